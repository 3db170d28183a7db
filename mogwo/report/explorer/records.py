"""All that the page's scripts know of one run."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from mogwo.drawing.traces import Drawing, rounded
from mogwo.report.explorer.downloads import case_record, csv_record
from mogwo.report.fronts.carbon import carbon_drawing, carbon_prices
from mogwo.report.fronts.parallel import Axis, values_on
from mogwo.report.fronts.tradeoffs import trade_offs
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


def run_record(result: Result, label: str, run: int, axes: Sequence[Axis]) -> dict[str, Any]:
    problem, front = result.problem, result.front
    system, converged = problem.system, bool(result.verdicts.converged.all())
    return {
        "label": label,
        "problem": problem.name(),
        "objectives": [
            {"name": o.name, "unit": o.unit, "label": o.label} for o in problem.objectives
        ],
        "values": result.F.tolist(),
        "onAxes": values_on(result, axes).tolist(),
        "refined": bool(result.refinement),
        "carbon": (prices := carbon_prices(result))
        and vars(prices) | {"drawing": carbon_drawing(result, run)},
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
