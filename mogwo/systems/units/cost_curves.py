"""Polynomial, piecewise-linear and multi-fuel costs in one form: polynomials on pieces."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mogwo.definitions.definition import FuelPiece, UnitData
from mogwo.definitions.layers import PARTIAL_POLYNOMIAL, POLYNOMIAL
from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.support.arrays import Floats, kernel_rows
from mogwo.support.compiling import compiled

CaseCost = PolynomialCost | PiecewiseLinearCost | None


class CostPiece(NamedTuple):
    """It applies up to `end_mw`, from where the piece before it ends."""

    end_mw: float
    coefficients: tuple[float, ...]


@compiled
def _by_column(coefficients: Floats, p: Floats, values: Floats) -> Floats:
    """The same in one pass, for a search, whose batches are too small for numpy."""
    for row in range(len(p)):
        for unit in range(p.shape[1]):
            value = p[row, unit] * coefficients[-1, unit]
            for power in range(len(coefficients) - 2, 0, -1):
                value = (value + coefficients[power, unit]) * p[row, unit]
            values[row, unit] = value + coefficients[0, unit]
    return values


def polynomial(coefficients: Any, p: Any) -> Any:
    """Σ coefficients[k] Pᵏ by Horner's rule, for arrays and for symbols."""
    is_batch = type(p) is type(coefficients) is np.ndarray and p.ndim == coefficients.ndim == 2
    if is_batch and p.shape[1] == coefficients.shape[1]:
        return _by_column(kernel_rows(coefficients), kernel_rows(p), np.empty(p.shape))
    value = p * coefficients[-1]
    for power in range(len(coefficients) - 2, 0, -1):
        value = (value + coefficients[power]) * p
    return value + coefficients[0]


class CostCurves:
    def __init__(self, pieces: Sequence[Sequence[CostPiece]]) -> None:
        self.pieces = [list(curve) or [CostPiece(np.inf, ())] for curve in pieces]
        most_pieces = max(map(len, self.pieces))
        terms = max(2, *(len(piece.coefficients) for curve in self.pieces for piece in curve))
        self.coefficients = np.zeros((terms, len(pieces), most_pieces))
        self._breaks_mw = np.full((len(pieces), most_pieces - 1), np.inf)
        for unit, curve in enumerate(self.pieces):
            self._breaks_mw[unit, : len(curve) - 1] = [piece.end_mw for piece in curve[:-1]]
            for place, piece in enumerate(curve):
                self.coefficients[: len(piece.coefficients), unit, place] = piece.coefficients

    def __call__(self, p_mw: Floats) -> Floats:
        """Return each unit's cost without valve ripple."""
        return polynomial(self.coefficients_at(p_mw), p_mw)

    def coefficients_at(self, p_mw: Floats) -> Floats:
        """Return those of the pieces that the outputs are on. At a break the cheaper applies."""
        if not self._breaks_mw.size:
            return self.coefficients[:, :, 0]
        units = np.arange(len(self.pieces))
        left = self.coefficients[:, units, (p_mw[..., None] > self._breaks_mw).sum(axis=-1)]
        right = self.coefficients[:, units, (p_mw[..., None] >= self._breaks_mw).sum(axis=-1)]
        return np.where(polynomial(left, p_mw) <= polynomial(right, p_mw), left, right)


def cost_pieces(
    data: UnitData, case_cost: CaseCost, p_min_mw: float, p_max_mw: float
) -> list[CostPiece]:
    """Return a unit's pieces, or none if it has no cost. The outer ones continue without end."""
    terms = [getattr(data, key) for key in POLYNOMIAL]
    given = {power: value for power, value in enumerate(terms) if value is not None}
    if sum(map(bool, (given, data.fuel_pieces, data.cost_points))) > 1:
        raise ValueError("it has two of cost_0…, fuel_pieces and cost_points. Keep one cost.")
    if data.fuel_pieces:
        return _fuels(data.fuel_pieces, p_min_mw, p_max_mw)
    if data.cost_points:
        return _lines(data.cost_points)
    if given and None in terms[:3] and isinstance(case_cost, PiecewiseLinearCost):
        raise ValueError(PARTIAL_POLYNOMIAL)
    if isinstance(case_cost, PolynomialCost):
        given = dict(enumerate(case_cost.coefficients)) | given
    if given:
        return [CostPiece(np.inf, tuple(given.get(k, 0.0) for k in range(max(given) + 1)))]
    return _lines(case_cost.points) if isinstance(case_cost, PiecewiseLinearCost) else []


def _fuels(pieces: Sequence[FuelPiece], p_min_mw: float, p_max_mw: float) -> list[CostPiece]:
    pieces = sorted(pieces, key=lambda piece: piece.p_from)
    for piece in pieces:
        if piece.p_from >= piece.p_to:
            raise ValueError(
                f"a fuel piece runs from {piece.p_from:g} to {piece.p_to:g} MW. "
                "Give it a p_to above its p_from."
            )
    ends = [min(p_min_mw, pieces[0].p_from), *(piece.p_to for piece in pieces)]
    starts = [*(piece.p_from for piece in pieces), max(p_max_mw, pieces[-1].p_to)]
    for end, start in zip(ends, starts, strict=True):
        if end != start and np.isfinite(end - start):
            raise ValueError(
                f"its fuel pieces {'leave a gap' if end < start else 'overlap'} from "
                f"{min(end, start):g} to {max(end, start):g} MW. They must meet end to end and "
                "cover p_min to p_max."
            )
    curve = [CostPiece(piece.p_to, (piece.cost_0, piece.cost_1, piece.cost_2)) for piece in pieces]
    return [*curve[:-1], curve[-1]._replace(end_mw=np.inf)]


def _lines(points: Sequence[tuple[float, float]]) -> list[CostPiece]:
    if len(points) < 2 or any(p >= q for (p, _), (q, _) in pairwise(points)):
        raise ValueError("cost_points needs two or more [MW, $/h] points, in order of rising MW.")
    curve = []
    for (p, cost), (next_p, next_cost) in pairwise(points):
        slope = (next_cost - cost) / (next_p - p)
        curve.append(CostPiece(next_p, (cost - slope * p, slope)))
    return [*curve[:-1], curve[-1]._replace(end_mw=np.inf)]
