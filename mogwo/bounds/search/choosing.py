"""Which relaxation a problem gets: by its kind, its size, and the outages that bind."""

from collections.abc import Sequence

import numpy as np

from mogwo.bounds.curves.reading import Reading, Unrelaxable
from mogwo.bounds.relaxation.ceiling import with_ceiling
from mogwo.bounds.relaxation.conditions import Condition
from mogwo.bounds.relaxation.dispatch import DispatchRelaxation
from mogwo.bounds.relaxation.model import Relaxation
from mogwo.bounds.relaxation.network import NetworkRelaxation
from mogwo.support.arrays import Floats
from mogwo.systems.dispatch.system import DispatchSystem
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.objectives import Objective
from mogwo.systems.system import System

MOST_BUSES, MOST_BUS_PERIODS = 10_000, 30_000
MOST_SEMIDEFINITE_BUSES = 320  # ten times as many where a gap is asked for, and so for the work
MOST_WORK = 6_000  # of a semidefinite program, and of all the outages in any program
MOST_SEMIDEFINITE_OUTAGE_WORK = 600
OUTAGES_AT_ONCE = 3  # in each period
BINDING_PU = 1e-4

Outages = frozenset[tuple[int, int]]  # each with its period first


class Relaxations:
    """It builds each relaxation once. `is_bold` ones may take ten times the work."""

    def __init__(
        self, system: System, objectives: Sequence[Objective], is_bold: bool = False
    ) -> None:
        for objective in objectives:
            Reading(system.fleet).terms(objective)
        self._system, self._objectives, self._room = system, objectives, 10 if is_bold else 1
        self._after: dict[int, Condition] = {}
        self._built: dict[Outages, Relaxation] = {}
        if isinstance(system, DispatchSystem):
            self._built[frozenset()] = DispatchRelaxation(system, objectives)
        else:
            assert isinstance(system, NetworkSystem)
            self._intact = with_ceiling(self._condition_of(system))

    def _condition_of(self, system: NetworkSystem) -> Condition:
        buses, periods = len(system.network.buses), system.periods.count
        if buses > MOST_BUSES:
            raise Unrelaxable(f"the grid has {buses:,} buses, and bounds end at {MOST_BUSES:,}.")
        if buses * periods > MOST_BUS_PERIODS:
            raise Unrelaxable(
                f"the problem has {buses * periods:,} buses over all its periods, and bounds end "
                f"at {MOST_BUS_PERIODS:,}."
            )
        tight = Condition.intact(system, is_semidefinite=True)
        fits = (
            buses <= MOST_SEMIDEFINITE_BUSES * self._room
            and tight.work * periods <= MOST_WORK * self._room
        )
        return tight if fits else Condition.intact(system, is_semidefinite=False)

    def under(self, outages: Outages = frozenset()) -> Relaxation:
        if outages not in self._built:
            states = [(period, self._condition_after(k)) for period, k in sorted(outages)]
            self._built[outages] = NetworkRelaxation(self._intact, self._objectives, states)
        return self._built[outages]

    def _condition_after(self, outage: int) -> Condition:
        if outage not in self._after:
            intact = self._intact
            is_small = (
                intact.work * intact.system.periods.count
                <= MOST_SEMIDEFINITE_OUTAGE_WORK * self._room
            )
            self._after[outage] = with_ceiling(
                intact.after(outage, intact.is_semidefinite and is_small)
            )
        return self._after[outage]

    def binding(self, settings: Floats) -> Outages:
        """Return the outages under which a feasible point touches a limit."""
        return frozenset(
            (t, k) for t, k in np.argwhere(self._excess(settings) > -BINDING_PU).tolist()
        )

    def with_broken(self, outages: Outages, settings: Floats, among: Outages | None) -> Outages:
        """Add the outages that settings fail worst, as far as the work allows."""
        excess, more = self._excess(settings), set(outages)
        broken = [
            (period, k)
            for period, k in np.argwhere(excess > BINDING_PU).tolist()
            if (period, k) not in outages and (among is None or (period, k) in among)
        ]
        added = np.zeros(len(excess), dtype=int)
        for period, k in sorted(broken, key=lambda state: -excess[state]):
            if added[period] < OUTAGES_AT_ONCE:
                if (len(more) + 1) * self._condition_after(k).work > MOST_WORK * self._room:
                    break
                more.add((period, k))
                added[period] += 1
        return frozenset(more)

    def _excess(self, settings: Floats) -> Floats:
        """By period and outage."""
        system = self._system
        if not system.security:
            return np.zeros((system.periods.count, 0))
        within = np.clip(settings, system.controls.lower, system.controls.upper)
        return system.security.screen(system.solve(within[None], "voltages"), persist=True).worst
