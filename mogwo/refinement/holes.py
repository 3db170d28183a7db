"""Where a front has room for more points."""

from collections.abc import Iterator

import moocore
import numpy as np

from mogwo.support.arrays import Bools, Floats, Ints

SAME_POINT = 1e-5  # of the front's extent
LENGTH_WEIGHT = 0.03  # how much a hole's length counts beside its area


def shared_out(boxes: Floats, points: int) -> Ints:
    """Return into how many parts each hole is cut. Cut in k, a box of area A misses A / 2k."""
    size = boxes.prod(axis=1) + LENGTH_WEIGHT * (boxes**2).sum(axis=1)
    parts = np.ones(len(boxes), dtype=np.int64)
    for _ in range(points if len(boxes) else 0):
        parts[(size / (parts * (parts + 1))).argmax()] += 1
    return parts


def distinct(places: Floats) -> Ints:
    return np.flatnonzero(moocore.is_nondominated(np.round(places / SAME_POINT)))


def open_edges(places: Floats, faces: Bools) -> Iterator[tuple[int, int]]:
    """Yield the pairs whose sphere holds no other point of their face, the longest first."""
    squared = ((places[:, None] - places) ** 2).sum(axis=2)
    first, second = np.triu_indices(len(places), 1)
    length = squared[first, second]
    bits = (faces * 2 ** np.arange(faces.shape[1])).sum(axis=1)
    pending = np.argsort(-length, kind="stable")
    for others in np.argsort(squared, axis=1, kind="stable").T:  # near points close most pairs
        a, b = first[pending], second[pending]
        on_face = bits[others[a]] & ~(bits[a] | bits[b]) == 0
        is_inside = squared[a, others[a]] + squared[b, others[a]] < 0.9 * length[pending]
        pending = pending[~(on_face & is_inside)]
    return zip(first[pending], second[pending], strict=True)
