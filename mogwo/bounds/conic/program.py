"""A conic program in which every variable has a finite range."""

from copy import copy
from enum import Enum, auto
from typing import Any, NamedTuple, Self

import numpy as np

from mogwo.bounds.conic.affine import Affine, interleaved, stacked
from mogwo.support.arrays import Floats, Ints

THINNEST = 1e-5  # a narrower range goes to the solver as an equation, which it handles better


class Cone(Enum):
    ZERO = auto()
    POSITIVE = auto()
    SECOND_ORDER = auto()  # the first entry is at least the length of the rest
    SEMIDEFINITE = auto()  # an upper triangle by columns, times √2 off the diagonal


class Rows(NamedTuple):
    """Entries that lie in cones of one kind and size, cone after cone.

    A guide only leads the solver to good duals. It need not be true, for no bound rests on it.
    """

    cone: Cone
    size: int
    entries: Affine
    leeway: Any = 0.0  # by which an equation may be missed
    is_guide: bool = False


class Hull(NamedTuple):
    """Each column of `variables` is a mean of the columns `first` to `last` of `points`."""

    variables: Ints
    points: Floats
    first: Ints
    last: Ints


class Program:
    """Every feasible point of a problem has its image in the ranges, the hulls and the rows."""

    def __init__(self) -> None:
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.rows: list[Rows] = []
        self.hulls: list[Hull] = []

    def copy(self) -> Self:
        twin = copy(self)
        twin.lower, twin.upper = self.lower.copy(), self.upper.copy()
        twin.rows, twin.hulls = list(self.rows), list(self.hulls)
        return twin

    def variables(self, count: int, lower: Any = -np.inf, upper: Any = np.inf) -> Affine:
        """Add variables whose range follows from the rows, or is set later."""
        first = len(self.lower)
        self.lower = np.concatenate([self.lower, np.broadcast_to(lower, count)])
        self.upper = np.concatenate([self.upper, np.broadcast_to(upper, count)])
        return Affine.of(np.arange(first, first + count))

    def imply(self, variables: Affine, lower: Any, upper: Any) -> None:
        """Set a range that the solver need not be told, as the rows keep it."""
        self.lower[variables.column], self.upper[variables.column] = lower, upper

    def confine(self, variables: Affine, lower: Floats, upper: Floats) -> None:
        self.imply(variables, lower, upper)
        self.limit(lower, variables, upper, is_guide=True)

    def entries(self) -> Affine:
        return stacked([rows.entries for rows in self.rows])

    def span(self, entries: Affine) -> tuple[Floats, Floats]:
        return entries.span(self.lower, self.upper)

    def add(self, rows: Rows) -> None:
        if len(rows.entries):
            self.rows.append(rows)

    def zero(self, entries: Affine, leeway: Any = 0.0, *, is_guide: bool = False) -> None:
        self.add(Rows(Cone.ZERO, 1, entries, leeway, is_guide))

    def positive(self, entries: Affine, *, is_guide: bool = False) -> None:
        self.add(Rows(Cone.POSITIVE, 1, entries, is_guide=is_guide))

    def limit(self, lower: Any, entries: Affine, upper: Any, *, is_guide: bool = False) -> None:
        """Keep entries between ends that may be infinite."""
        lower, upper = (np.broadcast_to(end, len(entries)) for end in (lower, upper))
        width = upper - lower
        thin = (width >= 0) & (width < THINNEST)
        if thin.any():
            middle = (lower[thin] + upper[thin]) / 2
            self.zero(entries[thin] - middle, width[thin] / 2, is_guide=is_guide)
        for sign, end in ((1.0, lower), (-1.0, upper)):
            at = np.isfinite(end) & ~thin
            chosen = entries if at.all() else entries[at]
            self.positive((chosen - end[at]) * sign, is_guide=is_guide)

    def no_longer(self, parts: list[Affine], than: Affine) -> None:
        """√(Σ part²) ≤ than, entry by entry."""
        self.add(Rows(Cone.SECOND_ORDER, 1 + len(parts), interleaved([than, *parts])))

    def square_below(self, parts: list[Affine], left: Affine, right: Affine) -> None:
        """Σ part² ≤ left × right, entry by entry."""
        self.no_longer([*parts, (left - right) * 0.5], (left + right) * 0.5)

    def hermitian(self, size: int, entries: Affine, places: Ints) -> None:
        """Keep complex matrices semidefinite, as [[Re, −Im], [Im, Re]].

        `places[m, a, b]` says which of `entries` stands in row a and column b ≥ a of matrix m.
        """
        column, row = np.tril_indices(2 * size)
        a, b = row % size, column % size
        chosen = entries[places[:, np.minimum(a, b), np.maximum(a, b)].ravel()]
        # Re(j z) = −Im z, and below the diagonal stands the conjugate.
        turn = np.where((row < size) & (column >= size), 1j * np.sign(b - a), 1.0)
        factor = np.tile(turn * np.where(row == column, 1.0, np.sqrt(2)), len(places))
        self.add(Rows(Cone.SEMIDEFINITE, len(row), (chosen * factor).real))
