"""The replay itself, and its verdict as text and as data."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mogwo.algorithms.parameters import real
from mogwo.checking.solutions import Solution, read_solutions, solutions_table
from mogwo.definitions.specification import specify
from mogwo.problems import Objective, get_problem
from mogwo.problems.problem import PowerProblem
from mogwo.support import catalogue
from mogwo.support.errors import InputError, listing
from mogwo.support.wording import aligned, figure
from mogwo.systems.limits import Violation
from mogwo.systems.objectives import BUILT_IN

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replay:
    """One solution as replayed. Its figures are NaN if its power flow did not converge."""

    name: str
    feasible: bool
    objectives: dict[str, float]  # all that the problem has the data for
    outputs: dict[str, float]  # each unit's P in MW, the slack's too
    claims: dict[str, float]  # the objectives and the slack's P as they were given
    violations: list[Violation]
    units: dict[str, str]

    def as_data(self) -> dict[str, Any]:
        replayed = self.objectives | self.outputs
        return {
            "name": self.name,
            "feasible": self.feasible,
            "objectives": self.objectives,
            "violations": [violation.as_data() for violation in self.violations],
            "claims": {
                n: {"claimed": v, "replayed": replayed.get(n)} for n, v in self.claims.items()
            },
        }

    def __str__(self) -> str:
        replayed = self.objectives | self.outputs
        rows = [["", "replayed", "claimed", "difference"]]
        for name in self.objectives | self.claims:
            unit = self.units.get(name, "MW" if name in self.outputs else "")
            value, claim = replayed.get(name, np.nan), self.claims.get(name)
            beside = ["", ""] if claim is None else [f"{claim:.10g}", f"{value - claim:+z.3g}"]
            rows.append([f"{name} ({unit})" if unit else name, figure(value), *beside])
        table = aligned(rows if self.claims else [row[:2] for row in rows])
        lines = [*table, *(f"breaks {violation}" for violation in self.violations)]
        verdict = "feasible" if self.feasible else "INFEASIBLE"
        return "\n  ".join([f"{self.name}: {verdict}", *lines])


def check(
    problem: Any, solutions: Any, tolerance: float | None = None, **changes: Any
) -> list[Replay]:
    """Replay control settings just as they are given, and judge them.

    `solutions` is a CSV or xlsx file, a published table's name, a Result, a DataFrame, a dict or X.
    `tolerance` takes the place of 1e-6 p.u., or of 1e-4 MW in a dispatch problem.
    """
    if not isinstance(problem, PowerProblem):
        specification = specify(problem)
        is_bare_case = specification.network and not specification.definition.objectives
        problem = get_problem(specification, "loss" if is_bare_case else None, **changes)
    elif changes:
        problem = problem.varied(**changes)
    if tolerance is not None:
        tolerance = real("tolerance", tolerance)
    solutions = getattr(solutions, "front", solutions)
    if isinstance(solutions, np.ndarray):
        if solutions.shape[-1:] != (problem.n_var,):
            raise InputError(f"X must be rows of {problem.n_var} numbers, as in problem.variables.")
        solutions = [dict(zip(problem.variables, x, strict=True)) for x in np.atleast_2d(solutions)]
    given = read_solutions(solutions_table(solutions), problem)
    own = [solution for solution in given if solution.problem in ("", problem.name())]
    if own and isinstance(solutions, str) and solutions in catalogue.published_solutions():
        given = own
    if others := dict.fromkeys(s.problem for s in given if s not in own):
        _log.warning("Solutions for %s are replayed on %s.", listing(others), problem.name())
    for notice in problem.notices_for(_available(problem)):
        _log.warning(notice)
    return replayed(problem, given, tolerance)


def replayed(
    problem: PowerProblem, given: list[Solution], tolerance: float | None = None
) -> list[Replay]:
    system, objectives = problem.system, _available(problem)
    with np.errstate(all="ignore"):
        points = system.solve(np.array([solution.settings for solution in given]))
        verdicts = system.judge(points, tolerance)
        values = {
            o.name: np.where(points.converged, o.function(points), np.nan) for o in objectives
        }
    outputs = {name: p for name, p in system.columns(points).items() if name.startswith("pg_")}
    return [
        Replay(
            solution.name,
            bool(verdicts.feasible[row]),
            {name: float(column[row]) for name, column in values.items()},
            {name: float(column[row]) for name, column in outputs.items()},
            solution.claims,
            verdicts.violations(row),
            {objective.name: objective.unit for objective in objectives},
        )
        for row, solution in enumerate(given)
    ]


def _available(problem: PowerProblem) -> list[Objective]:
    objectives = {objective.name: objective for objective in problem.objectives}
    for name in BUILT_IN:
        with suppress(InputError):
            objectives.setdefault(name, problem.objective(name))
    return list(objectives.values())
