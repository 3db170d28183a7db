"""Weights whose half-planes would hold a front most closely."""

from contextlib import suppress

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from mogwo.bounds.conic.affine import stacked
from mogwo.bounds.relaxation.model import Relaxation
from mogwo.bounds.search.workers import Workers
from mogwo.support.arrays import Floats

MOST_HULL_POINTS, MOST_PLANNED_POINTS = 200, 500
MOST_HULL_OBJECTIVES = 5  # a hull in more has too many facets
_FAR = 1e4  # times the front's extent: where its hull is closed


def _normals(f: Floats) -> Floats:
    """Return the front's normal at each point, as weights of which the first in use is 1.

    It is the mean of the facets of the points' hull that lie nearest to the point.
    """
    span = np.ptp(f, axis=0)
    span = np.where(span > 0, span, np.maximum(abs(f).max(axis=0), 1e-12))
    scaled = (f - f.min(axis=0)) / span
    found = 1 / (scaled + 0.05)  # right for a front like a hyperbola
    if len(facets := _lower_facets(scaled[:: -(-len(f) // MOST_HULL_POINTS)])):
        heights = (facets[:, None] * scaled).sum(axis=2)
        heights -= heights.min(axis=1, keepdims=True)
        is_nearest = heights <= heights.min(axis=0) + 1e-7
        found = (facets[:, None] * is_nearest[..., None]).sum(axis=0)
    return _as_weights(np.where(found > 1e-3 * found.max(axis=1, keepdims=True), found, 0.0) / span)


def aimed_at(
    point: Floats, relaxation: Relaxation, near: Floats | None, workers: Workers
) -> Floats:
    """Return the relaxed front's normal where all the point's objectives improve by one share.

    It is the duals of the objectives in the program that makes this share largest.
    """
    program = relaxation.restricted(relaxation.whole.region, near)
    share, sizes = program.variables(1, -1e6, 1e6), np.where(point != 0, abs(point), 1e-6)
    program.positive(
        (point - stacked(relaxation.objectives)) * (1 / sizes) - share[[0] * len(point)]
    )
    duals = np.nan_to_num(workers.minimise(program, -share).duals[-1], posinf=0.0)
    duals = (
        np.where(duals > 1e-7 * duals.max(), duals, 0.0) if duals.max() > 0 else np.ones(len(point))
    )
    return _as_weights(duals[None] / sizes)[0]


def _as_weights(rows: Floats) -> Floats:
    """Any weights give a true bound, and short ones are easier to read."""
    rows = rows / rows[np.arange(len(rows)), (rows > 0).argmax(axis=1), None]
    return np.array([[float(f"{weight:.6g}") for weight in row] for row in rows])


def _lower_facets(points: Floats) -> Floats:
    count = points.shape[1]
    if count <= MOST_HULL_OBJECTIVES:
        with suppress(QhullError):
            hull = ConvexHull(np.vstack([points, _FAR * np.eye(count) + 1]), qhull_options="QJ")
            inward = -hull.equations[:, :-1]
            return np.maximum(inward[(inward > -1e-3).all(axis=1)], 0.0)
    return np.zeros((0, count))


def _least_gaps(weights: Floats, f: Floats) -> Floats:
    """Return the gaps, by weights and point, if no feasible point had a lower sum than the best."""
    sums = (weights[:, None] * f).sum(axis=2)
    sizes = (weights[:, None] * abs(f)).sum(axis=2)
    return (sums - sums.min(axis=1, keepdims=True)) / np.maximum(sizes, 1e-300)


def planned(f: Floats, most: int, enough: float) -> Floats:
    """Choose weights beside the axes that leave the least gap, or one that is small `enough`."""
    axes, f = f.shape[1], f[:: -(-len(f) // MOST_PLANNED_POINTS)]
    weights = np.vstack([np.eye(axes), _normals(f)])
    gaps = _least_gaps(weights, f)

    def cover(margin: float) -> list[int]:
        serves, chosen = gaps <= gaps.min(axis=0) + margin, list[int]()
        left = ~serves[:axes].any(axis=0)
        while left.any() and len(chosen) <= most:
            hardest = np.where(left, serves.sum(axis=0), len(weights) + 1).argmin()
            chosen.append(int((serves[:, left].sum(axis=1) * serves[:, hardest]).argmax()))
            left &= ~serves[chosen[-1]]
        return chosen

    margin = max(enough, 1e-9)
    while len(chosen := cover(margin)) > most:
        margin *= 1.2
    return weights[chosen]
