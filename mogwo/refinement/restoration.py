"""The point that breaks the limits least, for a problem in which no feasible one was found."""

from collections.abc import Callable
from typing import NamedTuple

import casadi
import numpy as np

from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.ipopt import Ipopt, Iterate, Tally
from mogwo.refinement.model.program import STEEPEST_GRADIENT, symbols_of
from mogwo.refinement.model.states import Cover
from mogwo.refinement.screening import Screen
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.system import System

LEFT_BY_BARRIER = 1e-10  # p.u. of breach for each variable, even where none is needed
MOST_BUSES_IN_CONFLICT = 6000  # of all outages' states: once they conflict, more only cost time
MOST_SUSPECTS = 12  # of which each is tried without
ITERATIONS, ITERATIONS_WITH_OUTAGES = 500, 150  # after some, no power flow exists to be found


class Restored(NamedTuple):
    settings: Floats
    is_breached: bool  # the program itself found no way to keep all its limits
    outages: list[int]  # those whose limits it breaks or touches, if so; the weightiest first


class Restorer:
    """It minimises the summed excess over all limits, in per unit, and adds outages as needed."""

    def __init__(self, system: System, tally: Tally, should_stop: Callable[[], bool]) -> None:
        self._system, self._tally, self._should_stop = system, tally, should_stop
        self._pieces = Pieces(system, cost_matters=False)

    def least_violating(self, settings: Floats) -> Restored:
        """If outages exclude each other, name a few of them that do."""
        screen = Screen(self._system, settings)
        first = last = self._until_breached(settings, screen)
        while last.is_breached and self._has_room(screen.cover) and screen.widen(last.settings):
            last = self._until_breached(last.settings, screen)
        return last._replace(outages=self._irreducible(first))

    def _has_room(self, cover: Cover) -> bool:
        """If the intact network fails already, outages would add nothing."""
        if self._should_stop() or not (security := self._system.security):
            return not self._should_stop()
        return 0 < len(cover.contingencies) * len(security.network.buses) <= MOST_BUSES_IN_CONFLICT

    def under(self, outages: list[int], settings: Floats) -> Restored:
        """Look for settings that survive some outages, with all others ignored."""
        screen = Screen(self._system, settings, np.array(outages, dtype=np.int64))
        screen.widen(settings)
        return self._until_breached(settings, screen)

    def _irreducible(self, conflict: Restored) -> list[int]:
        """Drop each outage, the lightest first, without which the others still conflict."""
        suspects = conflict.outages
        for outage in suspects[::-1] if len(suspects) <= MOST_SUSPECTS else ():
            others = [other for other in suspects if other != outage]
            if 0 < len(others) < len(suspects) and not self._should_stop():
                suspects = self.under(others, conflict.settings).outages or suspects
        return suspects

    def _until_breached(self, settings: Floats, screen: Screen) -> Restored:
        controls = self._system.controls
        start: Start | Iterate = Start(settings)
        while True:
            start, breach = self._solve(start, screen.cover)
            settings = np.clip(start.symbols.settings(start.z), controls.lower, controls.upper)
            is_breached = breach > self._system.tolerance + LEFT_BY_BARRIER * len(start.z)
            if is_breached or self._should_stop() or not screen.widen(settings):
                pulls = start.symbols.binding_outages(start.multipliers) if is_breached else {}
                return Restored(settings, is_breached, sorted(pulls, key=lambda k: -pulls[k]))

    def _solve(self, start: Start | Iterate, cover: Cover) -> tuple[Iterate, float]:
        program = Formulation(elastic=True)
        symbols = symbols_of(self._system, self._pieces, program, cover)
        z, constraints = casadi.vertcat(*program.variables), casadi.vertcat(*program.constraints)
        ipopt = Ipopt(
            {"x": z, "f": STEEPEST_GRADIENT * program.breach, "g": constraints},
            self._tally,
            self._system.periods.count,
            ITERATIONS_WITH_OUTAGES if cover.contingencies else ITERATIONS,
        )
        first = (
            symbols.iterate_at(start) if isinstance(start, Start) else symbols.adopted(start.cold)
        )
        bounds = symbols.bounds(first)
        found, optimal = ipopt.solve(first, np.zeros(0), bounds, program.constraint_bounds)
        breach = casadi.Function("breach", [z], [program.breach])(found.z)
        return found, float(breach) if optimal else np.inf
