"""Each bus's voltage in its band."""

import numpy as np

from mogwo.drawing.style import FAINT, GRID, PALETTE
from mogwo.drawing.traces import Drawing, lines, markers
from mogwo.drawing.varying import Table, Tables, picked, varying
from mogwo.report.points.parts import (
    CROWD,
    Solved,
    broken_marks,
    categories,
    limit_name,
    network_system,
    point_layout,
)
from mogwo.results import Result
from mogwo.systems.network.layout import WIDEST_VOLTAGE_PU


def voltage_tables(solved: Solved) -> Tables:
    assert solved.network
    buses = solved.network.buses
    lower, upper = np.clip([buses.vm_min_pu, buses.vm_max_pu], *WIDEST_VOLTAGE_PU)
    return {
        "vm_pu": Table.of(solved.known(solved.points.vm_pu), 5),
        "vm_min_pu": Table.of(lower, 6),
        "vm_max_pu": Table.of(upper, 6),
        "broken_buses": solved.flags(("voltage", "bus_angle"), [f"bus {n}" for n in buses.number]),
    }


def voltage_drawing(result: Result) -> Drawing:
    network = network_system(result).network
    numbers, units = network.buses.number, network.units
    names = numbers.astype(str)
    edge = {"color": FAINT, "width": 1, "shape": "hvh"}
    both = {"x": names.tolist(), "hoverinfo": "skip", "legendgroup": "band"}
    band = limit_name(result, "band", "voltage")
    traces = [
        lines("", edge, y=varying("vm_min_pu"), showlegend=False, **both),
        lines(band, edge, y=varying("vm_max_pu"), fill="tonexty", fillcolor=GRID, **both),
    ]
    has_unit, is_held = (
        np.isin(numbers, units.bus),
        np.isin(numbers, units.bus[units.holds_voltage]),
    )
    size = {"size": 7 if len(names) < CROWD else 4}
    for name, at, marker in (
        ("load bus", ~has_unit, {"color": PALETTE[0]}),
        ("unit bus", is_held, {"color": PALETTE[1], "symbol": "square"}),
        (
            "unit bus, voltage not held",
            has_unit & ~is_held,
            {"color": PALETTE[2], "symbol": "square"},
        ),
    ):
        if at.any():
            places = {
                "x": names[at].tolist(),
                "y": picked(varying("vm_pu"), np.flatnonzero(at).tolist()),
            }
            hover = "bus %{x}: %{y} p.u.<extra></extra>"
            traces.append(markers(name, marker | size, hovertemplate=hover, **places))
    traces += broken_marks(result, "broken_buses", names.tolist(), varying("vm_pu"))
    frame = point_layout(result, "bus", "voltage (p.u.)")
    frame["xaxis"] |= categories(names.tolist())
    return {"data": traces, "layout": frame}
