"""PackGWO as first released. Stored studies resume with it, so its results must never change."""

from collections import deque

import numpy as np
from numpy.random import Generator

from mogwo.algorithms.batch import Batch
from mogwo.algorithms.pack.survival import first_lenience, strictly_best, survivors
from mogwo.algorithms.thinning import scaled_to_unit_range
from mogwo.support.arrays import Floats, Ints

STRICT_FROM = 0.6
NEIGHBOURHOOD = 0.2  # of the pack, on either side
LOCAL_STEPS = 0.7  # the share of steps that are the difference of two neighbours
TRAILING_STEPS, TRAIL_ITERATIONS = 0.7, 12  # the share that start from the pack so long ago
STEP_LENGTHS = 0.35, 1.15  # the range of A
ALPHA_SHARES = 0.1, 0.7  # the chance of keeping each of α's coordinates: either one
MUTATED_WOLVES, MUTATION_SIZE = 0.3, 0.1  # one coordinate moves by about this much of its range


class FirstHunt:
    """One move a wolf, taken unseen; a violation within the lenience passes as none."""

    batch_size = 32

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._span = upper - lower
        self._trail: deque[Floats] = deque(maxlen=TRAIL_ITERATIONS)

    def scattered(self, x: Floats, rng: Generator) -> Floats:
        return x

    def first_pack(self, batch: Batch) -> Batch:
        self._first_lenience = first_lenience(batch)
        return batch[batch.ranking()]

    def next_pack(self, pack: Batch, batch: Batch, size: int, progress: float) -> Batch:
        lenience = self._first_lenience * max(1 - progress / STRICT_FROM, 0) ** 4
        candidates = batch.joined(pack)
        kept = survivors(candidates.f, candidates.violation, size, lenience)
        if lenience:
            kept = np.union1d(kept, strictly_best(candidates, size))
        return candidates[kept[np.argsort(candidates.f[kept, 0], kind="stable")]]

    def moves(self, pack: Batch, count: int, rng: Generator) -> Floats:
        x = pack.x
        alpha, anyone, anyone_else = rng.integers(len(x), size=(3, count))
        ends = pack.f.argmin(axis=0) if pack.f.shape[1] > 1 else np.zeros(1, int)
        alpha[: min(len(ends), count // 2)] = ends[: count // 2]
        beta, delta, near, also_near = _neighbours(pack.f, alpha, 4, rng)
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
        sizes = MUTATION_SIZE * self._span[columns]
        moved[wolves, columns] += sizes * rng.standard_normal(len(wolves))
        return moved


def _neighbours(f: Floats, of: Ints, count: int, rng: Generator) -> Ints:
    """Draw `count` neighbours for each member, in the shape (count, members)."""
    size = len(f)
    reach = min(max(2, round(NEIGHBOURHOOD * size)), (size - 1) // 2)
    draws = rng.integers(2 * reach + 1, size=(count, len(of)))
    if f.shape[1] <= 2:  # the pack is in order along the front
        return np.minimum(np.maximum(of - reach, 0), size - 1 - 2 * reach) + draws
    f = scaled_to_unit_range(np.nan_to_num(f, posinf=1e100, neginf=-1e100))
    by_distance = ((f[of, None] - f) ** 2).sum(axis=2).argsort(axis=1, kind="stable")
    return by_distance[np.arange(len(of)), draws]
