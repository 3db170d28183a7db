"""Dispatch: the balance, with B losses held between two cones whatever the sign of B."""

from collections.abc import Sequence

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.curves.chords import Chords
from mogwo.bounds.curves.reading import POWER
from mogwo.bounds.relaxation.model import Relaxation
from mogwo.bounds.relaxation.outputs import add_outputs, output_ranges_mw
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.dispatch.system import DispatchSystem
from mogwo.systems.objectives import Objective


class DispatchRelaxation(Relaxation):
    method = "convex hulls"

    def __init__(self, system: DispatchSystem, objectives: Sequence[Objective]) -> None:
        super().__init__(system, objectives)
        program, balance, ends_mw = self.program, system.balance, output_ranges_mw(system)
        self._is_quadratic = bool(balance.b.any())
        reach_mw, (count, size) = abs(ends_mw).max(axis=(0, 1)), ends_mw.shape[1:]
        self.base_mw = base = float(reach_mw.mean())
        hulls = self.hulls[POWER] = add_outputs(
            program, self.whole, system, ends_mw, base, self._read
        )
        self.work = 1 + count * size * (0.15 + 0.15 * self._is_quadratic + size / 2000)

        p, period = hulls.argument, np.repeat(np.arange(count), size)
        self.loss = (p * np.tile(balance.b0, count)).summed_at(period, count) + balance.b00 / base
        if self._is_quadratic:
            most = reach_mw @ abs(balance.b) @ reach_mw / base
            quadratic = program.variables(count, -most, most)
            self.loss += quadratic
            minus_squares = hulls.curves[-1].summed_at(period, count) * base**-2
            for sign in (1.0, -1.0):
                self._keep_above(quadratic * sign, balance.b * (sign * base), p, minus_squares)
        surplus = p.summed_at(period, count) - self.loss - system.periods.demand_mw / base
        program.zero(surplus, leeway=system.tolerance / base)
        self._add_objectives()
        is_symmetric = count == 1 and not (self._is_quadratic or balance.b0.any() or system.stores)
        self._alike: list[Ints] = (
            hulls.alike() if is_symmetric and not system.periods.is_timed else []
        )

    def _read(self, cells: Chords) -> list[Chords]:
        return super()._read(cells) + [cells * cells * -1.0] * self._is_quadratic

    def _keep_above(self, value: Affine, b: Floats, p: Affine, minus_squares: Affine) -> None:
        """value ≥ PᵀBP = Pᵀ(B + δ)P − δ Σ P², where δ makes the first term convex.

        The second is a curve of each unit, and so shares its hull with the unit's cost.
        """
        eigenvalues, vectors = np.linalg.eigh(b)
        shift, largest = max(-eigenvalues[0], 0.0), abs(eigenvalues).max()
        factor, count = (vectors * np.sqrt(eigenvalues + shift)).T, len(value)
        period = np.repeat(np.arange(count), len(b))
        parts = [(p * np.tile(row, count)).summed_at(period, count) for row in factor]
        room = value - minus_squares * (shift + 1e-11 * largest)  # more than the factor's error
        size = np.sqrt(largest * len(b))
        self.program.square_below(parts, room * (1 / size), Affine.fixed(np.full(count, size)))

    def order(self, region: Floats) -> None:
        """Of units that are alike, an earlier one gives no less than a later one."""
        for group in self._alike:
            places = self.hulls[POWER].places[group]
            origin = self.whole.region[0, places]
            first, last = region[:, places] - origin
            region[0, places] = origin + np.maximum.accumulate(first[::-1])[::-1]
            region[1, places] = origin + np.minimum.accumulate(last)
