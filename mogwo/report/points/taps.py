"""Tap ratios above compensators, in their ranges."""

from typing import Any

from mogwo.drawing.style import GRID, PALETTE, axis
from mogwo.drawing.traces import Drawing, Trace, markers, rounded
from mogwo.drawing.varying import Table, Tables, varying
from mogwo.report.points.parts import (
    Solved,
    broken_marks,
    categories,
    point_layout,
    span_ends,
    spans,
)
from mogwo.results import Result
from mogwo.systems.controls import Controls

_PANELS = {  # the kind of limit, and the axes' titles
    "tap": ("tap", "transformer", "ratio (p.u.)"),
    "qc": ("compensator", "compensator, by its bus", "Q (MVAr)"),
}


def tap_tables(solved: Solved) -> Tables:
    controls, tables = solved.system.period_controls, {}
    for family, at in _columns(controls).items():
        elements = [controls.each[k].element for k in at]
        tables[family] = Table.of(solved.points.settings[:, at], 5)
        tables[f"broken_{family}"] = solved.flags((_PANELS[family][0], "step"), elements)
    return tables


def _columns(controls: Controls) -> dict[str, list[int]]:
    each = {f: [k for k, c in enumerate(controls.each) if c.family == f] for f in _PANELS}
    return {family: at for family, at in each.items() if at}


def taps_drawing(result: Result) -> Drawing | None:
    """Return None if the problem has neither."""
    families = _columns(result.problem.system.period_controls)
    traces, frame = [], point_layout(result, "", "")
    domains = [(0, 1)] if len(families) == 1 else [(0.62, 1), (0, 0.38)]
    for family, suffix, domain in zip(families, ("", "2"), domains, strict=False):
        own, x_axis, y_axis = _panel(result, family, families[family])
        place = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": not suffix}
        traces += [trace | place for trace in own]
        frame[f"xaxis{suffix}"] = x_axis | {"anchor": f"y{suffix}"}
        frame[f"yaxis{suffix}"] = y_axis | {"anchor": f"x{suffix}", "domain": domain}
    return {"data": traces, "layout": frame} if families else None


def _panel(
    result: Result, family: str, at: list[int]
) -> tuple[list[Trace], dict[str, Any], dict[str, Any]]:
    controls, (_, x_title, y_title) = result.problem.system.period_controls, _PANELS[family]
    names = [controls.each[k].element.split()[-1] for k in at]
    lower, upper, values = controls.lower[at], controls.upper[at], varying(family)
    hover = "%{x}: %{y}<extra></extra>"
    traces = [
        spans("range", names, rounded(span_ends(lower, upper), 6), {"color": GRID})
        | {"width": 0.5},
        markers(
            "setting", {"color": PALETTE[0], "size": 9}, hovertemplate=hover, x=names, y=values
        ),
        *broken_marks(result, f"broken_{family}", names, values),
    ]
    low, high = float(lower.min()), float(upper.max())
    room = 0.1 * (high - low) or 0.1
    y_axis = axis(y_title) | {"range": [low - room, high + room]}
    return traces, axis(x_title) | categories(names), y_axis
