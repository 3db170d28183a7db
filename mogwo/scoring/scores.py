"""All the figures of a study."""

from dataclasses import dataclass

import pandas as pd

from mogwo.scoring import tables
from mogwo.scoring.curves import Curves
from mogwo.scoring.outline import Outline


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """`runs` has a row a run, `summary` one for each algorithm on each problem.

    `tests` holds the rank-sum tests and `ranks` Friedman's. The figures of an infeasible or
    failed run are NaN, so the statistics in `summary` cover the `feasible_runs` alone.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    ranks: pd.DataFrame
    outline: Outline
    curves: dict[tuple[str, str], Curves]

    def display_tables(self) -> list[tables.Display]:
        return [
            *tables.problem_tables(self.outline, self.summary),
            *tables.comparison_tables(self.tests, self.ranks),
            *tables.failure_tables(self.runs),
        ]
