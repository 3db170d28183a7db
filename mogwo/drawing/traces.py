"""A drawing is a plotly figure as plain data. The page and the figure functions share them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mogwo.drawing.style import ALERT

Drawing: TypeAlias = dict[str, Any]  # {"data": traces, "layout": layout}
Trace: TypeAlias = dict[str, Any]

BROKEN_MARKER = {"symbol": "x", "size": 11, "color": ALERT}


def each_point(values: Sequence[Any]) -> dict[str, Any]:
    """Stand, anywhere in a drawing, for something that has a value for each row of the front."""
    return {"each_point": values}


def at_point(part: Any, row: int) -> Any:
    """Return a drawing, or a part of one, for one row. plots.js does the same in the page."""
    if isinstance(part, list):
        return [at_point(item, row) for item in part]
    if not isinstance(part, dict):
        return part
    if "each_point" in part:
        return part["each_point"][row]
    return {key: at_point(value, row) for key, value in part.items()}


def rounded(values: ArrayLike, decimals: int) -> list[Any]:
    """Return lists that keep a page small, with None, a gap, where a value is not finite."""
    array = np.round(np.asarray(values, dtype=float), decimals)
    if (gaps := ~np.isfinite(array)).any():
        array = array.astype(object)
        array[gaps] = None
    return array.tolist()


def markers(name: str, marker: dict[str, Any], **keys: Any) -> Trace:
    return {"type": "scatter", "mode": "markers", "name": name, "marker": marker} | keys


def lines(name: str, line: dict[str, Any], **keys: Any) -> Trace:
    return {"type": "scatter", "mode": "lines", "name": name, "line": line} | keys
