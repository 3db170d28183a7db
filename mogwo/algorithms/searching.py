"""One run of any pymoo algorithm, with a record of its convergence."""

import time
from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from mogwo.algorithms.base import ArrayAlgorithm
from mogwo.algorithms.batch import Batch
from mogwo.algorithms.parameters import check_fit
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError

Budget = tuple[Literal["n_eval", "n_gen"], int]

CHECKPOINTS = 40
DEFAULT_EVALUATIONS, DEFAULT_POINTS = 20_000, 100
MOST_EVALUATIONS = 1_000_000_000


@dataclass(frozen=True)
class Checkpoint:
    evaluations: int
    violation: float  # the least so far; 0 once a point meets the constraints
    # The objectives of the best points that meet them: α, β and δ for one, the front for more.
    best: list[list[float]]


@dataclass(frozen=True, eq=False)
class Search:
    optimum: Batch
    population_x: Floats
    evaluations: int
    seconds: float
    history: list[Checkpoint]
    power_flows: int | None = None  # where the problem counts them, as a repaired one does


class _FlowCounter:
    """A problem's callback, which sums the key `power_flows` of its evaluations."""

    def __init__(self, callback: Callable[..., None] | None) -> None:
        self.callback = callback
        self.total: int | None = None

    def __call__(self, x: Floats, out: dict[str, Any]) -> None:
        if "power_flows" in out:
            self.total = (self.total or 0) + round(out["power_flows"].sum())
        if self.callback:
            self.callback(x, out)


def search(
    problem: Problem,
    algorithm: Algorithm,
    budget: Budget,
    seed: int,
    should_stop: Callable[[float, Checkpoint], bool] = lambda share, latest: False,
) -> Search:
    """Run a copy of the algorithm. `should_stop` hears the share of the budget that is spent."""
    check_fit(algorithm, problem)
    started = time.perf_counter()
    algorithm, problem = deepcopy(algorithm), copy(problem)
    problem.callback = flows = _FlowCounter(problem.callback)
    try:
        algorithm.setup(problem, termination=budget, seed=seed)
    except AssertionError as error:  # how pymoo refuses a problem
        remedy = " Give the problem a [penalty] table." * ("constraint" in str(error))
        name = type(algorithm).__name__
        raise InputError(f"{name} refuses this problem: {error}{remedy}") from None
    history: list[Checkpoint] = []
    due = 0.0
    while algorithm.has_next():
        algorithm.next()
        share = algorithm.termination.perc
        if share >= due:
            history.append(_checkpoint(algorithm))
            due = (np.floor(share * CHECKPOINTS + 1e-9) + 1) / CHECKPOINTS - 1e-9
        if should_stop(share, history[-1]):
            break
    if history[-1].evaluations != algorithm.evaluator.n_eval:
        history.append(_checkpoint(algorithm))
    seconds = time.perf_counter() - started
    population_x = np.asarray(algorithm.pop.get("X"), dtype=float)
    evaluations = history[-1].evaluations
    return Search(_optimum(algorithm), population_x, evaluations, seconds, history, flows.total)


def _optimum(algorithm: Algorithm) -> Batch:
    if isinstance(algorithm, ArrayAlgorithm):
        return algorithm.optimum
    return Batch.from_population(algorithm.opt)


def _checkpoint(algorithm: Algorithm) -> Checkpoint:
    if algorithm.problem.n_obj > 1:
        best = _optimum(algorithm)
    elif isinstance(algorithm, ArrayAlgorithm):
        best = algorithm.leaders
    else:
        best = _optimum(algorithm).joined(Batch.from_population(algorithm.pop)).best(3)
    feasible = best.f[best.violation <= 0]
    return Checkpoint(
        int(algorithm.evaluator.n_eval), float(best.violation.min()), feasible.tolist()
    )
