"""The decoder of a system's days, with one day that is known to work."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from mogwo.support.arrays import Floats, Ints, kernel_rows
from mogwo.support.errors import InputError, refuse
from mogwo.systems.schedule.balance import Balance, losses_mw, padded
from mogwo.systems.schedule.couplings import Store
from mogwo.systems.schedule.decoding import CLOSE_ENOUGH_MW, Horizon, decode_days
from mogwo.systems.schedule.periods import Periods
from mogwo.systems.schedule.planning import NOTICEABLE_MW, Plan
from mogwo.systems.units.fleet import Fleet, Interval

MOST_PLANS = 4  # each with the losses of the one before


class Scheduler:
    def __init__(
        self,
        fleet: Fleet,
        periods: Periods,
        segments: Sequence[Sequence[Sequence[Interval]]],
        stores: Sequence[Store],
        losses: Balance,
    ) -> None:
        self._fleet, self._periods, self._losses, self._stores = fleet, periods, losses, stores
        ends, counts = padded([own for period in segments for own in period])
        ends = ends.reshape(periods.count, len(fleet), -1, 2)
        self._keep_within_reach(ends)

        def each(key: str) -> Floats:
            return np.array([getattr(store, key) for store in stores], dtype=float)

        hours_left = periods.hours * np.arange(periods.count)[::-1, None]
        floor = each("final_mwh") - hours_left * each("power_mw") * each("charge_efficiency")
        self._horizon = Horizon(
            ends,
            counts.reshape(periods.count, -1),
            fleet.ramp_up_mw,
            fleet.ramp_down_mw,
            periods.hours,
            each("unit").astype(np.int64),
            each("energy_mwh"),
            each("charge_efficiency"),
            each("discharge_efficiency"),
            np.maximum(floor, 0),
            each("initial_mwh"),
        )
        self.safe_day = np.zeros((0, len(fleet)))

    def _keep_within_reach(self, ends: Floats) -> None:
        """Narrow each period's segments to where the next period's can be reached from."""
        fleet = self._fleet
        for t in reversed(range(len(ends) - 1)):
            lower = ends[t + 1, :, 0, 0] - fleet.ramp_up_mw
            upper = ends[t + 1, :, -1, 1] + fleet.ramp_down_mw
            gap = np.maximum(lower - ends[t, :, -1, 1], ends[t, :, 0, 0] - upper)
            if gap[unit := gap.argmax()] > NOTICEABLE_MW:
                raise InputError(
                    f"Period {t + 1}: unit {fleet.names[unit]} cannot ramp to where it must run "
                    f"in the periods after it, by {gap[unit]:.6g} MW. Widen its ramps, or check "
                    "what is available and fixed."
                )
            ends[t] = ends[t].clip(lower[:, None, None], upper[:, None, None])

    def plan(self, spare_mw: Floats, source: str) -> None:
        """Find `safe_day`, or refuse periods that cannot be met with `spare_mw` more of losses."""
        ends, demand_mw = self._horizon.segments, self._periods.demand_mw
        lower, upper = ends[..., 0, 0].copy(), ends[..., -1, 1].copy()
        lower[:, self._horizon.store_unit] = upper[:, self._horizon.store_unit] = 0
        span = np.maximum((upper - lower).sum(axis=1), 1e-9)
        share = ((demand_mw - lower.sum(axis=1)) / span).clip(0, 1)
        day = self.balanced((lower + share[:, None] * (upper - lower))[None], demand_mw)[0]
        findings: list[str] = []
        for _ in range(MOST_PLANS):
            if self._works(day):
                findings = []
                break
            b, loss_mw = self._losses.b, losses_mw(self._losses, day)
            slope = self._losses.b0 + (2 * day @ b if len(b) else 0 * day)
            need_mw = demand_mw + loss_mw - (slope * day).sum(axis=1)
            plan = Plan(self._horizon, 1 - slope, need_mw, spare_mw)
            day = self.balanced(plan.p_mw[None], demand_mw)[0]
            findings = list(plan.findings(self._fleet.names))
            if findings and spare_mw.any():  # the figures that a user can check are without it
                lossless = Plan(self._horizon, 1 - slope, need_mw, 0 * spare_mw)
                findings = list(lossless.findings(self._fleet.names))
            if not len(b):  # the next plan would be the same
                break
        refuse(source, findings)
        self.safe_day = day

    def _works(self, day: Floats) -> bool:
        gap = self.supplied_mw(day) - self._periods.demand_mw
        return abs(gap).max() <= CLOSE_ENOUGH_MW and all(
            store.stored_mwh(day[:, store.unit], self._periods.hours)[-1]
            >= store.final_mwh - CLOSE_ENOUGH_MW
            for store in self._stores
        )

    def supplied_mw(self, days: Floats) -> Floats:
        """The demand that outputs meet, which have the units on their last axis."""
        rows = kernel_rows(days.reshape(-1, days.shape[-1]))
        return (rows.sum(axis=1) - losses_mw(self._losses, rows)).reshape(days.shape[:-1])

    def with_margin(self, units: Ints, share: float) -> Self:
        """Return a scheduler that keeps some units a share of their range inside their limits."""
        horizon, careful = self._horizon, copy(self)
        ends, up, down = (
            a.copy() for a in (horizon.segments, horizon.ramp_up_mw, horizon.ramp_down_mw)
        )
        for unit in units:
            margin_mw = share * min(np.ptp(ends[:, unit]), abs(self._periods.demand_mw).max())
            inward = np.minimum(margin_mw, np.ptp(ends[:, unit], axis=-1, keepdims=True) / 4)
            ends[:, unit] += inward * [1, -1]
            for ramp in (up, down):
                ramp[unit] -= min(margin_mw, ramp[unit] / 4)
        careful._horizon = horizon._replace(segments=ends, ramp_up_mw=up, ramp_down_mw=down)
        return careful

    def balanced(self, days: Floats, demand_mw: Floats | float) -> Floats:
        """Return outputs by day, period and unit that keep the couplings and meet a demand."""
        days = np.array(days, dtype=float, order="C")
        demand_mw = np.broadcast_to(demand_mw, days.shape[:2]).copy()
        decode_days(self._horizon, self._losses, demand_mw, self.safe_day, days)
        return days

    def coupled(self, days: Floats) -> Floats:
        """The same without the balance, which on a network is the slack's part."""
        return self.balanced(days, np.nan)
