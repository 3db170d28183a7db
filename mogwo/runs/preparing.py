"""What `solve` decides about a problem before the run. The result keeps the problem as decided."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.outages import unsurvivable
from mogwo.runs.planning import Plan
from mogwo.runs.running import run
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError
from mogwo.support.progress import Progress

# Buses × periods from which nearly every random point breaks a unit's Q limit or a slack's range.
LEAST_SIZE_TO_REPAIR = 100

_log = logging.getLogger(__name__)


def with_repair(problem: PowerProblem) -> PowerProblem:
    """Turn repair on where it helps, unless the problem says whether to."""
    network = problem.specification.network
    if network is None or not problem.n_var or problem.specification.definition.repair is not None:
        return problem
    if len(network.buses) * problem.system.periods.count < LEAST_SIZE_TO_REPAIR:
        return problem
    _log.warning("Repair is on, as it helps the search at this size. --no-repair turns it off.")
    return problem.varied(repair=True)


def with_survivable_outages(
    problem: PowerProblem, bar: Progress, should_stop: Callable[[], bool]
) -> PowerProblem:
    """Leave out of a family the outages for which no setting is found even alone."""
    wanted = problem.specification.definition.security
    if wanted is None:
        return problem
    bar.begin("Trying each outage alone")
    lost = unsurvivable(problem, on_progress=bar.reach, should_stop=should_stop)
    if not lost:
        return problem
    keys = wanted.model_dump(mode="json", exclude_defaults=True)
    return problem.varied(security=keys | {"unsurvivable": [*wanted.unsurvivable, *lost]})


def with_ranges(
    problem: PowerProblem, plan: Plan, bar: Progress, should_stop: Callable[[], bool]
) -> tuple[PowerProblem, Floats]:
    """Minimise each objective alone. Return the problem with their ranges, and those optima."""
    if not problem.is_weighted:
        raise InputError("There are no weights to scale. Pass --weights too.")
    alone = replace(plan, points=1, prove=False)
    optima = [
        run(problem.varied([objective], weights=None), alone, bar, should_stop)
        for objective in problem.objectives
    ]
    x = np.vstack([optimum.X for optimum in optima])
    if should_stop() or not all(optimum.feasible for optimum in optima):
        return problem, x  # the run itself reports either
    table = problem.assess(x).objectives
    ends = zip(problem.objective_names, table.min(axis=0), table.max(axis=0), strict=True)
    ranges = {name: (low, high if high > low else low + 1) for name, low, high in ends}
    return problem.varied(objective_ranges=ranges), x
