"""Proofs for a run's points, or for anyone's."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from numbers import Real

import numba
import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.result import Result

from mogwo.bounds.curves.reading import Unrelaxable
from mogwo.bounds.proof import Proof, rows_of
from mogwo.bounds.search.known import Known, weighting
from mogwo.bounds.search.prover import Prover
from mogwo.bounds.search.workers import Workers
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.refining import Refined
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError
from mogwo.support.progress import stop_requests
from mogwo.systems.controls import UNITS

DEFAULT_TIME_LIMIT_S = 300.0
SMALLEST_GAP = 1e-6  # what a time limit alone aims at

OnProgress = Callable[[float, float | None], None]  # the share done, and the gap so far


def check_wishes(gap: float | None, time_limit: float | None) -> None:
    def is_number(value: object) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool)

    if gap is not None and not (is_number(gap) and 0 <= gap < 1):
        raise InputError(f"gap is {gap!r}. Give a fraction from 0 to below 1: 0.001 is 0.1 %.")
    if time_limit is not None and not (is_number(time_limit) and time_limit > 0):
        raise InputError(f"time_limit is {time_limit!r}. Give seconds above 0, such as 60.")


def prove(
    problem: PowerProblem,
    F: ArrayLike | None = None,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    on_progress: OnProgress = lambda share, gap: None,
    should_stop: Callable[[], bool] | None = None,
) -> Proof:
    """Bound how much better than the rows of F any feasible point of the problem can be.

    F may come from any algorithm or paper. Without it, each objective is bounded alone. With a
    `gap`, as a fraction, branching goes on until it is met or `time_limit` seconds are up.
    Ctrl-C, or `should_stop` in its place, ends it with the bounds so far.
    """
    if not isinstance(problem, PowerProblem):
        raise InputError("Only mogwo's own problems can be proven. Use get_problem to make one.")
    check_wishes(gap, time_limit)
    claims = _claims(problem, F.F if isinstance(F, Result) else F)
    known = Known(problem, claims=claims)
    with ExitStack() as exits:
        should_stop = should_stop or exits.enter_context(stop_requests()).is_set
        proof = _pursue(known, gap, time_limit, on_progress, should_stop)
    return replace(proof, gap=None) if claims is None else proof


def prove_run(
    problem: PowerProblem,
    best: Refined,
    points: int,
    *,
    wolves: Floats | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    on_progress: OnProgress = lambda share, gap: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[Proof, Refined]:
    """Return the proof for a run's points, and those points or better ones that it led to."""
    check_wishes(gap, time_limit)
    known = Known(problem, best, points, wolves)
    return _pursue(known, gap, time_limit, on_progress, should_stop), known.best or best


def _claims(problem: PowerProblem, F: ArrayLike | None) -> Floats | None:
    if F is None:
        return None
    f = rows_of(F, tuple(problem.objective_names), problem.is_weighted)
    if not np.isfinite(f).all():
        raise InputError("F holds NaN or an infinite value. Give the objectives of solved points.")
    weights, offset = weighting(problem)
    if f.shape[1] < len(weights):  # any objectives that have this sum will do
        f = np.tile((f + (offset or 0.0)) / weights.sum(), len(weights))
    return f if len(f) else None


def _pursue(
    known: Known,
    gap: float | None,
    time_limit: float | None,
    on_progress: OnProgress,
    should_stop: Callable[[], bool],
) -> Proof:
    started, aim, seconds = time.perf_counter(), None, math.inf
    if gap is not None or time_limit is not None:
        aim, seconds = SMALLEST_GAP if gap is None else gap, time_limit or DEFAULT_TIME_LIMIT_S

    def spent() -> float:
        return time.perf_counter() - started

    def report(share: float, proof: Proof) -> None:
        on_progress(share if aim is None else min(spent() / seconds, 1.0), proof.gap)

    unproven = partial(Proof, tuple(known.problem.objective_names))
    try:
        with Workers(
            numba.get_num_threads(), lambda: should_stop() or spent() > seconds
        ) as workers:
            proof = Prover(known, workers, aim, report).run()
    except Unrelaxable as obstacle:
        proof = unproven(reason=str(obstacle))
    if proof.excludes(known.feasible).any():
        proof = unproven(reason="a bound failed its check on a feasible point. Please report this.")
    elif not (proof.statements or proof.infeasible or proof.reason):
        proof = unproven(reason="no relaxation was solved.")
    proof = replace(proof, interrupted=should_stop(), out_of_time=spent() > seconds)
    return replace(proof, seconds=spent(), asked_gap=gap, assumed=_assumed(known.problem))


def _assumed(problem: PowerProblem) -> tuple[str, ...]:
    each = (control for control in problem.system.period_controls.each if control.is_unlimited)
    return tuple(f"{c.name} from {c.lower:g} to {c.upper:g} {UNITS[c.family]}" for c in each)
