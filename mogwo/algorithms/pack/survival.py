"""Who stays in the pack."""

import moocore
import numpy as np

from mogwo.algorithms.batch import Batch
from mogwo.algorithms.thinning import drop_times_by_hypervolume, thinned
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.support.compiling import compiled

FIRST_LENIENCE = 0.25  # of the violation that the best quarter of the first pack stays under
STRICT_SHARE = 0.2  # of the pack is chosen without lenience besides
STRICT_FROM = 0.45  # the progress at which the fines end and the limits become strict
FIRST_FINE, FINE_STEP = 0.1, 0.2  # in spreads of the objectives; and its change an iteration
BREAKTHROUGH = 1e-3  # a fall of the violation after which its old size says nothing


def survivors(f: Floats, violation: Floats, size: int, lenience: float = 0.0) -> Ints:
    """Keep the best by violation beyond the lenience, then by Pareto rank, then by spread."""
    violation = np.maximum(violation, lenience)
    passed = (violation == lenience).nonzero()[0]
    if f.shape[1] == 1 or len(passed) <= size:
        return np.lexsort((f[:, 0], violation))[:size]
    rank = moocore.pareto_rank(f[passed])
    last_rank = np.partition(rank, size - 1)[size - 1]
    safe, contested = passed[rank < last_rank], passed[rank == last_rank]
    return np.concatenate([safe, contested[thinned(f[contested], size - len(safe))]])


def strictly_best(candidates: Batch, size: int) -> Ints:
    """Those that always stay: a pack wholly outside the limits may close in there for good."""
    return candidates.ranking()[: round(STRICT_SHARE * size)]


def first_lenience(pack: Batch) -> float:
    typical = np.sort(pack.violation)[len(pack) // 4]
    return FIRST_LENIENCE * typical if np.isfinite(typical) else 0.0


class Fines:
    """Lets the pack lie outside the limits early on, by a violation v that fades to nothing.

    Each objective is fined by rate × (violation / v)², and the rate follows so that the median
    wolf stays at v. Unlike a threshold, this drops no part of the front at once.
    """

    def __init__(self, pack: Batch) -> None:
        self._measure(pack)
        self.lenience = self._first

    def _measure(self, pack: Batch) -> None:
        self._first, self._rate = first_lenience(pack), FIRST_FINE
        self._spread = np.zeros(pack.f.shape[1])
        if self._first:
            best = pack.f[pack.ranking()[: len(pack) // 4 + 1]]
            spread = np.ptp(best, axis=0)
            self._spread = np.where(spread > 0, spread, 1e-3 * abs(best[0]) + 1e-12)

    def next_pack(self, candidates: Batch, size: int, progress: float) -> Batch:
        """Return the survivors, by violation and then along the front, as the fines have them."""
        self.lenience = self._first * max(1 - progress / STRICT_FROM, 0.0) ** 4
        start = candidates.ends[0]
        keys = _fined(candidates.table, start, self.lenience, self._rate, self._spread)
        order = np.lexsort(keys)
        if len(keys) == 3:
            is_kept = _survivors_of_two(keys, order, size)
        else:
            is_kept = np.zeros(len(order), dtype=bool)
            is_kept[survivors(keys[-2::-1].T, keys[-1], size)] = True
        if not self.lenience:
            return candidates[order[is_kept[order]]]

        excess = median(candidates.violation[is_kept]) / self.lenience
        change = min(max(excess, 1 / np.e), np.e) ** FINE_STEP
        self._rate = min(max(self._rate * change, 1e-30), 1e30)
        is_kept[strictly_best(candidates, size)] = True
        pack = candidates[order[is_kept[order]]]
        if 0 < excess < BREAKTHROUGH:  # as when the first power flows converge
            self._measure(pack)
        return pack


def median(values: Floats) -> float:
    """The upper one, at a tenth of the cost of numpy's."""
    return sorted(values.tolist())[len(values) // 2]


@compiled
def _fined(table: Floats, start: int, lenience: float, rate: float, spread: Floats) -> Floats:
    """Return keys for `lexsort`: the fined objectives, last first, and the violation left."""
    m = len(spread)
    keys = np.empty((m + 1, len(table)))
    for i in range(len(table)):
        violation, fine = table[i, -1], 0.0
        if lenience and violation < np.inf:
            violation, fine = 0.0, rate * min(violation / lenience, 1e50) ** 2
        keys[m, i] = violation
        for k in range(m):
            keys[m - 1 - k, i] = table[i, start + k] + fine * spread[k]
    return keys


@compiled
def _survivors_of_two(keys: Floats, order: Ints, size: int) -> Bools:
    """`survivors` for two objectives, where one sweep in `order` finds the next Pareto rank."""
    is_kept = np.zeros(len(order), np.bool_)
    rank, f = np.empty(len(order), np.int64), np.empty((len(order), 2))
    while size:
        count = 0
        for i in order:
            if not is_kept[i] and keys[2, i] == 0 and (count == 0 or keys[0, i] < f[count - 1, 1]):
                rank[count], f[count, 0], f[count, 1] = i, keys[1, i], keys[0, i]
                count += 1
        if count == 0:
            break
        dropped_in = drop_times_by_hypervolume(f[:count], size)
        for place in range(count):
            is_kept[rank[place]] = dropped_in[place] == count
        size -= min(count, size)
    for i in order:
        if size and not is_kept[i]:
            is_kept[i], size = True, size - 1
    return is_kept
