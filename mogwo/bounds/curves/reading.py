"""The objectives' `State` in chords: each objective's own function gives its curves."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from mogwo.bounds.curves.chords import Chords, Terms
from mogwo.support.arrays import Floats
from mogwo.systems.objectives import BuiltIn, Objective
from mogwo.systems.units.cost_curves import CostCurves, polynomial
from mogwo.systems.units.fleet import Fleet

# The arguments of curves: a unit's MW, its MVAr, and the squared voltage of a load bus.
POWER, REACTIVE, VOLTAGE = "p", "q", "w"
MOST_VALVE_POINTS = 200  # of one unit. Further ones only make its table coarser


class Unrelaxable(Exception):
    """The problem has no relaxation. The message says why, as the end of a sentence."""


class Reading:
    """It knows cells of one argument. Curves of the others come out with no cells."""

    sin, exp = staticmethod(Chords.sin), staticmethod(Chords.exp)
    absolute = absolute_ripple = staticmethod(Chords.absolute)
    total = staticmethod(Terms.of)
    loss_mw = Terms({}, loss=1.0)

    def __init__(self, fleet: Fleet, cells: Chords | None = None) -> None:
        self.fleet, self._cells = fleet, cells

    def terms(self, objective: Objective) -> Terms:
        if not isinstance(objective, BuiltIn):
            raise Unrelaxable(f"your objective {objective.name} has no convex relaxation.")
        try:
            with np.errstate(all="ignore"):
                return objective.function(self)
        except NotImplementedError:
            raise Unrelaxable(f"the objective {objective.name} has no convex relaxation.") from None

    def _argument(self, name: str) -> Chords:
        if self._cells and self._cells.argument == name:
            return self._cells
        return Chords(name, np.zeros(0, dtype=np.int64), np.zeros((2, 0)), np.zeros(0))

    @property
    def p_mw(self) -> Chords:
        return self._argument(POWER)

    @property
    def piece_cost(self) -> Chords:
        return _on_pieces(self.fleet.cost, self.p_mw)

    @property
    def reactive_cost(self) -> Chords:
        assert self.fleet.q_cost
        return _on_pieces(self.fleet.q_cost, self._argument(REACTIVE))

    @property
    def load_vm_pu(self) -> Chords:
        return self._argument(VOLTAGE).convex(lambda w: -np.sqrt(w)) * -1.0

    @property
    def open_circuit_ratio(self) -> NoReturn:
        raise NotImplementedError

    def by_unit(self, curves: Mapping[int, Callable[..., Any]]) -> Chords:
        """The curves must be convex."""
        p = self.p_mw

        def each(p_mw: Floats) -> Floats:
            values = np.zeros_like(p_mw)
            for unit, curve in curves.items():
                values[..., p.element == unit] = curve(p_mw[..., p.element == unit])
            return values

        return p.convex(each)


def _on_pieces(curves: CostCurves, x: Chords) -> Chords:
    """No cell reaches across a break. One that lies on a break takes the cheaper side."""
    middle, ends = x.ends.mean(axis=0), np.full(curves.coefficients.shape[1:], np.inf)
    for unit, pieces in enumerate(curves.pieces):
        ends[unit, : len(pieces)] = [piece.end_mw for piece in pieces]
    left, right = (
        curves.coefficients[:, x.element, beyond(middle[:, None], ends[x.element]).sum(axis=1)]
        for beyond in (np.greater, np.greater_equal)
    )
    by_cell = np.where(polynomial(left, middle) <= polynomial(right, middle), left, right)
    value = polynomial(by_cell, replace(x, element=np.arange(len(middle))))
    return replace(value, element=x.element)


def breaks_of(curves: CostCurves, unit: int) -> list[float]:
    return [piece.end_mw for piece in curves.pieces[unit][:-1]]


def valve_points(fleet: Fleet, unit: int, lower_mw: float, upper_mw: float) -> list[float]:
    if not fleet.valve_d[unit] * fleet.valve_e[unit]:
        return []
    origin, lobe = fleet.valve_origin_mw[unit], np.pi / fleet.valve_e[unit]
    counts = range(math.ceil((lower_mw - origin) / lobe), math.ceil((upper_mw - origin) / lobe))
    return [float(origin + count * lobe) for count in counts[:MOST_VALVE_POINTS]]
