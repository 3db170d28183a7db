"""A diagram of the network: branches by loading, and buses by voltage or by price."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mogwo.drawing.style import ALERT, INK, MUTED, PALETTE, plain
from mogwo.drawing.traces import Drawing, Trace, lines, markers, rounded
from mogwo.drawing.varying import picked, those, varying
from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_ends
from mogwo.report.points.branches import STYLES, flow_units
from mogwo.report.points.parts import CROWD, network_system, point_layout
from mogwo.report.points.places import bus_places
from mogwo.report.points.prices import price_unit
from mogwo.results import Result
from mogwo.support.arrays import Floats

MOST_BUSES_DRAWN = 150
_VOLTAGE_COLOURS = [[0, "#f0a030"], [0.5, "#f7f7f7"], [1, "#4ba3dc"]]
_PRICE_COLOURS = [[0, "#fffbe0"], [0.5, "#f9c267"], [1, "#e9694f"]]


def network_drawings(result: Result) -> dict[str, Drawing]:
    """Return one for each colour that the buses can have, or none if they are too many to read."""
    system = network_system(result)
    network = system.network
    if len(network.buses) > MOST_BUSES_DRAWN:
        return {}
    ends, unit_buses = (
        np.column_stack(branch_ends(network)),
        network.buses.index_of(network.units.bus),
    )
    terminals = np.array([(f.leader, f.unit) for f in system.fleet.followers], dtype=int).reshape(
        -1, 2
    )
    places = bus_places(len(network.buses), np.vstack([ends, unit_buses[terminals]]))
    links = [*_branches(result, places[ends])]
    if len(terminals):
        links += _dc_lines(network, places[unit_buses[terminals]], terminals)
    frame = point_layout(result, "", "")
    frame["xaxis"] = frame["yaxis"] = {"visible": False}
    return {
        name: {"data": [*links, _buses(result, places, unit, colouring)], "layout": frame}
        for name, unit, colouring in _colourings(result)
    }


def _colourings(result: Result) -> Iterator[tuple[str, str, dict[str, Any]]]:
    def scale(table: str, title: str, colours: Any) -> dict[str, Any]:
        bar = {"title": {"text": plain(title), "side": "right"}, "thickness": 10, "outlinewidth": 0}
        return {"color": varying(table), "colorscale": colours, "colorbar": bar}

    reach = max(float(abs(result.points.vm_pu - 1).max()), 0.01)
    centred = {"cmin": 1 - reach, "cmax": 1 + reach}
    yield "voltage", "p.u.", scale("vm_pu", "voltage (p.u.)", _VOLTAGE_COLOURS) | centred
    if unit := price_unit(result):
        yield "price", unit, scale("price", f"price ({unit})", _PRICE_COLOURS)


def _gapped(ends: Floats) -> list[list[list[Any]]]:
    """Turn the places of each link's two buses into its x and its y, with a gap after each."""
    gapped = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    return [rounded(gapped[..., k], 2) for k in (0, 1)]


def _labels(ends: Floats, hover: str | list[str], **keys: Any) -> Trace:
    x, y = rounded(ends.mean(axis=1).T, 2)
    hidden = {"opacity": 0, "color": MUTED}
    return markers("", hidden, x=x, y=y, hovertemplate=hover, showlegend=False, **keys)


def _branches(result: Result, ends: Floats) -> Iterator[Trace]:
    system, coordinates = network_system(result), _gapped(ends)
    for style, (name, line) in enumerate(STYLES.items()):
        x, y = (those(c, varying("branch_style"), style) for c in coordinates)
        yield lines(name, line, x=x, y=y, hoverinfo="skip")
    branches = system.network.branches
    rated = "branch %{id}: %{customdata} of %{text} %{hovertext}<extra></extra>"
    hovers = np.where(np.isfinite(branches.rating_mva), rated, rated.replace(" of %{text}", ""))
    yield _labels(
        ends,
        hovers.tolist(),
        ids=system.branch_names,
        customdata=varying("flow_mva"),
        text=varying("rating_mva"),
        hovertext=flow_units(branches),
    )


def _dc_lines(network: Network, ends: Floats, terminals: Any) -> list[Trace]:
    x, y = ([c for link in links for c in link] for links in _gapped(ends))
    return [
        lines(
            "DC line",
            {"color": PALETTE[2], "width": 2.5, "dash": "dash"},
            x=x,
            y=y,
            hoverinfo="skip",
        ),
        _labels(
            ends,
            "DC line %{text}: %{customdata} MW into the first bus<extra></extra>",
            text=[f"{a}-{b}" for a, b in network.units.bus[terminals].tolist()],
            customdata=picked(varying("p_mw"), terminals[:, 0].tolist()),
        ),
    ]


def _buses(result: Result, places: Floats, unit: str, colouring: dict[str, Any]) -> Trace:
    system = network_system(result)
    numbers, unit_buses = system.network.buses.number, system.network.units.bus
    is_small, flags = len(places) <= CROWD, varying("broken_buses")
    symbols = np.where(np.isin(numbers, unit_buses), "square", "circle").astype(object)
    symbols[is_slack := np.isin(numbers, unit_buses[system.slacks])] = "diamond"
    ending = f"{plain(unit)}<extra></extra>"
    marker = {
        "symbol": symbols.tolist(),
        "size": 19 if is_small else 10,
        "line": {"color": picked([INK, ALERT], flags), "width": picked([1, 4], flags)},
    }
    return markers(
        "",
        marker | colouring,
        mode="markers+text" if is_small else "markers",
        x=rounded(places[:, 0], 2),
        y=rounded(places[:, 1], 2),
        text=numbers.astype(str).tolist(),
        customdata=np.where(is_slack, ", a slack", "").tolist(),
        textfont={"size": 10, "color": INK},
        hovertemplate="bus %{text}%{customdata}: %{marker.color} " + ending,
        showlegend=False,
    )
