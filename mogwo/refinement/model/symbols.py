"""The objectives' `State` in symbols. What is not smooth becomes a variable with constraints."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from mogwo.refinement.model.couplings import Storage, limit_ramps, tie_followers
from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.formulation import (
    Formulation,
    Label,
    Symbol,
    carried,
    picked,
    summed_at,
)
from mogwo.refinement.model.functions import Functions
from mogwo.refinement.model.ipopt import Iterate
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.objectives import Objective, tally_of
from mogwo.systems.system import System
from mogwo.systems.units.cost_curves import CostCurves, polynomial


class Symbols(ABC):
    """The units' outputs, with a column a period. The pieces that they run on are parameters."""

    sin, exp = staticmethod(casadi.sin), staticmethod(casadi.exp)
    setting_places: Ints  # of the variables behind the system's settings
    setting_bases: Floats  # setting = variable × base
    bus_numbers: Ints
    loss_curvature: Floats | None = None  # the losses' B, where they are known to have one

    def __init__(
        self, system: System, pieces: Pieces, program: Formulation, base_mw: float
    ) -> None:
        self.system, self.fleet, self.program = system, system.fleet, program
        self.base_mw, self._pieces = base_mw, pieces
        shape = system.periods.count, len(self.fleet)
        self._span_mw = np.reshape(pieces.span_mw, (2, *shape))
        self.p, self.p_places = program.variable(*self._span_mw / base_mw)
        self.p_mw = self.p * base_mw
        self._coefficients = [
            casadi.MX.sym("c", self.p.sparsity()) for _ in self.fleet.cost.coefficients
        ]
        self._ripple_sign = casadi.MX.sym("sign", self.p.sparsity())
        self.piece_data = casadi.veccat(*self._coefficients, self._ripple_sign)
        names = [name or "intact" * (system.security is not None) for name in system.periods.names]
        self.period_names = np.array(names, dtype=object)[:, None]
        self._name_outputs()
        tie_followers(self.fleet, program, self.p, base_mw)
        limit_ramps(system, program, self.p, base_mw)
        self._storage = Storage(system, program, self.p, base_mw)

    def _name_outputs(self) -> None:
        fleet, couplings, base = self.fleet, self.system.couplings, self.base_mw
        elements, every = np.array(fleet.elements, dtype=object), np.arange(len(fleet))
        kinds = np.where(np.isin(every, self.system.slacks), "slack_p", "unit_p")
        first = np.where(np.arange(len(self.p_places))[:, None], np.nan, fleet.p_previous_mw)
        zoned = np.repeat(every, [len(zones) for zones in fleet.zones])
        zones = np.array([zone for zones in fleet.zones for zone in zones]).reshape(-1, 2)
        for kind, units, (lower, upper) in (
            (kinds, every, (fleet.p_min_mw, fleet.p_max_mw)),
            ("available", every, (-np.inf, couplings.p_max_mw)),
            ("ramp", every, (first - fleet.ramp_down_mw, first + fleet.ramp_up_mw)),
            ("zone", zoned, zones.T[::-1]),
        ):
            label = Label(kind, elements[units], self.period_names, "MW", base)
            self.program.name(label, self.p_places[:, units], (lower / base, upper / base), True)

    @abstractmethod
    def start(self, start: Start) -> Floats:
        """Return values for all variables at a start."""

    @abstractmethod
    def nodal_prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """Return what one more MW and one more MVAr of load cost, by period and bus."""

    @abstractmethod
    def prices(self, p_mw: Floats, multipliers: Floats) -> Floats:
        """Return what one more MW from each unit is worth to the objective, by period."""

    @abstractmethod
    def delivered(self, p_mw: Floats, prices: Floats) -> Floats:
        """Return how much of one more MW from each unit serves the load, by period."""

    def binding_outages(self, multipliers: Floats) -> dict[int, float]:
        """Return how hard they do, by their places among the system's."""
        return {}

    def settings(self, z: Floats) -> Floats:
        return z[self.setting_places] * self.setting_bases

    def iterate_at(self, start: Start) -> Iterate:
        return Iterate(self.start(start), symbols=self)

    def adopted(self, old: Iterate) -> Iterate:
        """Carry an iterate over from a program of fewer outages."""
        if old.symbols is self:
            return old
        before, now = old.symbols.program, self.program
        z = self.start(Start(old.symbols.settings(old.z)))
        z = carried(old.z, before.variable_blocks, z, now.variable_blocks)
        if old.bound_multipliers is None or old.multipliers is None:
            return Iterate(z, symbols=self)
        on_bounds = carried(
            old.bound_multipliers, before.variable_blocks, 0 * z, now.variable_blocks
        )
        on_rows = np.zeros(now.constraint_bounds.shape[1])
        on_rows = carried(old.multipliers, before.constraint_blocks, on_rows, now.constraint_blocks)
        return Iterate(z, on_bounds, on_rows, self)

    def _start_at(self, p_mw: Floats) -> Floats:
        z = self.program.variable_data[2].copy()
        z[self.p_places] = p_mw / self.base_mw
        self._storage.start(z, z[self.p_places])
        return z

    def bounds(self, start: Iterate) -> Floats:
        """Return the variables' bounds for a first solve."""
        return self.program.variable_data[:2].copy()

    def revise(self, bounds: Floats, found: Iterate, turn: int) -> bool:
        """Change the bounds where a solution lives on what was relaxed, and say if so."""
        return self._storage.choose_directions(bounds, found.z)

    def over_periods(self, objective: Objective, values: Symbol) -> Symbol:
        periods, how = self.system.periods, tally_of(objective)
        if how != "largest" or periods.count == 1:
            weight = periods.weight(how) if periods.is_timed and how != "largest" else 1.0
            return casadi.densify(casadi.sum2(values)) * weight
        largest, _ = self.program.variable(np.array([-np.inf]), 10.0, 0.5)
        self.program.require(-np.inf, values - largest, 0)
        return largest

    @cached_property
    def piece_cost(self) -> Symbol:
        cost = polynomial(self._coefficients, self.p_mw)
        if not (units := self._pieces.convex_units):
            return cost
        return cost + self._largest_lines(
            self.fleet.cost, np.array(units), self.p_mw, self._span_mw
        )

    @property
    def reactive_cost(self) -> Symbol:
        return casadi.MX.zeros(self.p.shape)

    def _largest_lines(self, curves: CostCurves, units: Ints, x: Symbol, span: Floats) -> Symbol:
        """A convex piecewise-linear curve is the least variable that lies above all its lines."""
        lines = [(k, *p.coefficients[:2]) for k, u in enumerate(units) for p in curves.pieces[u]]
        owner, constant, slope = np.array(lines).T
        owner = owner.astype(int)
        scale = abs(slope).max() * self.base_mw or 1.0
        highest = curves(span).max(axis=0)[:, units] / scale
        above, _ = self.program.variable(highest - np.inf, highest + 1, highest)
        line_cost = picked(x, units[owner]) * slope + constant
        self.program.require(0, picked(above, owner) - line_cost / scale, np.inf)
        return summed_at(above * scale, units, len(self.fleet))

    def by_unit(self, curves: Mapping[int, Callable[[Any, Any], Any]]) -> Symbol:
        rows = [curve(self.p_mw[unit, :], Functions) for unit, curve in curves.items()]
        return summed_at(casadi.vertcat(*rows), np.array(list(curves)), len(self.fleet))

    def total(self, x: Symbol) -> Symbol:
        return casadi.sum1(x)

    def absolute_ripple(self, x: Symbol) -> Symbol:
        return x * self._ripple_sign

    def absolute(self, x: Symbol) -> Symbol:
        """x = plus − minus, both positive: minimising makes their sum |x|."""
        plus, minus = (self.program.variable(np.zeros(x.shape[::-1]), 1.0)[0] for _ in range(2))
        self.program.require(0, x - plus + minus, 0)
        return plus + minus

    def largest_modulus(self, real: Symbol, imaginary: Symbol) -> Symbol:
        """|z|² / τ ≤ τ is convex, and smooth where z = 0."""
        tau, _ = self.program.variable(np.full((real.shape[1], 1), 1e-9), 10.0, 0.5)
        each = casadi.repmat(tau, real.shape[0], 1)
        self.program.require(-np.inf, (real**2 + imaginary**2) / each - each, 0)
        return tau
