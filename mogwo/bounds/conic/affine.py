"""Vectors of affine expressions in a program's variables, real or complex."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mogwo.support.arrays import Floats, Ints, summed_by

_NONE = np.zeros(0, dtype=np.int64)


class Affine:
    """Entry r is constant[r] + Σ value × x[column], over the terms whose row is r.

    Terms are only ever appended, which is many times cheaper than sparse matrices at this size.
    """

    __array_ufunc__ = None  # so that array × Affine comes here
    __slots__ = "column", "constant", "row", "value"

    def __init__(self, row: Ints, column: Ints, value: NDArray[Any], constant: NDArray[Any]):
        self.row, self.column, self.value, self.constant = row, column, value, constant

    @staticmethod
    def of(columns: Ints) -> "Affine":
        count = len(columns)
        return Affine(np.arange(count), columns, np.ones(count), np.zeros(count))

    @staticmethod
    def fixed(values: Any) -> "Affine":
        return Affine(_NONE, _NONE, np.zeros(0), np.atleast_1d(values) * 1.0)

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Any) -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.row, self.column, self.value, self.constant + other)
        if len(other) != len(self):
            raise ValueError(f"{len(self)} and {len(other)} expressions cannot be added")
        return Affine(
            np.concatenate([self.row, other.row]),
            np.concatenate([self.column, other.column]),
            np.concatenate([self.value, other.value]),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Any) -> "Affine":
        by_term = factor[self.row] if np.ndim(factor) else factor
        return Affine(self.row, self.column, self.value * by_term, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Affine":
        return self * -1.0

    def __sub__(self, other: Any) -> "Affine":
        return self + -other

    def __rsub__(self, other: Any) -> "Affine":
        return -self + other

    def __getitem__(self, rows: Any) -> "Affine":
        rows = np.atleast_1d(np.arange(len(self))[rows])
        counts = np.bincount(self.row, minlength=len(self))
        owner, place = runs((counts.cumsum() - counts)[rows], counts[rows])
        terms = self.row.argsort(kind="stable")[place]
        return Affine(owner, self.column[terms], self.value[terms], self.constant[rows])

    @property
    def real(self) -> "Affine":
        return Affine(self.row, self.column, self.value.real, self.constant.real)

    @property
    def imag(self) -> "Affine":
        return Affine(self.row, self.column, self.value.imag, self.constant.imag)

    def conj(self) -> "Affine":
        return Affine(self.row, self.column, self.value.conj(), self.constant.conj())

    def summed_at(self, groups: Ints, size: int) -> "Affine":
        """Add each entry into the entry `groups` of a vector of `size`."""
        constant = np.zeros(size, dtype=self.constant.dtype)
        np.add.at(constant, groups, self.constant)
        return Affine(groups[self.row], self.column, self.value, constant)

    def sum(self) -> "Affine":
        return self.summed_at(np.zeros(len(self), dtype=np.int64), 1)

    def at(self, x: Floats) -> NDArray[Any]:
        values = self.constant.astype(np.result_type(self.constant, self.value))
        np.add.at(values, self.row, self.value * x[self.column])
        return values

    def span(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Return the least and the largest value of real entries over a box."""
        ends = self.value * lower[self.column], self.value * upper[self.column]
        least, most = (
            summed_by(self.row, end(*ends), len(self)) for end in (np.minimum, np.maximum)
        )
        return self.constant + least, self.constant + most


def stacked(parts: Sequence[Affine]) -> Affine:
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    return Affine(
        np.concatenate([part.row + start for part, start in zip(parts, starts, strict=False)]),
        np.concatenate([part.column for part in parts]),
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.constant for part in parts]),
    )


def interleaved(parts: Sequence[Affine]) -> Affine:
    """Return the first entry of each part, then the second of each, and so on."""
    whole = stacked(parts)
    place = np.arange(len(whole)).reshape(-1, len(parts)).T.ravel()
    return whole.summed_at(place, len(whole))


def runs(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Join the ranges start, …, start + count − 1. Return each number's range, and the numbers."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - counts.cumsum() + counts)[owner]
