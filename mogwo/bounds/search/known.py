"""The points whose gap is wanted, and the search for better ones that a gap calls for."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from mogwo.algorithms.searching import DEFAULT_POINTS
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.refining import Refined, improve, refine
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats

DISTANT = 0.15  # the least root mean square of the differences, over the controls' ranges


class Known:
    """Points are rows of all the objectives, in a weighted problem too."""

    def __init__(
        self,
        problem: PowerProblem,
        best: Refined | None = None,
        points: int = DEFAULT_POINTS,
        wolves: Floats | None = None,
        claims: Floats | None = None,
    ) -> None:
        """`best` may be improved. `claims` are anyone's points, and need not be feasible."""
        self.problem, self._points, self._wolves, self._claims = problem, points, wolves, claims
        self._take(best)

    def _take(self, best: Refined | None) -> None:
        problem, self.best = self.problem, best
        self._x, self.feasible = (
            np.zeros((0, problem.n_var)),
            np.zeros((0, len(problem.objectives))),
        )
        if best and best.feasible.all():
            self._x, self.feasible = best.X, problem.assess(best.X).objectives
        self.reported = self.feasible if self._claims is None else self._claims
        self.targets = self.reported if len(self.reported) else self.feasible
        if self._claims is not None and len(self.feasible):
            self.targets = np.array([self._stand_in(claim) for claim in self._claims])

    def _stand_in(self, claim: Floats) -> Floats:
        """A poor claim leaves a gap that no bound can close. Aim at the point that beats it."""
        problem, rivals = self.problem, self.feasible
        own, others = (np.transpose(problem.goals_of(list(f.T))) for f in (claim, rivals))
        gains = ((own - others) / np.maximum(abs(own), 1e-300)).min(axis=1)
        return rivals[gains.argmax()] if gains.max() > 0 else claim

    def least_sum(self, weights: Floats, caps: Floats) -> tuple[float, float]:
        """Return the least weighted sum within the caps, and its size; inf and 1 without one."""
        f = np.vstack([self.feasible, self.reported])
        if (row := _best_row(f, weights, caps)) is None:
            return math.inf, 1.0
        return float(f[row] @ weights), max(float(abs(f[row]) @ weights), 1e-300)

    def best_settings(self, weights: Floats, caps: Floats) -> Floats | None:
        row = _best_row(self.feasible, weights, caps)
        return None if row is None else self.problem.system.controls.settings(self._x[[row]])[0]

    def find_first(self, should_stop: Callable[[], bool]) -> None:
        if not self.best and self.problem.n_var:
            self._take(refine(self.problem, should_stop=should_stop))

    def improve(self, starts: Iterable[Start], should_stop: Callable[[], bool]) -> None:
        if self.best and not should_stop():
            best = improve(self.problem, self.best, starts, self._points, should_stop=should_stop)
            if best.X is not self.best.X:
                self._take(best)
            self.best = best

    def distant_settings(self, count: int) -> Iterator[Floats]:
        """Yield the central settings, and the wolves farthest from the best and from each other."""
        system, wolves = self.problem.system, self._wolves
        yield system.central_settings
        if wolves is None or not len(wolves) or not self.best:
            return

        def distance(row: Floats) -> Floats:
            return np.sqrt(
                (((wolves - row) / (self.problem.xu - self.problem.xl)) ** 2).mean(axis=1)
            )

        nearest = np.min([distance(row) for row in self.best.X], axis=0)
        for _ in range(count):
            if not nearest[farthest := nearest.argmax()] >= DISTANT:
                return
            yield system.controls.settings(wolves[[farthest]])[0]
            nearest = np.minimum(nearest, distance(wolves[farthest]))


def _best_row(f: Floats, weights: Floats, caps: Floats) -> int | None:
    sums = np.where((f <= caps).all(axis=1), f @ weights, np.inf)
    return int(sums.argmin()) if np.isfinite(sums).any() else None


def weighting(problem: PowerProblem) -> tuple[Floats, float | None]:
    """Return the weights and the offset of a weighted problem's sum."""
    count, large = len(problem.objectives), 2.0**60  # so that the offset costs no digits
    if not problem.is_weighted:
        return np.ones(count), None
    (sums,) = problem.goals_of(list(np.column_stack([np.zeros(count), np.eye(count) * large])))
    return (sums[1:] - sums[0]) / large, -float(sums[0])
