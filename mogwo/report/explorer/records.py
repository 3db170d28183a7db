"""All that the page's scripts know of one run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mogwo.bounds.proof import percent_text
from mogwo.drawing.traces import rounded
from mogwo.report.explorer.downloads import case_record, csv_record
from mogwo.report.explorer.outages import outages_record
from mogwo.report.explorer.packing import packed_tables
from mogwo.report.fronts.carbon import carbon_drawing, carbon_prices
from mogwo.report.fronts.parallel import Axis, values_on
from mogwo.report.fronts.tradeoffs import rate_unit, trade_offs
from mogwo.report.points.prices import holds, price_unit, priced_unit, why_no_prices
from mogwo.report.points.schedule import schedule_tables
from mogwo.report.points.states import busiest_period, intact_tables, point_drawings
from mogwo.report.points.units import unit_kinds
from mogwo.results import Result
from mogwo.support.errors import listing
from mogwo.support.wording import figure
from mogwo.systems.controls import UNITS
from mogwo.systems.network.system import NetworkSystem

MOST_BROKEN_LISTED = 500


def run_record(result: Result, label: str, run: int, axes: Sequence[Axis]) -> dict[str, Any]:
    problem, front = result.problem, result.front
    system, converged = problem.system, bool(result.verdicts.converged.all())
    tables = intact_tables(result) if converged else {}
    return {
        "label": label,
        "problem": problem.name(),
        "objectives": [
            {"name": o.name, "unit": o.unit, "label": o.label} for o in problem.objectives
        ],
        "values": result.F.tolist(),
        "onAxes": values_on(result, axes).tolist(),
        "refined": bool(result.refinement),
        "carbon": _carbon_record(result, run),
        "feasible": front["feasible"].tolist(),
        "ignored": listing(system.ignored_limits),
        "converged": converged,
        "compromise": result.compromise_row,
        "gaps": [percent_text(g) if g < np.inf else None for g in result.proof.gaps(result.F)]
        if result.gap is not None and result.proof
        else None,
        "balances": _balances(result) if converged else None,
        "periods": {
            "count": system.periods.count,
            "isTimed": system.periods.is_timed,
            "hours": system.periods.hours,
            "first": busiest_period(result),
        },
        "units": system.fleet.elements,
        "plants": [system.fleet.elements[unit] for unit in system.fleet.uncertain],
        "tradeOffs": [
            {
                "paid": rate.paid.name,
                "gained": rate.gained.name,
                "unit": rate.unit,
                "againstLeast": rounded(rate.against_least, 12),
                "atMargin": rounded(rate.at_margin, 12),
            }
            for rate in trade_offs(result.F, problem.objectives, result.exchange_rates)
        ],
        "settings": _settings_record(result),
        "limits": _limits_record(result),
        "prices": _prices_record(result),
        "drawings": point_drawings(result) if converged else {},
        "tables": packed_tables(tables),
        "schedules": packed_tables(schedule_tables(result) if converged else {}),
        "outages": outages_record(result, tables),
        "csv": csv_record(result),
        "case": case_record(result) if isinstance(system, NetworkSystem) else None,
    }


def _carbon_record(result: Result, run: int) -> dict[str, Any] | None:
    prices = carbon_prices(result)
    return vars(prices) | {"drawing": carbon_drawing(result, run)} if prices else None


def _balances(result: Result) -> list[str]:
    """Say for each point what is generated and what is consumed."""
    system = result.problem.system
    periods, kinds = system.periods, np.array(unit_kinds(system))
    p_mw, unit = result.points.p_mw, "MWh" if periods.is_timed else "MW"
    each = {
        "Output": p_mw[:, system.fleet.generates].sum(axis=1),
        "demand": np.resize(periods.load_mw, len(p_mw)),
    }
    if periods.fixed_mw:
        each["fixed generation"] = np.full(len(p_mw), periods.fixed_mw)
    for kind, words in (
        ("dispatchable load", "dispatchable loads"),
        ("storage", "net into storage"),
    ):
        if kind in kinds:
            each[words] = -p_mw[:, kinds == kind].sum(axis=1)
    totals = np.column_stack([periods.tally(values) for values in each.values()])
    decimals = len(figure(abs(totals).max(), 5).partition(".")[2])
    return [
        ", ".join(
            f"{name} {total:z.{decimals}f} {unit}" for name, total in zip(each, row, strict=True)
        )
        for row in totals.tolist()
    ]


def _settings_record(result: Result) -> dict[str, Any]:
    """Each period has these settings, at its own columns of the CSV."""
    system, columns = result.problem.system, {name: k for k, name in enumerate(result.front)}
    periods = range(system.periods.count)
    names = [
        n for n in system.period_columns(result.points) if system.periods.named(n, 0) in columns
    ]
    return {
        "names": names,
        "units": [UNITS[name.split("_")[0]] for name in names],
        "columns": [[columns[system.periods.named(name, t)] for name in names] for t in periods],
    }


def _limits_record(result: Result) -> dict[str, Any]:
    """Most limits bind at many points, so each is worded once and the points refer to it."""
    places: dict[tuple[str, str, str], int] = {}
    binding = [
        [
            (
                places.setdefault((h.limit.subject, h.level, h.relief), len(places)),
                float(f"{h.worth:.4g}"),
            )
            for h in own
        ]
        for own in holds(result)
    ]
    violations = result.violations
    broken = list(map(str, violations[:MOST_BROKEN_LISTED]))
    broken += [f"and {len(violations) - len(broken):,} more"] * (len(violations) > len(broken))
    return {"broken": broken, "names": list(places), "binding": binding}


def _prices_record(result: Result) -> dict[str, Any]:
    units, paid = {o.name: o.unit for o in result.problem.objectives}, priced_unit(result) or ""
    rates: list[list[tuple[str, float, str]]] = [[] for _ in range(len(result.front))]
    for rate in () if result.exchange_rates is None else result.exchange_rates.itertuples():
        rates[rate.point].append(
            (rate.objective, rate.rate, rate_unit(paid, units[rate.objective]))
        )
    return {
        "objective": result.priced_objective,
        "unit": paid,
        "nodalUnit": price_unit(result),
        "whyNone": why_no_prices(result),
        "rates": rates,
    }
