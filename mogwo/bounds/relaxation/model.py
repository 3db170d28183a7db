"""What the relaxations of networks and of dispatch have in common."""

from collections.abc import Sequence

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import Solved
from mogwo.bounds.curves.chords import Chords
from mogwo.bounds.curves.reading import POWER, REACTIVE, VOLTAGE, Reading
from mogwo.bounds.relaxation.hulls import Hulls
from mogwo.bounds.relaxation.products import Products
from mogwo.bounds.relaxation.regions import Part, Split, Whole
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.objectives import Objective, tally_of
from mogwo.systems.system import System

_ARGUMENTS = {
    POWER: lambda points, base: points.p_mw / base,
    REACTIVE: lambda points, base: points.q_mvar / base,
    VOLTAGE: lambda points, base: points.load_vm_pu**2,
}


class Relaxation:
    """`program` has what holds everywhere, and the parts add what holds in a region."""

    method: str
    work: float  # of one solve: about its milliseconds, but counted from sizes alone
    base_mw: float
    loss: Affine  # of each period, over `base_mw`

    def __init__(self, system: System, objectives: Sequence[Objective]) -> None:
        self.system, self._objectives = system, objectives
        self._terms = [Reading(system.fleet).terms(objective) for objective in objectives]
        self.program, self.whole = Program(), Whole()
        self.hulls: dict[str, Hulls] = {}
        self.products: list[Products] = []
        self.parts: list[Part] = []
        self.objectives: list[Affine] = []

    def _readers(self, argument: str) -> list[Objective]:
        pairs = zip(self._objectives, self._terms, strict=True)
        return [objective for objective, terms in pairs if argument in terms.curves]

    def _read(self, cells: Chords) -> list[Chords]:
        """Return the curves of the objectives that have one of this argument."""
        reading, argument = Reading(self.system.fleet, cells), cells.argument
        return [reading.terms(objective).curves[argument] for objective in self._readers(argument)]

    def _add_objectives(self) -> None:
        self.parts = [*self.hulls.values(), *self.parts]
        for objective, terms in zip(self._objectives, self._terms, strict=True):
            total = self.loss.sum() * (terms.loss * self.base_mw)
            for argument in sorted(terms.curves.keys() & self.hulls.keys()):
                total += self.hulls[argument].curves[self._readers(argument).index(objective)].sum()
            self.objectives.append(total * self.system.periods.weight(tally_of(objective)))

    @property
    def bends(self) -> bool:
        """Whether the solver sees less of some table than the bound does."""
        return any(hulls.bends for hulls in self.hulls.values())

    def weighted(self, weights: Floats) -> Affine:
        terms = (own * w for own, w in zip(self.objectives, weights.tolist(), strict=True) if w)
        return sum(terms, Affine.fixed(0.0))

    def restricted(self, region: Floats, near: Floats | None) -> Program:
        program = self.program.copy()
        for part in self.parts:
            part.restrict(program, region, near)
        return program

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        return [split for part in self.parts for split in part.splits(solved, region)]

    def narrow(self, solved: Solved, region: Floats, room: float) -> None:
        """Drop from a region what lies more than `room` above its bound."""
        for hulls in self.hulls.values():
            hulls.narrow(solved, region, room)

    def order(self, region: Floats) -> None:
        """Drop from a region what only swaps units that are alike."""

    def near(self, settings: Floats) -> Floats:
        """Return variables with the curves' arguments at a row of settings."""
        points, x = (
            self.system.solve(settings[None], "everything"),
            np.zeros(len(self.program.lower)),
        )
        for argument, hulls in self.hulls.items():
            x[hulls.argument.column] = _ARGUMENTS[argument](points, self.base_mw).ravel()
        return x

    def p_mw(self, x: Floats) -> Floats:
        """Return the outputs with a row a period."""
        return self.hulls[POWER].argument.at(x).reshape(-1, len(self.system.fleet)) * self.base_mw

    def start(self, x: Floats, region: Floats) -> Start:
        """Return the settings of a relaxed point."""
        return Start(self.p_mw(x).ravel())
