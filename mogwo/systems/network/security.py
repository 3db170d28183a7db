"""Preventive security: every control is held through each outage, and all limits hold after it."""

from collections.abc import Iterator
from copy import deepcopy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mogwo.definitions import definition
from mogwo.grid.network import BusKind, Network
from mogwo.powerflow.contingencies import Contingencies
from mogwo.powerflow.engine import Flows
from mogwo.powerflow.outages import slacks_after, take_up
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import listing
from mogwo.systems.limits import Bounded, Verdicts
from mogwo.systems.network.layout import Layout
from mogwo.systems.network.outages import SPLITS, Chosen
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.network.watch import FAMILIES, Watch, convergence
from mogwo.systems.schedule.couplings import Couplings
from mogwo.systems.schedule.periods import Periods

LANES_AT_ONCE = 2**15
STATES_AT_ONCE = 64  # where they are judged in full
MOST_SPLITS_NAMED = 12


class Screening(NamedTuple):
    """What the outages do to each row of some points, in p.u."""

    worst: Floats  # by outage: the largest excess over any limit; inf without convergence
    # By family of limits, over the outages that converge:
    largest_excess: Floats
    total_excess: Floats
    squared_excess: Floats

    @property
    def lost(self) -> Ints:
        """How many outages have no power flow."""
        return (self.worst == np.inf).sum(axis=1)


class Security:
    """`names` and `outages` are those covered. `left_out` has the reason for each of the others."""

    def __init__(
        self,
        layout: Layout,
        periods: Periods,
        couplings: Couplings,
        wanted: definition.Security,
        limits: definition.Limits,
        allowance: float,
    ) -> None:
        self._layout, self._periods, self._couplings = layout, periods, couplings
        chosen = Chosen(layout, wanted)
        # A plant that has no sun at night is no slack for a day.
        firm_mw, own = tuple(couplings.p_max_mw.min(axis=0).tolist()), set(layout.slacks.tolist())
        self.names = list(chosen.covered)
        self.outages = [
            outage._replace(firm_mw=firm_mw) if own & set(outage.units) else outage
            for outage in chosen.covered.values()
        ]
        self.left_out, self.listed = chosen.left_out, chosen.listed
        network = self.network = _with_emergency_limits(layout.network, wanted)
        is_watched = network.buses.kind == BusKind.LOAD
        # A bus that may lose its unit may then use a load's band.
        at = layout.unit_buses[[unit for outage in self.outages for unit in outage.units]]
        is_watched[at] = True
        if band := wanted.load_voltage:
            network.buses.vm_min_pu[at] = np.minimum(network.buses.vm_min_pu[at], band[0])
            network.buses.vm_max_pu[at] = np.maximum(network.buses.vm_max_pu[at], band[1])
        fleet, slacks = layout.fleet, layout.slacks
        slack_band = np.array([couplings.p_min_mw.min(axis=0)[slacks], fleet.p_max_mw[slacks]])
        self.watch = Watch(layout, network, limits, slack_band, is_watched, allowance)
        self.limits = self.watch.watched
        self._slacks = np.array([slacks_after(network, o) for o in self.outages], dtype=np.int64)
        self._slacks = self._slacks.reshape(len(self.outages), len(slacks))
        self._slacks_vary = bool((couplings.p_max_mw < fleet.p_max_mw)[:, self._slacks].any())

    def __len__(self) -> int:
        return len(self.outages)

    @cached_property
    def contingencies(self) -> Contingencies:
        return Contingencies(self._layout.network, self._layout.columns, self.limits, self.outages)

    def left_out_lines(self) -> list[str]:
        """Name the outages that no verdict covers, a line a reason."""
        names: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            names.setdefault(reason, []).append(name)
        return [
            f"Left out ({why}): {listing(own, MOST_SPLITS_NAMED if why == SPLITS else len(own))}."
            for why, own in names.items()
        ]

    def state(self, period: int, outage: int) -> str:
        return ", ".join(filter(None, [self._periods.names[period], f"{self.names[outage]} out"]))

    def _solve(
        self, points: NetworkPoints, periods: Ints, which: Ints | None, **wanted: bool
    ) -> Flows:
        range_mw = self._couplings.p_min_mw[periods], self._couplings.p_max_mw[periods]
        return self.contingencies.solve(
            points.rows, points.flows, which, range_mw=range_mw, **wanted
        )

    def screen(self, points: NetworkPoints, persist: bool = False) -> Screening:
        """Solve all outages of points that have their voltages, a bounded number at a time."""
        count, shape = len(points.rows), (len(points.rows), len(FAMILIES))
        found = Screening(
            np.empty((count, len(self))), np.full(shape, -np.inf), np.zeros(shape), np.zeros(shape)
        )
        step = 1 + LANES_AT_ONCE // max(len(self), 1)
        for first in range(0, count if len(self) else 0, step):
            rows = np.arange(first, min(first + step, count))
            periods = rows % self._periods.count
            flows = self._solve(points.taken(rows), periods, None, persist=persist)
            solved = flows.converged.reshape(len(rows), len(self), 1)
            largest, total, squared = (
                np.where(solved, excess.reshape(len(rows), len(self), -1), unsolved)
                for excess, unsolved in (
                    (flows.largest_excess, -np.inf),
                    (flows.total_excess, 0.0),
                    (flows.squared_excess, 0.0),
                )
            )
            if self._slacks_vary:  # the kernel knows one band for all periods
                p, base = (
                    flows.slack_powers.reshape(len(rows), len(self), -1),
                    self.network.base_mva,
                )
                over = (p - self._couplings.p_max_mw[periods][:, self._slacks] / base).max(axis=2)
                over = np.where(solved[..., 0], over, -np.inf)
                largest[..., 0] = np.maximum(largest[..., 0], over)
                total[..., 0] = np.maximum(total[..., 0], over - self.limits.allowance)
                squared[..., 0] = np.maximum(squared[..., 0], np.maximum(over, 0) ** 2)
            found.worst[rows] = np.where(solved[..., 0], largest.max(axis=2), np.inf)
            found.largest_excess[rows] = largest.max(axis=1)
            found.total_excess[rows], found.squared_excess[rows] = (
                total.sum(axis=1),
                squared.sum(axis=1),
            )
        return found

    def replay(self, points: NetworkPoints, which: Ints, period: int = 0) -> NetworkPoints:
        """Return a row for each row of `points`, all of one period, and each outage of `which`.

        Flows of branches that are out are 0, and watched values of elements that are out NaN.
        """
        periods, layout = np.full(len(points.rows), period), self._layout
        flows = self._solve(points, periods, which, voltage=True, watched=True, persist=True)
        after = NetworkPoints(layout, np.repeat(points.rows, len(which), axis=0), flows)
        range_mw = self._couplings.p_min_mw[period], self._couplings.p_max_mw[period]
        after.branch_in_service = np.ones((len(after.rows), len(layout.branch_names)), dtype=bool)
        for place, k in enumerate(which):
            rows, outage = slice(place, None, len(which)), self.outages[k]
            before = points.p_mw
            after.p_mw[rows] = (
                take_up(layout.network, outage, before, range_mw) if outage.units else before
            )
            after.p_mw[rows, self._slacks[k]] = flows.slack_powers[rows] * layout.network.base_mva
            after.p_mw[rows, list(outage.units)] = 0.0
            after.branch_in_service[rows, list(outage.branches)] = False
        return after

    def bounded(self, after: NetworkPoints, which: Ints, period: int = 0) -> Iterator[Bounded]:
        """Name the limits of what `replay` returned. An element that is out has no excess."""
        couplings, base = self._couplings, self.network.base_mva
        each = np.resize(which, len(after.rows))
        slacks, p_mw = np.unique(self._slacks[which]), np.full(after.p_mw.shape, np.nan)
        np.put_along_axis(p_mw, self._slacks[each], after.flows.slack_powers * base, axis=1)
        band = couplings.p_min_mw[:, slacks].min(axis=0), couplings.p_max_mw[period, slacks]
        elements = [self._layout.fleet.elements[unit] for unit in slacks]
        yield Bounded("slack_p", elements, p_mw[:, slacks], *band, "MW", base)
        yield from self.watch.bounded(after.flows.watched)

    def judge(self, after: NetworkPoints, which: Ints, period: int, tolerance: float) -> Verdicts:
        """Judge each row of what `replay` returned."""
        names = np.array([self.state(period, k) for k in which], dtype=object)
        states = np.resize(names, len(after.rows))[:, None]
        limits = [limit.in_states(states) for limit in self.bounded(after, which, period)]
        return Verdicts(limits, convergence(after.flows).in_states(states), tolerance)

    def judged_states(
        self, points: NetworkPoints, tolerance: float, point: int, states: Ints
    ) -> Iterator[Verdicts]:
        """Judge some of a point's states, which count through the outages period after period."""
        periods, outages = np.divmod(states, len(self) or 1)
        for period in np.unique(periods).tolist():
            intact = points.taken(np.array([point * self._periods.count + period]))
            own = outages[periods == period]
            for which in np.split(own, range(STATES_AT_ONCE, len(own), STATES_AT_ONCE)):
                yield self.judge(self.replay(intact, which, period), which, period, tolerance)


def _with_emergency_limits(intact: Network, wanted: definition.Security) -> Network:
    network = deepcopy(intact)
    buses, branches = network.buses, network.branches
    ratings = {"b": branches.short_term_rating_mva, "c": branches.emergency_rating_mva}
    rating = ratings.get(wanted.rating, branches.rating_mva)
    rating = np.where(np.isfinite(rating), rating, branches.rating_mva)
    branches.rating_mva[:] = rating * wanted.rating_factor
    if wanted.load_voltage:
        at = buses.kind == BusKind.LOAD
        buses.vm_min_pu[at], buses.vm_max_pu[at] = wanted.load_voltage
    return network
