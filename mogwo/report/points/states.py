"""The tables that fill the drawings of a point, and those drawings."""

from typing import Any

import numpy as np

from mogwo.drawing.traces import Drawing
from mogwo.drawing.varying import Table, Tables
from mogwo.report.points.branches import branch_drawing, branch_tables
from mogwo.report.points.network import network_drawings
from mogwo.report.points.parts import Solved
from mogwo.report.points.prices import price_tables, split_state
from mogwo.report.points.schedule import schedule_drawing
from mogwo.report.points.taps import tap_tables, taps_drawing
from mogwo.report.points.units import range_tables, unit_tables, units_drawing
from mogwo.report.points.voltages import voltage_drawing, voltage_tables
from mogwo.results import Result
from mogwo.systems.limits import Violation
from mogwo.systems.network.system import NetworkSystem


def point_drawings(result: Result) -> dict[str, Drawing | None]:
    drawings = {"units": units_drawing(result), "schedule": schedule_drawing(result)}
    if isinstance(result.problem.system, NetworkSystem):
        diagrams = network_drawings(result)
        drawings |= {
            "voltage": voltage_drawing(result),
            "network": diagrams.get("voltage"),
            "pricedNetwork": diagrams.get("price"),
            "branches": branch_drawing(result),
            "taps": taps_drawing(result),
        }
    return drawings


def intact_tables(result: Result) -> Tables:
    """These have a row for each period of each point, point after point."""
    system = result.problem.system
    violations: list[list[Violation]] = [
        [] for _ in range(system.periods.count * (not result.feasible))
    ]
    for violation in result.violations:  # an infeasible result has one point
        period, outage = split_state(violation.state)
        if not outage:
            violations[max(period - 1, 0)].append(violation)
    network = system.network if isinstance(system, NetworkSystem) else None
    solved = Solved(system, result.points, network, violations)
    tables = flow_tables(solved) | tap_tables(solved) | range_tables(result) | price_tables(result)
    if plants := system.fleet.uncertain:
        chances = [
            plant.chance_short(result.points.p_mw[:, unit]) for unit, plant in plants.items()
        ]
        tables["short_percent"] = Table(100 * np.column_stack(chances), 1)
    return tables


def flow_tables(solved: Solved) -> Tables:
    """What an outage may change."""
    tables = unit_tables(solved)
    return tables | voltage_tables(solved) | branch_tables(solved) if solved.network else tables


def state_in(tables: Tables, row: int) -> dict[str, list[Any]]:
    return {name: table.row(row) for name, table in tables.items()}


def busiest_period(result: Result) -> int:
    """The period that is shown first, from 0: that of the worst violation, or of peak demand."""
    broken = [split_state(violation.state)[0] for violation in result.violations[:1]]
    return broken[0] - 1 if any(broken) else int(result.problem.system.periods.demand_mw.argmax())
