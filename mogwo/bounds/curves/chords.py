"""Arithmetic on curves that are known to stay near a straight line on each of many cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mogwo.support.arrays import Floats, Ints

_ROUNDING = 4 * float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Chords:
    """On each cell, the curve is within `error` of the line from `ends[0]` to `ends[1]`.

    An array beside it has a number for each element, and `element` says whose curve a cell is of.
    """

    argument: str  # what it is a curve of
    element: Ints
    ends: Floats
    error: Floats

    __array_ufunc__ = None

    def through(self, ends: Floats, error: Any) -> "Chords":
        return replace(self, ends=ends, error=error + _ROUNDING * abs(ends).max(axis=0))

    @property
    def _rise(self) -> Floats:
        return abs(self.ends[1] - self.ends[0])

    def _as_chords(self, other: Any) -> "Chords":
        if isinstance(other, Chords):
            if other.argument != self.argument:
                raise TypeError("curves of different arguments can only be added")
            return other
        values = other[self.element] if np.ndim(other) else other
        none = np.zeros(len(self.element))
        return replace(self, ends=np.broadcast_to(values, self.ends.shape), error=none)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Terms) or getattr(other, "argument", self.argument) != self.argument:
            return Terms.of(self) + other
        other = self._as_chords(other)
        return self.through(self.ends + other.ends, self.error + other.error)

    def __sub__(self, other: Any) -> Any:
        return self + other * -1.0

    def __mul__(self, other: Any) -> "Chords":
        """The product of two lines leaves its chord by a quarter of their rises' product."""
        other = self._as_chords(other)
        own, others = abs(self.ends).max(axis=0), abs(other.ends).max(axis=0)
        error = (
            self._rise * other._rise / 4 + own * other.error + (others + other.error) * self.error
        )
        return self.through(self.ends * other.ends, error)

    def sin(self) -> "Chords":
        """A curve leaves its chord by at most |f″| rise² / 8."""
        ends = np.sin(self.ends)
        bend = np.minimum(abs(ends).min(axis=0) + self._rise, 1.0)
        return self.through(ends, np.minimum(bend * self._rise**2 / 8 + self.error, 2.0))

    def exp(self) -> "Chords":
        highest = np.exp(self.ends.max(axis=0) + self.error)
        return self.through(np.exp(self.ends), highest * (self._rise**2 / 8 + self.error))

    def convex(self, function: Callable[[Floats], Floats], slope: Any = 0.0) -> "Chords":
        """A convex function dips below its chord by at most twice as much as in the middle.

        `slope` is the most that it can have, which only matters if its argument has an error.
        """
        ends = function(self.ends)
        dip = abs(ends.mean(axis=0) - function(self.ends.mean(axis=0)))
        return self.through(ends, 2 * dip + slope * self.error)

    def absolute(self) -> "Chords":
        return self.convex(np.abs, 1.0)


@dataclass(frozen=True, eq=False)
class Terms:
    """A sum over all elements of curves, by their argument, and of a multiple of the loss."""

    curves: dict[str, Chords]
    loss: float = 0.0

    @staticmethod
    def of(part: "Terms | Chords") -> "Terms":
        return part if isinstance(part, Terms) else Terms({part.argument: part})

    def __add__(self, other: "Terms | Chords") -> "Terms":
        other, curves = Terms.of(other), dict(self.curves)
        for argument, chords in other.curves.items():
            curves[argument] = curves[argument] + chords if argument in curves else chords
        return Terms(curves, self.loss + other.loss)

    def __mul__(self, factor: float) -> "Terms":
        curves = {argument: chords * factor for argument, chords in self.curves.items()}
        return Terms(curves, self.loss * factor)
