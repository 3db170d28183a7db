"""From a name, a file or a network to a problem's complete data, with no file left to read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mogwo.definitions.definition import DESCRIPTION_KEYS, FORMAT, UNINHERITED_KEYS, Definition
from mogwo.definitions.draft import Draft
from mogwo.definitions.layers import without_features
from mogwo.definitions.plausibility import doubts
from mogwo.definitions.swallowed import refuse_swallowed_keys
from mogwo.grid import CASE_SUFFIXES, Network, load_network
from mogwo.grid.loading import is_case_file
from mogwo.support import catalogue
from mogwo.support.documents import read_toml, refuse_broken_paths, validated
from mogwo.support.errors import InputError, listing, naming_source, refuse

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
LONGEST_CHAIN = 20  # of files based on each other

_LOADING_KEYS = ("based_on", "case", "unit_table", "fuel_table", "loss_table", "ignore", "periods")
# These choose what is minimised and how. They leave the optimum of each objective where it is.
_GOAL_KEYS = frozenset({"objectives", "weights", "objective_ranges", "penalty", "repair"})


@dataclass(frozen=True)
class Specification:
    name: str
    source: str  # how messages name it
    definition: Definition
    network: Network | None = None
    in_catalogue: bool = False  # and unchanged, so that its reference fronts hold
    reading_notices: tuple[str, ...] = ()  # of its tables
    hourly_ramps: frozenset[tuple[str, str]] = frozenset()  # units' keys that a table gave in MW/h
    inputs: tuple[Path, ...] = ()  # the problem files and tables that it was read from

    @property
    def notices(self) -> tuple[str, ...]:
        """What was chosen, ignored or doubted in reading the data."""
        return (*(self.network.notices if self.network else ()), *self.table_notices)

    @property
    def table_notices(self) -> tuple[str, ...]:
        """Those of the notices that are not the network's."""
        found = doubts(self.definition.stated(), self.network)
        return (*self.reading_notices, *(doubt.text for doubt in found))

    def changed(self, changes: Mapping[str, Any], beside: Path = Path()) -> "Specification":
        """Apply keys of a problem file, and forget the best-known values that they outdate.

        Paths among the keys are relative to the folder `beside`.
        """
        if not changes:
            return self
        new = _with_keys(self, changes, beside)
        if dropped := _outages_dropped(self.definition, new.definition):
            notice = f"All branch outages take the place of the problem's own: {listing(dropped)}."
            new = replace(new, reading_notices=(*new.reading_notices, notice))
        before, after = _posed(self.definition), _posed(new.definition)
        altered = {key for key in before | after if before.get(key) != after.get(key)}
        altered -= _GOAL_KEYS | DESCRIPTION_KEYS
        if new.network is not self.network:
            altered.add("case")
        if not altered or "best_known" in changes:
            return replace(new, in_catalogue=self.in_catalogue and not altered)
        best = {}
        if altered == {"carbon_price"}:
            best = {k: v for k, v in self.definition.best_known.items() if k != "carbon_tax"}
        elif altered == {"demand"}:
            best = self.definition.best_known_at_demand.get(f"{new.definition.demand:.15g}", {})
        update = {"best_known": best, "best_known_at_demand": {}}
        return replace(new, definition=new.definition.model_copy(update=update), in_catalogue=False)


def _outages_dropped(before: Definition, after: Definition) -> list[str]:
    """Name those that --n-1 replaces and does not cover: of units, or of several elements."""
    if not (before.security and after.security and after.security.outages == ["branches"]):
        return []
    names = [o if isinstance(o, str) else " + ".join(o) for o in before.security.outages]
    return [name for name in names if re.search(r"(?i)unit|storage|all|\+", name)]


def _posed(definition: Definition) -> dict[str, Any]:
    """The outages that `solve` finds no setting for follow from the problem, and are no change."""
    keys = definition.stated()
    keys.get("security", {}).pop("unsurvivable", None)
    return keys


def specify(source: Any, beside: Path = Path(), depth: int = 0) -> Specification:
    """Load a catalogue name, a problem file, a case, a unit table or a network in memory."""
    if isinstance(source, Specification):
        return source
    if not isinstance(source, str | Path):
        network = load_network(source)
        return Specification(network.name, network.name, Definition(), network)
    path = catalogue.locate("problems", source, beside)
    suffix, empty = path.suffix.lower(), Specification(path.stem, str(path), Definition())
    if is_case_file(path):
        return replace(empty, network=load_network(path))
    if suffix in TABLE_SUFFIXES:
        return _with_keys(empty, {"unit_table": path}, Path())
    if suffix != ".toml":
        raise InputError(
            f"{path}: is no problem by its name. Give a problem file (.toml), a case "
            f"({listing(CASE_SUFFIXES)}) or a unit table ({listing(TABLE_SUFFIXES)})."
        )
    if path.parent == catalogue.folder("problems"):
        empty = replace(empty, source=path.stem, in_catalogue=True)
    loaded = _with_keys(empty, read_toml(path, FORMAT), path.parent, depth)
    return replace(loaded, inputs=(*loaded.inputs, path.absolute()))


def _with_keys(
    base: Specification, keys: Mapping[str, Any], folder: Path, depth: int = 0
) -> Specification:
    """Lay the keys over the tables that they name, and those over what the base says."""
    source = base.source
    refuse_broken_paths(keys, source)
    refuse_swallowed_keys(keys, source)
    keys = _with_paths_as_text(keys)
    data = base.definition.stated()
    if based_on := validated(Definition, {"based_on": keys.get("based_on")}, source).based_on:
        if depth >= LONGEST_CHAIN:
            raise InputError(f"{source}: based_on leads in a circle. Remove it from one file.")
        parent = specify(based_on, folder, depth + 1)
        data = {k: v for k, v in parent.definition.stated().items() if k not in UNINHERITED_KEYS}
        base = replace(parent, name=base.name, source=source, in_catalogue=base.in_catalogue)
    given = validated(Definition, _completed(keys, data), source)
    network = (
        load_network(catalogue.relative_to(folder, given.case)) if given.case else base.network
    )
    known_doubts = doubts(data, base.network)  # a stored result must open, whatever it holds

    draft = Draft(data, network, list(base.reading_notices), set(base.hourly_ramps), [*base.inputs])
    draft.read_unit_tables(given, folder)
    own = given.model_dump(mode="json", exclude_unset=True, exclude=set(_LOADING_KEYS))
    if given.objectives and draft.data.get("objectives") not in (None, given.objectives):
        is_reordered = set(given.objectives) == set(draft.data["objectives"])
        if draft.data.pop("weights", None) and is_reordered and "weights" not in own:
            draft.notices.append("The objectives have another order, so their weights are dropped.")
    if own.get("fixed") == {}:  # an empty list frees what an earlier layer held
        draft.data.pop("fixed", None)
    with naming_source(source):
        draft.lay(own)
    draft.data = without_features(draft.data, given.ignore)
    draft.lay_periods(given, folder)

    definition = validated(Definition, draft.data, source)
    if network is not None and definition.losses:
        raise InputError(f"{source}: a network has its own losses. Remove the B coefficients.")
    found = doubts(definition.stated(), network)
    refuse(source, [d.text for d in found if d.is_certain and d not in known_doubts], draft.notices)
    return replace(
        base,
        definition=definition,
        network=network,
        reading_notices=tuple(dict.fromkeys(draft.notices)),
        hourly_ramps=frozenset(draft.hourly_ramps),
        inputs=tuple(draft.inputs),
    )


def _with_paths_as_text(keys: Mapping[str, Any]) -> dict[str, Any]:
    plain: dict[str, Any] = {
        key: str(value) if isinstance(value, Path) else value for key, value in keys.items()
    }
    if isinstance(keys.get("periods"), Mapping):
        plain["periods"] = _with_paths_as_text(keys["periods"])
    return plain


def _completed(keys: Any, data: Any, path: tuple[str, ...] = ()) -> Any:
    """A store, a wind or a sun needs all its keys. One that is only changed has them below."""
    if not (isinstance(keys, Mapping) and isinstance(data, Mapping)):
        return keys
    if (len(path), path[:1]) in ((2, ("storage",)), (3, ("units",))):
        return {**data, **keys}
    return {k: _completed(v, data.get(str(k)), (*path, k)) for k, v in keys.items()}
