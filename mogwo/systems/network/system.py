"""A network with its controls and limits, evaluated by the batch power flow."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from mogwo.definitions.definition import Definition, Penalty
from mogwo.grid.advice import cost_advice
from mogwo.grid.checks import check_for_optimisation
from mogwo.grid.network import BusKind, Network, UnitRole
from mogwo.powerflow.batch import PowerFlow
from mogwo.powerflow.roles import slack_units
from mogwo.powerflow.starts import dc_start
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, naming_source
from mogwo.systems.limits import NETWORK_TOLERANCE_PU, Screened, Verdicts
from mogwo.systems.network import setup
from mogwo.systems.network.grading import Grader
from mogwo.systems.network.layout import WIDEST_VOLTAGE_PU, Layout
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.network.reactive import with_reactive_roles
from mogwo.systems.network.repair import Repair
from mogwo.systems.network.security import Security
from mogwo.systems.network.watch import Watch, convergence
from mogwo.systems.objectives import Detail
from mogwo.systems.schedule.balance import Balance, padded
from mogwo.systems.schedule.periods import Periods
from mogwo.systems.schedule.scheduler import Scheduler
from mogwo.systems.system import System
from mogwo.systems.units.fleet import Fleet, Follower, Unit, storage_units

MOST_LOSS = 0.2  # of the demand: a period with less surplus than that is not refused


class NetworkSystem(System):
    tolerance = NETWORK_TOLERANCE_PU
    default_objectives = "cost", "loss"
    units_are_named = "unit, by its bus"
    has_per_unit = True
    security: Security | None

    def __init__(self, case: Network, definition: Definition, source: str) -> None:
        self.base_mva, self.notices = case.base_mva, case.notices
        self.cost_advice = cost_advice(case)
        self.ignored_limits, limits = case.ignored_limits, definition.limits
        with naming_source(source):
            names = setup.unit_names(case.energised())
            stores = storage_units(definition, names)
            self.case = setup.with_stores(case, definition)
            live = setup.edited(self.case, definition)
            live = with_reactive_roles(live, [*names, *definition.storage], definition)
            taps = setup.tap_controls(live, definition.taps)
            live, shunts = setup.compensator_controls(live, definition.compensators)
            self.network, self.demand_mw = live, float(live.buses.load_mw.sum())
            self.periods = periods = Periods.of(
                definition, self.demand_mw, live.buses.fixed_mw.sum()
            )
        check_for_optimisation(live, source, "slack_p" in limits.off or periods.is_timed)
        units = [*_units(live, names, "slack_p" not in limits.off), *stores]
        takers = (unit for unit in units if not unit.generates or unit.p_max_mw <= 0)
        drawn_mw = sum(-unit.p_min_mw for unit in takers if -np.inf < unit.p_min_mw < 0)
        peak_mw = abs(live.buses.load_mva_at(periods.load_scale).real).sum(axis=0).max() + drawn_mw
        reach = 2 * peak_mw + self.base_mva
        self.fleet = Fleet(units, definition, reach, source, list(_followers(live)))
        if self.fleet.lacks["cost"][
            self.fleet.generates & (self.fleet.upper_mw > 0)
        ].all():  # as in a file that is meant for power flows
            self.default_objectives = "loss", "voltage_deviation"

        self.layout = layout = Layout(live, self.fleet, taps, shunts, periods.is_timed)
        self.slacks, self.power_units = layout.slacks, layout.power_units
        self.flow_columns = layout.columns
        with naming_source(source):
            for balancing in (self.fleet.columns[unit] for unit in self.slacks):
                if balancing in (key.split("@")[0] for key in definition.fixed):
                    raise InputError(
                        f"fixed: {balancing} is the slack's. Narrow its p_min and p_max."
                    )
            self._set_controls(list(layout.controls(reach)), definition)
            if periods.is_timed:
                self.scheduler = self._scheduler()
            if definition.security:
                self.security = Security(
                    layout, periods, self.couplings, definition.security, limits, self.allowance
                )
        if self.scheduler:
            shunts_mw = abs(live.buses.shunt_mw).sum() * WIDEST_VOLTAGE_PU[1] ** 2
            self.scheduler.plan(
                MOST_LOSS * (abs(periods.load_mw) + abs(periods.fixed_mw)) + shunts_mw, source
            )

        self.watch = self._watch(definition)
        self.watched = self.watch.watched
        watches = [self.watch, *([] if self.security is None else [self.security.watch])]
        has_limits = np.any([watch.has_limits for watch in watches], axis=0)
        self._grader = Grader(layout, has_limits, self.allowance)
        self.constraint_names = [*self._grader.names, *self.couplings.names]

    def _watch(self, definition: Definition) -> Watch:
        fleet, slacks = self.fleet, self.slacks
        # A free set-point stays within its own range; a held one may lie outside the band.
        held = {c.label for c in self.controls.each if c.family == "vg" and c.is_held}
        buses = self.network.buses
        follows = (buses.kind == BusKind.LOAD) | np.isin(buses.number, list(map(int, held)))
        lower = np.maximum(self.couplings.p_min_mw.min(axis=0), fleet.ramp_min_mw)
        band = np.array([lower, np.minimum(fleet.p_max_mw, fleet.ramp_max_mw)])[:, slacks]
        return Watch(self.layout, self.network, definition.limits, band, follows, self.allowance)

    def _scheduler(self) -> Scheduler:
        """The far end of a DC line counts with its leader, as a loss that is linear in its P."""
        segments, b0, b00 = (
            [list(period) for period in self.segments],
            np.zeros(len(self.fleet)),
            0.0,
        )
        for unit, leader, slope, offset_mw in self.fleet.followers:
            b0[leader], b00 = -slope, b00 - offset_mw
            for period in segments:
                period[unit] = [(0.0, 0.0)]
        losses = Balance(self.demand_mw, np.zeros((0, 0)), b0, b00, *padded(segments[0]))
        return Scheduler(self.fleet, self.periods, segments, self.stores, losses)

    @property
    def branch_names(self) -> list[str]:
        return self.layout.branch_names

    @property
    def work(self) -> int:
        return len(self.network.buses) * self.periods.count * (1 + len(self.security or ()))

    def has_bus(self, number: int) -> bool:
        return number in self.network.buses.number

    def branch_in_row(self, row: int) -> str | None:
        rows = self.network.branches.row.tolist()
        return self.branch_names[rows.index(row)] if row in rows else None

    @cached_property
    def central_settings(self) -> Floats:
        """The case's set-points, but with the load shared among the units by their ranges."""
        controls, fleet = self.controls, self.fleet
        blocks = self.blocks(np.array([[control.own for control in controls.each]], dtype=float))
        span = fleet.upper_mw - fleet.lower_mw
        fraction = (self.demand_mw - fleet.lower_mw.sum()) / (span.sum() or 1.0)
        p_mw = self.scheduler.safe_day if self.scheduler else fleet.lower_mw + fraction * span
        blocks[:, : len(self.power_units)] = p_mw[..., self.power_units]
        return np.clip(blocks.ravel(), controls.lower, controls.upper)

    @cached_property
    def flow(self) -> PowerFlow:
        """Every row starts from the solution at the central settings, in a middling period.

        If they have none, it is that at the case's own set-points, or else the unloaded network,
        from which a first Newton step is much like a DC power flow.
        """
        flow, controls = PowerFlow(self.network, self.flow_columns, self.watched), self.controls
        middling = np.argsort(self.periods.load_scale, kind="stable")[self.periods.count // 2]
        own = np.array([control.own for control in controls.each], dtype=float)
        own = own.clip(controls.lower, controls.upper)
        for settings in (self.central_settings, own, self.central_settings):
            row = self.rows(settings[None])[middling]
            flow.start_from(dc_start(self.flow_columns.applied_to(self.network, row), 0.0), row)
            solved = flow.solve(row[None], voltage=True)
            if solved.converged[0]:
                flow.start_from(solved.voltage[0], row)
                break
        return flow

    def rows(self, settings: Floats) -> Floats:
        """Return the kernel's rows for rows of settings."""
        return self.layout.rows(self.blocks(settings), self.periods.load_scale)

    def decode(self, settings: Floats) -> Floats:
        allowed = self.controls.nearest_allowed(settings)
        if not self.scheduler or not self.couplings.names:
            return allowed
        blocks, count = self.blocks(allowed.copy()), len(self.power_units)
        p_mw = np.zeros((len(blocks), len(self.fleet)))
        p_mw[:, self.power_units] = blocks[:, :count]
        p_mw = self.scheduler.coupled(self.periods.by_point(p_mw)).reshape(p_mw.shape)
        blocks[:, :count] = p_mw[:, self.power_units]
        return self.joined(blocks)

    def solve(self, settings: Floats, detail: Detail = "verdict") -> NetworkPoints:
        points = self._solve_intact(settings, detail)
        if self.security is not None:
            points.screening = self.security.screen(points, persist=detail == "verdict")
            self.power_flows += points.screening.worst.size
        return points

    def _solve_intact(self, settings: Floats, detail: Detail = "totals") -> NetworkPoints:
        rows, full = self.rows(settings), detail in ("everything", "verdict")
        flows = self.flow.solve(
            rows,
            voltage=detail != "totals" or self.security is not None,
            watched=full or self.fleet.q_cost is not None,
            open_circuit_voltage=full,
            precise=True,  # so that a search and a verdict give one point the same objectives
            persist=detail == "verdict",
        )
        self.power_flows += len(rows)
        return NetworkPoints(self.layout, rows, flows, self.periods.count)

    @cached_property
    def _repair(self) -> Repair:
        parts = self.controls, self.periods, self.couplings, self.scheduler, self.allowance
        return Repair(self.layout, self.flow, *parts)

    def repaired(self, settings: Floats) -> Floats:
        before = self._repair.power_flows
        settings = self._repair(settings, self._solve_intact)
        self.power_flows += self._repair.power_flows - before
        return settings

    def constraints(self, points: NetworkPoints) -> Floats:
        return self._with_couplings(self._grader.constraints(points, self._outside(points)), points)

    def penalty(self, points: NetworkPoints, factors: Penalty) -> Floats:
        penalty = self._grader.penalty(points, self._outside(points), factors)
        return self._with_coupling_squares(penalty, points, factors.slack_p)

    def _outside(self, points: NetworkPoints) -> Floats:
        return self.controls.excess(self.joined(points.settings), self.periods.count)

    def judge(self, points: NetworkPoints, tolerance: float | None = None) -> Verdicts:
        tolerance = self.tolerance if tolerance is None else tolerance
        states, screened = self.periods.names, None
        if self.security is not None:
            states = [name or "intact" for name in states]
            worst = points.screening.worst
            excess = worst.reshape(len(worst) // len(states), worst.shape[1] * len(states))
            screened = Screened(excess, partial(self.security.judged_states, points, tolerance))
        limits = self._limits(points, list(self.watch.bounded(points.flows.watched)), states)
        return Verdicts(limits, convergence(points.flows).across(states), tolerance, screened)

    def period_columns(self, points: NetworkPoints) -> dict[str, Floats]:  # type: ignore[override]
        """The voltage at a unit that holds none is an outcome."""
        columns = super().period_columns(points)
        own = self.layout.unit_buses[: len(self.fleet) - len(self.stores)]
        for bus in own[np.isin(own, self.layout.load_buses)]:
            vm_pu = np.where(points.converged, points.vm_pu[:, bus], np.nan)
            columns[f"vg_{self.network.buses.number[bus]}"] = vm_pu
        return columns


def _units(live: Network, names: list[str], limits_slacks: bool) -> Iterator[Unit]:
    units, slacks = live.units, slack_units(live)
    for i, name in enumerate(names):
        yield Unit(
            name,
            units.p_min_mw[i],
            units.p_max_mw[i],
            units.cost[i],
            units.fuel[i],
            is_limited=limits_slacks or i not in slacks,
            generates=units.role[i] == UnitRole.GENERATOR,
            q_cost=units.q_cost[i],
        )


def _followers(live: Network) -> Iterator[Follower]:
    rows = live.units.row.tolist()
    for line in live.dc_lines:
        if line.sender in rows and line.receiver in rows:
            ends = rows.index(line.receiver), rows.index(line.sender)
            yield Follower(*ends, line.loss_share - 1, -line.loss_mw)
