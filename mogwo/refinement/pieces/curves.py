"""Each unit's share of the goals in each period, as a table to interpolate in."""

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.pieces.paths import SLACK_MW
from mogwo.refinement.pieces.shares import shares_of_goals
from mogwo.support.arrays import Floats, Ints

SAMPLES_A_PIECE = 65
NARROWEST_MW = 1e-3  # less between two knots is no zone, and gives no slope
MENU_SIZE, DRAWN_ITEMS = 14, 6


class Curves:
    """Arrays are by period and unit, then by knot."""

    def __init__(self, problem: PowerProblem, pieces: Pieces) -> None:
        fleet = problem.system.fleet
        samples = pieces.samples(SAMPLES_A_PIECE)
        samples = samples.reshape(*samples.shape[:2], -1, len(fleet))
        lower, upper = samples[:, :1], samples[:, -1:]
        self._ends_mw = np.concatenate([lower[:, 0], upper[:, 0]]).transpose(1, 2, 0)
        # Each piece is followed by a knot halfway to the next, which marks a zone between them.
        following = np.maximum(np.concatenate([lower[1:], upper[-1:]]), upper)
        knots = np.concatenate([samples, (upper + following) / 2], axis=1)
        is_barred = np.zeros(knots.shape, dtype=bool)
        is_barred[:, -1:] = following - upper > NARROWEST_MW
        knots, is_barred = (x.reshape(-1, *x.shape[2:]) for x in (knots, is_barred))
        knots = np.maximum.accumulate(knots)  # a repeated piece shrinks to its end
        self.knots_mw, self._is_barred = (
            knots.transpose(1, 2, 0).copy(),
            is_barred.transpose(1, 2, 0),
        )
        self._shares = shares_of_goals(problem, knots).transpose(1, 2, 0, 3)
        self.ramps_mw = np.array([fleet.ramp_up_mw, fleet.ramp_down_mw])

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """Return the values at the knots, and the slopes between them where there are any."""
        values, widths = self._shares @ weights, np.diff(self.knots_mw)
        slopes = np.diff(values) / np.where(widths > NARROWEST_MW, widths, np.nan)
        return np.ascontiguousarray(np.where(self._is_barred, np.inf, values)), slopes

    def menus(
        self, periods: slice, units: Ints, own_mw: Floats, random: np.random.Generator
    ) -> tuple[Floats, Ints]:
        """Return outputs worth trying, and how many each unit has in each period.

        First comes the present one, then mostly ends of pieces, then outputs a full ramp away
        from an end or from a neighbouring period, and last random ones.
        """
        now, ends = own_mw[..., None], self._ends_mw[periods, units]
        up, down = self.ramps_mw[:, units, None]
        before, after = np.concatenate([now[:1], now[:-1]]), np.concatenate([now[1:], now[-1:]])
        lowest, highest = ends[..., :1] - SLACK_MW, ends[..., -1:] + SLACK_MW
        ramped = [ends + up, ends - down, before + up, before - down, after - up, after + down]
        if (up != down).any():
            ramped += [ends - up, ends + down]
        drawn = lowest + (highest - lowest) * random.random((len(units), DRAWN_ITEMS))
        groups = [now, ends, np.concatenate(ramped, axis=2), drawn]
        items = np.concatenate(groups, axis=2)
        rank = np.repeat([-1, 0, 0.7, 1.2], [group.shape[2] for group in groups])
        rank = rank + random.random(items.shape[1:])
        order = np.argsort(items, axis=2, kind="stable")
        rising, is_twin = np.take_along_axis(items, order, 2), np.zeros(items.shape, dtype=bool)
        np.put_along_axis(is_twin, order[..., 1:], rising[..., 1:] == rising[..., :-1], 2)
        rank = np.where(is_twin | (items < lowest) | (items > highest), np.inf, rank)
        rank[..., 0] = -np.inf
        chosen = np.argsort(rank, axis=2, kind="stable")[..., :MENU_SIZE]
        sizes = np.minimum((rank < np.inf).sum(axis=2), MENU_SIZE)
        return np.ascontiguousarray(np.take_along_axis(items, chosen, 2)), np.ascontiguousarray(
            sizes
        )
