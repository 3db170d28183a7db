"""The branches nearest to their ratings or, if none has one, those that carry the most."""

from typing import Any

import numpy as np

from mogwo.drawing.style import ALERT, FAINT, INK, MUTED, PALETTE, axis
from mogwo.drawing.traces import Drawing
from mogwo.drawing.varying import Table, Tables, picked, varying
from mogwo.grid.network import Branches
from mogwo.report.points.parts import (
    Solved,
    broken_marks,
    categories,
    limit_name,
    network_system,
    point_layout,
)
from mogwo.results import Result

MOST_BRANCHES = 12
# On the diagram. The width says as much as the colour.
STYLES: dict[str, dict[str, Any]] = {
    "under 50 %": {"color": FAINT, "width": 1.5},
    "50 to 90 %": {"color": MUTED, "width": 2.5},
    "over 90 %": {"color": "#000000", "width": 4.5},
    "limit broken": {"color": ALERT, "width": 6},
    "no rating": {"color": MUTED, "width": 1, "dash": "dot"},
    "out": {"color": "#a0377a", "width": 4, "dash": "dot"},
}
_LOADING_STEPS_PERCENT = (50, 90)
_BROKEN, _UNRATED, _OUT = 3, 4, 5


def branch_tables(solved: Solved) -> Tables:
    assert solved.network
    rating_mva, out = solved.network.branches.rating_mva, list(solved.branches_out)
    flow_mva = solved.known(solved.points.branch_load_mva)
    flow_mva[:, out] = 0.0
    loading, is_rated = 100 * flow_mva / rating_mva, np.isfinite(rating_mva)
    lengths = np.where(is_rated, loading, -1.0) if is_rated.any() else flow_mva
    count = min(is_rated.sum() or len(is_rated), MOST_BRANCHES)
    top = np.argsort(-lengths, axis=1, kind="stable")[:, :count]
    elements = [f"branch {name}" for name in solved.system.branch_names]
    broken = solved.broken(("branch_mva", "branch_current", "branch_angle"), elements)
    style = np.digitize(np.nan_to_num(loading), _LOADING_STEPS_PERCENT)
    style[:, ~is_rated] = _UNRATED
    style[broken], style[:, out] = _BROKEN, _OUT
    return {
        "flow_mva": Table.of(flow_mva, 2),
        "rating_mva": Table.of(rating_mva, 2),
        "branch_style": Table(style.astype(float)),
        "top_branches": Table(top.astype(float)),
        "top_lengths": Table.of(np.take_along_axis(lengths, top, axis=1), 2),
        "broken_top_branches": Table(np.take_along_axis(broken, top, axis=1).astype(float)),
    }


def flow_units(branches: Branches) -> list[str]:
    return np.where(branches.rates_current, "MVA at 1 p.u. (a current)", "MVA").tolist()


def branch_drawing(result: Result) -> Drawing:
    system, top = network_system(result), varying("top_branches")
    branches, names = system.network.branches, picked(system.branch_names, top)
    is_rated = np.isfinite(branches.rating_mva)
    hover = "%{x} %, %{customdata} of %{text}" if is_rated.any() else "%{x}"
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": varying("top_lengths"),
        "y": names,
        "customdata": picked(varying("flow_mva"), top),
        "text": picked(varying("rating_mva"), top),
        "textposition": "none",
        "hovertext": picked(flow_units(branches), top),
        "marker": {"color": PALETTE[0]},
        "hovertemplate": f"branch %{{y}}: {hover} %{{hovertext}}<extra></extra>",
        "showlegend": False,
    }
    frame = point_layout(result, "flow (MVA); no branch is rated", "branch")
    frame["yaxis"] |= categories(names) | {"dtick": 1, "autorange": "reversed"}
    if is_rated.any():
        by_current = branches.rates_current[is_rated]
        rating = (
            "current rating"
            if by_current.all()
            else "MVA or current rating"
            if by_current.any()
            else "rating"
        )
        title = f"loading (% of the {limit_name(result, rating, 'branch_mva')})"
        frame["xaxis"] = axis(title) | {"autorangeoptions": {"include": [0, 106]}}
        limit = {"type": "line", "x0": 100, "x1": 100, "y0": 0, "y1": 1, "yref": "paper"}
        frame["shapes"] = [limit | {"line": {"color": INK, "width": 1, "dash": "dash"}}]
    alerts = broken_marks(result, "broken_top_branches", varying("top_lengths"), names)
    return {"data": [bars, *alerts], "layout": frame}
