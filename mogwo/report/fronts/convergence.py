"""How the searches got on, by evaluations."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mogwo.algorithms.indicators import Yardstick
from mogwo.drawing.front import run_colour
from mogwo.drawing.proven import box_around, floor
from mogwo.drawing.style import INK, PALETTE, PROVEN, layout, plain
from mogwo.drawing.traces import Drawing, Trace, lines
from mogwo.problems.problem import NO_SOLUTION
from mogwo.report.fronts.comparison import Comparison
from mogwo.results import Result

_LEADERS = (("α, the best", "solid"), ("β, the second", "dash"), ("δ, the third", "dot"))
_WIDEST_LINEAR_RATIO = 30  # penalties and violations fall by orders of magnitude


class _Run(NamedTuple):
    label: str
    colour: str
    result: Result


def convergence_drawing(comparison: Comparison) -> Drawing | None:
    """Return None if nothing was searched, as in a problem without controls."""
    labelled = enumerate(zip(comparison.labels, comparison.results, strict=True))
    runs = [_Run(label, run_colour(k), result) for k, (label, result) in labelled if result.history]
    # A weighted run records only its sum, which has no place beside another run's objectives.
    runs = [run for run in runs if not run.result.problem.is_weighted] or runs
    if not runs:
        return None
    is_weighted, yardstick = runs[0].result.problem.is_weighted, comparison.yardstick
    found = any(f[0] < NO_SOLUTION for run in runs for c in run.result.history for f in c.best)
    if not found and not all(map(_is_penalised, runs)):
        return _drawing(list(map(_violation, runs)), "least violation of the limits", True)
    if is_weighted or len(comparison.names) == 1:
        title = "weighted sum" if is_weighted else comparison.objectives[0].label
        traces = [trace for run in runs for trace in _leaders(comparison, run)]
    else:
        yardstick = yardstick or _last_resort(comparison, runs)
        title = "hypervolume (higher is better)"
        traces = [trace for run in runs for trace in _hypervolume(comparison, run, yardstick)]
    is_penalised = any(map(_is_penalised, runs))
    drawing = _drawing(traces, title + ", with penalties" * is_penalised, is_penalised)
    is_plain = len(comparison.names) == 1 and not is_weighted and not is_penalised
    if is_plain and (least := floor(comparison.bounds, 0)) is not None:
        drawing["layout"]["shapes"] = [_proven(traces, least)]
    return drawing


def _proven(curves: list[Trace], least: float) -> dict[str, Any]:
    values = [least, *(y for curve in curves for y in curve["y"] if y is not None)]
    ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": box_around(np.array(values))[0], "y1": least}
    look = {"fillcolor": PROVEN, "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", "name": "proven empty", "showlegend": True} | ends | look


def _is_penalised(run: _Run) -> bool:
    return run.result.problem.specification.definition.penalty is not None


def _last_resort(comparison: Comparison, runs: list[_Run]) -> Yardstick:
    """Penalised searches have fronts even if no point is feasible."""
    return Yardstick.pooled(
        [comparison.shared_goals(run.result, c.best) for run in runs for c in run.result.history]
    )


def _drawing(traces: list[Trace], title: str, may_be_steep: bool) -> Drawing:
    frame = layout("evaluations", title)
    frame |= {"showlegend": True, "hovermode": "x unified"}
    frame["xaxis"] |= {"tickformat": ",d", "rangemode": "tozero"}
    frame["yaxis"] |= {"hoverformat": ".7~g"}
    values = [y for trace in traces for y in trace["y"] if y is not None]
    if may_be_steep and values and 0 < min(values) < max(values) / _WIDEST_LINEAR_RATIO:
        frame["yaxis"] |= {"type": "log", "exponentformat": "power", "dtick": 1}
    return {"data": traces, "layout": frame}


def _curve(run: _Run, name: str, values: list[float | None], **line: str) -> Trace:
    evaluations = [checkpoint.evaluations for checkpoint in run.result.history]
    trace = lines(plain(name), {"color": run.colour} | line, x=evaluations, y=values)
    return trace | {"mode": "lines+markers", "marker": {"size": 4}}


def _violation(run: _Run) -> Trace:
    violations: list[float | None] = [checkpoint.violation for checkpoint in run.result.history]
    return _curve(run, f"{run.label}, which found nothing feasible", violations)


def _leaders(comparison: Comparison, run: _Run) -> Iterator[Trace]:
    result = run.result

    def ranked(goals: list[list[float]]) -> list[float]:
        rows = goals if result.problem.is_weighted else comparison.shared_goals(result, goals)
        return sorted(float(row[0]) for row in rows if row[0] < NO_SOLUTION)

    best = [ranked(checkpoint.best) for checkpoint in result.history]
    for place, (name, dash) in enumerate(_LEADERS[: 1 if comparison.is_overlay else None]):
        values = [goals[place] if place < len(goals) else None for goals in best]
        if comparison.is_overlay:
            yield _curve(run, run.label, values)
        else:
            yield _curve(run, name, values, color=PALETTE[place], dash=dash)
    if result.refinement and result.feasible:
        yield _refined(comparison, run, ranked(result.refinement.goals)[0])


def _hypervolume(comparison: Comparison, run: _Run, yardstick: Yardstick) -> Iterator[Trace]:
    result = run.result
    fronts = (comparison.shared_goals(result, checkpoint.best) for checkpoint in result.history)
    yield _curve(run, run.label, [yardstick.hypervolume(front) for front in fronts])
    if result.refinement and result.feasible:
        yield _refined(comparison, run, yardstick.hypervolume(comparison.values(result)))


def _refined(comparison: Comparison, run: _Run, level: float) -> Trace:
    name, colour = (
        (f"{run.label}, refined", run.colour)
        if comparison.is_overlay
        else ("after refinement", INK)
    )
    trace = _curve(run, name, [level] * len(run.result.history), color=colour, dash="longdash")
    trace["line"]["width"] = 1.2
    return trace | {"mode": "lines"} if len(trace["x"]) > 1 else trace
