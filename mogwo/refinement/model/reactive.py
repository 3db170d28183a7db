"""The balance of reactive power, and the units' Q."""

import numpy as np

from mogwo.refinement.model.formulation import (
    Formulation,
    Label,
    Symbol,
    in_states,
    picked,
    read_at,
    summed_at,
)
from mogwo.refinement.model.states import States
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.network.system import NetworkSystem

IMPLIED = 1e-7  # p.u.: a tied Q's limit that its range of P passes by less is left to that range


class Reactive:
    """`q` is each unit's, with a column a state, if it is set or has a cost or a curve."""

    def __init__(
        self,
        system: NetworkSystem,
        states: States,
        program: Formulation,
        p: Symbol,
        free_q: Symbol,
        demanded: Symbol,
    ) -> None:
        """`p` is after any take-up, and `demanded` what the branches and loads of a bus draw."""
        self._system, self._states, self._program = system, states, program
        self._unit_bus, self._size = system.layout.unit_buses, len(system.network.buses)
        self._elements = np.array(system.fleet.elements, dtype=object)
        self._priced: list[tuple[Ints, Ints, Floats | float]] = []  # buses, places and shares
        self.q = self._set_q(p, free_q)
        needed = demanded - summed_at(self.q, self._unit_bus, self._size)
        self._balance(needed)
        self._add_own_q(needed)
        self._limit_curves(p)

    def _label(self, kind: str, units: Ints) -> Label:
        return Label(kind, self._elements[units], self._states.names, "MVAr", self._system.base_mva)

    def _set_q(self, p: Symbol, free_q: Symbol) -> Symbol:
        """A Q that is fixed, chosen or tied to P stays as it is through an outage."""
        system, states = self._system, self._states
        layout, units, base = system.layout, system.network.units, system.base_mva
        tied, free = layout.tied_q_units, layout.free_q_units
        fixed = np.where(units.holds_voltage, 0.0, units.q_mvar) / base
        fixed[tied] = fixed[free] = 0.0
        tied_q = picked(in_states(p, states.period), tied) * units.q_per_p[tied, None]
        if len(tied):
            span = np.array([system.fleet.lower_mw, system.fleet.upper_mw])[:, tied]
            reach = np.sort(span * units.q_per_p[tied], axis=0) / base
            lower, upper = states.bands.q[..., tied]
            lower = np.where(lower - IMPLIED <= reach[0], -np.inf, lower)
            upper = np.where(upper + IMPLIED >= reach[1], np.inf, upper)
            places = self._program.limit(lower, tied_q, upper, states.is_intact)
            self._program.name(self._label("unit_q", tied), places, (lower, upper))
        chosen = summed_at(in_states(free_q, states.period), free, len(units))
        q = chosen + summed_at(tied_q, tied, len(units)) + fixed
        return q * states.roles.unit_is_live.T.astype(float)

    def _balance(self, needed: Symbol) -> None:
        """The units at a bus share its Q by their ranges, so only their sum needs a limit."""
        program, roles = self._program, self._states.roles
        at, band = self._system.layout.columns.voltage_buses, self._states.bands.q
        places = program.require(0, needed, 0, ~roles.holds_voltage)
        by_bus = np.zeros((2, *places.shape))
        np.add.at(by_bus.T, self._unit_bus, np.where(roles.regulates, band, 0).T)
        lower, upper = by_bus[..., at]
        limits = program.limit(lower, picked(needed, at), upper, roles.holds_voltage[:, at])
        places = places.copy()
        places[:, at] = np.maximum(places[:, at], limits)
        self._priced.append((np.arange(self._size), places, 1.0))
        of_units = np.where(roles.regulates, places[:, self._unit_bus], -1)
        program.name(self._label("unit_q", np.arange(len(self._elements))), of_units, band)

    def _add_own_q(self, needed: Symbol) -> None:
        system, roles = self._system, self._states.roles
        is_special = np.array([cost is not None for cost in system.network.units.q_cost])
        is_special[system.watch.watched.curve_units] = True
        if not len(at := np.flatnonzero(is_special)):
            return
        where, share, buses = roles.regulates[:, at], roles.q_share[:, at], self._unit_bus[at]
        own, _ = self._program.variable(share - np.inf, np.inf, 0.0, where)
        shared = picked(needed, buses) * share.T + roles.q_offset[:, at].T
        self._priced.append((buses, self._program.require(0, shared - own, 0, where), share))
        self.q += summed_at(own, at, len(is_special))

    def _limit_curves(self, p: Symbol) -> None:
        watched, states = self._system.watch.watched, self._states
        if len(at := watched.curve_units):
            lower, upper = states.bands.curve
            value = picked(self.q, at) - picked(p, at) * watched.curve_slopes
            places = self._program.limit(lower, value, upper, states.roles.unit_is_live[:, at])
            self._program.name(self._label("capability", at), places, (lower, upper))

    def prices(self, multipliers: Floats) -> Floats:
        """Return what one more p.u. of load costs, by state and bus."""
        prices = np.zeros((len(self._states), self._size))
        for buses, places, share in self._priced:
            np.add.at(prices.T, buses, (read_at(multipliers, places) * share).T)
        return prices
