"""Units without a network, whose losses follow from B coefficients."""

import numpy as np

from mogwo.definitions.definition import Definition, Losses, Penalty
from mogwo.support.arrays import Floats, Ints, kernel_rows
from mogwo.support.errors import InputError, listing, naming_source, refuse
from mogwo.systems.controls import Controls, power_control, with_held
from mogwo.systems.dispatch.balance import Balance, losses_mw, repair, shortfall_mw
from mogwo.systems.limits import DISPATCH_TOLERANCE_MW, Bounded, Verdicts
from mogwo.systems.objectives import BuiltIn, Detail
from mogwo.systems.system import GUARD, Points, System
from mogwo.systems.units.fleet import Fleet, Unit

MOST_SEGMENT_TRIALS = 200_000
_NETWORK_KEYS = ("buses", "taps", "compensators", "limits")


class DispatchSystem(System):
    tolerance = DISPATCH_TOLERANCE_MW
    base_mva = 1.0

    def __init__(self, definition: Definition, source: str) -> None:
        refuse(source, _findings(definition))
        self._has_losses = definition.losses is not None
        self.constraint_names = ["balance"]
        self.demand_mw = (definition.demand or 0.0) * definition.load_scale
        units = [Unit(name, u.p_min or 0.0, u.p_max or 0.0) for name, u in definition.units.items()]
        self.fleet = Fleet(units, definition, self.demand_mw, source)
        with naming_source(source):
            outputs = [power_control(self.fleet, unit) for unit in range(len(units))]
            self.controls = Controls(with_held(outputs, definition.fixed), self.base_mva)
            self.balance = self._balance(definition.losses or Losses())
            self._safe_segment = self._balancing_segments()

    def _balance(self, losses: Losses) -> Balance:
        n = len(self.fleet)
        if losses.b is not None and [len(row) for row in losses.b] != [n] * n:
            raise InputError(f"losses.b must have {n} rows of {n} numbers, one for each unit.")
        if losses.b0 is not None and len(losses.b0) != n:
            raise InputError(f"losses.b0 must have {n} numbers, one for each unit.")
        b = np.zeros((0, 0)) if losses.b is None else np.array(losses.b)
        if (uneven := np.argwhere(~np.isclose(b, b.T, rtol=1e-6, atol=0))).size:
            first, second = (self.fleet.names[unit] for unit in uneven[0])
            self.notices = (f"B is not symmetric at units {first} and {second}. Is it mistyped?",)
        allowed = [list(c.segments) or [(c.lower, c.upper)] for c in self.controls.each]
        counts = np.array([len(segments) for segments in allowed])
        padded = [segments + segments[-1:] * (counts.max() - len(segments)) for segments in allowed]
        b0 = np.array(losses.b0 or [0.0] * n)
        return Balance(self.demand_mw, (b + b.T) / 2, b0, losses.b00, np.array(padded), counts)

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

    def decode(self, settings: Floats) -> Floats:
        balanced = np.array(settings, dtype=float, order="C")
        repair(self.balance, self._safe_segment, balanced)
        return balanced

    def solve(self, settings: Floats, detail: Detail = "verdict") -> Points:
        p_mw = kernel_rows(settings)
        converged = np.isfinite(p_mw.sum(axis=1))
        return Points(self.fleet, p_mw, p_mw, losses_mw(self.balance, p_mw), converged)

    def _imbalance_mw(self, points: Points) -> Floats:
        gap = abs(points.total(points.p_mw) - points.loss_mw - self.demand_mw)
        return np.where(points.converged, gap, self.demand_mw)

    def constraints(self, points: Points) -> Floats:
        return self._imbalance_mw(points)[:, None] - self.tolerance * (1 - GUARD)

    def penalty(self, points: Points, factors: Penalty) -> Floats:
        return factors.slack_p * self._imbalance_mw(points) ** 2

    def judge(self, points: Points, tolerance: float | None = None) -> Verdicts:
        given, needed = points.total(points.p_mw)[:, None], self.demand_mw + points.loss_mw[:, None]
        bounded = [
            *self._unit_limits(points.p_mw),
            *self.controls.bounded(points.settings),
            Bounded("balance", ["all units"], given, needed, needed, "MW", self.base_mva),
        ]
        return Verdicts(bounded, None, self.tolerance if tolerance is None else tolerance)


def _findings(definition: Definition) -> list[str]:
    units, stated = definition.units, definition.stated()
    if not units:
        return ['It has no network and no units. Set case = "FILE.m" or unit_table = "FILE.csv".']
    findings = [
        f"{key} needs a network. Remove it, or set case." for key in _NETWORK_KEYS if key in stated
    ]
    if definition.demand is None:
        findings.append("The demand is missing. Pass --demand MW, or set demand in a problem file.")
    for key in ("p_min", "p_max"):
        if lacking := [name for name, unit in units.items() if getattr(unit, key) is None]:
            findings.append(f"Unit {listing(lacking, 8)} has no {key}. Give it in MW.")
    return findings
