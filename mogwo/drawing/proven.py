"""The region that a proof shows to hold no feasible point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mogwo.drawing.style import PROVEN
from mogwo.drawing.traces import Trace
from mogwo.support.arrays import Floats

_ROOM = 0.07  # of the points' span, on each side of them


class Bound(NamedTuple):
    """No feasible point within the `caps` has Σ weights × objectives below `level`."""

    weights: Floats
    caps: Floats
    level: float


def on_axes(bounds: Sequence[Bound], axes: Sequence[int]) -> list[Bound]:
    """Keep the bounds that hold whatever the other objectives are."""
    at = list(axes)
    return [
        Bound(bound.weights[at], bound.caps[at], bound.level)
        for bound in bounds
        if not np.delete(bound.weights, at).any() and np.isinf(np.delete(bound.caps, at)).all()
    ]


def floor(bounds: Sequence[Bound], axis: int) -> float | None:
    """The value of one objective that no feasible point falls below."""
    floors = (min(b.caps[0], b.level / b.weights[0]) for b in on_axes(bounds, [axis]))
    return max(map(float, floors), default=None)


def box_around(points: Floats) -> Floats:
    """Return the lower and the upper corner of a view of some points."""
    low, high = points.min(axis=0), points.max(axis=0)
    room = _ROOM * np.where(high > low, high - low, 0.01 * abs(low) + (low == 0))
    return np.array([low - room, high + room])


def empty_region(bounds: Sequence[Bound], box: Floats) -> list[Floats]:
    """Return a polygon for each bound on two objectives. Their union is the region in the box.

    An outline through samples would cut the corners, and so claim more than is proven.
    """
    polygons = []
    for bound in bounds:
        (left, bottom), (right, top) = box[0], np.minimum(box[1], bound.caps)
        corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
        if left < right and bottom < top and (kept := list(_below(corners, bound))):
            polygons.append(np.array(kept))
    return polygons


def _below(corners: Floats, bound: Bound) -> Iterator[Floats]:
    """Clip a polygon by the bound's half-plane."""
    room = bound.level - corners @ bound.weights
    for k in range(len(corners)):
        if (room[k - 1] > 0) != (room[k] > 0):
            share = room[k - 1] / (room[k - 1] - room[k])
            yield corners[k - 1] + share * (corners[k] - corners[k - 1])
        if room[k] > 0:
            yield corners[k]


def shading(polygons: Sequence[Floats], name: str = "proven empty") -> Trace:
    """Polygons that turn the same way are filled as one shape."""
    x, y = ([c for p in polygons for c in (*p[:, k].tolist(), None)] for k in (0, 1))
    return {
        "type": "scatter",
        "mode": "none",
        "name": name,
        "x": x,
        "y": y,
        "fill": "toself",
        "fillcolor": PROVEN,
        "hoverinfo": "skip",
        "meta": {"role": "proven"},
    }
