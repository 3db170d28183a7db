"""A summary and its drawings as a notebook shows them.

The pictures are still ones. They need no script, extension or network, so they also show in a
notebook that is not trusted, and take a hundredth of the room of plotly.js.
"""

import html
import io
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np

from mogwo.drawing.style import GRID, MUTED
from mogwo.drawing.traces import Drawing, Trace

_SIZE_INCHES, _DOTS_PER_INCH, _POINTS_PER_PIXEL = (7, 4), 140, 0.75
_SYMBOLS = {"square": "s", "diamond": "D", "cross": "P", "x": "X", "star": "*", "triangle-up": "^"}
_DASHES = {"dash": "--", "longdash": "--", "dot": ":", "dashdot": "-."}


def notebook_html(summary: str, drawings: Sequence[Drawing]) -> str:
    """Return the text with a picture of each drawing of marks, lines and filled shapes."""
    pictures = (
        f'<img alt="{html.escape(_title(drawing["layout"]["xaxis"]))} (figure)" width="700" '
        f'src="data:image/png;base64,{b64encode(_png(drawing)).decode()}">'
        for drawing in drawings
        if drawing["data"]
    )
    return f"<pre>{html.escape(summary)}</pre>{''.join(pictures)}"


def _png(drawing: Drawing) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    frame, file = drawing["layout"], io.BytesIO()
    with rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        figure = Figure(_SIZE_INCHES, layout="constrained")
        axes = figure.add_subplot(title=html.unescape(frame.get("title", {}).get("text", "")))
        axes.ticklabel_format(useOffset=False)
        for trace in drawing["data"]:
            (_fill if trace.get("fill") else _plot)(axes, trace)
        for letter in "xy":
            axis = frame[f"{letter}axis"]
            axes.set(**{f"{letter}label": _title(axis), f"{letter}lim": axis.get("range")})
        axes.set_axisbelow(True)
        axes.grid(color=GRID)
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
        figure.savefig(file, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return file.getvalue()


def _title(axis: dict[str, Any]) -> str:
    return html.unescape(axis["title"]["text"])


def _label(trace: Trace) -> str | None:
    return html.unescape(trace["name"]) if trace.get("showlegend", True) else None


def _plot(axes: Any, trace: Trace) -> None:
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace["mode"]
    colour, symbol = line.get("color") or marker.get("color", MUTED), marker.get("symbol", "")
    axes.plot(
        trace["x"],
        [html.unescape(y) if isinstance(y, str) else y for y in trace["y"]],
        label=_label(trace),
        color=colour,
        alpha=marker.get("opacity"),
        linestyle=_DASHES.get(line.get("dash"), "-") if "lines" in mode else "",
        marker=_SYMBOLS.get(symbol.removesuffix("-open"), "o") if "markers" in mode else "",
        markersize=_POINTS_PER_PIXEL * marker.get("size", 6),
        markeredgecolor=marker.get("line", {}).get("color", colour),
        fillstyle="none" if symbol.endswith("-open") else "full",
    )


def _fill(axes: Any, trace: Trace) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    corners = np.array([trace["x"], trace["y"]], dtype=float).T
    parts = np.split(corners, np.flatnonzero(np.isnan(corners[:, 0])))
    shape = Path.make_compound_path(*(Path(p[~np.isnan(p[:, 0])]) for p in parts if len(p) > 1))
    colour, opacity = trace["fillcolor"], trace.get("opacity")
    if colour.startswith("rgba"):
        *shares, opacity = map(float, colour[5:-1].split(","))
        colour = np.divide(shares, 255)
    spanning = {"transform": axes.get_xaxis_transform()} if "yaxis" in trace else {}
    style = {"facecolor": colour, "alpha": opacity, "linewidth": 0, "label": _label(trace)}
    axes.add_patch(PathPatch(shape, **style, **spanning))
