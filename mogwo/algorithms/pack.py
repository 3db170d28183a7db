"""PackGWO, our own grey wolf optimizer."""

from collections import deque
from typing import Any

import moocore
import numpy as np

from mogwo.algorithms.base import ArrayAlgorithm
from mogwo.algorithms.batch import Batch
from mogwo.algorithms.parameters import MOST_POINTS, MOST_POPULATION, whole
from mogwo.algorithms.thinning import scaled_to_unit_range, thinned
from mogwo.support.arrays import Floats, Ints

EDITION = 2

SETTLED = 0.6  # the progress at which the limits become strict and the pack starts to grow
FIRST_LENIENCE = 0.25  # of the violation that the best quarter of the first pack stays under
STRICT_SHARE = 0.2  # of the pack is chosen without lenience besides

NEIGHBOURHOOD = 0.2  # of the pack, on either side
LOCAL_STEPS = 0.7  # the share of steps that are the difference of two neighbours
TRAILING_STEPS, TRAIL_ITERATIONS = 0.7, 12  # the share that start from the pack so long ago
STEP_LENGTHS = 0.35, 1.15  # the range of A
ALPHA_SHARES = 0.1, 0.7  # the chance of keeping each of α's coordinates: either one
MUTATED_WOLVES, MUTATION_SIZE = 0.3, 0.1  # one coordinate moves by about this much of its range

BATCHES_BETWEEN_MERGES = 32
MOST_POINTS_REMEMBERED = 1500


class PackGWO(ArrayAlgorithm):
    """Wolves that follow leaders close to each other, with steps shaped by the pack itself.

    Each new wolf takes any member as α, two of its neighbours on the front as β and δ, and moves
    to their mean plus A (X₁ − X₂). One A serves all coordinates, so steps run along the narrow
    valleys that limits make. X₂ is often from an earlier pack, which adds the direction of
    progress. `batch_size` wolves move an iteration.

    The pack keeps the best `pop_size`, and for several objectives grows to `n_points`. Early on
    it lets small violations pass. The result is the best `n_points` of all feasible points seen.
    """

    handles_many_objectives = True

    def __init__(
        self, pop_size: int = 30, *, n_points: int = 100, batch_size: int = 32, **options: Any
    ) -> None:
        super().__init__(pop_size, **options)
        self.n_points = whole("n_points", n_points, least=1, most=MOST_POINTS)
        self.batch_size = whole("batch_size", batch_size, least=1, most=MOST_POPULATION)
        self._seen: list[Batch] = []
        self._trail: deque[Floats] = deque(maxlen=TRAIL_ITERATIONS)

    @property
    def optimum(self) -> Batch:
        return self._best_seen(self.n_points)

    def _best_seen(self, count: int) -> Batch:
        front = Batch.joined(*self._seen).front()
        return front[thinned(front.f, count)]

    def _remember(self, batch: Batch) -> None:
        super()._remember(batch)
        self._seen.append(batch)
        if len(self._seen) > BATCHES_BETWEEN_MERGES:
            self._seen = [self._best_seen(max(MOST_POINTS_REMEMBERED, self.n_points))]

    def _movers(self) -> None:
        return None

    def _begin(self, batch: Batch) -> None:
        typical = np.sort(batch.violation)[len(batch) // 4]
        self._first_lenience = FIRST_LENIENCE * typical if np.isfinite(typical) else 0.0
        self.members = batch[batch.ranking()]

    def _absorb(self, batch: Batch) -> bool:
        t, size = self.elapsed, self.pop_size
        if self.problem.n_obj > 1:
            size += round(max(t - SETTLED, 0) / (1 - SETTLED) * max(self.n_points - size, 0))
        lenience = self._first_lenience * max(1 - t / SETTLED, 0) ** 4
        candidates = batch.joined(self.members)
        kept = _survivors(candidates, size, lenience)
        if lenience:  # a pack that lies wholly outside the limits may close in there, and stay
            kept = np.union1d(kept, candidates.ranking()[: round(STRICT_SHARE * size)])
        self.members = candidates[kept[np.argsort(candidates.f[kept, 0], kind="stable")]]
        return True

    def _propose(self) -> Floats:
        rng, x, count = self.random_state, self.members.x, self.batch_size
        alpha, anyone, anyone_else = rng.integers(len(x), size=(3, count))
        ends = self.members.f.argmin(axis=0) if self.problem.n_obj > 1 else np.zeros(1, int)
        alpha[: min(len(ends), count // 2)] = ends[: count // 2]
        beta, delta, near, also_near = self._neighbours(alpha, 4)
        locality, trailing, share, mutation = rng.random((4, count))

        first, second = np.where(locality < LOCAL_STEPS, [near, also_near], [anyone, anyone_else])
        second = np.where(first == second, anyone_else, second)
        a = rng.uniform(*STEP_LENGTHS, (count, 1))
        self._trail.append(x)
        earlier = self._trail[0][second * len(self._trail[0]) // len(x)]  # as far along the front
        step = x[first] - np.where(trailing[:, None] < TRAILING_STEPS, earlier, x[second])
        moved = (x[alpha] + x[beta] + x[delta]) / 3 + a * step

        draws = rng.random(moved.shape)
        kept = draws < np.where(share < 0.5, *ALPHA_SHARES)[:, None]
        kept[np.arange(count), draws.argmax(axis=1)] = False  # no wolf is α over again
        moved = np.where(kept, x[alpha], moved)

        wolves = np.flatnonzero(mutation < MUTATED_WOLVES)
        columns = rng.integers(x.shape[1], size=len(wolves))
        sizes = MUTATION_SIZE * (self.upper - self.lower)[columns]
        moved[wolves, columns] += sizes * rng.standard_normal(len(wolves))
        return moved

    def _neighbours(self, of: Ints, count: int) -> Ints:
        """Draw `count` neighbours for each member, in the shape (count, members)."""
        size = len(self.members)
        reach = min(max(2, round(NEIGHBOURHOOD * size)), (size - 1) // 2)
        draws = self.random_state.integers(2 * reach + 1, size=(count, len(of)))
        if self.problem.n_obj <= 2:  # the pack is in order along the front
            return np.minimum(np.maximum(of - reach, 0), size - 1 - 2 * reach) + draws
        f = scaled_to_unit_range(np.nan_to_num(self.members.f, posinf=1e100, neginf=-1e100))
        by_distance = ((f[of, None] - f) ** 2).sum(axis=2).argsort(axis=1, kind="stable")
        return by_distance[np.arange(len(of)), draws]


def _survivors(candidates: Batch, size: int, lenience: float) -> Ints:
    """Keep the best by violation beyond the lenience, then by Pareto rank, then by spread."""
    f, violation = candidates.f, np.maximum(candidates.violation, lenience)
    passed = np.flatnonzero(violation == lenience)
    if f.shape[1] == 1 or len(passed) <= size:
        return np.lexsort((f[:, 0], violation))[:size]
    rank = moocore.pareto_rank(f[passed])
    last_rank = np.partition(rank, size - 1)[size - 1]
    safe, contested = passed[rank < last_rank], passed[rank == last_rank]
    return np.concatenate([safe, contested[thinned(f[contested], size - len(safe))]])
