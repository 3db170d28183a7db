"""MOGWO's archive: non-dominated points on an adaptive grid (Mirjalili et al. 2016)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mogwo.algorithms.batch import Batch
from mogwo.algorithms.thinning import scaled_to_unit_range, worth
from mogwo.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Grid:
    capacity: int
    divisions: int
    inflation: float
    leader_pressure: float
    deletion_pressure: float
    random_deletion: bool

    def _by_cell(self, f: Floats, priority: np.ndarray) -> tuple[Ints, Ints, Ints]:
        """Return the points by cell and then by priority, and the cells' starts and counts."""
        inflated = (scaled_to_unit_range(f) + self.inflation) / (1 + 2 * self.inflation)
        index = np.minimum(np.floor(inflated * self.divisions), self.divisions - 1)
        keys = (index * float(self.divisions) ** np.arange(f.shape[1])).sum(axis=1)
        queue = np.lexsort((priority, keys))
        _, starts, counts = np.unique(keys[queue], return_index=True, return_counts=True)
        return queue, starts, counts

    def leaders(self, archive: Batch, wolves: int, rng: Generator) -> Ints:
        """Draw three different points a wolf, in the shape (3, wolves).

        A cell's odds are count^(−pressure), counting the points that the wolf has not yet drawn.
        """
        queue, starts, counts = self._by_cell(archive.f, rng.random(len(archive)))
        odds = np.append(0, np.arange(1.0, counts.max() + 1) ** -self.leader_pressure)
        left, wolf = np.tile(counts, (wolves, 1)), np.arange(wolves)
        offset = rng.integers(2**40, size=wolves)  # where each wolf enters a cell's queue
        drawn = np.empty((3, wolves), dtype=np.int64)
        for leader in range(3):
            wheel = odds[left].cumsum(axis=1)
            cell = (wheel <= rng.random((wolves, 1)) * wheel[:, -1:]).sum(axis=1)
            drawn[leader] = starts[cell] + (offset + left[wolf, cell]) % counts[cell]
            left[wolf, cell] -= 1
        return queue[drawn]

    def trimmed(self, archive: Batch, rng: Generator) -> Batch:
        """Delete points one by one. A cell's odds are (its count at that moment)^pressure."""
        surplus = len(archive) - self.capacity
        if surplus <= 0:
            return archive
        priority = rng.random(len(archive)) if self.random_deletion else worth(archive.f)
        queue, starts, counts = self._by_cell(archive.f, priority)
        left = np.repeat(starts + counts, counts) - np.arange(len(queue))
        # Cells race: each waits an exponential time, at the rate of its odds, to lose a point.
        waits = rng.standard_exponential(len(queue)) / left**self.deletion_pressure
        clock = np.cumsum(waits)
        deleted_at = clock - np.repeat((clock - waits)[starts], counts)
        return archive[np.sort(queue[np.argsort(deleted_at, kind="stable")[surplus:]])]
