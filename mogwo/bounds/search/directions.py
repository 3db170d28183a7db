"""Weights whose half-planes would hold a front most closely."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from mogwo.support.arrays import Floats

MOST_HULL_POINTS = 200
MOST_HULL_OBJECTIVES = 6  # a hull in more has too many facets
_FAR = 1e4  # times the front's extent: where its hull is closed


def normals(f: Floats) -> Floats:
    """Return the axes, and the normals of the points' lower hull. The first weight in use is 1."""
    count, span = f.shape[1], np.ptp(f, axis=0)
    span = np.where(span > 0, span, np.maximum(abs(f).max(axis=0), 1e-12))
    scaled = (f[:: -(-len(f) // MOST_HULL_POINTS)] - f.min(axis=0)) / span
    found = (
        np.vstack([np.ones(count), 1 / (scaled + 0.05)])
        if count > MOST_HULL_OBJECTIVES
        else np.ones((1, count))
    )
    if 1 < count <= MOST_HULL_OBJECTIVES:
        try:
            inward = -ConvexHull(
                np.vstack([scaled, _FAR * np.eye(count) + 1]), qhull_options="QJ"
            ).equations[:, :-1]
        except QhullError:
            inward = found
        found = np.vstack([found, inward[(inward > -1e-3).all(axis=1)]])
    weights = np.vstack([np.eye(count), np.where(found > 1e-3, found, 0.0) / span])
    weights /= weights[np.arange(len(weights)), (weights > 0).argmax(axis=1), None]
    return weights[np.sort(np.unique(weights, axis=0, return_index=True)[1])]


def least_gaps(weights: Floats, f: Floats) -> Floats:
    """Return the gaps, by weights and point, if no feasible point had a lower sum than the best."""
    sums = (weights[:, None] * f).sum(axis=2)
    sizes = (weights[:, None] * abs(f)).sum(axis=2)
    return (sums - sums.min(axis=1, keepdims=True)) / np.maximum(sizes, 1e-300)


def planned(f: Floats, most: int, enough: float) -> Floats:
    """Choose weights beside the axes that leave the least gap, or one that is small `enough`."""
    weights = normals(f)
    gaps, axes = least_gaps(weights, f), f.shape[1]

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
