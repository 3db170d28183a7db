"""Parallel coordinates of objectives and controls.

They are ordinary lines, because plotly's own kind can neither be clicked nor mark one point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mogwo.drawing.front import run_colour
from mogwo.drawing.style import MUTED, layout, plain
from mogwo.drawing.traces import Drawing, Trace, lines, rounded
from mogwo.report.fronts.comparison import Comparison
from mogwo.results import Result
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import unknown
from mogwo.support.wording import figure
from mogwo.systems.controls import UNITS

MOST_CONTROLS, MOST_OUTPUTS = 9, 6
_LONGEST_LABEL = 10  # characters in a line
_SHADES = ("#440154", "#31688e", "#21a585", "#b5c91f")  # from viridis


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str
    low: float
    high: float


def parallel_drawing(comparison: Comparison, axes: Sequence[Axis]) -> Drawing:
    low, high = np.array([(a.low, a.high) for a in axes]).T
    traces = []
    for run, result in enumerate(comparison.results):
        values = values_on(result, axes)
        heights = np.where(high > low, (values - low) / np.where(high > low, high - low, 1), 0.5)
        for name, colour, rows in _bundles(comparison, run, heights[:, 0]):
            line = {"color": colour, "width": 1.2, "dash": "solid" if result.feasible else "dash"}
            trace = lines(plain(name) + " (infeasible)" * (not result.feasible), line, opacity=0.65)
            traces.append(trace | _vertices(run, rows, heights, values))

    frame = layout("", "")
    frame |= {"showlegend": True, "annotations": list(_end_labels(axes))}
    frame["xaxis"] |= {
        "tickvals": list(range(len(axes))),
        "ticktext": list(map(_axis_label, axes)),
        "tickfont": {"size": 11},
        "tickangle": 0,
        "range": [-0.5, len(axes) - 0.5],
        "gridcolor": MUTED,
        "showline": False,
        "fixedrange": True,
    }
    frame["yaxis"] |= {"visible": False, "range": [-0.09, 1.09], "fixedrange": True}
    return {"data": traces, "layout": frame}


def values_on(result: Result, axes: Sequence[Axis]) -> Floats:
    """With periods, a unit's output is its energy over them, and another control its mean."""
    system = result.problem.system
    if not system.periods.is_timed:
        return result.front[[axis.name for axis in axes]].to_numpy(dtype=float)
    columns = {name: result.front[name].to_numpy() for name in result.problem.objective_names}
    for name, values in system.period_columns(result.points).items():
        columns[name] = system.periods.tally(
            values, "sum" if name in system.fleet.columns else "mean"
        )
    return np.array([columns[axis.name] for axis in axes]).T.reshape(len(result.front), -1)


def parallel_axes(comparison: Comparison, wanted: Sequence[str] | None = None) -> list[Axis]:
    """Return the objectives, and the `wanted` controls or else those that move the most.

    An objective's axis spans its values, and a control's the range that it is allowed.
    """
    results = comparison.results
    values = np.vstack([comparison.values(result) for result in results])
    ends = zip(comparison.objectives, np.fmin.reduce(values), np.fmax.reduce(values), strict=True)
    each = [_control_axes(result) for result in results]
    shared = {
        name: Axis(name, a.unit, min(e[name].low for e in each), max(e[name].high for e in each))
        for name, a in each[0].items()
        if all(name in other and other[name].unit == a.unit for other in each)
    }
    for name in wanted or ():
        if name not in shared:
            raise unknown("control", name, shared)
    chosen = _most_moving(results, shared) if wanted is None else wanted
    return [
        *(Axis(o.name, o.unit, low, high) for o, low, high in ends),
        *map(shared.__getitem__, chosen),
    ]


def _control_axes(result: Result) -> dict[str, Axis]:
    system = result.problem.system
    fleet, periods, ranges = system.fleet, system.periods, system.period_controls
    axes = {
        c.name: Axis(c.name, UNITS[c.family] + ", mean" * periods.is_timed, c.lower, c.upper)
        for c in ranges.each
    }
    ends = np.array([fleet.lower_mw, fleet.upper_mw])
    if periods.is_timed:
        ends = np.minimum(ends[:, None], system.couplings.p_max_mw).sum(axis=1) * periods.hours
    unit = "MWh" if periods.is_timed else "MW"
    outputs = {
        name: Axis(name, unit, *own)
        for name, own in zip(fleet.columns, ends.T.tolist(), strict=True)
    }
    return outputs | {name: axis for name, axis in axes.items() if name not in outputs}


def _most_moving(results: Sequence[Result], axes: dict[str, Axis]) -> list[str]:
    free = [axis for axis in axes.values() if axis.low < axis.high]
    names = [axis.name for axis in free]
    spread = np.vstack([values_on(result, free) for result in results]).std(axis=0)
    is_output = np.array([name.startswith(("pg_", "ps_")) for name in names], dtype=bool)
    # Outputs compare in MW. The other controls differ in unit, so they compare by their ranges.
    order = np.argsort(-spread / np.where(is_output, 1, [a.high - a.low for a in free]))
    others = order[~is_output[order]][: MOST_CONTROLS - min(MOST_OUTPUTS, is_output.sum())]
    outputs = order[is_output[order]][: MOST_CONTROLS - len(others)]
    return [names[k] for k in sorted([*outputs, *others])]


def _bundles(comparison: Comparison, run: int, height: Floats) -> Iterator[tuple[str, str, Ints]]:
    """Colour the lines by run or, if there is one, by the quarters of its first objective."""
    if comparison.is_overlay or len(height) < len(_SHADES):
        yield comparison.labels[run], run_colour(run), np.arange(len(height))
        return
    first = comparison.values(comparison.results[run])[:, 0]
    for colour, rows in zip(_SHADES, np.array_split(np.argsort(first), len(_SHADES)), strict=True):
        span = f"{figure(first[rows[0]], 4)} to {figure(first[rows[-1]], 4)}"
        yield f"{comparison.names[0]} {span}", colour, rows


def _vertices(run: int, rows: Ints, heights: Floats, values: Floats) -> Trace:
    """Join the lines of several points into one trace, with a gap after each."""
    count = heights.shape[1]
    return {
        "x": [*range(count), None] * len(rows),
        "y": [y for line in rounded(heights[rows], 4) for y in (*line, None)],
        "text": [
            text
            for row in rows.tolist()
            for text in (*(f"point {row + 1}: {value:.6g}" for value in values[row].tolist()), "")
        ],
        "hoverinfo": "text",
        "meta": {"role": "front", "run": run, "rows": np.repeat(rows, count + 1).tolist()},
    }


def _axis_label(axis: Axis) -> str:
    words = axis.name.split("_", 1) if len(axis.name) > _LONGEST_LABEL else [axis.name]
    return "<br>".join(map(plain, [*words, *axis.unit.split(", ")]))


def _end_labels(axes: Sequence[Axis]) -> Iterator[dict[str, object]]:
    style = {"showarrow": False, "font": {"size": 11}, "bgcolor": "white"}
    for x, axis in enumerate(axes):
        for y, value in ((-0.055, axis.low), (1.055, axis.high)):
            yield style | {
                "x": x,
                "y": y,
                "text": f"{float(figure(value, 4)):.12g}" if np.isfinite(value) else "",
            }
