"""Other pieces for a schedule, whose periods the ramps tie together.

A move frees three units and keeps the rest. In each period two of them take outputs from short
menus (the ends of their pieces, and a ramp away from those) and the third balances. The best way
through the periods is then a shortest path.
"""

from collections.abc import Iterator

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.program import Solution
from mogwo.refinement.model.target import Target
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.pieces.effort import Effort
from mogwo.refinement.pieces.paths import SLACK_MW, best_path, values_at
from mogwo.refinement.pieces.shares import shares_of_goals
from mogwo.support.arrays import Floats, Ints

SAMPLES_A_PIECE = 65
UNITS_A_MOVE, MENU_SIZE, PATHS_KEPT = 3, 14, 500
FREE_ITEMS = 6  # drawn at random, for a menu that has room
SHAKEN_PERIODS, MOVES_A_SHAKE = 8, 3  # the second for each unit
LEAST_GAIN = 1e-6  # of the goals' spread over one period's outputs


class ScheduleProposer:
    def __init__(self, problem: PowerProblem, pieces: Pieces) -> None:
        system, fleet = problem.system, problem.system.fleet
        samples = pieces.samples(SAMPLES_A_PIECE).reshape(
            -1, SAMPLES_A_PIECE, system.periods.count, len(fleet)
        )
        # A knot between two pieces is infinite unless they meet. A repeated piece shrinks away.
        lower, upper = samples[:, :1], samples[:, -1:]
        is_repeat = np.concatenate([0 * lower[:1], lower[1:] == lower[:-1]]) > 0
        samples = np.where(is_repeat & (lower < upper), upper, samples)
        following = np.concatenate([samples[1:, :1], upper[-1:]])
        knots = np.concatenate([samples, (upper + following) / 2], axis=1)
        is_gap = np.zeros(knots.shape, dtype=bool)
        is_gap[:, -1:] = following - upper > 1e-3
        self.knots, self.is_gap = (
            x.reshape(-1, *x.shape[2:]).transpose(1, 2, 0) for x in (knots, is_gap)
        )
        shares = shares_of_goals(problem, self.knots.swapaxes(1, 2))
        self.shares = shares.swapaxes(1, 2)  # by period, unit, knot and goal
        self.ends = np.concatenate([lower[:, 0], upper[:, 0]]).transpose(1, 2, 0)
        self.ramps = np.array([fleet.ramp_up_mw, fleet.ramp_down_mw])
        tied = [store.unit for store in system.stores] + [u for f in fleet.followers for u in f[:2]]
        self.units = np.setdiff1d(np.flatnonzero(np.ptp(self.knots, axis=2).any(axis=0)), tied)
        self.random = np.random.default_rng(0)

    def propose(self, target: Target, solution: Solution, effort: Effort) -> Iterator[Floats]:
        """Yield outputs that promise to beat the solution: first nearby ones, then from shakes."""
        if len(self.units) < 2:
            return
        day = _Day(self, solution, solution.goal_weights / target.scale)
        if day.is_convex:
            return
        if day.descend(effort.moves * len(self.units)):
            yield day.p_mw.ravel()
        gains = [day.shake() for _ in range(effort.shakes * len(self.units))]
        if any(gains):
            yield day.p_mw.ravel()


class _Day:
    """A schedule under change, with each unit's curve in the target's value."""

    def __init__(self, tables: ScheduleProposer, solution: Solution, weights: Floats) -> None:
        self._tables, self._random, symbols = tables, tables.random, solution.symbols
        self.p_mw = solution.p_mw.reshape(symbols.p_places.shape).copy()
        self._first_mw = self.p_mw.copy()
        self._worth = symbols.delivered(self.p_mw, solution.prices.reshape(self.p_mw.shape))
        bend, count = symbols.loss_curvature, self.p_mw.shape[1]
        self._bend = np.zeros((count, count)) if bend is None else bend
        values = tables.shares @ weights
        self._spread = np.ptp(values, axis=2).max()
        self._values = np.where(tables.is_gap, np.inf, values)
        with np.errstate(all="ignore"):
            slopes = np.diff(values) / np.diff(tables.knots)
            slopes[np.diff(tables.knots) < 1e-3] = np.nan
            fall = np.fmax.accumulate(slopes, axis=2) - slopes
        self.is_convex = (
            not tables.is_gap.any() and not (fall > 1e-3 * np.nanmax(abs(slopes))).any()
        )

    def _value(self, periods: slice) -> float:
        return values_at(
            self._tables.knots[periods], self._values[periods], self.p_mw[periods]
        ).sum()

    def descend(self, patience: int, periods: slice = slice(None)) -> bool:
        """Move until so many moves in a row bring nothing, and say whether any did."""
        idle, gained = 0, False
        while idle < patience:
            moved = self._move(periods, self._some_units(), self._values)
            idle, gained = 0 if moved else idle + 1, gained or moved
        return gained

    def shake(self) -> bool:
        """Tilt some curves in some periods, move, descend, and keep the outcome if better."""
        random, count = self._random, len(self.p_mw)
        first = random.integers(2 - SHAKEN_PERIODS, count - 1)
        periods = slice(max(first, 0), first + SHAKEN_PERIODS)
        before, value = self.p_mw.copy(), self._value(periods)
        units, tilted = self._some_units(), self._values.copy()
        knots = self._tables.knots[periods, units]
        ripple = np.nanstd(np.diff(self._values[periods, units][..., :: SAMPLES_A_PIECE // 2], 2))
        tilt = (
            random.normal(size=(len(units), 1))
            * ripple
            / np.maximum(np.ptp(knots, axis=2, keepdims=True), 1e-9)
        )
        tilted[periods, units] += TILT * tilt * knots
        if self._move(periods, units, tilted):
            self.descend(MOVES_A_SHAKE * len(self._tables.units), periods)
        if self._value(periods) < value - LEAST_GAIN * self._spread:
            return True
        self.p_mw = before
        return False

    def _some_units(self) -> Ints:
        units = self._tables.units
        return self._random.choice(units, min(UNITS_A_MOVE, len(units)), replace=False)

    def _move(self, periods: slice, units: Ints, values: Floats) -> bool:
        """The periods on either side take part, with nothing to choose."""
        first, last, _ = periods.indices(len(self.p_mw))
        rows = slice(max(first - 1, 0), last + 1)
        own, ramps = self.p_mw[rows].take(units, axis=1), self._tables.ramps.take(units, axis=1)
        knots, values = (x[rows].take(units, axis=1) for x in (self._tables.knots, values))
        menus, sizes = self._menus(own, self._tables.ends[rows, units], ramps, knots)
        sizes[: first - rows.start] = sizes[last - rows.start :] = 1
        shift = (self.p_mw - self._first_mw)[rows]
        worth = (self._worth[rows] - 2 * shift @ self._bend).take(units, axis=1)
        bend = self._bend[np.ix_(units, units)]
        path, value = best_path(menus, sizes, own, worth, bend, knots, values, ramps, PATHS_KEPT)
        if not value < values_at(knots, values, own).sum() - LEAST_GAIN * self._spread:
            return False
        self.p_mw[rows, units] = path
        return True

    def _menus(
        self, own: Floats, ends: Floats, ramps: Floats, knots: Floats
    ) -> tuple[Floats, Ints]:
        """Return outputs by period and unit, the present one first, and how many each has."""
        now, (up, down) = own[..., None], ramps[..., None]
        before, after = np.concatenate([now[:1], now[:-1]]), np.concatenate([now[1:], now[-1:]])
        lowest, highest = knots[..., :1] - SLACK_MW, knots[..., -1:] + SLACK_MW
        drawn = lowest + (highest - lowest) * self._random.random((own.shape[1], FREE_ITEMS))
        ramped = [ends + up, ends - down, before + up, before - down, after - up, after + down]
        if (up != down).any():
            ramped += [ends - up, ends + down]
        groups = [now, ends, np.concatenate(ramped, axis=2), drawn]
        items = np.concatenate(groups, axis=2)
        rank = np.repeat([-1, 0, 0.7, 1.2], [group.shape[2] for group in groups])
        rank = rank + self._random.random(items.shape[1:]) + 0 * now
        order = np.argsort(items, axis=2, kind="stable")
        is_twin = np.zeros(items.shape, dtype=bool)
        with np.errstate(invalid="ignore"):
            np.put_along_axis(
                is_twin, order[..., 1:], np.diff(np.take_along_axis(items, order, 2)) == 0, 2
            )
        rank[is_twin | (items < lowest) | (items > highest)] = np.inf
        rank[..., 0] = -1
        chosen = np.argsort(rank, axis=2, kind="stable")[..., :MENU_SIZE]
        return np.take_along_axis(items, chosen, 2), np.minimum(
            (rank < np.inf).sum(axis=2), MENU_SIZE
        )


TILT = 2.0
