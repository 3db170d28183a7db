"""A run's outcome as users hold it: one that can show itself."""

from mogwo.drawing.notebook import notebook_html
from mogwo.results.outcome import Outcome
from mogwo.results.plots import main_drawing
from mogwo.results.summary import summary_text


class Result(Outcome):
    """`front` has a row a point: all feasible, or else the one that breaks the limits least."""

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        """What Jupyter shows."""
        return notebook_html(summary_text(self), [main_drawing(self)])
