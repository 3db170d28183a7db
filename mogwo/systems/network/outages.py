"""The outages that a problem file asks for, by name."""

import re
from collections.abc import Iterator

from mogwo.definitions import definition
from mogwo.grid.network import UnitRole
from mogwo.powerflow.outages import Outage, splits_grid
from mogwo.support.errors import InputError, listing, unknown
from mogwo.systems.network.layout import Layout
from mogwo.systems.network.setup import branches_between

SPLITS, SKIPPED, UNSURVIVABLE = "splits the grid", "skipped", "no setting was found to survive it"
_FAMILIES = {"branches": ("branches",), "units": ("units",), "all": ("branches", "units")}


class Chosen:
    """`covered` and `left_out`, with the reasons, are by name. `listed` were named singly."""

    def __init__(self, layout: Layout, wanted: definition.Security) -> None:
        self._layout = layout
        if not wanted.outages:
            raise InputError('security.outages is empty. List some, or write "branches".')
        families = [str(w).strip().lower() for w in wanted.outages if self._is_family(w)]
        listed = [self._outage(w, "outages") for w in wanted.outages if not self._is_family(w)]
        members = [o for family in families for kind in _FAMILIES[family] for o in self._all(kind)]
        reasons = {self._outage(w, "unsurvivable"): UNSURVIVABLE for w in wanted.unsurvivable}
        reasons |= {self._outage(w, "skip"): SKIPPED for w in wanted.skip}
        every = list(dict.fromkeys([*listed, *members]))
        splitting = [
            o for o, no in zip(every, splits_grid(layout.network, every), strict=True) if no
        ]
        if refused := [self.name(outage) for outage in splitting if outage in listed]:
            raise InputError(
                f"security.outages: losing {listing(refused, 8)} splits the grid, and leaves buses "
                "without a slack. Remove it from the list."
            )
        reasons |= dict.fromkeys(splitting, SPLITS)
        self.listed = {self.name(outage) for outage in listed}
        named = {self.name(outage): outage for outage in every}
        self.left_out = {
            n: reasons[o] for n, o in named.items() if o in reasons and n not in self.listed
        }
        self.covered = {name: o for name, o in named.items() if name not in self.left_out}

    @staticmethod
    def _is_family(wish: str | list[str]) -> bool:
        return isinstance(wish, str) and wish.strip().lower() in _FAMILIES

    def _all(self, kind: str) -> Iterator[Outage]:
        network = self._layout.network
        if kind == "branches":
            return (Outage(branches=(i,)) for i in range(len(network.branches)))
        roles = enumerate(network.units.role)
        return (Outage(units=(i,)) for i, role in roles if role == UnitRole.GENERATOR)

    def name(self, outage: Outage) -> str:
        branches = (self._layout.branch_names[i] for i in outage.branches)
        return " + ".join([*branches, *(self._layout.fleet.elements[i] for i in outage.units)])

    def _outage(self, wish: str | list[str], key: str) -> Outage:
        """A branch's name is that of one branch, the first of those in parallel if it has no _2."""
        layout, fleet = self._layout, self._layout.fleet
        branches, units = set[int](), set[int]()
        if not wish:
            raise InputError(f"security.{key}: one of them is empty. Name its elements.")
        for element in wish.split(" + ") if isinstance(wish, str) else wish:
            text = re.sub(r"(?i)^(unit|storage)\s*", lambda m: f"{m[1].lower()} ", element.strip())
            if text in fleet.elements:
                units.add(fleet.elements.index(text))
            elif found := branches_between(layout.network, text.lower().removeprefix("branch")):
                branches.add(found[0])
            else:
                names = [*layout.branch_names, *fleet.elements]
                valid = [*_FAMILIES, *names] if key == "outages" and wish == element else names
                raise InputError(f"security.{key}: {unknown('element in service', element, valid)}")
        for follower in fleet.followers:  # a DC line goes out whole
            if units & (ends := {follower.unit, follower.leader}):
                units |= ends
        return Outage(tuple(sorted(branches)), tuple(sorted(units)))
