"""Which outages and limits a program needs: those that its solutions have broken."""

import numpy as np

from mogwo.powerflow.engine import Flows, Watched
from mogwo.refinement.model.states import Contingency, Cover
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.system import System

FEWEST_ADDED = 2  # outages in a round, the worst first; or half as many as a period has
NEAR_SHARE = 0.8  # a flow or an angle joins the program once it is at so much of its limit


class Screen:
    """A single intact state has all its limits. Further states begin without flows and angles."""

    def __init__(self, system: System, settings: Floats, outages: Ints | None = None) -> None:
        """It takes its first marks from some settings, and looks at all outages or at some."""
        self._system = system if isinstance(system, NetworkSystem) else None
        self._outages = np.arange(len(system.security or ())) if outages is None else outages
        self.cover = Cover(True, {})
        if self._system and system.periods.count > 1:
            flows = self._solved(settings).flows
            near, _ = _near_and_broken(self._system.watch.watched, flows)
            self.cover = Cover(np.asarray(near.any(axis=0) | ~flows.converged.all()), {})

    def _solved(self, settings: Floats) -> NetworkPoints:
        assert self._system
        with np.errstate(all="ignore"):
            return self._system.solve(settings[None])

    def widen(self, settings: Floats) -> bool:
        """Replay all states at a row of settings, and say whether the cover had to grow."""
        system = self._system
        if not system or (self.cover.intact is True and not len(self._outages)):
            return False
        points = self._solved(settings)
        near, broken = (x.any(axis=0) for x in _near_and_broken(system.watch.watched, points.flows))
        has_grown = bool((broken > self.cover.intact).any())
        if len(self._outages) and points.converged.all():
            for period, excess in enumerate(points.screening.worst[:, self._outages]):
                failed = np.argsort(-excess, kind="stable")[: (excess > system.allowance).sum()]
                has_grown |= self._add(points, period, self._outages[failed])
        if has_grown and self.cover.intact is not True:
            self.cover = self.cover._replace(intact=np.asarray(self.cover.intact | near))
        return has_grown

    def _add(self, points: NetworkPoints, period: int, failed: Ints) -> bool:
        if not len(failed):
            return False
        assert self._system and self._system.security
        security, held = self._system.security, self.cover.contingencies
        known = [contingency.outage for contingency in held if contingency.period == period]
        new = failed[~np.isin(failed, known)][: max(FEWEST_ADDED, len(known) // 2)]
        outages, has_grown = [*known, *new.tolist()], len(new) > 0
        flows = security.replay(points.in_period(period), np.array(outages), period).flows
        for outage, near, broken in zip(
            outages, *_near_and_broken(security.limits, flows), strict=True
        ):
            marks = held.get(Contingency(period, outage), near)
            has_grown |= bool((broken > marks).any())
            held[Contingency(period, outage)] = marks | near
        return has_grown


def _near_and_broken(watched: Watched, flows: Flows) -> tuple[Bools, Bools]:
    """By row and limit. Those on P, Q and voltages always count as near."""
    values = np.where(flows.converged[:, None], flows.watched, np.nan)
    broken = np.maximum(watched.lower - values, values - watched.upper) > watched.allowance
    near = (values > NEAR_SHARE * watched.upper) | (values < NEAR_SHARE * watched.lower) | broken
    near[:, : watched.family_start[3]] = True
    return near, broken
