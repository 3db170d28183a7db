"""Which outages a program needs, and which of their limits: those that solutions have broken."""

import numpy as np

from mogwo.refinement.model.states import Contingency
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.system import System

FEWEST_ADDED = 2  # outages in a round, the worst first; or half as many as a period has
NEAR_SHARE = 0.8  # a flow or an angle joins the program once it is at so much of its limit


class Screen:
    def __init__(self, system: System, outages: Ints | None = None) -> None:
        """It looks at all the system's outages, or at some."""
        self._system, self._security, self._outages = system, system.security, outages
        self.cover: dict[Contingency, Bools] = {}

    def widen(self, settings: Floats) -> bool:
        """Replay all outages at a row of settings, and say whether the cover had to grow."""
        if not self._security:
            return False
        with np.errstate(all="ignore"):
            points = self._system.solve(settings[None])
        if not points.converged.all():
            return False
        every = np.arange(len(self._security.outages)) if self._outages is None else self._outages
        has_grown = False
        for period, excess in enumerate(points.screening.worst[:, every]):
            broken = every[
                np.argsort(-excess, kind="stable")[: (excess > self._system.allowance).sum()]
            ]
            covered = [c.outage for c in self.cover if c.period == period]
            new = broken[~np.isin(broken, covered)][: max(FEWEST_ADDED, len(covered) // 2)]
            if len(broken):
                has_grown |= self._mark(points, period, np.append(covered, new).astype(np.int64))
        return has_grown

    def _mark(self, points: NetworkPoints, period: int, outages: Ints) -> bool:
        watched = self._security.watch.watched
        flows = self._security.replay(points.in_period(period), outages, period).flows
        values = np.where(flows.converged[:, None], flows.watched, np.nan)
        is_always = np.arange(len(watched.lower)) < watched.family_start[3]  # P, Q and voltages
        is_near = (values > NEAR_SHARE * watched.upper) | (values < NEAR_SHARE * watched.lower)
        is_broken = np.maximum(watched.lower - values, values - watched.upper) > watched.allowance
        has_grown = False
        for outage, near, broken in zip(outages.tolist(), is_near, is_broken, strict=True):
            marks = self.cover.get(contingency := Contingency(period, outage))
            has_grown |= marks is None or bool((broken & ~marks).any())
            self.cover[contingency] = (is_always if marks is None else marks) | near | broken
        return has_grown
