"""Units without a network, whose losses follow from B coefficients."""

import numpy as np

from mogwo.definitions.definition import Definition, Losses, Penalty
from mogwo.support.arrays import Floats, Ints, kernel_rows
from mogwo.support.errors import InputError, listing, naming_source, refuse
from mogwo.systems.controls import power_control
from mogwo.systems.limits import DISPATCH_TOLERANCE_MW, Bounded, Verdicts
from mogwo.systems.objectives import BuiltIn, Detail
from mogwo.systems.points import Points
from mogwo.systems.schedule.balance import Balance, losses_mw, padded, repair, shortfall_mw
from mogwo.systems.schedule.periods import Periods
from mogwo.systems.schedule.scheduler import Scheduler
from mogwo.systems.system import System
from mogwo.systems.units.fleet import Fleet, Unit, storage_units

MOST_SEGMENT_TRIALS = 200_000
_NETWORK_KEYS = ("buses", "taps", "compensators", "limits", "security")


class DispatchSystem(System):
    tolerance = DISPATCH_TOLERANCE_MW
    base_mva = 1.0

    def __init__(self, definition: Definition, source: str) -> None:
        refuse(source, _findings(definition))
        self._has_losses = definition.losses is not None
        units = [Unit(name, u.p_min or 0.0, u.p_max or 0.0) for name, u in definition.units.items()]
        profile = (definition.periods and definition.periods.demand) or []
        self.demand_mw = (definition.demand or max(profile)) * definition.load_scale
        with naming_source(source):
            self.periods = Periods.of(definition, self.demand_mw)
            units += storage_units(definition, definition.units)
        self.fleet = Fleet(units, definition, self.periods.demand_mw.max(), source)
        self.power_units = np.arange(len(units))
        with naming_source(source):
            self._set_controls(
                [power_control(self.fleet, u) for u in range(len(units))], definition
            )
            self.balance = self._balance(definition.losses or Losses())
            if self.periods.is_timed:
                self.scheduler = Scheduler(
                    self.fleet, self.periods, self.segments, self.stores, self.balance
                )
            else:
                self._safe_segment = self._balancing_segments()
        if self.scheduler:
            self.scheduler.plan(np.zeros(self.periods.count), source)
        self.constraint_names = ["balance", *self.couplings.names]

    def _balance(self, losses: Losses) -> Balance:
        n, stores = len(self.fleet) - len(self.stores), len(self.stores)  # a store adds no loss
        if losses.b is not None and [len(row) for row in losses.b] != [n] * n:
            raise InputError(f"losses.b must have {n} rows of {n} numbers, one for each unit.")
        if losses.b0 is not None and len(losses.b0) != n:
            raise InputError(f"losses.b0 must have {n} numbers, one for each unit.")
        b = np.zeros((0, 0)) if losses.b is None else np.pad(losses.b, (0, stores))
        if (uneven := np.argwhere(~np.isclose(b, b.T, rtol=1e-6, atol=0))).size:
            first, second = (self.fleet.names[unit] for unit in uneven[0])
            self.notices = (f"B is not symmetric at units {first} and {second}. Is it mistyped?",)
        b0 = np.pad(losses.b0 or [0.0] * n, (0, stores))
        return Balance(self.demand_mw, (b + b.T) / 2, b0, losses.b00, *padded(self.segments[0]))

    def _balancing_segments(self) -> Ints:
        """Find a segment for each unit, such that the demand lies between their ends' sums."""
        balance, lower, upper = self.balance, self.controls.lower, self.controls.upper
        demand = f"The demand of {self.demand_mw:g} MW"
        if (short := shortfall_mw(balance, upper)) > self.tolerance:
            loss = short + upper.sum() - self.demand_mw
            hint = " B must be in 1/MW, not in per unit." if loss > upper.sum() / 4 else ""
            raise InputError(
                f"{demand} is beyond the units' reach: they give at most {upper.sum():g} MW and "
                f"lose {loss:.6g}, a shortfall of {short:.6g} MW. Lower the demand, or widen "
                f"their limits or ramps.{hint}"
            )
        if (spare := -shortfall_mw(balance, lower)) > self.tolerance:
            raise InputError(
                f"{demand} is below the units' reach: they give at least {lower.sum():g} MW, "
                f"a surplus of {spare:.6g} MW. Raise the demand, or widen their limits or ramps."
            )
        zoned = np.flatnonzero(balance.segment_count > 1)
        pending: list[list[int]] = [[]]
        for _ in range(MOST_SEGMENT_TRIALS):  # depth first
            if not pending:
                break
            chosen = pending.pop()
            at, low, high = zoned[: len(chosen)], lower.copy(), upper.copy()
            low[at], high[at] = balance.segments[at, chosen].T
            if max(shortfall_mw(balance, high), -shortfall_mw(balance, low)) > self.tolerance:
                continue
            if len(chosen) == len(zoned):
                segment = np.zeros(len(lower), dtype=np.int64)
                segment[zoned] = chosen
                return segment
            pending += [[*chosen, k] for k in range(balance.segment_count[zoned[len(chosen)]])]
        raise InputError(
            f"{demand} was not met by any outputs outside the prohibited zones of unit "
            f"{listing(self.fleet.names[unit] for unit in zoned)}. Change the demand or the zones."
        )

    def obstacle_to(self, objective: BuiltIn) -> str | None:
        if objective.detail != "totals":
            return "needs a network, and this problem has none."
        if objective.name == "loss" and not self._has_losses:
            return "needs B coefficients. Give the problem a loss_table."
        return None

    @property
    def central_settings(self) -> Floats:
        return self.scheduler.safe_day.ravel() if self.scheduler else super().central_settings

    def decode(self, settings: Floats) -> Floats:
        if self.scheduler:
            days = self.periods.by_point(self.blocks(settings))
            return self.scheduler.balanced(days, self.periods.demand_mw).reshape(settings.shape)
        balanced = np.array(settings, dtype=float, order="C")
        repair(self.balance, self._safe_segment, balanced)
        return balanced

    def solve(self, settings: Floats, detail: Detail = "verdict") -> Points:
        p_mw = kernel_rows(self.blocks(settings))
        converged, loss_mw = np.isfinite(p_mw.sum(axis=1)), losses_mw(self.balance, p_mw)
        return Points(self.fleet, p_mw, p_mw, loss_mw, converged, self.periods.count)

    def _demands_mw(self, points: Points) -> Floats:
        return np.resize(self.periods.demand_mw, len(points.p_mw))

    def _imbalance_mw(self, points: Points) -> Floats:
        demand_mw = self._demands_mw(points) if self.periods.is_timed else self.demand_mw
        gap = abs(points.total(points.p_mw) - points.loss_mw - demand_mw)
        return np.where(points.converged, gap, demand_mw)

    def constraints(self, points: Points) -> Floats:
        return self._with_couplings(self._imbalance_mw(points)[:, None] - self.allowance, points)

    def penalty(self, points: Points, factors: Penalty) -> Floats:
        penalty = factors.slack_p * self._imbalance_mw(points) ** 2
        return self._with_coupling_squares(penalty, points, factors.slack_p)

    def judge(self, points: Points, tolerance: float | None = None) -> Verdicts:
        given = points.total(points.p_mw)[:, None]
        needed = (self._demands_mw(points) + points.loss_mw)[:, None]
        balance = Bounded("balance", ["all units"], given, needed, needed, "MW", self.base_mva)
        limits = self._limits(points, [balance], self.periods.names)
        return Verdicts(limits, None, self.tolerance if tolerance is None else tolerance)


def _findings(definition: Definition) -> list[str]:
    units, stated = definition.units, definition.stated()
    if not units:
        return ['It has no network and no units. Set case = "FILE.m" or unit_table = "FILE.csv".']
    findings = [
        f"{key} needs a network. Remove it, or set case." for key in _NETWORK_KEYS if key in stated
    ]
    findings += [
        f"storage.{name} has a bus, and there is no network. Remove it, or set case."
        for name, store in definition.storage.items()
        if store.bus is not None
    ]
    if definition.demand is None and not (definition.periods and definition.periods.demand):
        findings.append("The demand is missing. Pass --demand MW, or set demand in a problem file.")
    for key in ("p_min", "p_max"):
        if lacking := [name for name, unit in units.items() if getattr(unit, key) is None]:
            findings.append(f"Unit {listing(lacking, 8)} has no {key}. Give it in MW.")
    return findings
