"""Repair: settings moved toward their limits as an operator would move them."""

from collections.abc import Callable

import numpy as np

from mogwo.powerflow.batch import PowerFlow
from mogwo.support.arrays import Bools, Floats
from mogwo.systems.controls import Controls
from mogwo.systems.network.layout import Layout
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.schedule.couplings import Couplings
from mogwo.systems.schedule.periods import Periods
from mogwo.systems.schedule.scheduler import Scheduler

MOST_REBALANCINGS = 3
SLACK_MARGIN = 0.005  # of its range: left free, since the losses change with the balancing


class Repair:
    """Repaired settings, repaired again, stay as they are. So do feasible ones.

    Where periods are coupled, the kernel holds every P, and the scheduler balances whole days
    with the losses that the power flows found.
    """

    def __init__(
        self,
        layout: Layout,
        flow: PowerFlow,
        controls: Controls,
        periods: Periods,
        couplings: Couplings,
        scheduler: Scheduler | None,
        allowance: float,
    ) -> None:
        self._layout, self._flow, self._controls = layout, flow, controls
        self._periods, self._couplings, self._allowance = periods, couplings, allowance
        self._scheduler = None
        if scheduler and couplings.names:
            self._scheduler = scheduler.with_margin(layout.slacks, SLACK_MARGIN)
        leads = [*layout.tied_q_units, *(follower.leader for follower in layout.fleet.followers)]
        is_held = (controls.step > 0).reshape(periods.count, -1)
        is_held[:, : len(layout.power_units)] |= np.isin(layout.power_units, leads)
        self._is_held = is_held.ravel()
        self.power_flows = 0

    def __call__(self, settings: Floats, solve: Callable[[Floats], NetworkPoints]) -> Floats:
        """`solve` gives the intact power flows of settings."""
        settings = self._in_kernel(settings)
        if not self._scheduler:
            return settings
        rows, trial = np.arange(len(settings)), settings
        for rebalancings in range(MOST_REBALANCINGS + 1):
            points = solve(trial)
            unsettled = self._strains_slacks(points)
            settings[rows[~unsettled]] = trial[~unsettled]
            if not unsettled.any() or rebalancings == MOST_REBALANCINGS:
                break
            rows, trial = rows[unsettled], self._in_kernel(self._balanced(points, unsettled))
        return settings

    def _in_kernel(self, settings: Floats) -> Floats:
        layout, count = self._layout, len(settings) * self._periods.count
        rows = layout.rows(settings.reshape(count, -1), self._periods.load_scale)
        lower, upper = self._controls.segments_around(settings)
        if self._is_held.any() or len(layout.setting_columns) < rows.shape[1] or len(lower) > 1:
            ends = [
                np.where(self._is_held, settings, end).reshape(count, -1) for end in (lower, upper)
            ]
            lower, upper = rows.copy(), rows.copy()
            lower[:, layout.setting_columns], upper[:, layout.setting_columns] = ends
        rows, spent = self._flow.repaired(rows, lower, upper, shift_power=not self._scheduler)
        self.power_flows += spent
        return layout.blocks(rows).reshape(settings.shape)

    def _strains_slacks(self, points: NetworkPoints) -> Bools:
        """Whether a day takes a slack beyond its range or its ramps."""
        by_point, base = self._periods.by_point, self._layout.network.base_mva
        excess = [limit.excess for limit in self._couplings.bounded(points.p_mw, base)]
        worst = np.column_stack([points.flows.largest_excess[:, 0], *excess]).max(axis=1)
        return ~by_point(points.converged & (worst <= self._allowance)).all(axis=1)

    def _balanced(self, points: NetworkPoints, chosen: Bools) -> Floats:
        assert self._scheduler
        by_point, units = self._periods.by_point, self._layout.power_units
        solved, days = by_point(points.converged)[chosen], by_point(points.p_mw)[chosen]
        days[..., self._layout.slacks] = np.where(
            solved[..., None], days[..., self._layout.slacks], 0
        )
        for follower in self._layout.fleet.followers:  # the scheduler counts it with its leader
            days[..., follower.unit] = 0.0
        need_mw = np.where(solved, self._scheduler.supplied_mw(days), self._periods.demand_mw)
        blocks = by_point(points.settings)[chosen]
        blocks[..., : len(units)] = self._scheduler.balanced(days, need_mw)[..., units]
        return blocks.reshape(len(blocks), -1)
