"""The point that breaks the limits least, for a problem in which no feasible one was found."""

from collections.abc import Callable
from typing import NamedTuple

import casadi
import numpy as np

from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.ipopt import Ipopt, Iterate, Tally
from mogwo.refinement.model.program import STEEPEST_GRADIENT, symbols_of
from mogwo.refinement.model.states import Cover
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.screening import Screen
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.system import System

LEFT_BY_BARRIER = 1e-10  # p.u. of breach for each variable, even where none is needed
MOST_BUSES_IN_CONFLICT = 6000  # of all outages' states: once they conflict, more only cost time


class Restored(NamedTuple):
    settings: Floats
    is_breached: bool  # the program itself found no way to keep all its limits
    outages: list[int]  # those whose limits it breaks or touches, if so; the weightiest first


class Restorer:
    def __init__(self, system: System, tally: Tally, should_stop: Callable[[], bool]) -> None:
        self._system, self._tally, self._should_stop = system, tally, should_stop
        self._pieces = Pieces(system, cost_matters=False)

    def least_violating(
        self, settings: Floats, screen: Screen, most_buses: int = MOST_BUSES_IN_CONFLICT
    ) -> Restored:
        """Minimise the summed excess over all limits, in per unit, adding outages as needed."""
        controls = self._system.controls
        start: Start | Iterate = Start(settings)
        while True:
            start, breach = self._solve(start, screen.cover)
            symbols = start.symbols
            settings = np.clip(symbols.settings(start.z), controls.lower, controls.upper)
            is_breached = breach > self._system.tolerance + LEFT_BY_BARRIER * len(start.z)
            has_room = 0 < len(screen.cover) * len(symbols.bus_numbers) <= most_buses
            if (is_breached and not has_room) or self._should_stop() or not screen.widen(settings):
                pulls = symbols.binding_outages(start.multipliers) if is_breached else {}
                return Restored(settings, is_breached, sorted(pulls, key=lambda k: -pulls[k]))

    def _solve(self, start: Start | Iterate, cover: Cover) -> tuple[Iterate, float]:
        program = Formulation(elastic=True)
        symbols = symbols_of(self._system, self._pieces, program, cover)
        z, constraints = casadi.vertcat(*program.variables), casadi.vertcat(*program.constraints)
        ipopt = Ipopt(
            {"x": z, "f": STEEPEST_GRADIENT * program.breach, "g": constraints}, self._tally
        )
        first = (
            symbols.iterate_at(start) if isinstance(start, Start) else symbols.adopted(start.cold)
        )
        bounds = symbols.bounds(first)
        found, optimal = ipopt.solve(first, np.zeros(0), bounds, program.constraint_bounds)
        breach = casadi.Function("breach", [z], [program.breach])(found.z)
        return found, float(breach) if optimal else np.inf
