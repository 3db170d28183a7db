"""How the pack hunts: who leads, what it learns, and who stays."""

from collections import deque

import numpy as np
from numpy.random import Generator

from mogwo.algorithms.batch import Batch
from mogwo.algorithms.pack.moves import DRAWS, Box, best_moves
from mogwo.algorithms.pack.scent import fitted
from mogwo.algorithms.pack.survival import Fines, median
from mogwo.support.arrays import Floats

END_SHARE = 0.4  # of the wolves follow the ends of the front at first, and one each at last
TRAIL_ITERATIONS = 10  # the age of the earlier pack
FAR_OUTSIDE = 3.0  # times the lenience: the scent is then that of the violation

POINTS_A_VARIABLE, MOST_VALUES = 2.5, 1_000_000  # that the scent is fitted to
LEAST_BATCHES, FITS_A_WINDOW = 2, 5


class Hunt:
    batch_size = 48

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._span = upper - lower
        _, first, kind, count = np.unique(
            [lower, upper], axis=1, return_index=True, return_inverse=True, return_counts=True
        )
        self._box = Box(lower, upper, first[kind], self._span * (count[kind] > 2))
        self._trail: deque[Floats] = deque(maxlen=TRAIL_ITERATIONS)
        self._window = min(POINTS_A_VARIABLE * len(lower), MOST_VALUES / len(lower))

    def scattered(self, x: Floats, rng: Generator) -> Floats:
        """Draw each uniform point toward one whose variables all stand at one share of their range.

        Where controls are coupled, wholly unrelated values may give no usable point at all.
        """
        pull, level = rng.random((2, len(x), 1))
        return x + pull * (self._box.lower + level * self._span - x)

    def first_pack(self, batch: Batch) -> Batch:
        self._fines, self._recent = Fines(batch), deque([batch])
        self._progress, self._unlearnt = 0.0, 0
        self._learn(batch)
        return batch[batch.ranking()]

    def next_pack(self, pack: Batch, batch: Batch, size: int, progress: float) -> Batch:
        pack = self._fines.next_pack(batch.joined(pack), size, progress)
        self._recent.append(batch)
        self._progress, self._unlearnt = progress, self._unlearnt + 1
        if self._unlearnt >= max(LEAST_BATCHES, len(self._recent) // FITS_A_WINDOW):
            self._learn(pack)
        return pack

    def _learn(self, pack: Batch) -> None:
        rows = sum(map(len, self._recent))
        while len(self._recent) > LEAST_BATCHES and rows - len(self._recent[0]) >= self._window:
            rows -= len(self._recent.popleft())
        is_far = median(pack.violation) > FAR_OUTSIDE * self._fines.lenience
        columns = slice(-1, None) if is_far else slice(*pack.ends[:2])
        table = np.concatenate([batch.table for batch in self._recent])
        self._scent, self._unlearnt = fitted(table, columns, self._span), 0

    def moves(self, pack: Batch, count: int, rng: Generator) -> Floats:
        self._trail.append(pack.table)
        n_obj = pack.ends[1] - pack.ends[0]
        eager = round(END_SHARE * (1 - self._progress) * count) if n_obj > 1 else 0
        end_wolves = min(max(eager, n_obj), count // 2)
        draws, pool = rng.random((count, DRAWS)), rng.random(2 * len(self._span) + 256)
        return best_moves(
            pack.table, self._trail[0], n_obj, end_wolves, draws, pool, *self._scent, *self._box
        )
