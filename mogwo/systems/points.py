"""Solved operating points."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, Self

import numpy as np

from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.units.fleet import Fleet
from mogwo.systems.units.uncertain import Numbers


class Points:
    """A row for each period of each point. This is the objectives' `State` in numbers."""

    sin, exp, absolute, absolute_ripple = np.sin, np.exp, np.abs, np.abs

    def __init__(
        self,
        fleet: Fleet,
        settings: Floats,
        p_mw: Floats,
        loss_mw: Floats,
        converged: Bools,
        n_periods: int = 1,
    ) -> None:
        self.fleet = fleet
        self.settings = settings
        self.p_mw = p_mw
        self.loss_mw = loss_mw
        self.converged = converged
        self.n_periods = n_periods

    def in_period(self, period: int) -> Self:
        """Return a row a point, for a period that counts from 0."""
        return self.taken(slice(period, None, self.n_periods))

    def of_point(self, point: int) -> Self:
        """Return a row a period."""
        return self.taken(slice(point * self.n_periods, (point + 1) * self.n_periods))

    def taken(self, rows: slice | Ints) -> Self:
        part = copy(self)
        part.n_periods = 1
        for name in ("settings", "p_mw", "loss_mw", "converged"):
            setattr(part, name, getattr(self, name)[rows])
        return part

    def copied(self) -> Self:
        whole = self.taken(np.arange(len(self.converged)))
        whole.n_periods = self.n_periods
        return whole

    @property
    def unit_names(self) -> list[str]:
        return list(self.fleet.names)

    @property
    def piece_cost(self) -> Floats:
        return self.fleet.cost(self.p_mw)

    @property
    def reactive_cost(self) -> Floats:
        return np.zeros_like(self.p_mw)

    def by_unit(self, curves: Mapping[int, Callable[[Any, Any], Any]]) -> Floats:
        """Return some units' own functions of their P, and zeros for the others."""
        values = np.zeros_like(self.p_mw)
        for unit, curve in curves.items():
            values[..., unit] = curve(self.p_mw[..., unit], Numbers)
        return values

    @staticmethod
    def total(x: Floats) -> Floats:
        # The order of a sum follows the memory layout, and must not depend on the batch.
        return np.ascontiguousarray(x).sum(axis=1)

    @staticmethod
    def largest_modulus(real: Floats, imaginary: Floats) -> Floats:
        return np.sqrt((real * real + imaginary * imaginary).max(axis=1, initial=0.0))
