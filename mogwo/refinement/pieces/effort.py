"""How hard to look for other pieces and steps. Counts bound it, and never the clock."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    failures: int  # proposals in a row that may bring nothing
    margin: float  # a proposal may look this much worse than the best, in the target's value
    step_trials: int  # for each stepped control
    moves: int  # of a schedule, for each unit, that may bring nothing
    shakes: int  # of a schedule, for each unit


THOROUGH, QUICK = Effort(12, 1e-2, 4, 8, 30), Effort(3, 1e-4, 0, 1, 0)
FIRST = Effort(3, float("inf"), 0, 2, 0)  # from the optimum across all pieces
