"""The replay itself."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mogwo.algorithms.parameters import real, switch
from mogwo.checking.floors import claims_below_bounds
from mogwo.checking.solutions import (
    Solution,
    read_solutions,
    solutions_table,
)
from mogwo.checking.stand_ins import as_the_table_has_it
from mogwo.checking.verdicts import Replay
from mogwo.definitions.specification import specify
from mogwo.problems import Objective, get_problem
from mogwo.problems.problem import PowerProblem
from mogwo.support import catalogue
from mogwo.support.errors import InputError, listing
from mogwo.systems.objectives import BUILT_IN

_log = logging.getLogger(__name__)


def check(
    problem: Any,
    solutions: Any,
    tolerance: float | None = None,
    *,
    prove: bool = True,
    **changes: Any,
) -> list[Replay]:
    """Replay control settings just as they are given, and judge them.

    `solutions` is a CSV or xlsx file, a published table's name, a Result, a DataFrame, a dict or X.
    `tolerance` takes the place of 1e-6 p.u., or of 1e-4 MW in a dispatch problem. With `prove`,
    claims that may be out of reach are compared with a proven bound. `security=True` adds a
    contingency analysis.
    """
    # Claims are held against the problem that they were made for, without outages added here.
    security = {"security": changes.pop("security")} if changes.get("security") else {}
    posed = _posed(problem, changes)
    if tolerance is not None:
        tolerance = real("tolerance", tolerance)
    solutions = getattr(solutions, "front", solutions)
    if isinstance(solutions, np.ndarray):
        if solutions.shape[-1:] != (posed.n_var,):
            raise InputError(f"X must be rows of {posed.n_var} numbers, as in problem.variables.")
        solutions = [dict(zip(posed.variables, x, strict=True)) for x in np.atleast_2d(solutions)]
    table = solutions_table(solutions, posed)
    posed = as_the_table_has_it(posed, table)
    problem = posed.varied(**security) if security else posed

    given = read_solutions(table, problem)
    own = [solution for solution in given if solution.problem in ("", problem.name())]
    if own and isinstance(solutions, str) and solutions in catalogue.published_solutions():
        given = own
    if others := dict.fromkeys(s.problem for s in given if s not in own):
        _log.warning("Solutions for %s are replayed on %s.", listing(others), problem.name())
    notices = problem.notices_for(_available(problem))
    if problem.system.security is not None:
        notices += problem.system.security.left_out_lines()
    for notice in dict.fromkeys(notices):
        _log.warning("%s", notice)
    replays = replayed(problem, given, tolerance)
    if not switch("prove", prove):
        return replays
    is_strict = tolerance is None or tolerance <= problem.system.tolerance
    return with_bounds(posed, given, replays if not security and is_strict else None, replays)


def _posed(problem: Any, changes: dict[str, Any]) -> PowerProblem:
    if isinstance(problem, PowerProblem):
        return problem.varied(**changes) if changes else problem
    specification = specify(problem)
    is_bare_case = specification.network and not specification.definition.objectives
    return get_problem(
        specification, changes.pop("objectives", "loss" if is_bare_case else None), **changes
    )


def replayed(
    problem: PowerProblem, given: list[Solution], tolerance: float | None = None
) -> list[Replay]:
    system, objectives = problem.system, _available(problem)
    with np.errstate(all="ignore"):
        points = system.solve(np.array([solution.settings for solution in given]))
        verdicts = system.judge(points, tolerance)
        totals = {o.name: system.over_periods(o, o.at(points)) for o in objectives}
    values = {name: np.where(verdicts.converged, total, np.nan) for name, total in totals.items()}
    columns, security = system.columns(points), system.security
    outputs = {name: p for name, p in columns.items() if name.startswith(("pg_", "ps_"))}
    return [
        Replay(
            solution.name,
            bool(verdicts.feasible[row]),
            {name: float(column[row]) for name, column in values.items()},
            {name: float(column[row]) for name, column in outputs.items()},
            solution.claims,
            verdicts.violations(row),
            {objective.name: objective.unit for objective in objectives},
            {n: float(columns[n][row]) for n in solution.claims if n[:3] == "vg_" and n in columns},
            tuple(system.ignored_limits),
            None if security is None else len(security),
            {} if security is None else dict(security.left_out),
        )
        for row, solution in enumerate(given)
    ]


def with_bounds(
    problem: PowerProblem, given: list[Solution], plain: list[Replay] | None, replays: list[Replay]
) -> list[Replay]:
    """Mark the claims below a bound. `plain` are the replays on this problem, if they are known."""
    if not any(solution.claims.keys() & BUILT_IN.keys() for solution in given):
        return replays
    marks = claims_below_bounds(problem, given, plain or replayed(problem, given))
    return [
        replace(replay, below_bounds=below, excluded_together=together)
        for replay, (below, together) in zip(replays, marks, strict=True)
    ]


def _available(problem: PowerProblem) -> list[Objective]:
    objectives = {objective.name: objective for objective in problem.objectives}
    for name in BUILT_IN:
        with suppress(InputError):
            objectives.setdefault(name, problem.objective(name))
    return list(objectives.values())
