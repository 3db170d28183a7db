"""Solutions from a tool, or a release, that has fewer controls than the problem."""

import logging

import numpy as np

from mogwo.checking.names import Names
from mogwo.problems.problem import PowerProblem
from mogwo.support.errors import listing, naming_source
from mogwo.tables import Table

_log = logging.getLogger(__name__)


def as_the_table_has_it(problem: PowerProblem, table: Table) -> PowerProblem:
    """Let a given voltage stand for a missing Q, and the case for loads that have no column."""
    with naming_source(table.path):
        given = {found.name.split("@")[0] for found in map(Names(problem).meaning, table.header)}
    fleet, controls = problem.system.fleet, problem.system.controls
    free = {c.stem: c.label for c in map(controls.each.__getitem__, controls.free)}
    missing = {stem: unit for stem, unit in free.items() if stem not in given}
    passive = {
        fleet.names[i] for i in np.flatnonzero(~fleet.generates) if fleet.families[i] == "pg"
    }
    if any(f"pg_{unit}" in given for unit in passive):
        passive = set()
    held = [stem for stem, unit in missing.items() if stem[:2] in ("pg", "qg") and unit in passive]
    holders = [
        unit
        for stem, unit in missing.items()
        if stem[:2] == "qg" and stem not in held and f"vg_{unit.split('_')[0]}" in given
    ]
    if holders:
        _log.warning(
            "Unit %s: a voltage is given and no Q, so it is replayed with holds_voltage = true.",
            listing(holders),
        )
        problem = problem.varied(units={name: {"holds_voltage": True} for name in holders})
    if held:
        _log.warning("No load or store has a column, so %s stay as in the case.", listing(held))
        problem = problem.varied(fixed=held)
    return problem
