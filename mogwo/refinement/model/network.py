"""The AC optimal power flow as a nonlinear program, in polar voltages and per unit.

All states are columns of the same expressions. An outage shares its period's settings.
"""

from functools import cached_property

import casadi
import numpy as np

from mogwo.powerflow.roles import islands
from mogwo.refinement.model.branches import BranchTerms, Pair
from mogwo.refinement.model.cutting import Pieces, is_convex_lines
from mogwo.refinement.model.formulation import (
    NOWHERE,
    Formulation,
    Label,
    Symbol,
    in_states,
    picked,
    summed_at,
)
from mogwo.refinement.model.ipopt import Iterate
from mogwo.refinement.model.reactive import Reactive
from mogwo.refinement.model.states import Cover, States
from mogwo.refinement.model.symbols import Symbols
from mogwo.refinement.model.take_up import Outputs
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Complexes, Floats
from mogwo.systems.controls import UNITS
from mogwo.systems.network.layout import WIDEST_VOLTAGE_PU
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.network.watch import CURRENT_UNIT
from mogwo.systems.units.cost_curves import polynomial

LEAST_PRICE = 1e-3  # as a multiplier of an objective whose gradient is about 100
_RANGE_KINDS = {"vg": "voltage", "tap": "tap", "qc": "compensator", "qg": "unit_q"}


class NetworkSymbols(Symbols):
    system: NetworkSystem

    def __init__(
        self, system: NetworkSystem, pieces: Pieces, program: Formulation, cover: Cover
    ) -> None:
        super().__init__(system, pieces, program, system.base_mva)
        self.states = states = States(system, cover)
        buses, self._periods = system.network.buses, np.arange(system.periods.count)
        self.bus_numbers, self._island = buses.number, islands(system.network)
        self._bus_names = np.array([f"bus {number}" for number in buses.number], dtype=object)
        self._branch_names = np.array([f"branch {n}" for n in system.branch_names], dtype=object)

        self._add_angles()
        tap, qc, free_q = self._add_settings()
        tap, qc = in_states(tap, states.period), in_states(qc, states.period)
        live = states.roles.branch_is_live
        self._terms = BranchTerms(system.layout, live, self._vm, self._angle, tap, qc)
        self._balance_buses(free_q)
        self._limit_flows()
        self._limit_angles()
        if program.elastic:  # otherwise these are bounds of the variables
            lower, upper = self._span_mw[..., system.slacks] / self.base_mw
            program.variable_data[:2, self.p_places[:, system.slacks].ravel()] = [
                [-np.inf],
                [np.inf],
            ]
            program.limit(lower, picked(self.p, system.slacks), upper)

        vm = in_states(self._vm, self._periods)
        shunt_mw = casadi.sum1(vm**2 * buses.shunt_mw) if buses.shunt_mw.any() else 0
        self.loss_mw = casadi.sum1(self.p_mw) - system.periods.demand_mw[None] - shunt_mw
        for follower in self.fleet.followers:
            self.loss_mw -= self.p_mw[follower.unit, :] + self.p_mw[follower.leader, :]
        self.load_vm_pu = picked(vm, system.layout.load_buses)

    def _add_angles(self) -> None:
        """An island's first reference has the angle 0, and any other its own lead over that."""
        is_reference = self.states.roles.is_reference
        self._origins = np.zeros(is_reference.shape, dtype=np.int64)
        for number in np.unique(self._island):
            inside = self._island == number
            self._origins[:, inside] = (is_reference & inside).argmax(axis=1, keepdims=True)
        own = np.radians(self.system.network.buses.va_deg)
        lead, room = own - own[self._origins], np.where(is_reference, 0, np.inf)
        self._angle, self._angle_places = self.program.variable(lead - room, lead + room)

    def _add_settings(self) -> list[Symbol]:
        """Add the voltages too, and return the taps, the compensators and the free Q."""
        system, program, states = self.system, self.program, self.states
        controls, layout, count = system.controls, system.layout, len(self._periods)
        ranges = np.array([controls.lower, controls.upper]) / controls.base
        _, vm_range, *device_ranges = layout.split(ranges.reshape(2, count, -1))

        is_own, held = states.is_intact | ~states.roles.holds_voltage, layout.columns.voltage_buses
        label = Label("voltage", self._bus_names, states.names, "p.u.", 1.0)
        lower, upper = states.bands.voltage
        _, places = program.limited_variable(lower, upper, is_own, label, WIDEST_VOLTAGE_PU)
        program.variable_data[2, places[is_own]] = 1.0
        program.variable_data[:2, places[:count, held]] = vm_range
        self._vm_places = np.where(is_own, places, places[states.period])
        self._vm = program.at(self._vm_places)

        devices = [program.variable(*band) for band in device_ranges]
        first = self.p_places[:, system.power_units], places[:count, held]
        by_period = np.hstack([*first, *(places for _, places in devices)])
        self.setting_places, self.setting_bases = by_period.ravel(), controls.base
        block = system.period_controls
        for family, kind in _RANGE_KINDS.items():
            if at := [k for k, control in enumerate(block.each) if control.family == family]:
                elements = np.array([block.each[k].element for k in at], dtype=object)
                label = Label(kind, elements, self.period_names, UNITS[family], block.base[at[0]])
                program.name(label, by_period[:, at], ranges.reshape(2, count, -1)[..., at], True)
        return [values for values, _ in devices]

    def _balance_buses(self, free_q: Symbol) -> None:
        system, program, states = self.system, self.program, self.states
        buses, scale = system.network.buses, system.periods.load_scale[states.period]
        p, q = self._terms.injections()
        self._outputs = Outputs(system, states, program, self.p) if system.security else None
        outputs = self._outputs.p if self._outputs else self.p
        generated = summed_at(outputs, system.layout.unit_buses, len(buses))
        load = buses.load_mva_at(scale)
        needed = p + load.real / self.base_mw
        self._balance_places = program.require(0, needed - generated, 0)
        demanded = q + load.imag / self.base_mw
        self._reactive = Reactive(system, states, program, outputs, free_q, demanded)

    def _limit_flows(self) -> None:
        """|S|² / 2r ≤ r / 2 is smooth, and near the limit it counts as |S| ≤ r does."""
        states, terms, program = self.states, self._terms, self.program
        rating = np.where(states.roles.branch_is_live, states.bands.flow[1], np.inf)
        by_current, band = self.system.network.branches.rates_current, (-np.inf, rating)
        width = 2 * np.where(np.isfinite(rating), rating, 1.0)
        ends = zip(("from", "to"), terms.ends, (terms.at_from, terms.at_to), strict=True)
        for end, buses, (p, q) in ends:
            squared = p**2 + q**2
            if by_current.any():
                squared /= (picked(self._vm, buses) ** 2 - 1) * by_current.astype(float) + 1
            places = program.limit(-np.inf, squared / width.T, rating / 2)
            for kind, unit, chosen in (
                ("branch_mva", "MVA", ~by_current),
                ("branch_current", CURRENT_UNIT, by_current),
            ):
                label = Label(kind, self._branch_names, states.names, unit, self.base_mw, end)
                program.name(label, np.where(chosen, places, NOWHERE), band)

    def _limit_angles(self) -> None:
        states, watch = self.states, self.system.watch
        (first, second), branches = watch.watched.angle_buses.T, watch.angled_branches
        applies = np.ones((len(states), len(first)), dtype=bool)
        applies[:, : len(branches)] = states.roles.branch_is_live[:, branches]
        lower, upper = states.bands.angle
        difference = picked(self._angle, first) - picked(self._angle, second)
        places = self.program.limit(lower, difference, upper, applies)
        kinds = np.where(np.arange(len(first)) < len(branches), "branch_angle", "bus_angle")
        elements = np.append(self._branch_names[branches], self._bus_names[first[len(branches) :]])
        label = Label(kinds, elements, states.names, "deg", float(np.degrees(1)))
        self.program.name(label, places, (lower, upper))

    @cached_property
    def open_circuit_ratio(self) -> Pair:
        """ρ = U / V is 1 at unit buses, and Σ_j T_ij ρ_j* = 0 at load buses."""
        loads, size = self.system.layout.load_buses, len(self.bus_numbers)
        unbounded = np.full((len(self._periods), len(loads)), np.inf)
        real, imaginary = (self.program.variable(-unbounded, unbounded, s)[0] for s in (1, 0))
        rho = summed_at(real - 1, loads, size) + 1, -summed_at(imaginary, loads, size)
        for part in self._terms.weighted_injections(rho, self._periods):
            self.program.require(0, picked(part, loads), 0)
        return real, imaginary

    @cached_property
    def reactive_cost(self) -> Symbol:
        curves, q_mvar = (
            self.fleet.q_cost,
            in_states(self._reactive.q, self._periods) * self.base_mw,
        )
        assert curves
        is_convex = np.array([is_convex_lines(curve) for curve in curves.pieces])
        cost = polynomial(curves.coefficients[..., 0], q_mvar)
        for k in range(1, curves.coefficients.shape[2]):  # corners that no variable can stand for
            start = [c[k - 1].end_mw if k < len(c) else np.inf for c in curves.pieces]
            is_on = q_mvar > np.array(start)
            cost = casadi.if_else(is_on, polynomial(curves.coefficients[..., k], q_mvar), cost)
        if not is_convex.any():
            return cost
        units, reach = self.system.network.units, 100 * self.base_mw
        span = np.clip([units.q_min_mvar, units.q_max_mvar], -reach, reach)[:, None]
        span = np.repeat(span, len(self._periods), axis=1)
        lines = self._largest_lines(curves, np.flatnonzero(is_convex), q_mvar, span)
        return cost * (1.0 - is_convex) + lines

    def start(self, start: Start) -> Floats:
        """Start at the given voltages, else at the settings' power flow, else flat."""
        system, states, count = self.system, self.states, len(self._periods)
        points = system.solve(start.settings[None], "voltages")
        solved = points.converged[:, None]
        p_mw = np.where(solved, points.p_mw, self._span_mw[1]) if start.p_mw is None else start.p_mw
        p_mw = np.array(p_mw, dtype=float).reshape(count, -1)
        p_mw[:, system.power_units] = system.layout.split(system.blocks(start.settings[None]))[0]
        z = self._start_at(p_mw)
        if self._outputs:
            self._outputs.start(z, z[self.p_places])
        voltage = np.where(solved, points.voltage, 1.0) if start.voltage is None else start.voltage
        voltage = voltage.reshape(count, -1)[states.period]
        if start.voltage is None:
            self._replay_into(voltage, points)
        self._set_voltages(z, voltage)
        z[self.setting_places] = start.settings / self.setting_bases
        return z

    def _replay_into(self, voltage: Complexes, points: NetworkPoints) -> None:
        count, security = len(self._periods), self.system.security
        for period in np.unique(self.states.period[count:]).tolist():
            assert security is not None
            periods, outages = np.array(self.states.contingencies).T
            rows = np.flatnonzero(periods == period)
            after = security.replay(points.in_period(period), outages[rows], period)
            voltage[count + rows[after.converged]] = after.voltage[after.converged]

    def _set_voltages(self, z: Floats, voltage: Complexes) -> None:
        origins = np.take_along_axis(voltage, self._origins, axis=1)
        z[self._angle_places], z[self._vm_places] = np.angle(voltage / origins), abs(voltage)

    def bounds(self, start: Iterate) -> Floats:
        bounds = super().bounds(start)
        if self._outputs:
            self._outputs.choose_sides(bounds, start)
        return bounds

    def revise(self, bounds: Floats, found: Iterate, turn: int) -> bool:
        has_turned = bool(self._outputs and self._outputs.revise_sides(bounds, found, turn))
        return super().revise(bounds, found, turn) or has_turned

    def _state_prices(self, multipliers: Floats) -> Floats:
        return np.array([multipliers[self._balance_places], self._reactive.prices(multipliers)])

    def binding_outages(self, multipliers: Floats) -> dict[int, float]:
        """Load has a price in an outage's state only if a limit binds there."""
        largest = abs(self._state_prices(multipliers)).max(axis=(0, 2))[len(self._periods) :]
        pairs = sorted(zip(largest.tolist(), self.states.contingencies, strict=True))
        return {contingency.outage: price for price, contingency in pairs if price > LEAST_PRICE}

    def nodal_prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """A period's load is there in each of its outages too."""
        by_state = self._state_prices(multipliers)
        prices = np.zeros((2, len(self._periods), len(self.bus_numbers)))
        np.add.at(prices.swapaxes(0, 1), self.states.period, by_state.swapaxes(0, 1))
        return prices[0] / self.base_mw, prices[1] / self.base_mw

    def prices(self, p_mw: Floats, multipliers: Floats) -> Floats:
        return self.nodal_prices(multipliers)[0][:, self.system.layout.unit_buses]

    def delivered(self, p_mw: Floats, prices: Floats) -> Floats:
        """Prices stand for losses and congestion alike, as long as they have one sign."""
        mean = prices.mean(axis=1, keepdims=True)
        is_telling = (prices * mean > 0.05 * mean**2).all(axis=1, keepdims=True)
        return np.divide(prices, mean, out=np.ones_like(prices), where=is_telling)
