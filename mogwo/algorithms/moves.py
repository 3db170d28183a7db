"""The moves of wolves and frogs: arrays in, arrays out. r is uniform and fresh per coordinate."""

import numpy as np
from numpy.random import Generator

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled


def encircle(x: Floats, leaders: Floats, a: float, origin: Floats, rng: Generator) -> Floats:
    """The mean over three leaders L of L − A |C L − X|, with A = 2a r₁ − a and C = 2 r₂.

    `leaders` has the shape (3, wolves or 1, variables). C L depends on where `origin` lies.
    """
    r1, r2 = rng.random((2, 3, *x.shape))
    distance = abs(2 * r2 * (leaders - origin) - (x - origin))
    return (leaders - (2 * a * r1 - a) * distance).mean(axis=0)


def spiral(x: Floats, alpha: Floats, b: float, rng: Generator) -> Floats:
    """|X − α| e^(bq) cos(2πq) + α, with q uniform in [−1, 1]."""
    q = rng.uniform(-1, 1, x.shape)
    return abs(x - alpha) * np.exp(b * q) * np.cos(2 * np.pi * q) + alpha


def leap(x: Floats, toward: Floats, longest: float, rng: Generator) -> Floats:
    """X + r (target − X), no longer than `longest` in any coordinate."""
    return x + np.clip(rng.random(x.shape) * (toward - x), -longest, longest)


def roulette(weights: Floats, rows: int, count: int, rng: Generator) -> Ints:
    """Draw `count` different indices for each row, with odds in proportion to the weights.

    Each index waits an exponential time with its weight as the rate, and the first to end win.
    """
    waits = rng.standard_exponential((rows, len(weights))) / weights
    return np.argpartition(waits, count - 1, axis=1)[:, :count]


@compiled
def clip(x: Floats, lower: Floats, upper: Floats) -> None:
    """In place. On a small batch, numpy's broadcasting costs more than its arithmetic."""
    for row in x:
        for j in range(len(row)):
            row[j] = min(max(row[j], lower[j]), upper[j])
