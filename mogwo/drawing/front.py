"""Sets of points on one, two or three of their objectives.

A trace's `customdata` holds all objectives of its points, so that the page can change the axes.
Its `meta` names the run and the rows behind it, which is how the page links its views.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mogwo.drawing.proven import Bound, box_around, empty_region, floor, on_axes, shading
from mogwo.drawing.style import ALERT, INK, MUTED, PALETTE, axis, layout, plain
from mogwo.drawing.traces import BROKEN_MARKER, Drawing, Trace, markers
from mogwo.support.arrays import Bools, Floats, Ints

_SYMBOLS = ("circle", "square", "diamond", "cross")  # beside the colour, for print in grey
_STAR = {"symbol": "star", "size": 17, "color": "#f0e442", "line": {"color": INK, "width": 1.2}}
# plotly has fewer symbols in 3-D, and draws them larger.
_SYMBOLS_3D = {"star": "diamond", "triangle-up": "cross"}
_SIZE_3D = {"x": 0.25, "triangle-up": 0.7}


@dataclass(frozen=True, eq=False)
class PointSet:
    role: Literal["front", "search", "intact", "published"]
    label: str
    names: list[str]  # of the points
    values: Floats  # a row a point, a column an objective
    feasible: Bools
    run: int = 0
    compromise_row: int | None = None


def front_points(
    label: str, values: Floats, feasible: Bools, run: int, best: int | None
) -> PointSet:
    if len(values) == 1:
        return PointSet("front", label, [label], values, feasible, run)
    names = [f"{label}: point {row + 1}" for row in range(len(values))]
    return PointSet("front", label, names, values, feasible, run, best)


def front_drawing(
    sets: Sequence[PointSet],
    titles: Sequence[str],
    axes: Sequence[int],
    bounds: Sequence[Bound] = (),
) -> Drawing:
    """`titles` name all the objectives, and `axes` are the places of those to draw."""
    traces = [trace for points in sets for trace in _traces(points, titles)]
    if len(axes) == 1:
        return _ranking(traces, titles[axes[0]], axes[0], floor(bounds, axes[0]))
    traces += _compromises(sets)
    for trace in traces:
        trace |= {c: [f[k] for f in trace["customdata"]] for c, k in zip("xyz", axes, strict=False)}
    frame: dict[str, Any] = layout(titles[axes[0]], titles[axes[1]]) | {"showlegend": True}
    if len(axes) == 2:
        if region := proven_region(sets, axes, bounds):
            traces.append(region["trace"])
            frame["xaxis"]["range"], frame["yaxis"]["range"] = region["ranges"]
        return {"data": traces, "layout": frame}
    del frame["xaxis"], frame["yaxis"]
    return {
        "data": list(map(_in_3d, traces)),
        "layout": frame | {"scene": _scene([titles[k] for k in axes])},
    }


def proven_region(
    sets: Sequence[PointSet], axes: Sequence[int], bounds: Sequence[Bound]
) -> dict[str, Any] | None:
    """Return the shading on two axes, with the ranges of the axes that it fills."""
    points = np.vstack([points.values for points in sets])
    if not len(points := points[np.isfinite(points).all(axis=1)][:, axes]):
        return None
    box = box_around(points)
    if not (polygons := empty_region(on_axes(bounds, axes), box)):
        return None
    is_secure = any(points.role == "intact" for points in sets)
    name = "proven empty" + ", if secure" * is_secure
    return {"trace": shading(polygons, name), "ranges": box.T.tolist()}


def run_colour(run: int) -> str:
    return PALETTE[run % len(PALETTE)]


def _traces(points: PointSet, titles: Sequence[str]) -> Iterator[Trace]:
    drawable = np.isfinite(points.values).all(axis=1)
    figures = "".join(f"<br>{plain(t)}: %{{customdata[{k}]:.7~g}}" for k, t in enumerate(titles))
    for feasible in (True, False):
        rows: Ints = np.flatnonzero(drawable & (points.feasible == feasible))
        mark = "" if feasible else " (infeasible)"
        if len(rows):
            yield markers(
                plain(points.label) + mark,
                _marker(points, feasible),
                text=[plain(points.names[row]) + mark for row in rows],
                customdata=points.values[rows].tolist(),
                hovertemplate=f"<b>%{{text}}</b>{figures}<extra></extra>",
                meta={"role": points.role, "run": points.run, "rows": rows.tolist()},
            )


def _marker(points: PointSet, feasible: bool) -> dict[str, Any]:
    colour, symbol = run_colour(points.run), _SYMBOLS[points.run % len(_SYMBOLS)]
    if points.role == "published":
        shape = {"symbol": "triangle-up", "color": INK} if feasible else BROKEN_MARKER
        return shape | {"size": 9}
    if not feasible:
        return BROKEN_MARKER | {"size": 13, "color": colour, "line": {"color": ALERT, "width": 1}}
    if points.role == "intact":
        return {"symbol": "diamond", "size": 5 if len(points.values) > 1 else 11, "color": MUTED}
    if points.role == "search":
        return {"symbol": f"{symbol}-open", "size": 7, "color": colour, "opacity": 0.5}
    return {"symbol": symbol, "size": 7 if len(points.values) > 1 else 11, "color": colour}


def _compromises(sets: Sequence[PointSet]) -> list[Trace]:
    best = [s.values[s.compromise_row].tolist() for s in sets if s.compromise_row is not None]
    star = markers("compromise", _STAR, customdata=best, hoverinfo="skip")
    return [star | {"meta": {"role": "compromise"}}] if best else []


def _ranking(traces: list[Trace], title: str, column: int, least: float | None) -> Drawing:
    """With one objective each set's best point gets a line, and the lowest is at the top."""
    for trace in traces:
        if trace["meta"]["role"] != "published":
            best = int(np.argmin([f[column] for f in trace["customdata"]]))
            trace |= {key: [trace[key][best]] for key in ("text", "customdata")}
            trace["meta"]["rows"] = [trace["meta"]["rows"][best]]
        trace |= {"x": [f[column] for f in trace["customdata"]], "y": trace["text"]}
        trace["showlegend"] = False
    ranked = sorted(pair for t in traces for pair in zip(t["x"], t["y"], strict=True))
    frame: dict[str, Any] = layout(title, "") | {"showlegend": False}
    frame["yaxis"] |= {"type": "category", "categoryarray": [name for _, name in ranked[::-1]]}
    if least is not None and ranked:
        left, right = box_around(np.array([least, *(value for value, _ in ranked)])).tolist()
        region = np.array([(left, 0), (least, 0), (least, 1), (left, 1)])
        traces.append(shading([region]) | {"yaxis": "y2"})
        frame["xaxis"]["range"], frame["showlegend"] = [left, right], True
        frame["yaxis2"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    return {"data": traces, "layout": frame}


def _in_3d(trace: Trace) -> Trace:
    symbol, size = trace["marker"]["symbol"], trace["marker"]["size"]
    solid = {"symbol": _SYMBOLS_3D.get(symbol, symbol), "size": size * _SIZE_3D.get(symbol, 0.5)}
    if symbol == "cross-open":
        solid["symbol"] = "cross"
    return trace | {"type": "scatter3d", "marker": trace["marker"] | solid}


def _scene(titles: Sequence[str]) -> dict[str, Any]:
    axes = {
        f"{letter}axis": {
            "title": {"text": plain(title), "font": {"size": 12}},
            "tickfont": {"size": 11},
            "nticks": 5,
            "gridcolor": axis("")["linecolor"],
            "zeroline": False,
        }
        for letter, title in zip("xyz", titles, strict=True)
    }
    camera = {"eye": {"x": 1.75, "y": -1.35, "z": 0.7}, "center": {"x": 0, "y": 0, "z": -0.15}}
    return axes | {"aspectmode": "cube", "camera": camera}
