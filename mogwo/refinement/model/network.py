"""The AC optimal power flow as a nonlinear program, in polar voltages and per unit."""

from functools import cached_property

import casadi
import numpy as np

from mogwo.powerflow.admittance import branch_admittances, branch_ends, shunt_admittances
from mogwo.powerflow.model import reference_bus
from mogwo.refinement.model.formulation import Formulation, Label, Symbol, picked, summed_at
from mogwo.refinement.model.symbols import Symbols
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints, summed_by
from mogwo.systems.controls import UNITS
from mogwo.systems.network.system import WIDEST_VOLTAGE_PU, NetworkSystem

Pair = tuple[Symbol, Symbol]  # real and imaginary parts


class NetworkSymbols(Symbols):
    def __init__(self, system: NetworkSystem, pieces: Pieces, program: Formulation) -> None:
        super().__init__(system, pieces, program, system.base_mva)
        self._system, network = system, system.network
        self._size, self._ends = len(network.buses), branch_ends(network)
        self._unit_bus = network.buses.index_of(network.units.bus)
        cuts = system.watched.family_start[1:-1]
        bands = np.split(np.array([system.watched.lower, system.watched.upper]), cuts, axis=1)
        slack_band, q_band, voltage_band, flow_band, angle_band = bands

        self._add_variables(voltage_band)
        self._add_branch_terms()
        self._balance_buses(q_band)
        self._limit_flows(flow_band[1])
        first, second = system.watched.angle_buses.T
        difference = picked(self._angle, first) - picked(self._angle, second)
        places = program.limit(angle_band[0], difference, angle_band[1])
        program.name(self._label("branch_angle", "bus_angle"), places, angle_band)
        watched = self._vm_places[system.watched.buses]
        program.name(self._label("voltage"), watched, voltage_band, on_variables=True)
        controls, kinds = system.controls, {"vg": "voltage", "tap": "tap", "qc": "compensator"}
        for family, kind in kinds.items():
            if at := [k for k, control in enumerate(controls.each) if control.family == family]:
                elements, base = [controls.each[k].element for k in at], controls.base[at[0]]
                band = controls.lower[at] / base, controls.upper[at] / base
                label = Label(kind, elements, "", UNITS[family], base)
                program.name(label, self.setting_places[at], band, on_variables=True)
        if program.elastic:  # otherwise these are bounds of the variables
            program.variable_data[:2, self.p_places[system.slack]] = -np.inf, np.inf
            program.limit(slack_band[0], self.p[system.slack], slack_band[1])
            program.limit(voltage_band[0], picked(self._vm, system.watched.buses), voltage_band[1])

        shunt_mw = (
            casadi.sum1(self._vm**2 * network.buses.shunt_mw) if network.buses.shunt_mw.any() else 0
        )
        self.loss_mw = casadi.sum1(self.p_mw) - system.demand_mw - shunt_mw
        self.load_vm_pu = picked(self._vm, system.load_buses)

    def _label(self, *kinds: str, end: str = "") -> Label:
        values = np.zeros((0, len(self._system.watched.lower)))
        groups = [g for g in self._system.watched_limits(values) if g.kind in kinds]
        each = np.array([(g.kind, e) for g in groups for e in g.elements]).reshape(-1, 2)
        return Label(*each.T, "", groups[0].unit, groups[0].base, end)

    def nodal_prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        reactive = np.where(self._q_places < 0, 0, multipliers[self._q_places])
        return multipliers[None, self.balance_places] / self.base_mw, reactive[None] / self.base_mw

    def _add_variables(self, voltage_band: Floats) -> None:
        system, program = self._system, self.program
        controls, columns = system.controls, system.flow_columns
        _, vm_range, tap_range, qc_range = columns.split(
            np.array([controls.lower, controls.upper]) / controls.base
        )
        free_angle = np.where(np.arange(self._size) == reference_bus(system.network), 0, np.inf)
        self._angle, self._angle_places = program.variable(-free_angle, free_angle)
        band = np.outer(WIDEST_VOLTAGE_PU, np.ones(self._size))
        if not program.elastic:
            band[:, system.watched.buses] = np.clip(voltage_band, *WIDEST_VOLTAGE_PU)
        band[:, columns.voltage_buses] = vm_range
        self._vm, self._vm_places = program.variable(band[0], band[1], 1.0)
        self._tap, tap_places = program.variable(*tap_range)
        self._qc, qc_places = program.variable(*qc_range)
        places = self.p_places[columns.power_units], self._vm_places[columns.voltage_buses]
        self.setting_places = np.concatenate([*places, tap_places, qc_places])
        self.setting_bases = controls.base

    def _add_branch_terms(self) -> None:
        """T_ij = V_i (Y_ij V_j)* for the ends ff, ft, tf and tt, with V_f behind its tap."""
        branches, taps = self._system.network.branches, self._system.flow_columns.tap_branches
        (f, t), ratio = self._ends, branches.ratio.copy()
        ratio[taps] = 1.0
        y_ff, y_ft, y_tf, y_tt = branch_admittances(branches, ratio).conj().T
        v_f, v_t = picked(self._vm, f), picked(self._vm, t)
        if len(taps):
            v_f /= summed_at(self._tap - 1, taps, len(f)) + 1
        delta = picked(self._angle, f) - picked(self._angle, t)
        cos, sin = v_f * v_t * casadi.cos(delta), v_f * v_t * casadi.sin(delta)
        self._ff = v_f**2 * y_ff.real, v_f**2 * y_ff.imag
        self._tt = v_t**2 * y_tt.real, v_t**2 * y_tt.imag
        self._ft = _times((cos, sin), (y_ft.real, y_ft.imag))
        self._tf = _times((cos, -sin), (y_tf.real, y_tf.imag))
        self._from, self._to = _plus(self._ff, self._ft), _plus(self._tt, self._tf)

        y = shunt_admittances(self._system.network)
        added = summed_at(self._qc, self._system.flow_columns.shunt_buses, self._size)
        self._shunt = self._vm**2 * y.real, -(self._vm**2) * (added + y.imag)

    def _into_buses(self, at_from: Pair, at_to: Pair, at_bus: Pair) -> Pair:
        (f, t), size = self._ends, self._size
        real, imaginary = (
            summed_at(at_from[k], f, size) + summed_at(at_to[k], t, size) + at_bus[k]
            for k in (0, 1)
        )
        return real, imaginary

    def _balance_buses(self, q_band: Floats) -> None:
        """The units at a bus share its Q by their ranges, so only their sum needs a limit."""
        system, program, buses = self._system, self.program, self._system.network.buses
        p, q = self._into_buses(self._from, self._to, self._shunt)
        p_needed, q_needed = p + buses.load_mw / self.base_mw, q + buses.load_mvar / self.base_mw
        generated = summed_at(self.p, self._unit_bus, self._size)
        self.balance_places = program.require(0, p_needed - generated, 0)
        self.bus_numbers, self._q_places = buses.number, np.full(self._size, -1)
        self._q_places[system.load_buses] = program.require(
            0, picked(q_needed, system.load_buses), 0
        )
        at = system.flow_columns.voltage_buses
        lower, upper = (summed_by(self._unit_bus, limit, self._size)[at] for limit in q_band)
        self._q_places[at] = program.limit(lower, picked(q_needed, at), upper)
        program.name(self._label("unit_q"), self._q_places[self._unit_bus], q_band)

    def _limit_flows(self, rating: Floats) -> None:
        """|S|² / 2r ≤ r / 2 is smooth, and near the limit it counts as |S| ≤ r does."""
        rated = self._system.watched.branches
        for end, (p, q) in (("from", self._from), ("to", self._to)):
            squared = picked(p, rated) ** 2 + picked(q, rated) ** 2
            places = self.program.limit(rating - np.inf, squared / (2 * rating), rating / 2)
            self.program.name(self._label("branch_mva", end=end), places, (-np.inf, rating))

    @cached_property
    def open_circuit_ratio(self) -> Pair:
        """ρ = U / V is 1 at unit buses, and Σ_j T_ij ρ_j* = 0 at load buses."""
        loads, (f, t) = self._system.load_buses, self._ends
        unbounded = np.full(len(loads), np.inf)
        real, imaginary = (self.program.variable(-unbounded, unbounded, s)[0] for s in (1, 0))
        rho = summed_at(real - 1, loads, self._size) + 1, -summed_at(imaginary, loads, self._size)
        rho_f, rho_t = _picked(rho, f), _picked(rho, t)
        for part in self._into_buses(
            _plus(_times(self._ff, rho_f), _times(self._ft, rho_t)),
            _plus(_times(self._tt, rho_t), _times(self._tf, rho_f)),
            _times(self._shunt, rho),
        ):
            self.program.require(0, picked(part, loads), 0)
        return real, imaginary

    def start(self, start: Start) -> Floats:
        """Start at the given voltages, else at the settings' power flow, else flat."""
        system, z = self._system, self.program.variable_data[2].copy()
        voltage, p_mw = start.voltage, start.p_mw
        if voltage is None or p_mw is None:
            points = system.solve(start.settings[None], "voltages")
            if points.converged[0]:
                voltage = points.voltage[0] if voltage is None else voltage
                p_mw = points.p_mw[0] if p_mw is None else p_mw
        z[self.p_places] = np.ravel(self.fleet.upper_mw if p_mw is None else p_mw) / self.base_mw
        if voltage is not None:
            voltage = voltage.ravel()
            z[self._angle_places] = np.angle(voltage / voltage[reference_bus(system.network)])
            z[self._vm_places] = abs(voltage)
        z[self.setting_places] = start.settings / self.setting_bases
        return z

    def prices(self, p_mw: Floats, balance_multipliers: Floats) -> Floats:
        return balance_multipliers[self._unit_bus] / self.base_mw


def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _plus(a: Pair, b: Pair) -> Pair:
    return a[0] + b[0], a[1] + b[1]


def _picked(a: Pair, rows: Ints) -> Pair:
    return picked(a[0], rows), picked(a[1], rows)
