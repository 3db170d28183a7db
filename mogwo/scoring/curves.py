"""What a study's plots show of one cell, boiled down from its runs."""

from dataclasses import dataclass

import moocore
import numpy as np

from mogwo.support.arrays import Floats

CURVE_POINTS = 41
MOST_ATTAINMENT_POINTS = 400


@dataclass(frozen=True, eq=False)
class Curves:
    evaluations: Floats
    quartiles: Floats  # (3, evaluations); NaN where that share of runs has nothing feasible
    attainment: Floats  # what half of the runs reach, for two goals


def quartile_curves(trails: list[tuple[Floats, Floats]], sign: int) -> tuple[Floats, Floats]:
    """A trail is a run's evaluations and its indicator there, NaN while nothing is feasible."""
    if not trails:
        return np.empty(0), np.empty((3, 0))
    first, last = max(spent[0] for spent, _ in trails), max(spent[-1] for spent, _ in trails)
    grid = np.unique(np.round(np.linspace(first, last, CURVE_POINTS)))
    values = np.array(
        [value[np.searchsorted(spent, grid, side="right") - 1] for spent, value in trails]
    )
    scores = np.where(np.isnan(values), np.inf, values * sign)
    quartiles = np.quantile(scores, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf") * sign
    quartiles[1] = np.median(scores, axis=0) * sign  # as in the tables
    return grid.astype(float), np.where(np.isfinite(quartiles), quartiles, np.nan)


def median_attainment(fronts: list[Floats], runs: int) -> Floats:
    """The corners of the region that at least half of all runs dominate."""
    needed = (runs + 1) // 2
    if len(fronts) < needed or not fronts or fronts[0].shape[1] != 2:
        return np.empty((0, 2))
    sets = np.repeat(np.arange(1, len(fronts) + 1), [len(front) for front in fronts])
    corners = moocore.eaf(np.vstack(fronts), sets, percentiles=[100 * needed / len(fronts)])[:, :2]
    corners = corners[np.argsort(corners[:, 0])]
    return corners[np.unique(np.linspace(0, len(corners) - 1, MOST_ATTAINMENT_POINTS).astype(int))]
