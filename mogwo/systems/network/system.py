"""A network with its controls and limits, evaluated by the batch power flow."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mogwo.definitions.definition import Definition, Penalty
from mogwo.grid.checks import check_for_optimisation
from mogwo.grid.network import BusKind, Network
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.batch import MISMATCH_TOLERANCE_PU, PowerFlow, Watched
from mogwo.powerflow.model import Columns, bus_setpoints, reference_bus, slack_unit
from mogwo.powerflow.starts import dc_start
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import InputError, naming_source
from mogwo.systems.controls import Control, Controls, power_control, with_held
from mogwo.systems.limits import NETWORK_TOLERANCE_PU, Bounded, Verdicts
from mogwo.systems.network import setup
from mogwo.systems.network.layout import Layout
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.objectives import Detail
from mogwo.systems.system import GUARD, System
from mogwo.systems.units.fleet import Fleet, Unit

FAMILIES = ("slack_p", "unit_q", "voltage", "branch_mva", "angle")  # in the kernel's order
WIDEST_VOLTAGE_PU = 0.5, 1.5  # the search's bounds where a case gives none
LARGEST_VIOLATION = 1e5  # of one family at a converged point; a diverged one lies above them all


class NetworkSystem(System):
    tolerance = NETWORK_TOLERANCE_PU
    default_objectives = "cost", "loss"
    units_are_named = "unit, by its bus"
    has_per_unit = True
    slack: int

    def __init__(self, case: Network, definition: Definition, source: str) -> None:
        self.case, self.base_mva, self.notices = case, case.base_mva, case.notices
        self._limits = definition.limits
        with naming_source(source):
            live = setup.regulated_at_units(setup.edited(case, definition))
            taps = setup.tap_controls(live, definition.taps)
            live, shunts = setup.compensator_controls(live, definition.compensators)
        self.network, self.slack = live, slack_unit(live)
        check_for_optimisation(live, source, any_demand="slack_p" in self._limits.off)
        self.demand_mw = float(live.buses.load_mw.sum())
        reach_mw = 2 * abs(live.buses.load_mw).sum() + self.base_mva
        self.fleet = Fleet(list(self._units()), definition, reach_mw, source)

        unit_buses = live.buses.index_of(live.units.bus)
        self.flow_columns = Columns(
            power_units=np.delete(np.arange(len(live.units)), self.slack),
            voltage_buses=np.array(list(dict.fromkeys(unit_buses.tolist()))),
            tap_branches=np.array(list(taps), dtype=np.int64),
            shunt_buses=np.array(list(shunts), dtype=np.int64),
        )
        self.layout = Layout(live, self.flow_columns, self.slack)
        self.load_buses = self.layout.load_buses
        controls = [*self._unit_controls(), *taps.values(), *shunts.values()]
        with naming_source(source):
            if (balancing := f"pg_{self.fleet.names[self.slack]}") in definition.fixed:
                raise InputError(f"fixed: {balancing} is the slack's. Narrow its p_min and p_max.")
            self.controls = Controls(with_held(controls, definition.fixed), self.base_mva)
        self.watched, self._angle_limited = self._watch()
        limited = np.isfinite(self.watched.lower) | np.isfinite(self.watched.upper)
        by_family = np.split(limited, self.watched.family_start[1:-1])
        self._families = np.flatnonzero([family.any() for family in by_family])
        self._slack_zones = np.array(self.fleet.zones[self.slack]).reshape(-1, 2)
        self.constraint_names = [
            "convergence",
            "control_ranges",
            *(FAMILIES[family] for family in self._families),
            *["slack_zones"][: len(self._slack_zones)],
        ]

    def _units(self) -> Iterator[Unit]:
        units = self.network.units
        for i, name in enumerate(setup.unit_names(self.network)):
            is_limited = i != self.slack or "slack_p" not in self._limits.off
            yield Unit(
                name, units.p_min_mw[i], units.p_max_mw[i], units.cost[i], units.fuel[i], is_limited
            )

    def _unit_controls(self) -> Iterator[Control]:
        buses, setpoints = self.network.buses, bus_setpoints(self.network)
        for unit in self.flow_columns.power_units:
            yield power_control(self.fleet, unit, self.network.units.p_mw[unit])
        for bus in self.flow_columns.voltage_buses:
            lower, upper = np.clip([buses.vm_min_pu[bus], buses.vm_max_pu[bus]], *WIDEST_VOLTAGE_PU)
            number = buses.number[bus]
            yield Control("vg", str(number), f"bus {number}", lower, upper, setpoints[bus])

    def _watch(self) -> tuple[Watched, Ints]:
        """Return the limits that the kernel reads, and the branches with limits on their angle."""
        network, fleet, limits = self.network, self.fleet, self._limits
        buses, units, branches = network.buses, network.units, network.branches

        def where_on(family: str, chosen: np.ndarray) -> Ints:
            return np.flatnonzero(chosen & (family not in limits.off))

        # A free set-point stays within its own range; a held one may lie outside the band.
        held = [control.is_held for control in self.controls.each if control.family == "vg"]
        follows = buses.kind == BusKind.LOAD
        follows[self.flow_columns.voltage_buses] = held
        watched_buses = where_on("voltage", follows)
        rated = where_on("branch_mva", np.isfinite(branches.rating_mva))
        angle_band = np.array([branches.angle_min_deg, branches.angle_max_deg])
        angled = where_on("branch_angle", np.isfinite(angle_band).any(axis=0))
        pairs, angle_band = np.column_stack(branch_ends(network))[angled], angle_band[:, angled]
        if limits.bus_angle:
            others = np.flatnonzero(buses.kind != BusKind.REFERENCE)
            reference = np.full(len(others), reference_bus(network))
            pairs = np.vstack([pairs, np.column_stack([others, reference])])
            angle_band = np.hstack([angle_band, np.tile(limits.bus_angle, (len(others), 1)).T])
        q_band = np.array([units.q_min_mvar, units.q_max_mvar])
        if "unit_q" in limits.off:
            q_band[0], q_band[1] = -np.inf, np.inf
        slack_band = [
            [max(fleet.p_min_mw[self.slack], fleet.ramp_min_mw[self.slack])],
            [min(fleet.p_max_mw[self.slack], fleet.ramp_max_mw[self.slack])],
        ]
        lower, upper = np.hstack(
            [
                np.hstack([slack_band, q_band]) / self.base_mva,
                np.array([buses.vm_min_pu, buses.vm_max_pu])[:, watched_buses],
                [np.full(len(rated), -np.inf), branches.rating_mva[rated] / self.base_mva],
                np.radians(angle_band),
            ]
        )
        allowance = self.tolerance * (1 - GUARD)
        return Watched(watched_buses, rated, pairs, lower.copy(), upper.copy(), allowance), angled

    @property
    def branch_names(self) -> list[str]:
        return self.layout.branch_names

    @property
    def work(self) -> int:
        return len(self.network.buses)

    def has_bus(self, number: int) -> bool:
        return number in self.network.buses.number

    def branch_in_row(self, row: int) -> str | None:
        rows = self.network.branches.row.tolist()
        return self.branch_names[rows.index(row)] if row in rows else None

    @cached_property
    def central_settings(self) -> Floats:
        """The case's set-points, but with the load shared among the units by their ranges."""
        controls, fleet = self.controls, self.fleet
        settings = np.array([control.own for control in controls.each], dtype=float)
        span = fleet.upper_mw - fleet.lower_mw
        fraction = (self.demand_mw - fleet.lower_mw.sum()) / (span.sum() or 1.0)
        units = self.flow_columns.power_units
        settings[: len(units)] = (fleet.lower_mw + fraction * span)[units]
        return np.clip(settings, controls.lower, controls.upper)

    @cached_property
    def flow(self) -> PowerFlow:
        """Every row starts from the solution at the central settings.

        If they have none, the start is the unloaded network, from which a first Newton step is
        much like a DC power flow.
        """
        flow = PowerFlow(self.network, self.flow_columns, self.watched)
        central = self.flow_columns.applied_to(self.network, self.central_settings)
        flow.start_from(dc_start(central, loading=0.0), self.central_settings)
        solved = flow.solve(self.central_settings[None], voltage=True)
        if solved.converged[0]:
            flow.start_from(solved.voltage[0], self.central_settings)
        return flow

    def solve(self, settings: Floats, detail: Detail = "verdict") -> NetworkPoints:
        full = detail in ("everything", "verdict")
        flows = self.flow.solve(
            settings,
            voltage=detail != "totals",
            watched=full,
            open_circuit_voltage=full,
            persist=detail == "verdict",
        )
        return NetworkPoints(self.layout, self.fleet, settings, flows)

    def constraints(self, points: NetworkPoints) -> Floats:
        """A family's column is its summed excess in p.u. or, if it has none, minus its margin."""
        flows, allowance = points.flows, self.watched.allowance
        g = np.empty((len(flows.converged), len(self.constraint_names)))
        g[:, 0] = -1.0
        g[:, 1] = self.controls.excess(points.settings) - allowance
        total, largest = flows.total_excess, flows.largest_excess
        by_family = np.where(total > 0, total, largest - allowance)
        g[:, 2 : 2 + len(self._families)] = by_family[:, self._families]
        if len(self._slack_zones):
            g[:, -1] = self._slack_zone_depth(points) - allowance
        np.minimum(g, LARGEST_VIOLATION, out=g)
        if not flows.converged.all():
            lost = ~flows.converged
            g[lost] = 0.0
            g[lost, 0] = 10 * LARGEST_VIOLATION * self._divergence(points)[lost]
        return g

    def penalty(self, points: NetworkPoints, factors: Penalty) -> Floats:
        squares = points.flows.squared_excess.copy()
        if len(self._slack_zones):
            squares[:, 0] += np.maximum(self._slack_zone_depth(points), 0) ** 2
        squares[:, 0] += np.maximum(self.controls.excess(points.settings), 0) ** 2
        return points.total(squares * [getattr(factors, family) for family in FAMILIES])

    @staticmethod
    def _divergence(points: NetworkPoints) -> Floats:
        """1 at the tolerance of the mismatch, and 1 more for each factor of ten above it."""
        return 1 + np.log10(np.maximum(points.flows.mismatch / MISMATCH_TOLERANCE_PU, 1))

    def _slack_zone_depth(self, points: NetworkPoints) -> Floats:
        p, (starts, ends) = points.p_mw[:, [self.slack]], self._slack_zones.T
        return np.minimum(p - starts, ends - p).max(axis=1) / self.base_mva

    def judge(self, points: NetworkPoints, tolerance: float | None = None) -> Verdicts:
        bounded = [
            *self._unit_limits(points.p_mw),
            *self.controls.bounded(points.settings),
            *self.watched_limits(points.flows.watched),
        ]
        mismatch, band = points.flows.mismatch[:, None], np.array([-np.inf, MISMATCH_TOLERANCE_PU])
        elements = ["the power flow did not converge"]
        convergence = Bounded("convergence", elements, mismatch, band[:1], band[1:], "p.u.", 1.0)
        return Verdicts(bounded, convergence, self.tolerance if tolerance is None else tolerance)

    def watched_limits(self, values: Floats) -> Iterator[Bounded]:
        """Name the kernel's watched quantities, all but the first, which is the slack's P."""
        watched, numbers, names = self.watched, self.network.buses.number, self.branch_names
        bus_angles = watched.angle_buses[len(self._angle_limited) :, 0]
        degrees = float(np.degrees(1))
        start = 1
        for kind, elements, unit, base in (
            ("unit_q", [f"unit {name}" for name in self.fleet.names], "MVAr", self.base_mva),
            ("voltage", [f"bus {numbers[i]}" for i in watched.buses], "p.u.", 1.0),
            ("branch_mva", [f"branch {names[i]}" for i in watched.branches], "MVA", self.base_mva),
            ("branch_angle", [f"branch {names[i]}" for i in self._angle_limited], "deg", degrees),
            ("bus_angle", [f"bus {numbers[i]}" for i in bus_angles], "deg", degrees),
        ):
            at = slice(start, start := start + len(elements))
            lower, upper = watched.lower[at] * base, watched.upper[at] * base
            yield Bounded(kind, elements, values[:, at] * base, lower, upper, unit, base)
