"""A run's outcome as users hold it: one that can show itself."""

from mogwo.results.outcome import Outcome
from mogwo.results.summary import summary_text


class Result(Outcome):
    """`front` has a row a point: all feasible, or else the one that breaks the limits least."""

    def __repr__(self) -> str:
        return summary_text(self)
