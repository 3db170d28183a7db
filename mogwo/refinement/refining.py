"""From a search's points to the exact front, never for the worse."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import moocore
import numpy as np
from pymoo.core.result import Result

from mogwo.algorithms.indicators import fullest, hypervolume
from mogwo.algorithms.parameters import whole
from mogwo.algorithms.searching import DEFAULT_POINTS
from mogwo.algorithms.thinning import scaled_to_unit_range, thinned
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.fitting import Fitter, is_too_large, own_objectives
from mogwo.refinement.prices import Prices
from mogwo.refinement.pricing import prices_of
from mogwo.refinement.restoration import Restorer
from mogwo.refinement.solver import Interrupted, Solver
from mogwo.refinement.starts import Start
from mogwo.refinement.sweep import Sweep
from mogwo.support.arrays import Bools, Floats
from mogwo.support.errors import InputError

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
    conflicting_outages: tuple[str, ...] = ()  # if infeasible, a few that exclude each other
    sweep: Sweep | None = field(default=None, repr=False)  # its program, for `improve`


def obstacle_to_refining(problem: PowerProblem) -> str | None:
    """Return a notice if refinement does not apply."""
    if not problem.n_var:
        return "There is nothing to optimise: every control is fixed. This is the case's own point."
    if (own := own_objectives(problem)) and is_too_large(problem):
        return (
            f"Refinement is skipped: the {problem.n_var} controls are too many to take differences "
            f"of your objective {own[0].name}."
        )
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
    if obstacle := obstacle_to_refining(problem) or _obstacle_near(problem, given):
        _log.warning(obstacle)
        return replace(given, notices=(obstacle,))

    sweep, restored = _sweep_from(problem, given, on_progress, should_stop), None
    has_feasible = given.feasible.any()
    with suppress(Interrupted):
        # Outages often exclude each other, which an elastic program finds out far sooner.
        if has_feasible or not system.security:
            sweep.find_ends([Start(central)])
        if not sweep.found and not has_feasible:
            restorer = Restorer(system, sweep.solver.tally, should_stop)
            restored = restorer.least_violating(central)
            if not restored.is_breached:
                sweep.find_ends([Start(restored.settings)])
        sweep.fill(points if points > 1 else DEFAULT_POINTS)
    if sweep.found:
        x = _no_worse(sweep, given, points)
    else:
        x = np.vstack([given.X, *([restored.settings[system.controls.free]] if restored else [])])
    best = _explained(problem, best_of(problem, x, points, sweep.solver.tally.solves), sweep)
    if restored and restored.outages and not best.feasible.any():
        return replace(best, conflicting_outages=_outage_names(problem, restored.outages))
    return best


def _obstacle_near(problem: PowerProblem, given: Refined) -> str | None:
    """Try a user's objectives near the search's points."""
    if not (own := own_objectives(problem)):
        return None
    fitter, settings = Fitter(problem), _typical(problem, given)
    if rough := fitter.rough_objective(settings):
        return f"Refinement is skipped: your objective {rough} is noisy or not smooth."
    if fitter.models(settings) is None:
        return f"Refinement is skipped: your objective {own[0].name} has no value to start from."
    return None


def _typical(problem: PowerProblem, given: Refined) -> Floats:
    """Symbols have gradients anywhere, but differences need power flows that converge."""
    system = problem.system
    if own_objectives(problem):
        return system.controls.settings(given.X)[len(given.X) // 2]
    return system.decode(system.central_settings[None])[0]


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
    if obstacle_to_refining(problem) or (not refined.sweep and _obstacle_near(problem, refined)):
        return refined
    sweep = refined.sweep or _sweep_from(problem, refined, lambda found: None, should_stop)
    sweep.solver.should_stop, tally = should_stop, sweep.solver.tally
    earlier_solves, gained = tally.solves, False
    with suppress(Interrupted):
        for start in starts:
            gained |= sweep.improve(start, points if points > 1 else DEFAULT_POINTS)
    if gained:
        x = _no_worse(sweep, refined, points)
        refined = _explained(problem, best_of(problem, x, points, refined.solves), sweep)
    return replace(refined, solves=refined.solves + tally.solves - earlier_solves, sweep=sweep)


def _explained(problem: PowerProblem, best: Refined, sweep: Sweep) -> Refined:
    prices = prices_of(problem, best.F, [*sweep.found, *sweep.pushed])
    binding = (p.solution.symbols.binding_outages(p.solution.multipliers) for p in sweep.found)
    outages = _outage_names(problem, sorted(set().union(*binding)))
    return replace(best, prices=prices, binding_outages=outages, sweep=sweep)


def _outage_names(problem: PowerProblem, outages: list[int]) -> tuple[str, ...]:
    return tuple(problem.system.security.names[outage] for outage in outages)


def _sweep_from(
    problem: PowerProblem,
    given: Refined,
    on_progress: Callable[[int], None],
    should_stop: Callable[[], bool],
) -> Sweep:
    system, feasible = problem.system, given.feasible
    solver = Solver(problem, _typical(problem, given), should_stop)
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

    x, goals = np.vstack([*(p.x for p in sweep.found), old_x[kept]]), np.vstack([goals, old[kept]])
    if points == 1 or not len(old) or volume(goals) >= volume(old):
        return x
    with suppress(Interrupted):
        sweep.push_searched()
    refined = [*sweep.found, *sweep.pushed]
    every = np.vstack([*(point.goals for point in refined), old])
    rows = np.flatnonzero(moocore.is_nondominated(every))
    rows = rows[fullest((every[rows] - low) / span, points)]
    if volume(every[rows]) <= volume(goals):
        return x
    return np.vstack([*(point.x for point in refined), old_x])[rows]
