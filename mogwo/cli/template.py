"""The commented problem file that `mogwo init` writes."""

import json
import logging
import os
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from mogwo.definitions.definition import FORMAT
from mogwo.definitions.specification import Specification
from mogwo.grid import Network
from mogwo.problems.problem import get_problem
from mogwo.support.errors import InputError
from mogwo.systems.network.setup import branch_names, unit_names
from mogwo.systems.objectives import BUILT_IN

MOST_EXAMPLES = 4
_REACTIVE_EXAMPLE = """\
## A unit may give Q as a control instead of holding a voltage, or have a power_factor.
# holds_voltage = false
"""

_log = logging.getLogger(__name__)


def problem_file_text(specification: Specification, folder: Path) -> str:
    """Return a file for `folder` that runs as it stands, with examples in the case's own names."""
    network, definition = specification.network, specification.definition
    is_named = specification.in_catalogue
    lacks_demand = network is None and definition.demand is None
    lacks_demand &= not (definition.periods and definition.periods.demand)
    demand = f"# demand = {definition.demand or _load_mw(specification):.6g}"
    if lacks_demand:
        guess = _load_mw(specification)
        specification = specification.changed({"demand": guess})
        demand = f"demand = {guess:g} # a guess, the middle of the units' range: set your own"
        _log.warning("The table has no demand. The file guesses %g MW; set your own.", guess)
    is_problem = is_named or specification.source.lower().endswith(".toml")
    key = "based_on" if is_problem else "case" if network else "unit_table"
    source, usable = specification.source, _usable_objectives(specification)
    if not is_named:
        source = _path_from(folder, Path(source))
    fields = {
        "format": FORMAT,
        "title": _toml(specification.name),
        "origin": f"{key} = {_toml(source)}",
        "objectives": _toml(definition.objectives or usable[: 2 if network else 1]),
        "usable": ", ".join(usable),
        "demand": demand,
    }
    if network:
        parts, fields = ["head", "network"], fields | _examples(network.energised())
    else:
        unit = _toml(next(iter(definition.units), "1"))
        parts, fields = ["head"], fields | {"unit": unit, "reactive": "", "storage_bus": ""}
    parts += ["units", "periods"]
    templates = (files(__package__) / "templates" / f"{part}.txt" for part in parts)
    return Template("\n".join(t.read_text(encoding="utf-8") for t in templates)).substitute(fields)


def _load_mw(specification: Specification) -> float:
    if specification.network:
        return float(specification.network.energised().buses.gross_load_mva.real.sum())
    units = specification.definition.units.values()
    return round(sum((unit.p_min or 0) + (unit.p_max or 0) for unit in units) / 2, 1) or 1.0


def _usable_objectives(specification: Specification) -> list[str]:
    """A fault that the new file can mend is only a notice."""
    surest = "loss" if specification.network else "cost"
    try:
        problem = get_problem(specification, surest)
    except InputError as fault:
        _log.warning("The file will not run until this is mended, in it or in the data. %s", fault)
        return [surest]
    usable = []
    for name in BUILT_IN:
        with suppress(InputError):
            usable.append(problem.objective(name).name)
    return usable


def _examples(live: Network) -> dict[str, object]:
    names = np.array(branch_names(live), dtype=object)
    transformers = names[live.branches.is_transformer].tolist()
    buses = np.setdiff1d(live.buses.number, live.units.bus).tolist() or live.buses.number.tolist()
    return {
        "branches": _toml((transformers or names.tolist())[:MOST_EXAMPLES]),
        "buses": _toml(buses[:MOST_EXAMPLES]),
        "bus": buses[0],
        "unit": _toml(unit_names(live)[-1]),
        "reactive": _REACTIVE_EXAMPLE,
        "storage_bus": f"# bus = {buses[0]}\n",
    }


def _path_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def _toml(value: object) -> str:
    """JSON's texts and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
