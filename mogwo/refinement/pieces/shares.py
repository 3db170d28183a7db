"""What each unit adds to the goals, whatever the network does."""

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.support.arrays import Floats
from mogwo.systems.objectives import BuiltIn
from mogwo.systems.points import Points


class _Shares(Points):
    """The losses are ΣP less a constant."""

    @staticmethod
    def total(x: Floats) -> Floats:
        return x


def shares_of_goals(problem: PowerProblem, p_mw: Floats) -> Floats:
    """Return each unit's share of each goal in one period, along a new last axis."""
    periods = problem.system.periods
    state = _Shares(problem.system.fleet, p_mw, p_mw, p_mw, np.ones(1, dtype=bool))
    shares = [
        o.function(state) * periods.hours
        if isinstance(o, BuiltIn) and o.detail == "totals"
        else 0 * p_mw
        for o in problem.objectives
    ]
    return np.stack(problem.goals_of(shares), axis=-1)
