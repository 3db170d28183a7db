"""Other pieces for a schedule, whose periods the ramps tie together.

A move frees three units and keeps the rest. In each period two of them take outputs from short
menus and the third balances, so that the best way through the periods is a shortest path.
"""

from collections.abc import Iterator

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.program import Solution
from mogwo.refinement.model.target import Target
from mogwo.refinement.pieces.curves import Curves
from mogwo.refinement.pieces.effort import Effort
from mogwo.refinement.pieces.paths import Group, best_path, total_value
from mogwo.support.arrays import Floats, Ints

UNITS_A_MOVE = 3
SHAKEN_PERIODS, MOVES_A_SHAKE = 8, 2  # the second for each unit
TILT = 0.5  # of a shake, against how much a unit's slope varies
LEAST_GAIN = 1e-6  # of the value that the widest unit spans in a period
MOST_UNITS_COUNTED = 12  # the effort grows with the units up to here


class ScheduleProposer:
    def __init__(self, problem: PowerProblem, pieces: Pieces) -> None:
        system, self._curves = problem.system, Curves(problem, pieces)
        tied = [store.unit for store in system.stores]
        tied += [unit for follower in system.fleet.followers for unit in follower[:2]]
        has_range = np.ptp(self._curves.knots_mw, axis=2).any(axis=0)
        self._units = np.setdiff1d(np.flatnonzero(has_range), tied)
        self._random = np.random.default_rng(0)

    def propose(self, target: Target, solution: Solution, effort: Effort) -> Iterator[Floats]:
        """Yield outputs that promise to beat the solution: first nearby ones, then from shakes."""
        if len(self._units) < 2:
            return
        weights = solution.goal_weights / target.scale
        day = _Day(self._curves, self._units, solution, weights, self._random)
        if day.is_convex:
            return
        if day.descend(effort.moves * len(self._units)):
            yield day.p_mw.flatten()
        count = effort.shakes * min(len(self._units), MOST_UNITS_COUNTED)
        if sum(day.shake() for _ in range(count)):
            yield day.p_mw.flatten()


class _Day:
    """A schedule under change, with each unit's curve in the target's value."""

    def __init__(
        self,
        curves: Curves,
        units: Ints,
        solution: Solution,
        weights: Floats,
        random: np.random.Generator,
    ) -> None:
        self._curves, self._units, self._random, symbols = curves, units, random, solution.symbols
        self._first_mw = solution.p_mw.reshape(symbols.p_places.shape)
        self.p_mw, count = self._first_mw.copy(), len(symbols.fleet)
        self._worth = symbols.delivered(self.p_mw, solution.prices.reshape(self.p_mw.shape))
        bend = symbols.loss_curvature
        self._bend = np.zeros((count, count)) if bend is None else bend
        self._values, slopes = curves.weighted(weights)
        steepest = np.fmax.accumulate(slopes, axis=2)
        self._roughness = np.nan_to_num(steepest - slopes).max(axis=(0, 2))
        typical = np.nan_to_num(abs(slopes)).max()
        self.is_convex = np.isfinite(self._values).all() and self._roughness.max() <= 1e-3 * typical
        self._roughness = np.maximum(self._roughness / 3, 0.02 * typical)
        self._least_gain = LEAST_GAIN * typical * np.ptp(curves.knots_mw, axis=2).max()

    def descend(self, patience: int, periods: slice = slice(None)) -> bool:
        """Move until so many moves in a row bring nothing, and say whether any did."""
        idle, gained = 0, False
        while idle < patience:
            moved = self._move(periods, self._some_units())
            idle, gained = 0 if moved else idle + 1, gained or moved
        return gained

    def shake(self) -> bool:
        """Tilt some curves in some periods, move, descend, and keep the outcome if better."""
        first = self._random.integers(2 - SHAKEN_PERIODS, len(self.p_mw) - 1)
        periods, units = slice(max(first, 0), first + SHAKEN_PERIODS), self._some_units()
        before, value = self.p_mw.copy(), self._value(periods)
        tilt = TILT * self._random.normal(size=len(units)) * self._roughness[units]
        if self._move(periods, units, tilt):
            self.descend(MOVES_A_SHAKE * min(len(self._units), MOST_UNITS_COUNTED), periods)
        if self._value(periods) < value - self._least_gain:
            return True
        self.p_mw = before
        return False

    def _value(self, periods: slice) -> float:
        knots_mw, values = self._curves.knots_mw[periods], self._values[periods]
        return total_value(knots_mw, values, self.p_mw[periods])

    def _some_units(self) -> Ints:
        return self._random.permutation(self._units)[:UNITS_A_MOVE]

    def _move(self, periods: slice, units: Ints, tilt: Floats | None = None) -> bool:
        """The periods on either side take part, with nothing to choose."""
        first, last, _ = periods.indices(len(self.p_mw))
        rows, curves = slice(max(first - 1, 0), last + 1), self._curves
        worth = self._worth[rows] - 2 * (self.p_mw - self._first_mw)[rows] @ self._bend
        by_unit = (
            self.p_mw[rows],
            worth,
            self._bend[units],
            curves.knots_mw[rows],
            self._values[rows],
        )
        own, worth, bend, knots, values = (x.take(units, axis=1) for x in by_unit)
        if tilt is not None:
            values += tilt[:, None] * knots
        menus, sizes = curves.menus(rows, units, own, self._random)
        sizes[: first - rows.start] = sizes[last - rows.start :] = 1
        ramps = curves.ramps_mw.take(units, axis=1)
        path, value = best_path(Group(own, worth, bend, knots, values, ramps, menus, sizes))
        if not value < total_value(knots, values, own) - self._least_gain:
            return False
        self.p_mw[rows, units] = path
        return True
