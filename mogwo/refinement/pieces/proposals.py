"""Which other pieces are worth a solve: a dynamic program over the units.

Around a solution, the network is replaced by its prices: outputs may move as long as
Σ price · ΔP = 0. What then remains of the goals is a sum over units, whatever their curves.
"""

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.program import Solution
from mogwo.refinement.model.target import Target
from mogwo.refinement.pieces.effort import Effort
from mogwo.refinement.pieces.shares import shares_of_goals
from mogwo.support.arrays import Floats

SAMPLES_A_PIECE = 33
KEPT_SAMPLES = slice(None, None, 8)  # besides the best on each piece
STATES_A_UNIT = 100
MOST_STATES = 4000
SIDEWAYS_BUCKETS = 7  # about so many are occupied
LONGEST_SLIDE = 0.02  # of a front's extent


class Proposer:
    def __init__(self, problem: PowerProblem, pieces: Pieces) -> None:
        self._problem, self._pieces = problem, pieces
        self._samples = pieces.samples(SAMPLES_A_PIECE)
        self._sampled_shares = self._shares(self._samples)
        self._states = min(STATES_A_UNIT * len(pieces.of_output), MOST_STATES)

    def _shares(self, p_mw: Floats) -> Floats:
        return shares_of_goals(self._problem, p_mw)

    def propose(self, target: Target, solution: Solution, effort: Effort) -> Floats:
        """Return rows of outputs that promise a value below the solution's plus a margin.

        The most promising comes first, and no two share a basin.
        """
        margin = effort.margin
        prices = solution.prices if solution.prices.any() else np.ones(len(solution.prices))
        own = self._shares(solution.p_mw)
        p_mw = self._combine(target, solution, prices, margin)
        change = (self._shares(p_mw) - own) / target.scale

        # One unit, the swing, takes up exactly what the others leave over.
        surplus = ((p_mw - solution.p_mw) * prices).sum(axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            swung = np.nan_to_num(p_mw - surplus / prices)
            totals = change.sum(axis=1, keepdims=True) - change
            totals += (self._shares(swung) - own) / target.scale
            goals = solution.goals + totals * target.scale
            value = target.value(goals) - target.value(solution.goals)
            # The samples are coarse, and a solve may slide a little along the front to the target.
            slide = (_sideways(totals, target) ** 2).sum(axis=-1)
            hope = (totals * solution.goal_weights).sum(axis=-1) + slide
            hope = np.maximum(hope, value - LONGEST_SLIDE)
        value[~(self._pieces.allow(swung) & (hope < margin))] = np.inf
        rows, swing = np.arange(len(value)), value.argmin(axis=1)
        p_mw[rows, swing], value = swung[rows, swing], value[rows, swing]

        p_mw = p_mw[np.argsort(value, kind="stable")[: np.count_nonzero(value < np.inf)]]
        _, first = np.unique(self._pieces.basin(p_mw), axis=0, return_index=True)
        return p_mw[np.sort(first)]

    def _combine(self, target: Target, solution: Solution, prices: Floats, margin: float) -> Floats:
        """Return the cheapest outputs for each total of priced power and place along the front."""
        own = self._shares(solution.p_mw)
        change = (self._sampled_shares - own) / target.scale
        shift_mw = self._samples - solution.p_mw
        # A state is (reduced cost, priced power, sideways...). Summed over the units, the
        # reduced cost is the change of the target's value if the power is in balance.
        reduced = (change * solution.goal_weights).sum(axis=-1) - shift_mw * solution.prices
        parts = np.stack([reduced, shift_mw * prices], axis=-1), _sideways(change, target)
        moves = np.concatenate(parts, axis=-1)
        least = np.minimum(reduced.min(axis=(0, 1)), 0)
        room = margin - least.sum()  # for reduced costs above each unit's least
        keep = np.zeros(reduced.shape, dtype=bool)
        keep[:, KEPT_SAMPLES] = True
        np.put_along_axis(keep, reduced.argmin(axis=1, keepdims=True), True, axis=1)
        keep &= reduced - least <= room

        states, steps = np.zeros((1, moves.shape[-1])), []
        for unit in range(len(prices)):
            chosen = keep[..., unit]
            outputs, first = np.unique(self._samples[..., unit][chosen], return_index=True)
            own_moves = moves[:, :, unit][chosen][first]
            if self._pieces.allow(solution.p_mw)[unit] or not len(outputs):
                outputs = np.append(outputs, solution.p_mw[unit])
                own_moves = np.vstack([own_moves, np.zeros(states.shape[1])])
            own_moves[:, 0] -= least[unit]
            states = (states[:, None] + own_moves).reshape(-1, states.shape[1])
            kept = self._cheapest_in_buckets(states, room)
            states = states[kept]
            steps.append((kept // len(outputs), outputs[kept % len(outputs)]))

        p_mw, rows = np.empty((len(states), len(prices))), np.arange(len(states))
        for unit, (parents, outputs) in reversed(list(enumerate(steps))):
            p_mw[:, unit], rows = outputs[rows], parents[rows]
        return p_mw

    def _cheapest_in_buckets(self, states: Floats, room: float) -> np.ndarray:
        rows = np.flatnonzero(states[:, 0] <= max(room, states[:, 0].min()))
        if len(rows) <= self._states:
            return rows
        cost, power, sideways = states[rows, 0], states[rows, 1], states[rows, 2:]
        # Buckets are finest where the power is in balance and the point is near the target.
        levels = self._states / (SIDEWAYS_BUCKETS if sideways.size else 1)
        stretched = np.arcsinh(8 * power / (abs(power).max() or 1)) / np.arcsinh(8)  # ±1
        key = np.floor(stretched * levels / 2)
        for column in sideways.T[:-1]:  # the last follows from the others
            key = key * 64 + np.clip(np.rint(np.arcsinh(column / LONGEST_SLIDE) * 1.5), -31, 31)
        order = np.lexsort((cost, key))
        return rows[order[np.append(True, np.diff(key[order]) != 0)]]


def _sideways(change: Floats, target: Target) -> Floats:
    """The part of a change of the goals that lies across the target's ray."""
    on = target.direction > 0
    ray, change = target.direction[on], change[..., on]
    return change - ray * (change * ray).sum(axis=-1, keepdims=True) / ((ray**2).sum() or 1)
