"""The page in which a person explores fronts and chooses an operating point."""

from collections import Counter
from collections.abc import Sequence
from string import Template
from typing import Any

from mogwo.drawing.front import front_drawing
from mogwo.drawing.style import plain
from mogwo.drawing.traces import Drawing, rounded
from mogwo.report.explorer import overview
from mogwo.report.explorer.downloads import case_record, csv_record
from mogwo.report.fronts.comparison import Comparison
from mogwo.report.fronts.convergence import convergence_drawing
from mogwo.report.fronts.parallel import parallel_drawing
from mogwo.report.fronts.tradeoffs import trade_offs
from mogwo.report.pages import asset, page
from mogwo.report.points.drawings import (
    branch_drawing,
    taps_drawing,
    units_drawing,
    voltage_drawing,
)
from mogwo.report.points.network import network_drawing
from mogwo.results import Result
from mogwo.systems.controls import UNITS
from mogwo.systems.limits import Violation
from mogwo.systems.network.system import NetworkSystem

_SCRIPTS = (
    "elements.js",
    "compromise.js",
    "plots.js",
    "fronts.js",
    "choosing.js",
    "downloads.js",
    "point.js",
    "explorer.js",
)


def explorer_page(results: Sequence[Result], labels: Sequence[str] | None = None) -> str:
    """Return the HTML for one result, or for several overlaid on the objectives they share."""
    comparison = Comparison(results, labels)
    body = Template(asset("explorer.html")).substitute(
        header=overview.header_html(comparison),
        notes=overview.notes_html(comparison),
        published=overview.published_html(comparison),
        about=overview.about_html(comparison),
    )
    data = {
        "objectives": [
            {"name": o.name, "label": o.label, "title": plain(o.label)}
            for o in comparison.objectives
        ],
        "drawings": _front_drawings(comparison),
        "runs": list(map(_run_record, comparison.results, comparison.labels)),
    }
    return page(overview.title(comparison), body, data, _SCRIPTS, ["explorer.css"])


def _front_drawings(comparison: Comparison) -> dict[str, Drawing | None]:
    """A view that would have nothing to compare is None."""
    sets, titles = comparison.point_sets(), [o.label for o in comparison.objectives]
    flat = front_drawing(sets, titles, range(min(len(titles), 2)))
    has_points = sum(len(trace["x"]) for trace in flat["data"]) > 1
    has_front = any(len(result.front) > 1 for result in comparison.results)
    return {
        "front": flat if has_points else None,
        "space": front_drawing(sets, titles, range(3)) if has_front and len(titles) > 2 else None,
        "parallel": parallel_drawing(comparison) if has_front else None,
        "convergence": convergence_drawing(comparison),
    }


def _run_record(result: Result, label: str) -> dict[str, Any]:
    problem, front = result.problem, result.front
    system, converged = problem.system, bool(result.verdicts.converged.all())
    return {
        "label": label,
        "problem": problem.name(),
        "objectives": [
            {"name": o.name, "unit": o.unit, "label": o.label} for o in problem.objectives
        ],
        "values": result.F.tolist(),
        "feasible": front["feasible"].tolist(),
        "converged": converged,
        "compromise": result.compromise_row,
        "demandMw": system.demand_mw,
        "outputMw": rounded(result.points.p_mw.sum(axis=1), 6),
        "tradeOffs": [
            {
                "paid": rate.paid.name,
                "gained": rate.gained.name,
                "unit": rate.unit,
                "againstLeast": rounded(rate.against_least, 12),
                "atMargin": rounded(rate.at_margin, 12),
            }
            for rate in trade_offs(result.F, problem.objectives)
        ],
        "settings": [
            {"name": name, "unit": UNITS[name.split("_")[0]], "column": 1 + column}
            for column, name in enumerate(front.columns)
            if name.startswith(tuple(f"{family}_" for family in UNITS))
        ],
        "limits": _limits_record(result),
        "drawings": _point_drawings(result) if converged else {},
        "csv": csv_record(result),
        "case": case_record(result) if isinstance(system, NetworkSystem) else None,
    }


def _point_drawings(result: Result) -> dict[str, Drawing | None]:
    drawings: dict[str, Drawing | None] = {"units": units_drawing(result)}
    if isinstance(result.problem.system, NetworkSystem):
        drawings |= {
            "voltage": voltage_drawing(result),
            "network": network_drawing(result),
            "branches": branch_drawing(result),
            "taps": taps_drawing(result),
        }
    return drawings


def _limits_record(result: Result) -> dict[str, Any]:
    """Most limits bind at many points, so each is worded once and the points refer to it."""
    places: dict[tuple[str, str], int] = {}
    binding = [
        [places.setdefault((v.subject, f"{v.limit:.6g} {v.unit}"), len(places)) for v in limits]
        for limits in (_binding(result, row) for row in range(len(result.front)))
    ]
    return {"broken": list(map(str, result.violations)), "names": list(places), "binding": binding}


def _binding(result: Result, row: int) -> list[Violation]:
    """The rarer kinds come first, or a hundred units at full output would bury a full line."""
    limits = result.verdicts.binding(row) if result.verdicts.converged[row] else []
    counts = Counter(limit.kind for limit in limits)
    return sorted(limits, key=lambda limit: (counts[limit.kind], limit.kind))
