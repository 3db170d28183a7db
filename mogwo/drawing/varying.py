"""One drawing for many states: placeholders in it, and the tables that fill them.

A state is a dict of lists, one row from each table. states.js fills a drawing in the page.
"""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mogwo.drawing.traces import rounded
from mogwo.support.arrays import Floats

_FEWEST_DIGITS, _MOST_DIGITS = 4, 9  # of a table's largest value; nine fit in 32 bits


@dataclass(frozen=True, eq=False)
class Table:
    """A row a state, repeated as often as needed: so one row is a constant."""

    values: Floats
    decimals: int = 0

    @classmethod
    def of(cls, values: ArrayLike, decimals: int) -> "Table":
        """Keep more decimals of small figures, such as a feeder's MW, and fewer of huge ones."""
        rows = np.array(values, dtype=float, ndmin=2)
        largest = abs(rows[np.isfinite(rows)]).max(initial=0.0)
        digits = math.floor(math.log10(largest)) + 1 if largest > 1e-6 else 1
        return cls(rows, min(max(decimals, _FEWEST_DIGITS - digits), _MOST_DIGITS - digits))

    def row(self, state: int) -> list[Any]:
        return rounded(self.values[state % len(self.values)], self.decimals)


Tables: TypeAlias = dict[str, Table]


def varying(name: str) -> dict[str, Any]:
    """Stand, anywhere in a drawing, for a table's row."""
    return {"varying": name}


def picked(values: Any, places: Any) -> dict[str, Any]:
    """Stand for the values at some places. Either may vary."""
    return {"picked": values, "places": places}


def those(groups: Any, flags: Any, flag: int = 1) -> dict[str, Any]:
    """Stand for the values, or the joined lists, whose flag has this value."""
    return {"those": groups, "flags": flags, "flag": flag}


def filled(part: Any, state: dict[str, list[Any]]) -> Any:
    """Return a drawing, or a part of one, in one state."""
    if isinstance(part, list):
        return [filled(item, state) for item in part]
    if not isinstance(part, dict):
        return part
    if "varying" in part:
        return state[part["varying"]]
    own = {key: filled(value, state) for key, value in part.items()}
    if "picked" in own:
        return [own["picked"][int(place)] for place in own["places"]]
    if "those" in own:
        kept = [
            g for g, flag in zip(own["those"], own["flags"], strict=True) if flag == own["flag"]
        ]
        return [item for group in kept for item in (group if isinstance(group, list) else [group])]
    return own
