"""Limits by name, and the one meaning of "feasible"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mogwo.support.arrays import Bools, Floats

NETWORK_TOLERANCE_PU = 1e-6
DISPATCH_TOLERANCE_MW = 1e-4

_WORDS = {
    "convergence": "power mismatch",
    "unit_p": "P",
    "slack_p": "slack P",
    "unit_q": "Q",
    "voltage": "voltage",
    "branch_mva": "flow",
    "branch_angle": "angle difference",
    "bus_angle": "angle",
    "zone": "P in a prohibited zone",
    "ramp": "ramp-limited P",
    "balance": "generation (to equal demand plus losses)",
    "tap": "tap ratio",
    "compensator": "compensation",
    "step": "setting between steps",
    "fixed": "fixed setting",
}


@dataclass(frozen=True)
class Violation:
    """A limit and the value that meets or breaks it, both in `unit`."""

    kind: str
    element: str
    value: float
    limit: float
    unit: str

    @property
    def excess(self) -> float:
        return abs(self.value - self.limit)

    @property
    def subject(self) -> str:
        return f"{self.element}: {_WORDS[self.kind]}"

    def as_data(self) -> dict[str, str | float]:
        return {
            "kind": self.kind,
            "element": self.element,
            "value": self.value,
            "limit": self.limit,
        }

    def __str__(self) -> str:
        side = "above" if self.value > self.limit else "below"
        return (
            f"{self.subject} is {self.value:.8g} {self.unit}, {self.excess:.4g} {side} "
            f"{self.limit:.8g}"
        )


@dataclass(frozen=True, eq=False)
class Bounded:
    """One kind of quantity, a row a point and a column an element, with its limits."""

    kind: str
    elements: Sequence[str]
    values: Floats
    lower: Floats
    upper: Floats
    unit: str
    base: float  # the size of 1 p.u., or 1 in a dispatch problem

    @property
    def excess(self) -> Floats:
        """How far each value lies outside its limits, over the base; negative inside them."""
        return np.maximum(self.lower - self.values, self.values - self.upper) / self.base

    def at(self, row: int, column: int) -> Violation:
        """Name a value with the nearer of its limits."""
        value = self.values[row, column]
        lower, upper = (
            limit[row, column] if limit.ndim == 2 else limit[column]
            for limit in (self.lower, self.upper)
        )
        limit = lower if lower - value > value - upper else upper
        return Violation(self.kind, self.elements[column], float(value), float(limit), self.unit)


class Verdicts:
    """The judgement of a batch. A point is feasible if it converged and keeps all its limits."""

    def __init__(
        self, bounded: Sequence[Bounded], convergence: Bounded | None, tolerance: float
    ) -> None:
        self._bounded, self._convergence, self._tolerance = bounded, convergence, tolerance
        self._excess = [group.excess for group in bounded]
        all_excess = np.hstack(self._excess)
        self.converged: Bools = np.ones(len(all_excess), dtype=bool)
        if convergence:
            self.converged = convergence.excess[:, 0] <= 0
        self.feasible: Bools = self.converged & (all_excess <= tolerance).all(axis=1)

    def violations(self, row: int) -> list[Violation]:
        """Return the limits that a point breaks, the worst first."""
        if self._convergence and not self.converged[row]:
            return [self._convergence.at(row, 0)]
        found = [
            (excess[row, column], group.at(row, column))
            for group, excess in zip(self._bounded, self._excess, strict=True)
            for column in (excess[row] > self._tolerance).nonzero()[0]
        ]
        return [violation for _, violation in sorted(found, key=lambda pair: -pair[0])]

    def binding(self, row: int) -> list[Violation]:
        """Return the limits that a point touches, apart from those that leave no range."""
        return [
            group.at(row, column)
            for group, touches in zip(self._bounded, self._touches, strict=True)
            for column in touches[row].nonzero()[0]
        ]

    @cached_property
    def _touches(self) -> list[Bools]:
        near = (-10 * self._tolerance, self._tolerance)
        return [
            (near[0] < excess) & (excess <= near[1]) & (group.lower < group.upper)
            for group, excess in zip(self._bounded, self._excess, strict=True)
        ]
