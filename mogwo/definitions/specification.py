"""From a name, a file or a network to a problem's complete data, with no file left to read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mogwo.definitions.definition import DESCRIPTION_KEYS, FORMAT, UNINHERITED_KEYS, Definition
from mogwo.definitions.layers import laid_over, without_features
from mogwo.definitions.unit_tables import read_fuel_pieces, read_losses, read_units
from mogwo.grid import CASE_SUFFIXES, Network, load_network
from mogwo.support import catalogue
from mogwo.support.documents import read_toml, validated
from mogwo.support.errors import InputError, listing, naming_source

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
LONGEST_CHAIN = 20  # of files based on each other

_LOADING_KEYS = ("based_on", "case", "unit_table", "fuel_table", "loss_table", "ignore")
# These choose what is minimised and how. They leave the optimum of each objective where it is.
_GOAL_KEYS = frozenset({"objectives", "weights", "objective_ranges", "penalty"})


@dataclass(frozen=True)
class Specification:
    name: str
    source: str  # how messages name it
    definition: Definition
    network: Network | None = None
    in_catalogue: bool = False  # and unchanged, so that its reference fronts hold

    @property
    def notices(self) -> tuple[str, ...]:
        """What was chosen or ignored in reading the data."""
        return self.network.notices if self.network else ()

    def changed(self, changes: Mapping[str, Any]) -> "Specification":
        """Apply keys of a problem file, and forget the best-known values that they outdate."""
        if not changes:
            return self
        new = _with_keys(self, changes, Path())
        before, after = self.definition.stated(), new.definition.stated()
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


def specify(source: Any, beside: Path = Path(), depth: int = 0) -> Specification:
    """Load a catalogue name, a problem file, a case, a unit table or a network in memory."""
    if isinstance(source, Specification):
        return source
    if not isinstance(source, str | Path):
        network = load_network(source)
        return Specification(network.name, network.name, Definition(), network)
    path = catalogue.locate("problems", source, beside)
    suffix, empty = path.suffix.lower(), Specification(path.stem, str(path), Definition())
    if suffix in CASE_SUFFIXES:
        return replace(empty, network=load_network(path))
    if suffix in TABLE_SUFFIXES:
        return _with_keys(empty, {"units": read_units(path)}, path.parent)
    if suffix != ".toml":
        raise InputError(
            f"{path}: is no problem by its name. Give a problem file (.toml), a case "
            f"({listing(CASE_SUFFIXES)}) or a unit table ({listing(TABLE_SUFFIXES)})."
        )
    if path.parent == catalogue.folder("problems"):
        empty = replace(empty, source=path.stem, in_catalogue=True)
    return _with_keys(empty, read_toml(path, FORMAT), path.parent, depth)


def _with_keys(
    base: Specification, keys: Mapping[str, Any], folder: Path, depth: int = 0
) -> Specification:
    """Lay the keys over the tables that they name, and those over what the base says."""
    given = validated(Definition, keys, base.source)
    data, network = base.definition.stated(), base.network
    if given.based_on:
        if depth >= LONGEST_CHAIN:
            raise InputError(f"{base.source}: based_on leads in a circle. Remove it from one file.")
        parent = specify(given.based_on, folder, depth + 1)
        inherited = parent.definition.stated()
        data = {k: v for k, v in inherited.items() if k not in UNINHERITED_KEYS}
        network = parent.network
    if given.case:
        network = load_network(catalogue.relative_to(folder, given.case))
    for table, read in ((given.unit_table, read_units), (given.fuel_table, read_fuel_pieces)):
        if table:
            path = catalogue.relative_to(folder, table)
            units = read(path)
            with naming_source(path):
                data = laid_over(data, {"units": units})
    own = given.model_dump(mode="json", exclude_unset=True, exclude=set(_LOADING_KEYS))
    if given.loss_table:
        names = list(data.get("units", {}) | given.units)
        data["losses"] = read_losses(catalogue.relative_to(folder, given.loss_table), names)
    if given.objectives and data.get("objectives") not in (None, given.objectives):
        data.pop("weights", None)  # they were for other objectives
    if own.get("fixed") == {}:  # an empty list frees what an earlier layer held
        data.pop("fixed", None)
    with naming_source(base.source):
        data = without_features(laid_over(data, own), given.ignore)
    definition = validated(Definition, data, base.source)
    if network is not None and definition.losses:
        raise InputError(f"{base.source}: a network has its own losses. Remove the B coefficients.")
    return replace(base, definition=definition, network=network)
