"""Choosing a well-spread subset of non-dominated points."""

import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled


def thinned(f: Floats, count: int) -> Ints:
    """Return the rows of `count` points, in order of the first objective. The ends stay."""
    order = np.argsort(f[:, 0], kind="stable")
    if len(f) <= count:
        return order
    return order[_drop_times(f[order], count) == len(f)]


def worth(f: Floats) -> Ints:
    """Rank the points by how long thinning would keep them."""
    order = np.argsort(f[:, 0], kind="stable")
    ranks = np.empty(len(f), dtype=np.int64)
    ranks[order] = _drop_times(f[order], 1)
    return ranks


def _drop_times(ordered: Floats, count: int) -> Ints:
    """Return the turn in which each point is dropped, or the number of points if it stays."""
    if ordered.shape[1] == 2:
        return drop_times_by_hypervolume(ordered, count)
    return _by_shifted_distance(scaled_to_unit_range(ordered), count)


def scaled_to_unit_range(f: Floats) -> Floats:
    """Map each column onto [0, 1]; a constant one onto 0."""
    span = np.ptp(f, axis=0)
    return (f - f.min(axis=0)) / np.where(span > 0, span, 1)


@compiled
def drop_times_by_hypervolume(f: Floats, count: int) -> Ints:
    """Drop, one by one, the point that alone dominates the least area."""
    n = len(f)
    before, after = np.empty(n, np.int64), np.empty(n, np.int64)
    area, dropped_in = np.empty(n), np.empty(n, np.int64)
    for i in range(n):
        before[i], after[i], dropped_in[i] = i - 1, i + 1, n
        inner = 0 < i < n - 1
        area[i] = (f[i + 1, 0] - f[i, 0]) * (f[i - 1, 1] - f[i, 1]) if inner else np.inf
    for turn in range(n - count):
        least, smallest = n - 1, np.inf
        for i in range(n):
            if area[i] < smallest:
                least, smallest = i, area[i]
        dropped_in[least], area[least] = turn, np.inf
        if least == n - 1:  # only the ends were left
            break
        left, right = before[least], after[least]
        after[left], before[right] = right, left
        for i in (left, right):
            if 0 < i < n - 1:
                area[i] = (f[after[i], 0] - f[i, 0]) * (f[before[i], 1] - f[i, 1])
    return dropped_in


@compiled
def _by_shifted_distance(f: Floats, count: int) -> Ints:
    """Drop, one by one, the point that another comes nearest to dominating.

    The distance from i to j counts only the objectives in which j is worse.
    """
    n = len(f)
    dropped_in, nearest, gap = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n)
    dropped_in[:], nearest[:], dropped = n, -1, -1
    for turn in range(n - count):
        least, smallest = -1, np.inf
        for i in range(n):
            if dropped_in[i] == n and nearest[i] == dropped:
                gap[i] = np.inf
                for j in range(n):
                    squares = 0.0
                    for k in range(f.shape[1]):
                        squares += max(f[j, k] - f[i, k], 0.0) ** 2
                    if dropped_in[j] == n and j != i and squares < gap[i]:
                        gap[i], nearest[i] = squares, j
                for k in range(f.shape[1]):  # the best in an objective goes last
                    gap[i] += f.shape[1] * (f[i, k] == 0 and f[nearest[i], k] > 0)
            if dropped_in[i] == n and gap[i] < smallest:
                least, smallest = i, gap[i]
        dropped_in[least], dropped = turn, least
    return dropped_in
