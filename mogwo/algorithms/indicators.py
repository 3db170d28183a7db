"""The quality of a front, on a scale where a reference front's ideal is 0 and its nadir 1."""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import moocore
import numpy as np
from numpy.typing import ArrayLike

from mogwo.algorithms.thinning import thinned
from mogwo.support.arrays import Floats, Ints

REFERENCE_POINT = 1.1
MOST_OBJECTIVES_EXACT = 5  # beyond, the hypervolume is estimated


def hypervolume(scaled: Floats) -> float:
    points = scaled[(scaled < REFERENCE_POINT).all(axis=1)]
    exact = points.shape[1] <= MOST_OBJECTIVES_EXACT
    measure = moocore.hypervolume if exact else moocore.hv_approx
    corner = np.full(points.shape[1], REFERENCE_POINT)
    return float(measure(points, ref=corner)) if len(points) else 0.0


def fullest(scaled: Floats, count: int) -> Ints:
    """Return the rows of the ends and then, one by one, of those that add the most hypervolume."""
    if scaled.shape[1] > MOST_OBJECTIVES_EXACT:  # estimates are too slow for this
        return thinned(scaled, count)
    rows = np.unique(scaled.argmin(axis=0))[:count].tolist()
    losses = [(-np.inf, row) for row in range(len(scaled)) if row not in rows]
    volume = hypervolume(scaled[rows])
    while losses and len(rows) < count:
        _, row = heapq.heappop(losses)
        loss = volume - hypervolume(scaled[[*rows, row]])
        if losses and loss > losses[0][0]:  # a gain only shrinks, so an old one is a ceiling
            heapq.heappush(losses, (loss, row))
        else:
            rows, volume = [*rows, row], volume - loss
    return np.array(rows)


@dataclass(frozen=True, eq=False)
class Yardstick:
    front: Floats

    @classmethod
    def pooled(cls, fronts: list[Floats]) -> Self:
        points = np.vstack(fronts)
        return cls(points[moocore.is_nondominated(points)])

    @cached_property
    def _scale(self) -> tuple[Floats, Floats]:
        ideal, span = self.front.min(axis=0), np.ptp(self.front, axis=0)
        return ideal, np.where(span > 0, span, np.maximum(abs(ideal), 1e-9))

    def scaled(self, f: ArrayLike) -> Floats:
        ideal, span = self._scale
        return (np.asarray(f, dtype=float).reshape(-1, len(ideal)) - ideal) / span

    def hypervolume(self, f: ArrayLike) -> float:
        return hypervolume(self.scaled(f))

    def igd_plus(self, f: ArrayLike) -> float:
        return float(moocore.igd_plus(self.scaled(f), ref=self.scaled(self.front)))
