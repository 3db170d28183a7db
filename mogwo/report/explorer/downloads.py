"""What the page needs to hand out any point as CSV and as a MATPOWER case."""

from base64 import b64encode
from collections.abc import Iterator
from typing import Any

import numpy as np

from mogwo.grid.columns import COLUMNS
from mogwo.grid.costs import FIRST_PARAMETER
from mogwo.grid.matrices import to_matrices
from mogwo.report.points.parts import network_system
from mogwo.results import Result
from mogwo.results.solved_case import local_costs, solved_case_text
from mogwo.support.arrays import Floats, Ints
from mogwo.support.wording import csv_text

_TABLES = {"bus": "buses", "gen": "units", "branch": "branches", "gencost": "units"}


def csv_record(result: Result) -> dict[str, Any]:
    """The lines of front.csv, without the columns that hold only for equal weights."""
    table = result.front.drop(columns=["membership", "compromise"])
    names = [f"point {row + 1}" for row in range(len(table))]
    table = table.assign(name=names)[["name", *table.columns]]
    header = csv_text(table.iloc[:0])
    return {"header": header, "rows": csv_text(table).removeprefix(header).splitlines()}


def case_record(result: Result) -> dict[str, Any]:
    """One point's case, and the cells of its matrices in which the other points differ.

    A change's `values` are doubles, a row a point and a column for each of its `rows`. As base 64
    they take half the room of their digits.
    """
    system = network_system(result)
    changes = []
    for matrix, column, elements, values in _point_columns(result):
        table = _TABLES[matrix]
        in_case = np.isin(getattr(system.case, table).row, getattr(system.network, table).row)
        differs = (values[1:] != values[0]).any(axis=0)
        changes.append(
            {
                "matrix": matrix,
                "column": column if isinstance(column, int) else COLUMNS[matrix].index(column),
                "rows": np.flatnonzero(in_case)[elements][differs].tolist(),
                "values": b64encode(values[:, differs].astype("<f8").tobytes()).decode(),
            }
        )
    return {"text": solved_case_text(result, 0, with_figures=False), "changes": changes}


def _point_columns(result: Result) -> Iterator[tuple[str, str | int, Ints | slice, Floats]]:
    """Yield each column that a point sets, with the energised elements that it sets it for."""
    system, points, every = network_system(result), result.points, slice(None)
    network, at = system.network, system.flow_columns
    _, setpoints_pu, ratios, added_mvar = at.split(points.settings)
    bus_setpoints_pu = np.ones_like(points.vm_pu)
    bus_setpoints_pu[:, at.voltage_buses] = setpoints_pu
    yield "bus", "VM", every, points.vm_pu
    yield "bus", "VA", every, points.va_deg
    yield "bus", "BS", at.shunt_buses, network.buses.shunt_mvar[at.shunt_buses] + added_mvar
    yield "gen", "PG", every, points.p_mw
    yield "gen", "QG", every, points.q_mvar
    yield "gen", "VG", every, bus_setpoints_pu[:, network.buses.index_of(network.units.bus)]
    yield "branch", "TAP", at.tap_branches, ratios
    rough, terms = local_costs(result)
    for column, values in enumerate(terms[::-1] if len(rough) else (), FIRST_PARAMETER):
        yield "gencost", column, rough, values
    if network.branches.g_pu[at.tap_branches].any():  # iron losses stand in GS, behind the ratio
        buses = [to_matrices(at.applied_to(network, row))["bus"] for row in points.settings]
        yield "bus", "GS", every, np.array(buses)[:, :, COLUMNS["bus"].index("GS")]
