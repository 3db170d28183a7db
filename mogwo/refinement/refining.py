"""From a search's points to the exact front, never for the worse."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import moocore
import numpy as np
from pymoo.core.result import Result

from mogwo.algorithms.indicators import hypervolume
from mogwo.algorithms.parameters import whole
from mogwo.algorithms.searching import DEFAULT_POINTS
from mogwo.algorithms.thinning import scaled_to_unit_range, thinned
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.prices import Prices
from mogwo.refinement.pricing import prices_of
from mogwo.refinement.restoration import least_violating
from mogwo.refinement.solver import Interrupted, Solver
from mogwo.refinement.starts import Start
from mogwo.refinement.sweep import Sweep
from mogwo.support.arrays import Bools, Floats
from mogwo.support.errors import InputError
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.objectives import BuiltIn

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Refined:
    """Points in order of the first objective: all feasible, or one that breaks the limits least."""

    X: Floats
    F: Floats  # as the problem's, without any penalty
    feasible: Bools
    solves: int  # calls of IPOPT
    prices: Prices | None = None  # None if IPOPT found none of the points
    notices: tuple[str, ...] = ()
    binding_outages: tuple[str, ...] = ()
    conflicting_outages: tuple[str, ...] = ()  # those that exclude each other, if infeasible
    sweep: Sweep | None = field(default=None, repr=False)  # its program, for `improve`


def obstacle_to_refining(problem: PowerProblem) -> str | None:
    """Return a notice if refinement does not apply."""
    if own := [o.name for o in problem.objectives if not isinstance(o, BuiltIn)]:
        return f"Refinement is skipped: IPOPT cannot differentiate your objective {own[0]}."
    if not problem.n_var:
        return "There is nothing to optimise: every control is fixed. This is the case's own point."
    return None


def refine(
    problem: PowerProblem,
    X: Floats | None = None,
    points: int = 100,
    *,
    on_progress: Callable[[int], None] = lambda found: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Refined:
    """Refine rows of X from any algorithm into a front of up to `points`, or one optimum.

    Without X, or without a feasible row in it, refinement starts from the case itself.
    """
    if not isinstance(problem, PowerProblem):
        raise InputError("Only mogwo's own problems can be refined. Use get_problem to make one.")
    points, system = whole("points", points, least=1), problem.system
    if isinstance(X, Result):  # pymoo's
        X = X.X
    central = system.decode(system.central_settings[None])[0]
    x = np.array(central[system.controls.free] if X is None else X, dtype=float, ndmin=2)
    if x.shape[1:] != (problem.n_var,) or not len(x) or not np.isfinite(x).all():
        raise InputError(f"X must be rows of {problem.n_var} numbers, as in problem.variables.")
    given = best_of(problem, x, points)
    if obstacle := obstacle_to_refining(problem):
        _log.warning(obstacle)
        return given

    sweep = _sweep_from(problem, given, on_progress, should_stop)
    restored = []
    with suppress(Interrupted):
        sweep.find_ends([Start(central)])
        if not sweep.found and not given.feasible.any() and isinstance(system, NetworkSystem):
            restored = [least_violating(system)]
            if problem.assess(restored[0][system.controls.free]).feasible[0]:
                sweep.find_ends([Start(restored[0])])
        sweep.fill(points if points > 1 else DEFAULT_POINTS)
    if sweep.found:
        x = _no_worse(sweep, given, points)
    else:
        x = np.vstack([given.X, *(settings[system.controls.free] for settings in restored)])
    solves = sweep.solver.program.ipopt.solves + len(restored)
    return _priced(problem, best_of(problem, x, points, solves), sweep)


def improve(
    problem: PowerProblem,
    refined: Refined,
    starts: Iterable[Start],
    points: int = 100,
    *,
    should_stop: Callable[[], bool] = lambda: False,
) -> Refined:
    """Look for other local optima from further starts, with the program that is already built.

    If none is better, X and F are those of `refined`.
    """
    if obstacle_to_refining(problem):
        return refined
    sweep = refined.sweep or _sweep_from(problem, refined, lambda found: None, should_stop)
    sweep.solver.should_stop, ipopt = should_stop, sweep.solver.program.ipopt
    earlier_solves, gained = ipopt.solves, False
    with suppress(Interrupted):
        for start in starts:
            gained |= sweep.improve(start, points if points > 1 else DEFAULT_POINTS)
    if gained:
        x = _no_worse(sweep, refined, points)
        refined = _priced(problem, best_of(problem, x, points, refined.solves), sweep)
    return replace(refined, solves=refined.solves + ipopt.solves - earlier_solves, sweep=sweep)


def _priced(problem: PowerProblem, best: Refined, sweep: Sweep) -> Refined:
    prices = prices_of(problem, best.F, [*sweep.found, *sweep.pushed])
    return replace(best, prices=prices, sweep=sweep)


def _sweep_from(
    problem: PowerProblem,
    given: Refined,
    on_progress: Callable[[int], None],
    should_stop: Callable[[], bool],
) -> Sweep:
    system, feasible = problem.system, given.feasible
    solver = Solver(problem, system.decode(system.central_settings[None])[0], should_stop)
    settings = system.controls.settings(given.X[feasible])
    return Sweep(solver, settings, given.F[feasible], on_progress)


def best_of(problem: PowerProblem, x: Floats, points: int, solves: int = 0) -> Refined:
    """Evaluate rows afresh, and keep their feasible front or else the least violating one."""
    judged = problem.assess(x)
    rows = np.flatnonzero(judged.feasible)
    if len(rows):
        rows = rows[_front(judged.goals[rows], points)]
    else:
        rows = np.array([judged.violation.argmin()])
    return Refined(judged.x[rows], judged.goals[rows], judged.feasible[rows], solves)


def _front(goals: Floats, points: int) -> np.ndarray:
    if goals.shape[1] == 1:
        return goals.argmin(axis=0)
    rows = np.flatnonzero(moocore.is_nondominated(goals))
    if points == 1:
        return rows[[scaled_to_unit_range(goals[rows]).sum(axis=1).argmin()]]  # the compromise
    return rows[thinned(goals[rows], points)]


def _no_worse(sweep: Sweep, given: Refined, points: int) -> Floats:
    """Return the refined X, with the given points that beat one of its points or ends, or stand
    where IPOPT failed. If that has less hypervolume than the given, refine those one by one too.
    """
    old_x, old = given.X[given.feasible], given.F[given.feasible]
    goals = np.array([point.goals for point in sweep.found])
    low, span = np.vstack([goals, old]).min(axis=0), np.ptp(np.vstack([goals, old]), axis=0)
    span = np.where(span > 0, span, 1)
    beats_a_point = (old[:, None] - goals).max(axis=2).min(axis=1) <= 0
    kept = beats_a_point | ((old - goals.min(axis=0)).min(axis=1) < 0)
    for failure in sweep.failures if len(old) else ():
        kept[(((old - failure) / span) ** 2).sum(axis=1).argmin()] = True

    def volume(f: Floats) -> float:
        return hypervolume((f[_front(f, points)] - low) / span)

    found, reached = sweep.found, volume(np.vstack([goals, old[kept]]))
    if len(old) and reached < volume(old):
        with suppress(Interrupted):
            sweep.push_searched()
        pushed = sweep.pushed
        if volume(np.vstack([goals, *(point.goals for point in pushed), old])) > reached:
            found, kept = found + pushed, np.ones_like(kept)
    return np.vstack([*(point.x for point in found), old_x[kept]])
