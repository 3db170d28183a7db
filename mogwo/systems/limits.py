"""Limits by name, and the one meaning of "feasible"."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mogwo.support.arrays import Bools, Floats, Ints

NETWORK_TOLERANCE_PU = 1e-6
DISPATCH_TOLERANCE_MW = 1e-4
NEAR = 10  # a limit binds within so many tolerances

_WORDS = {
    "convergence": "power mismatch",
    "unit_p": "P",
    "slack_p": "slack P",
    "unit_q": "Q",
    "voltage": "voltage",
    "capability": "Q against its capability curve",
    "branch_mva": "flow",
    "branch_current": "current",
    "branch_angle": "angle difference",
    "bus_angle": "angle",
    "zone": "P in a prohibited zone",
    "ramp": "ramp-limited P",
    "available": "P against what is available",
    "stored_energy": "stored energy",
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
    state: str = ""  # such as "period 7" or "1-2 out", where the problem has several

    @property
    def excess(self) -> float:
        return abs(self.value - self.limit)

    @property
    def subject(self) -> str:
        where = f" ({self.state})" * bool(self.state)
        return f"{self.element}{where}: {_WORDS[self.kind]}"

    def as_data(self) -> dict[str, str | float]:
        keys = "kind", "element", "value", "limit", *["state"] * bool(self.state)
        return {key: getattr(self, key) for key in keys}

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
    states: Any = ""  # their names, in an array that broadcasts to the values
    has_gaps: bool = False  # NaN marks an element that is out of service

    @property
    def excess(self) -> Floats:
        """How far each value lies outside its limits, over the base; negative inside them."""
        excess = np.maximum(self.lower - self.values, self.values - self.upper) / self.base
        return np.fmax(excess, -np.inf) if self.has_gaps else excess

    def at(self, row: int, column: int) -> Violation:
        """Name a value with the nearer of its limits."""
        value = self.values[row, column]
        lower, upper = (
            limit[row, column] if limit.ndim == 2 else limit[column]
            for limit in (self.lower, self.upper)
        )
        limit = lower if lower - value > value - upper else upper
        element = self.elements[column]
        state = np.broadcast_to(self.states, self.values.shape)[row, column]
        return Violation(self.kind, element, float(value), float(limit), self.unit, str(state))

    def in_states(self, states: Any) -> "Bounded":
        """Name the outage of each row."""
        return replace(self, states=states, has_gaps=self.kind != "convergence")

    def across(self, states: Sequence[str]) -> "Bounded":
        """Turn a row for each state of each point into a row a point."""
        if list(states) == [""]:
            return self
        shape = len(self.values) // len(states), len(states) * len(self.elements)
        lower, upper = (
            limit.reshape(shape) if limit.ndim == 2 else np.tile(limit, len(states))
            for limit in (self.lower, self.upper)
        )
        return replace(
            self,
            elements=list(self.elements) * len(states),
            values=self.values.reshape(shape),
            lower=lower,
            upper=upper,
            states=np.repeat(np.array(states, dtype=object), len(self.elements)),
        )


def summed_excess(excess: Floats) -> Floats:
    """Along the second axis: the sum of what is positive or, if nothing is, minus the margin."""
    total = np.ascontiguousarray(np.maximum(excess, 0).swapaxes(1, -1)).sum(axis=-1)
    return np.where(total > 0, total, excess.max(axis=1))


class Screened(NamedTuple):
    """States too many to keep, of which the worst excess is known and the rest found on demand."""

    excess: Floats  # by point and state; inf where the power flow did not converge
    judge: Callable[[int, Ints], Iterator["Verdicts"]]  # some states of a point, as their rows


class Verdicts:
    """The judgement of a batch. A point is feasible if all its states converge and keep all limits.

    `converged` speaks of the intact states, in which the objectives are read.
    """

    def __init__(
        self,
        bounded: Sequence[Bounded],
        convergence: Bounded | None,
        tolerance: float,
        screened: Screened | None = None,
    ) -> None:
        self._bounded, self._convergence, self._tolerance = bounded, convergence, tolerance
        self._excess, self._screened = [group.excess for group in bounded], screened
        all_excess = np.hstack([*self._excess, *([screened.excess] if screened else [])])
        self.converged: Bools = np.ones(len(all_excess), dtype=bool)
        if convergence:
            self.converged &= (convergence.excess <= 0).all(axis=1)
        self.feasible: Bools = self.converged & (all_excess <= tolerance).all(axis=1)

    def violations(self, row: int) -> list[Violation]:
        """Return the limits that a point breaks, the worst first."""
        return [violation for _, violation in sorted(self._broken(row), key=lambda pair: -pair[0])]

    def _broken(self, row: int) -> list[tuple[float, Violation]]:
        if self._convergence and not self.converged[row]:
            lost = np.flatnonzero(~(self._convergence.excess[row] <= 0)).tolist()
            return [(np.inf, self._convergence.at(row, column)) for column in lost]
        found = [
            (excess[row, column], group.at(row, column))
            for group, excess in zip(self._bounded, self._excess, strict=True)
            for column in (excess[row] > self._tolerance).nonzero()[0]
        ]
        further = self._states_beyond(row, self._tolerance)
        return found + [pair for states, state in further for pair in states._broken(state)]

    def binding(self, row: int) -> list[Violation]:
        """Return the limits that a point touches, apart from those that leave no range."""
        found = [
            group.at(row, column)
            for group, touches in zip(self._bounded, self._touches, strict=True)
            for column in touches[row].nonzero()[0]
        ]
        further = self._states_beyond(row, -NEAR * self._tolerance)
        return found + [
            limit
            for states, state in further
            if states.converged[state]
            for limit in states.binding(state)
        ]

    def _states_beyond(self, row: int, excess: float) -> Iterator[tuple["Verdicts", int]]:
        if not self._screened or not self.converged[row]:
            return
        chosen = np.flatnonzero(self._screened.excess[row] > excess)
        for states in self._screened.judge(row, chosen):
            yield from ((states, state) for state in range(len(states.feasible)))

    @cached_property
    def _touches(self) -> list[Bools]:
        near = (-NEAR * self._tolerance, self._tolerance)
        return [
            (near[0] < excess) & (excess <= near[1]) & (group.lower < group.upper)
            for group, excess in zip(self._bounded, self._excess, strict=True)
        ]
