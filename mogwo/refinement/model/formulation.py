"""A nonlinear program under construction: blocks of variables and of constraints."""

from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.sparse import csc_matrix

from mogwo.support.arrays import Floats, Ints

Symbol = Any  # a column of casadi.MX


class Label:
    """The names of a column of limits, as in `Violation`. One of their units is 1 / `base`."""

    def __init__(
        self, kinds: Any, elements: Any, states: Any, unit: str, base: float, end: str = ""
    ) -> None:
        words = (np.asarray(names, dtype=object) for names in (kinds, elements, states))
        self.kinds, self.elements, self.states = (w.ravel() for w in np.broadcast_arrays(*words))
        self.unit, self.base, self.end = unit, base, end

    def at(self, rows: Ints) -> "Label":
        words = self.kinds[rows], self.elements[rows], self.states[rows]
        return Label(*words, self.unit, self.base, self.end)


class Named(NamedTuple):
    label: Label
    places: Ints
    band: Floats  # the lower and the upper limits
    on_variables: bool


class Formulation:
    """In an `elastic` one, limits may be broken, and `breach` sums by how much."""

    def __init__(self, elastic: bool = False) -> None:
        self.elastic = elastic
        self.breach: Symbol = casadi.MX(0)
        self.variables: list[Symbol] = []
        self.constraints: list[Symbol] = []
        self.variable_data = np.empty((3, 0))  # lower, upper, start
        self.constraint_bounds = np.empty((2, 0))
        self.named: list[Named] = []

    def variable(self, lower: Floats, upper: Any, start: Any = 0.0) -> tuple[Symbol, Ints]:
        """Add a variable for each lower bound. Return them, and their places among all."""
        places = self.variable_data.shape[1] + np.arange(len(lower))
        data = np.broadcast_arrays(lower, upper, start)
        self.variable_data = np.hstack([self.variable_data, data])
        self.variables.append(casadi.MX.sym("z", len(lower)))
        return self.variables[-1], places

    def require(self, lower: Any, values: Symbol, upper: Any) -> Ints:
        """Add constraints, and return their places among all."""
        count = values.numel()
        places = self.constraint_bounds.shape[1] + np.arange(count)
        bounds = [np.broadcast_to(bound, count) for bound in (lower, upper)]
        self.constraint_bounds = np.hstack([self.constraint_bounds, bounds])
        self.constraints.append(casadi.vec(values))
        return places

    def limit(self, lower: Floats, values: Symbol, upper: Floats) -> Ints:
        """Add constraints that an elastic program may break. One without a finite end gets −1."""
        rows = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        values = picked(values, rows)
        if self.elastic and len(rows):
            below, above = (self.variable(np.zeros(len(rows)), np.inf)[0] for _ in range(2))
            values += below - above
            self.breach += casadi.sum1(below + above)
        places = np.full(len(lower), -1)
        places[rows] = self.require(lower[rows], values, upper[rows])
        return places

    def name(self, label: Label, places: Ints, band: Any, on_variables: bool = False) -> None:
        """Say which limits some constraints or bounds stand for, so that they get prices."""
        rows = np.flatnonzero(np.ravel(places) >= 0)
        ends = np.array([np.broadcast_to(end, np.shape(places)).ravel()[rows] for end in band])
        self.named.append(Named(label.at(rows), np.ravel(places)[rows], ends, on_variables))


def picked(values: Symbol, rows: Ints) -> Symbol:
    return values[rows.tolist(), 0] if len(rows) else casadi.MX(0, 1)


def summed_at(values: Symbol, rows: Ints, size: int) -> Symbol:
    """Return a column of `size` sums, with each value added to its row."""
    if not len(rows):
        return casadi.MX.zeros(size)
    ones = csc_matrix((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), (size, len(rows)))
    return casadi.densify(casadi.mtimes(casadi.DM(ones), values))
