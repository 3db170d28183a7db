"""A region is a range for each quantity that can be branched on: an array of (2, quantities)."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import Solved
from mogwo.support.arrays import Floats, Ints


class Whole:
    """The region that holds every feasible point, as the parts of a relaxation add to it."""

    def __init__(self) -> None:
        self.region = np.zeros((2, 0))

    def add(self, lower: Any, upper: Any) -> Ints:
        first = self.region.shape[1]
        self.region = np.hstack([self.region, [lower, upper]])
        return np.arange(first, self.region.shape[1])


class Split(NamedTuple):
    """A range in two parts, between which no feasible point lies."""

    kind: str
    place: int
    left_end: float
    right_start: float
    fault: float  # how wrong the relaxed point is here; comparable within a kind

    def parts(self, region: Floats) -> list[Floats]:
        left, right = region.copy(), region.copy()
        left[1, self.place], right[0, self.place] = self.left_end, self.right_start
        return [left, right]


class Part(Protocol):
    def restrict(self, program: Program, region: Floats, near: Floats | None) -> None:
        """Add what holds in a region. `near` are the variables of a likely optimum."""

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        """Propose splits that cut a relaxed point off."""


def worst(faults: Floats, count: int = 4) -> list[int]:
    """Return the places of the largest faults that are above zero."""
    return [i for i in np.argsort(-faults, kind="stable")[:count].tolist() if faults[i] > 0]
