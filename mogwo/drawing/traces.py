"""A drawing is a plotly figure as plain data. The page and the figure functions share them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mogwo.drawing.style import ALERT

Drawing: TypeAlias = dict[str, Any]  # {"data": traces, "layout": layout}
Trace: TypeAlias = dict[str, Any]

BROKEN_MARKER = {"symbol": "x", "size": 11, "color": ALERT}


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
