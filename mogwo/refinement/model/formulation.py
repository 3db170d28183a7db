"""A nonlinear program under construction: blocks of variables and of constraints.

A symbol has a column for each state. An array that goes with it has a row for each state, so
that both flatten state after state.
"""

from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.sparse import csc_matrix

from mogwo.support.arrays import Bools, Floats, Ints

Symbol = Any  # a casadi.MX
NOWHERE = -1  # the place of what a block leaves out


class Label(NamedTuple):
    """The words for some limits, as in `Violation`. They broadcast to the limits' places."""

    kinds: Any
    elements: Any
    states: Any
    unit: str
    base: float  # how many of `unit` make one of the program's
    end: str = ""


class Named(NamedTuple):
    label: Label
    places: Ints
    band: Any  # the lower and the upper limits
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
        self.variable_blocks: list[Ints] = []
        self.constraint_blocks: list[Ints] = []
        self.named: list[Named] = []

    def variable(
        self, lower: Floats, upper: Any, start: Any = 0.0, where: Any = True
    ) -> tuple[Symbol, Ints]:
        """Add variables in the shape of `lower`, with zeros between. Return also their places."""
        *data, where = np.broadcast_arrays(lower, upper, start, where)
        places = _places(where, self.variable_data.shape[1])
        self.variable_data = np.hstack([self.variable_data, [part[where] for part in data]])
        self.variables.append(casadi.MX.sym("z", np.count_nonzero(where)))
        self.variable_blocks.append(places)
        flat = self.variables[-1]
        if not where.all():
            flat = summed_at(flat, np.flatnonzero(where), where.size)
        return casadi.reshape(flat, *np.atleast_2d(where).shape[::-1]), places

    def at(self, places: Ints) -> Symbol:
        """Return the variables in some places. So states can share them."""
        flat = picked(casadi.vertcat(*self.variables), places.ravel())
        return casadi.reshape(flat, *np.atleast_2d(places).shape[::-1])

    def require(self, lower: Any, values: Symbol, upper: Any, where: Any = True) -> Ints:
        """Add constraints, and return their places, with a row for each state."""
        lower, upper, where = (
            np.broadcast_to(x, values.shape[::-1]) for x in (lower, upper, where)
        )
        places = _places(where, self.constraint_bounds.shape[1])
        self.constraint_bounds = np.hstack([self.constraint_bounds, [lower[where], upper[where]]])
        flat = casadi.densify(casadi.vec(values))
        self.constraints.append(flat if where.all() else picked(flat, np.flatnonzero(where)))
        self.constraint_blocks.append(places)
        return places

    def limit(self, lower: Any, values: Symbol, upper: Any, where: Any = True) -> Ints:
        """Add the constraints that have a finite end, as ones that an elastic program may break."""
        zeros = np.zeros(values.shape[::-1])
        has_lower, has_upper = (np.isfinite(end + zeros) & where for end in (lower, upper))
        if self.elastic:
            below, above = (
                self.variable(zeros, np.inf, 0, has)[0] for has in (has_lower, has_upper)
            )
            values += below - above
            self.breach += casadi.sum1(casadi.vertcat(*self.variables[-2:]))
        return self.require(lower, values, upper, has_lower | has_upper)

    def limited_variable(
        self, lower: Any, upper: Any, where: Bools, label: Label, widest: Any = (-np.inf, np.inf)
    ) -> tuple[Symbol, Ints]:
        """Add variables whose bounds are limits. Even if elastic, they keep within `widest`."""
        bounds = widest if self.elastic else np.clip(np.broadcast_arrays(lower, upper), *widest)
        values, places = self.variable(np.broadcast_to(bounds[0], where.shape), bounds[1], 0, where)
        held = self.limit(lower, values, upper, where) if self.elastic else places
        self.name(label, held, (lower, upper), on_variables=not self.elastic)
        return values, places

    def name(self, label: Label, places: Ints, band: Any, on_variables: bool = False) -> None:
        """Say which limits some constraints or bounds stand for, so that they get prices."""
        self.named.append(Named(label, places, band, on_variables))


def _places(where: Bools, first: int) -> Ints:
    return np.where(where, first - 1 + where.cumsum().reshape(where.shape), NOWHERE)


def carried(old: Floats, old_blocks: list[Ints], new: Floats, new_blocks: list[Ints]) -> Floats:
    """Return `new` with what is known of it in a formulation of fewer states or limits."""
    new = new.copy()
    for old_places, new_places in zip(old_blocks, new_blocks, strict=False):
        source, target = old_places.ravel(), new_places.ravel()[: old_places.size]
        known = (source != NOWHERE) & (target != NOWHERE)
        new[target[known]] = old[source[known]]
    return new


def read_at(values: Floats, places: Ints) -> Floats:
    return np.append(values, 0.0)[places]


def picked(values: Symbol, rows: Ints) -> Symbol:
    return values[rows.tolist(), :] if len(rows) else casadi.MX(0, values.shape[1])


def in_states(values: Symbol, columns: Ints) -> Symbol:
    if np.array_equal(columns, np.arange(values.shape[1])):
        return values
    has_any = values.shape[0] and len(columns)
    return values[:, columns.tolist()] if has_any else casadi.MX(values.shape[0], len(columns))


def summed_at(values: Symbol, rows: Ints, size: int) -> Symbol:
    """Return `size` rows of sums, with each row of values added to the one that it names."""
    if not len(rows) or not values.shape[1]:
        return casadi.MX.zeros(size, values.shape[1])
    ones = csc_matrix((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), (size, len(rows)))
    return casadi.densify(casadi.mtimes(casadi.DM(ones), values))
