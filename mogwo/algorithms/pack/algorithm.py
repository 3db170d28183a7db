"""PackGWO as a pymoo Algorithm: its parameters, its size, and the best points that it has seen."""

from typing import Any, Self

from pymoo.core.problem import Problem

from mogwo.algorithms.base import ArrayAlgorithm
from mogwo.algorithms.batch import Batch
from mogwo.algorithms.pack.first_edition import FirstHunt
from mogwo.algorithms.pack.hunt import Hunt
from mogwo.algorithms.parameters import MOST_POINTS, MOST_POPULATION, whole
from mogwo.algorithms.thinning import thinned
from mogwo.support.arrays import Floats

# Any change to the results by seed needs a new edition, since stored studies resume with theirs.
_HUNTS: dict[int, type[FirstHunt | Hunt]] = {1: FirstHunt, 2: Hunt}
EDITION = max(_HUNTS)

GROWING_FROM = 0.6  # the progress from which the pack grows to the size of the front
BATCHES_BETWEEN_MERGES = 32
MOST_POINTS_REMEMBERED = 1500


class PackGWO(ArrayAlgorithm):
    """Wolves that follow leaders close to each other, with steps shaped by the pack itself.

    Each new wolf takes any member as α, two of its neighbours on the front as β and δ, and moves
    to their mean plus A (X₁ − X₂). One A serves all coordinates, so steps run along the narrow
    valleys that limits make. X₂ is often from an earlier pack, which adds the direction of
    progress. Of several such moves, a wolf takes the best by a model of the pack's latest points.
    `batch_size` wolves move an iteration, 48 by default.

    The pack keeps the best `pop_size`, and for several objectives grows to `n_points`. Early on
    it lets small violations pass. The result is the best `n_points` of all feasible points seen.
    `edition=1` gives the first release's method and its results, with batches of 32.
    """

    handles_many_objectives = True

    def __init__(
        self,
        pop_size: int = 30,
        *,
        n_points: int = 100,
        batch_size: int | None = None,
        edition: int = EDITION,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, **options)
        self.n_points = whole("n_points", n_points, least=1, most=MOST_POINTS)
        self.edition = whole("edition", edition, least=1, most=EDITION)
        if batch_size is not None:
            batch_size = whole("batch_size", batch_size, least=1, most=MOST_POPULATION)
        self._batch_size = batch_size
        self._seen: list[Batch] = []
        self._unranked: list[Batch] = []

    @property
    def batch_size(self) -> int:
        return self._batch_size or _HUNTS[self.edition].batch_size

    @batch_size.setter
    def batch_size(self, size: int) -> None:
        self._batch_size = size

    @property
    def optimum(self) -> Batch:
        return self._best_seen(self.n_points)

    @property
    def leaders(self) -> Batch:  # type: ignore[override]
        """No move needs them, so they are ranked only when read."""
        self._unranked = [Batch.joined(*self._unranked).best(3)]
        return self._unranked[0]

    def _best_seen(self, count: int) -> Batch:
        front = Batch.joined(*self._seen).front()
        return front[thinned(front.f, count)]

    def _remember(self, batch: Batch) -> None:
        self._seen.append(batch)
        self._unranked.append(batch)
        if len(self._seen) > BATCHES_BETWEEN_MERGES:
            self._seen = [self._best_seen(max(MOST_POINTS_REMEMBERED, self.n_points))]
            self._unranked = [self.leaders]

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Self:
        super().setup(problem, *args, **kwargs)
        self._hunt = _HUNTS[self.edition](self.lower, self.upper)
        return self

    def _first_points(self) -> Floats:
        return self._hunt.scattered(super()._first_points(), self.random_state)

    def _begin(self, batch: Batch) -> None:
        self.members = self._hunt.first_pack(batch)

    def _propose(self) -> Floats:
        return self._hunt.moves(self.members, self.batch_size, self.random_state)

    def _movers(self) -> None:
        return None

    def _absorb(self, batch: Batch) -> bool:
        t, size = self.elapsed, self.pop_size
        if self.problem.n_obj > 1:
            growth = max(t - GROWING_FROM, 0) / (1 - GROWING_FROM)
            size += round(growth * max(self.n_points - size, 0))
        self.members = self._hunt.next_pack(self.members, batch, size, t)
        return True
