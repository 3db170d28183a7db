"""The objectives' `State` in symbols. What is not smooth becomes a variable with constraints."""

from abc import ABC, abstractmethod
from functools import cached_property

import casadi
import numpy as np

from mogwo.refinement.model.formulation import Formulation, Label, Symbol, picked, summed_at
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.system import System
from mogwo.systems.units.cost_curves import polynomial


class Symbols(ABC):
    """The units' outputs. The pieces that they run on are parameters."""

    sin, exp = staticmethod(casadi.sin), staticmethod(casadi.exp)
    setting_places: Ints  # of the variables behind the system's settings
    setting_bases: Floats  # setting = variable × base
    bus_numbers: Ints
    balance_places: Ints  # of the constraints on active power

    def __init__(
        self, system: System, pieces: Pieces, program: Formulation, base_mw: float
    ) -> None:
        self.fleet, self.program, self.base_mw, self._pieces = (
            system.fleet,
            program,
            base_mw,
            pieces,
        )
        lower, upper = pieces.span_mw
        self.p, self.p_places = program.variable(lower / base_mw, upper / base_mw)
        self.p_mw = self.p * base_mw
        self.coefficients = casadi.MX.sym("c", len(self.fleet), len(self.fleet.cost.coefficients))
        self.ripple_sign = casadi.MX.sym("sign", len(self.fleet))
        self._name_outputs(system)

    def _name_outputs(self, system: System) -> None:
        fleet, base = self.fleet, self.base_mw
        elements = np.array([f"unit {name}" for name in fleet.names], dtype=object)
        kinds = np.where(np.arange(len(fleet)) == system.slack, "slack_p", "unit_p")
        zoned = np.repeat(np.arange(len(fleet)), [len(zones) for zones in fleet.zones])
        zones = np.array([zone for zones in fleet.zones for zone in zones]).reshape(-1, 2)
        for kind, units, band in (
            (kinds, slice(None), (fleet.p_min_mw, fleet.p_max_mw)),
            ("ramp", slice(None), (fleet.ramp_min_mw, fleet.ramp_max_mw)),
            ("zone", zoned, zones.T[::-1]),
        ):
            label = Label(kind, elements[units], "", "MW", base)
            self.program.name(label, self.p_places[units], np.divide(band, base), on_variables=True)

    @abstractmethod
    def nodal_prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """Return what one more MW and one more MVAr of load cost, by period and bus."""

    @abstractmethod
    def start(self, start: Start) -> Floats:
        """Return values for all variables at a start."""

    @abstractmethod
    def prices(self, p_mw: Floats, balance_multipliers: Floats) -> Floats:
        """Return what one more MW from each unit is worth to the objective."""

    @cached_property
    def piece_cost(self) -> Symbol:
        cost = polynomial(casadi.horzsplit(self.coefficients), self.p_mw)
        units, curves = np.array(self._pieces.convex_units), self.fleet.cost
        if not len(units):
            return cost
        lines = [(k, *p.coefficients[:2]) for k, u in enumerate(units) for p in curves.pieces[u]]
        owner, constant, slope = np.array(lines).T
        owner = owner.astype(int)
        scale = abs(slope).max() * self.base_mw or 1.0
        highest = curves(np.array(self._pieces.span_mw)).max(axis=0)[units] / scale
        above, _ = self.program.variable(np.full(len(units), -np.inf), highest + 1, highest)
        line_cost = picked(self.p_mw, units[owner]) * slope + constant
        self.program.require(0, picked(above, owner) - line_cost / scale, np.inf)
        return cost + summed_at(above * scale, units, len(self.fleet))

    def total(self, x: Symbol) -> Symbol:
        return casadi.sum1(x)

    def absolute_ripple(self, x: Symbol) -> Symbol:
        return x * self.ripple_sign

    def absolute(self, x: Symbol) -> Symbol:
        """x = plus − minus, both positive: minimising makes their sum |x|."""
        plus, minus = (self.program.variable(np.zeros(x.numel()), 1.0)[0] for _ in range(2))
        self.program.require(0, x - plus + minus, 0)
        return plus + minus

    def largest_modulus(self, real: Symbol, imaginary: Symbol) -> Symbol:
        """|z|² / τ ≤ τ is convex, and smooth where z = 0."""
        tau, _ = self.program.variable(np.array([1e-9]), 10.0, 0.5)
        self.program.require(-np.inf, (real**2 + imaginary**2) / tau - tau, 0)
        return tau
