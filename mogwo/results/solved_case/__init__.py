"""An operating point as a solved MATPOWER case: the problem's case, and the cells that it sets."""

from mogwo.results.solved_case.cells import point_columns
from mogwo.results.solved_case.text import solved_case_text

__all__ = ["point_columns", "solved_case_text"]
