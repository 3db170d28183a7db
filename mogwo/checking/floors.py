"""Claims that no feasible point can have, as the proven bounds show."""

import logging
import time
from collections.abc import Sequence

import numpy as np

from mogwo.checking.solutions import Solution
from mogwo.checking.verdicts import Replay
from mogwo.problems.problem import PowerProblem
from mogwo.support.errors import listing
from mogwo.systems.objectives import BuiltIn

BOUNDED = ("cost", "loss", "emission", "co2", "carbon_tax")
MOST_WORK = 1000  # buses × periods × states
MOST_SECONDS = 30.0  # for all the bounds of one check
_NOISE = 1e-7  # between two power flows of one point

_log = logging.getLogger(__name__)


def claims_below_bounds(
    problem: PowerProblem, given: Sequence[Solution], replays: Sequence[Replay]
) -> list[tuple[dict[str, float], tuple[str, ...]]]:
    """Return for each solution the bounds that its claims lie below, and those excluded together.

    No bound lies above a feasible point, so only claims better than all known ones need a proof.
    """
    own = [objective.name for objective in problem.objectives if not isinstance(objective, BuiltIn)]
    names = [name for name in replays[0].objectives if name in BOUNDED and name not in own]
    # A printed figure may be cut off and not rounded, so it is raised by a whole last digit.
    highest = np.array(
        [[s.claims.get(n, np.nan) + s.rounding.get(n, 0.0) for n in names] for s in given]
    )
    highest += _NOISE * abs(highest)
    reached = [[r.objectives[n] for n in names] for r in replays if r.feasible]
    best = problem.specification.definition.best_known
    least = np.min([[best.get(n, np.inf) for n in names], *reached], axis=0)
    alone = [
        name for name, below in zip(names, (highest < least).any(axis=0), strict=True) if below
    ]

    goals = [names.index(name) for name in problem.objective_names if name in names]
    together = np.zeros(len(given), dtype=bool)
    if len(goals) == problem.n_obj > 1:
        front = problem.pareto_front()
        known = np.reshape(reached, (-1, len(names)))[:, goals]
        known = known if front is None else np.vstack([known, front])
        is_matched = np.array([(known <= row).all(axis=1).any() for row in highest[:, goals]])
        together = np.isfinite(highest[:, goals]).all(axis=1) & ~is_matched

    floors: dict[str, float] = {}
    if (alone or together.any()) and problem.system.work > MOST_WORK:
        _log.warning(
            "The problem is too large to compare the claims with a proven bound here. "
            "mogwo solve proves one."
        )
        together[:] = False
    elif alone or together.any():
        floors, together = _proven(problem, alone, highest[:, goals], together)
        # A feasible point may lie outside the ranges that a proof assumes.
        floors = {n: floor for n, floor in floors.items() if floor <= least[names.index(n)]}
    below = [
        {
            n: floors[n]
            for n, claim in zip(names, row, strict=True)
            if claim < floors.get(n, -np.inf)
        }
        for row in highest
    ]
    return [
        (marks, tuple(problem.objective_names) if is_excluded and not marks else ())
        for marks, is_excluded in zip(below, together, strict=True)
    ]


def _proven(
    problem: PowerProblem, alone: list[str], claims: np.ndarray, together: np.ndarray
) -> tuple[dict[str, float], np.ndarray]:
    from mogwo.bounds.proving import prove  # it loads the solvers

    deadline, floors = time.monotonic() + MOST_SECONDS, dict[str, float]()

    def is_late() -> bool:
        return time.monotonic() > deadline

    for name in alone:
        proof = prove(problem.varied([name], weights=None), should_stop=is_late)
        floors |= proof.least
        if proof.assumed and proof.least:
            _log.warning("The bound on %s assumes %s.", name, listing(proof.assumed, 3))
        if proof.infeasible:
            _log.warning("%s", proof)
            return {}, np.zeros_like(together)
    if unproven := [name for name in alone if name not in floors]:
        _log.warning("No bound is proven for the claims of %s.", listing(unproven))
    if together.any():
        proof = prove(problem.varied(weights=None), claims[together], should_stop=is_late)
        together = together & proof.excludes(claims) & (not proof.infeasible)
    return floors, together
