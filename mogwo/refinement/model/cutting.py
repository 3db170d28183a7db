"""Each unit's range, cut at zones, fuel breaks and valve points into smooth pieces."""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.system import System
from mogwo.systems.units.cost_curves import CostPiece, polynomial

# The power flow reproduces the slack's P only to its tolerance, and a hair beyond a break the
# dearer fuel applies. So a piece ends this far inside a jump of the cost.
HAIR_MW = 2e-5
MOST_VALVE_LOBES = 200  # of one unit; more are no ripple that a solver could follow


class Piece(NamedTuple):
    lower_mw: float
    upper_mw: float
    cost_piece: int
    ripple_sign: float  # of sin(e (P − Pmin)) on the piece


class Pieces:
    """A choice has the number of one piece for each output: each unit, period after period."""

    def __init__(self, system: System, cost_matters: bool) -> None:
        self._fleet = fleet = system.fleet
        # A convex piecewise-linear cost is the largest of its lines, and needs no cutting.
        self.convex_units = [
            unit for unit, curve in enumerate(fleet.cost.pieces) if is_convex_lines(curve)
        ]
        self._units = np.tile(np.arange(len(fleet)), system.periods.count)
        cut = cache(self._cut)
        self.of_output = [
            [piece for ends in segments for piece in cut(unit, *ends, cost_matters)]
            for period in system.segments
            for unit, segments in enumerate(period)
        ]
        counts = np.array([len(pieces) for pieces in self.of_output])
        self._table = np.array([p + p[-1:] * (counts.max() - len(p)) for p in self.of_output])
        # Where the ripple bends down more than the curve bends up, a piece has several optima.
        ripple_bend = fleet.valve_d * fleet.valve_e**2 * cost_matters
        curve_bend = 2 * fleet.cost.coefficients[2:3].min(axis=2, initial=np.inf).sum(axis=0)
        self._is_concave = ((ripple_bend > curve_bend) & (ripple_bend > 0))[self._units]
        self.are_smooth = counts.max() == 1 and not self._is_concave.any()

    def _cut(self, unit: int, lower: float, upper: float, cost_matters: bool) -> list[Piece]:
        fleet = self._fleet
        if not cost_matters:
            return [Piece(lower, upper, 0, 0.0)]
        curve = fleet.cost.pieces[unit]
        breaks = [] if unit in self.convex_units else [piece.end_mw for piece in curve[:-1]]
        origin, e = fleet.valve_origin_mw[unit], fleet.valve_e[unit] * (fleet.valve_d[unit] > 0)
        lobes = range(
            math.ceil((lower - origin) * e / np.pi), math.ceil((upper - origin) * e / np.pi)
        )
        valve_points = [origin + k * np.pi / e for k in lobes[:MOST_VALVE_LOBES]]
        cuts = sorted({p for p in (*breaks, *valve_points) if lower < p < upper})
        jumps = {p for p, pair in zip(breaks, pairwise(curve), strict=False) if _jumps(*pair)}
        pieces = []
        for start, end in pairwise([lower, *cuts, upper]):
            middle, hair = (start + end) / 2, min(HAIR_MW, (end - start) / 4)
            ends = start + hair * (start in jumps), end - hair * (end in jumps)
            cost_piece = int(np.searchsorted(breaks, middle))
            pieces.append(Piece(*ends, cost_piece, np.sign(np.sin(e * (middle - origin)))))
        return pieces

    def nearest(self, p_mw: Floats) -> Ints:
        """Return the choice that lies nearest to the outputs, or one for each row of them."""
        p = p_mw[..., None]
        return np.maximum(self._table[..., 0] - p, p - self._table[..., 1]).argmin(axis=-1)

    def allow(self, p_mw: Floats) -> Bools:
        p = p_mw[..., None]
        return np.logical_or.reduce((self._table[..., 0] <= p) & (p <= self._table[..., 1]), -1)

    def basin(self, p_mw: Floats) -> Ints:
        """Label outputs by their piece and, on a concave one, by its lower or upper half."""
        choice = self.nearest(p_mw)
        middle = self._table[np.arange(len(self._table)), choice, :2].mean(axis=-1)
        return 2 * choice + (self._is_concave & (p_mw > middle))

    def data(self, choice: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the lower ends, the upper ends, the cost coefficients and the ripples' signs."""
        lower, upper, cost_piece, sign = self._table[np.arange(len(choice)), choice].T
        coefficients = self._fleet.cost.coefficients[:, self._units, cost_piece.astype(int)]
        coefficients[:, np.isin(self._units, self.convex_units)] = 0
        return lower, upper, coefficients, sign

    def samples(self, count: int) -> Floats:
        """Return outputs across all pieces, by piece, sample and output. The last piece repeats."""
        lower, upper = self._table.T[:2]
        return np.linspace(lower, upper, count, axis=1)

    @property
    def span_mw(self) -> tuple[Floats, Floats]:
        return self._table[:, 0, 0], self._table[:, -1, 1]


def _jumps(left: CostPiece, right: CostPiece) -> bool:
    values = (polynomial(piece.coefficients, left.end_mw) for piece in (left, right))
    return not math.isclose(*values, rel_tol=1e-9, abs_tol=1e-9)


def is_convex_lines(curve: list[CostPiece]) -> bool:
    if len(curve) < 2 or any(any(piece.coefficients[2:]) for piece in curve):
        return False
    return all(
        left.coefficients[1] <= right.coefficients[1] + 1e-9 and not _jumps(left, right)
        for left, right in pairwise(curve)
    )
