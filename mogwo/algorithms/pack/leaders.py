"""Whom a wolf follows. The pack comes as its objectives, in order along the front."""

import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import step

EVENNESS = 0.05  # the smaller, the more a wolf cares only for the objective its α is best in


@step
def survey(f: Floats, ends: Ints, extent: Floats) -> None:
    """Find the best member in each objective, and the objective's range."""
    for k in range(f.shape[1]):
        ends[k], highest = 0, f[0, k]
        for i in range(len(f)):
            if f[i, k] < f[ends[k], k]:
                ends[k] = i
            if highest < f[i, k] < np.inf:
                highest = f[i, k]
        extent[k] = highest - f[ends[k], k] if highest > f[ends[k], k] else 1.0


@step
def weight(f: Floats, alpha: int, k: int, ends: Ints, extent: Floats) -> float:
    """What a unit of objective k is worth at α's place on the front."""
    return 1 / (f[alpha, k] - f[ends[k], k] + EVENNESS * extent[k])


@step
def find_around(f: Floats, alpha: int, extent: Floats, around: Ints, distance: Floats) -> None:
    """Fill `around` with the members nearest to α on the front, itself among them."""
    count = len(around)
    first = min(max(alpha - count // 2, 0), len(f) - count)
    for place in range(count):
        around[place], distance[place] = first + place, np.inf
    for i in range(len(f) if f.shape[1] > 2 else 0):
        squares, place = 0.0, count
        for k in range(f.shape[1]):
            squares += ((f[i, k] - f[alpha, k]) / extent[k]) ** 2
        while place and squares < distance[place - 1]:
            if place < count:
                around[place], distance[place] = around[place - 1], distance[place - 1]
            place -= 1
        if place < count:
            around[place], distance[place] = i, squares
