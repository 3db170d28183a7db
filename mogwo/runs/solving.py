"""The main job in one call: from a problem's name to a front and its files."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from mogwo.algorithms.searching import DEFAULT_POINTS
from mogwo.problems import get_problem
from mogwo.problems.problem import PowerProblem, Wish
from mogwo.results import Result
from mogwo.runs.planning import Plan, planned
from mogwo.runs.preparing import with_ranges, with_repair, with_survivable_outages
from mogwo.runs.running import run
from mogwo.runs.saving import result_folder
from mogwo.support.errors import InputError
from mogwo.support.progress import Progress, stop_requests

_log = logging.getLogger(__name__)


def solve(
    problem: Any,
    objectives: Wish | Sequence[Wish] | None = None,
    *,
    algorithm: str | Path | Algorithm = "pack",
    evaluations: int | None = None,
    population: int | None = None,
    points: int = DEFAULT_POINTS,
    seed: int = 1,
    refine: bool = True,
    prove: bool | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    scale_weights: bool = False,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    **changes: Any,
) -> Result:
    """Search for a front, refine it, bound it, and write its files into `out` if that is given.

    `problem` is a Problem of ours, or what `get_problem` takes, with its `changes` such as
    `weights`, `security` or `repair`. `evaluations` is 20,000 unless the preset has a budget.
    A refined run is bounded unless `prove` is False. With a `gap`, as a fraction, branching goes
    on until it is met or `time_limit` seconds are up.
    `scale_weights` weighs each objective by its range, which one run for each objective finds.
    Ctrl-C ends the run early, and the result so far is returned with `interrupted` set.
    """
    with Progress(progress) as bar:
        problem = posed(problem, objectives, **changes)
        plan = planned(problem, algorithm, evaluations, population, points, seed, refine)
        plan = plan.proving(prove, gap, time_limit)
        place = nullcontext() if out is None else result_folder(out, problem, overwrite)
        with place as folder, stop_requests() as stop:
            result = _solved(problem, plan, scale_weights, bar, stop.is_set)
            if folder:
                folder.save(result)
    return result


def posed(source: Any, objectives: Any = None, /, **changes: Any) -> PowerProblem:
    """Return the problem that `solve` is asked for. A key that is None is not given."""
    changes = {key: value for key, value in changes.items() if value is not None}
    if not isinstance(source, Problem):
        problem = get_problem(source, objectives, **changes)
    elif isinstance(source, PowerProblem):
        problem = source.varied(objectives, **changes) if objectives or changes else source
    else:
        raise InputError("solve takes mogwo's own problems. For others, call pymoo's minimize.")
    if "carbon_price" in changes and "carbon_tax" not in problem.objective_names:
        _log.warning("The carbon price has no effect without the objective carbon_tax.")
    return problem


def _solved(
    problem: PowerProblem,
    plan: Plan,
    scale_weights: bool,
    bar: Progress,
    should_stop: Callable[[], bool],
) -> Result:
    for notice in problem.notices:
        _log.warning(notice)
    problem, optima = with_survivable_outages(with_repair(problem), bar, should_stop), None
    if scale_weights:
        problem, optima = with_ranges(problem, plan, bar, should_stop)
    result = run(problem, plan, bar, should_stop, optima if should_stop() else None)
    if problem.system.security is None or should_stop():
        return result
    with bar.within("Without outages"):  # its distance from the front is the price of security
        plain = problem.varied(security=False)
        intact = run(plain, replace(plan, prove=False), bar, should_stop, result.X)
    return replace(result, interrupted=True) if should_stop() else replace(result, intact=intact)
