"""Quadratic models of the settings, which stand in for objectives that have no symbols."""

import casadi
import numpy as np

from mogwo.refinement.model.formulation import Symbol, picked
from mogwo.refinement.model.symbols import Symbols
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.system import System


def free_columns(system: System) -> Ints:
    """Those of a period's block that are free in any period."""
    return np.unique(system.controls.free % len(system.period_controls))


def parameters_of(centre: Floats, value: Floats, slope: Floats, bend: Floats) -> Floats:
    """value + slope · d + d · bend · d / 2, with d = settings − centre and a row a period."""
    first, second = np.triu_indices(centre.shape[1])
    products = bend[:, first, second] / (1 + (first == second))
    return np.concatenate([part.ravel() for part in (centre, value, slope, products)])


class Quadratics:
    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self.parameters: list[Symbol] = []

    def added(self) -> Symbol:
        """Return one more model's value in each period. `parameters_of` gives its numbers."""
        symbols, count = self._symbols, self._symbols.system.periods.count
        at = free_columns(symbols.system)
        places = symbols.setting_places.reshape(count, -1)[:, at]
        bases = symbols.setting_bases.reshape(count, -1)[:, at]
        size = places.shape[1]
        first, second = np.triu_indices(size)
        parts = [casadi.MX.sym("model", rows, count) for rows in (size, 1, size, len(first))]
        self.parameters += map(casadi.vec, parts)
        centre, value, slope, products = parts
        d = symbols.program.at(places) * bases.T - centre
        return (
            value
            + casadi.sum1(slope * d)
            + casadi.sum1(products * picked(d, first) * picked(d, second))
        )
