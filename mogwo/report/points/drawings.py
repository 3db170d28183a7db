"""What an operating point looks like. Each drawing holds all the points of a front."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mogwo.drawing.style import ALERT, FAINT, GRID, INK, MUTED, PALETTE, axis, layout, plain
from mogwo.drawing.traces import BROKEN_MARKER, Drawing, Trace, each_point, lines, markers, rounded
from mogwo.grid.network import Buses
from mogwo.results import Result
from mogwo.support.arrays import Floats
from mogwo.systems.network.system import WIDEST_VOLTAGE_PU, NetworkSystem
from mogwo.systems.units.fleet import Fleet

MOST_BRANCHES = 12
_CROWD = 60  # of units or buses, from which their marks are drawn smaller
_PANELS = {  # the kind of limit, and the axes' titles
    "tap": ("tap", "transformer", "ratio (p.u.)"),
    "qc": ("compensator", "compensator, by its bus", "Q (MVAr)"),
}
_USUAL_FUELS = ("coal", "gas", "oil", "nuclear")  # each has the same colour in every problem
_FUEL_COLOURS = (*PALETTE[:5], MUTED, PALETTE[7])


def units_drawing(result: Result) -> Drawing:
    """Each unit's output within its range, with its zones, ramp limits and fuels."""
    system, p_mw = result.problem.system, result.points.p_mw
    names = np.array([plain(name) for name in system.fleet.names], dtype=object)
    elements = [f"unit {name}" for name in system.fleet.names]
    traces = [
        *_unit_ranges(system.fleet, names, p_mw),
        *_unit_outputs(system.fleet, names, p_mw),
        *_unit_levels(result, names.tolist()),
        *_broken(result, ("unit_p", "slack_p", "ramp", "zone"), elements, names, p_mw),
    ]
    frame = point_layout(result, system.units_are_named, "output (MW)")
    frame["xaxis"] |= _categories(names.tolist())
    return {"data": traces, "layout": frame | {"barmode": "overlay"}}


def _unit_ranges(fleet: Fleet, names: np.ndarray, p_mw: Floats) -> Iterator[Trace]:
    # A range without an end reaches just past the outputs.
    lower = np.where(np.isfinite(fleet.p_min_mw), fleet.p_min_mw, np.minimum(p_mw.min(axis=0), 0))
    upper = np.where(np.isfinite(fleet.p_max_mw), fleet.p_max_mw, 1.1 * abs(p_mw).max(axis=0))
    outline = {"color": FAINT, "width": 1 if len(names) < _CROWD else 0}
    yield _spans("range", names, lower, upper, {"color": GRID, "line": outline})
    if zones := [(names[unit], *zone) for unit, own in enumerate(fleet.zones) for zone in own]:
        x, starts, ends = zip(*zones, strict=True)
        hatching = {"color": "white", "pattern": {"shape": "/", "fgcolor": ALERT, "size": 5}}
        yield _spans("prohibited zone", x, starts, ends, hatching)


def _unit_outputs(fleet: Fleet, names: np.ndarray, p_mw: Floats) -> Iterator[Trace]:
    fuels = dict.fromkeys([*_USUAL_FUELS, *fleet.fuels] if any(fleet.fuels) else fleet.fuels)
    for k, fuel in enumerate(fuels):
        if not (at := np.array(fleet.fuels) == fuel).any():
            continue
        yield {
            "type": "bar",
            "name": plain(fuel) or ("other" if any(fleet.fuels) else "output"),
            "x": names[at].tolist(),
            "y": each_point(rounded(p_mw[:, at], 4)),
            "width": 0.4 if len(names) < _CROWD else 0.8,
            "marker": {"color": _FUEL_COLOURS[k % len(_FUEL_COLOURS)]},
            "hovertemplate": "unit %{x}: %{y} MW",
        }


def _unit_levels(result: Result, names: list[str]) -> Iterator[Trace]:
    fleet, units = result.problem.system.fleet, result.problem.specification.definition.units
    changes = [
        (name, piece.end_mw)
        for name, own, curve in zip(names, fleet.names, fleet.cost.pieces, strict=True)
        if own in units and units[own].fuel_pieces
        for piece in curve[:-1]
    ]
    floors = zip(names, fleet.ramp_min_mw.tolist(), fleet.p_min_mw, strict=True)
    ceilings = zip(names, fleet.ramp_max_mw.tolist(), fleet.p_max_mw, strict=True)
    ramps = [(name, ramp) for name, ramp, own in floors if ramp > own]
    ramps += [(name, ramp) for name, ramp, own in ceilings if ramp < own]
    for name, levels, marker in (
        ("change of fuel", changes, {"symbol": "diamond", "size": 9, "color": "white"}),
        ("ramp limit", ramps, {"symbol": "line-ew", "size": 14}),
    ):
        if levels:
            x, y = map(list, zip(*levels, strict=True))
            outlined = marker | {"line": {"color": INK, "width": 2}}
            yield markers(name, outlined, x=x, y=y, hovertemplate="unit %{x}: %{y} MW")


def voltage_drawing(result: Result) -> Drawing:
    """Each bus's voltage in its band."""
    network, vm_pu = network_system(result).network, result.points.vm_pu
    names = network.buses.number.astype(str)
    traces = _voltage_band(network.buses, _limit_name(result, "band", "voltage"))
    has_unit = np.isin(network.buses.number, network.units.bus)
    size = {"size": 7 if len(names) < _CROWD else 4}
    for name, at, marker in (
        ("load bus", ~has_unit, {"color": PALETTE[0]}),
        ("unit bus", has_unit, {"color": PALETTE[1], "symbol": "square"}),
    ):
        places = {"x": names[at].tolist(), "y": each_point(rounded(vm_pu[:, at], 5))}
        hover = "bus %{x}: %{y} p.u.<extra></extra>"
        traces.append(markers(name, marker | size, hovertemplate=hover, **places))
    traces += _broken(result, ("voltage",), [f"bus {name}" for name in names], names, vm_pu)
    frame = point_layout(result, "bus", "voltage (p.u.)")
    frame["xaxis"] |= _categories(names.tolist())
    return {"data": traces, "layout": frame}


def _voltage_band(buses: Buses, name: str) -> list[Trace]:
    lower, upper = rounded(np.clip([buses.vm_min_pu, buses.vm_max_pu], *WIDEST_VOLTAGE_PU), 6)
    edge = {"color": FAINT, "width": 1, "shape": "hvh"}
    both = {"x": buses.number.astype(str).tolist(), "hoverinfo": "skip", "legendgroup": "band"}
    return [
        lines("", edge, y=lower, showlegend=False, **both),
        lines(name, edge, y=upper, fill="tonexty", fillcolor=GRID, **both),
    ]


def branch_drawing(result: Result) -> Drawing:
    """The branches nearest to their ratings or, if none has one, those that carry the most."""
    system, flow_mva = network_system(result), result.points.branch_mva
    rating_mva, names = system.network.branches.rating_mva, np.array(system.branch_names)
    rated = int(np.isfinite(rating_mva).sum())
    lengths = 100 * flow_mva / rating_mva if rated else flow_mva
    top = np.argsort(-lengths, axis=1, kind="stable")[:, : rated or None][:, :MOST_BRANCHES]
    flows = np.stack([np.take_along_axis(flow_mva, top, axis=1), rating_mva[top]], axis=-1)
    hover = "%{x} %, %{customdata[0]} of %{customdata[1]}" if rated else "%{x}"
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": each_point(rounded(np.take_along_axis(lengths, top, axis=1), 2)),
        "y": each_point(names[top].tolist()),
        "customdata": each_point(rounded(flows, 2)),
        "marker": {"color": PALETTE[0]},
        "hovertemplate": f"branch %{{y}}: {hover} MVA<extra></extra>",
        "showlegend": False,
    }
    shown = top[0]  # an infeasible front has one point
    elements = [f"branch {name}" for name in names[shown]]
    alerts = _broken(result, ("branch_mva",), elements, names[shown], lengths[:, shown])
    frame = point_layout(result, "flow (MVA); no branch is rated", "branch")
    frame["yaxis"] |= _categories(each_point(names[top[:, ::-1]].tolist())) | {"dtick": 1}
    if rated:
        title = f"loading (% of the {_limit_name(result, 'rating', 'branch_mva')})"
        frame["xaxis"] = axis(title) | {"range": [0, 1.06 * max(100.0, float(lengths.max()))]}
        limit = {"type": "line", "x0": 100, "x1": 100, "y0": 0, "y1": 1, "yref": "paper"}
        frame["shapes"] = [limit | {"line": {"color": INK, "width": 1, "dash": "dash"}}]
    return {"data": [bars, *(t | {"x": t["y"], "y": t["x"]} for t in alerts)], "layout": frame}


def taps_drawing(result: Result) -> Drawing | None:
    """Tap ratios above compensators, in their ranges. None if the problem has neither."""
    present = {control.family for control in result.problem.system.controls.each}
    families = [family for family in _PANELS if family in present]
    traces, frame = [], point_layout(result, "", "")
    domains = [(0, 1)] if len(families) == 1 else [(0.62, 1), (0, 0.38)]
    for family, suffix, domain in zip(families, ("", "2"), domains, strict=False):
        own, x_axis, y_axis = _settings_panel(result, family)
        place = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": not suffix}
        traces += [trace | place for trace in own]
        frame[f"xaxis{suffix}"] = x_axis | {"anchor": f"y{suffix}"}
        frame[f"yaxis{suffix}"] = y_axis | {"anchor": f"x{suffix}", "domain": domain}
    return {"data": traces, "layout": frame} if families else None


def _settings_panel(
    result: Result, family: str
) -> tuple[list[Trace], dict[str, Any], dict[str, Any]]:
    controls, (kind, x_title, y_title) = result.problem.system.controls, _PANELS[family]
    at = [k for k, control in enumerate(controls.each) if control.family == family]
    elements = [controls.each[k].element for k in at]
    names = np.array([element.split()[-1] for element in elements])
    lower, upper, values = controls.lower[at], controls.upper[at], result.points.settings[:, at]
    places = {"x": names.tolist(), "y": each_point(rounded(values, 5))}
    hover = "%{x}: %{y}<extra></extra>"
    traces = [
        _spans("range", names, lower, upper, {"color": GRID}) | {"width": 0.5},
        markers("setting", {"color": PALETTE[0], "size": 9}, hovertemplate=hover, **places),
        *_broken(result, (kind, "step"), elements, names, values),
    ]
    low, high = float(lower.min()), float(upper.max())
    room = 0.1 * (high - low) or 0.1
    y_axis = axis(y_title) | {"range": [low - room, high + room]}
    return traces, axis(x_title) | _categories(names.tolist()), y_axis


def network_system(result: Result) -> NetworkSystem:
    system = result.problem.system
    assert isinstance(system, NetworkSystem)
    return system


def point_layout(result: Result, x_title: str, y_title: str) -> dict[str, Any]:
    """A figure may be shown on its own, so that of an infeasible point says that it is."""
    frame = layout(x_title, y_title)
    frame["showlegend"] = True
    if not result.feasible:
        words = {"text": "<b>Infeasible point</b>", "font": {"color": ALERT, "size": 13}}
        frame["title"] = words | {"x": 0, "y": 1, "yanchor": "top", "pad": {"t": 4, "l": 4}}
        frame["margin"]["t"] = 70
    return frame


def _categories(names: Any) -> dict[str, Any]:
    return {"type": "category", "categoryarray": names, "showgrid": False, "nticks": 16}


def _limit_name(result: Result, name: str, family: str) -> str:
    return name + ", not enforced" * (family in result.problem.specification.definition.limits.off)


def _spans(name: str, x: Any, lower: Any, upper: Any, marker: dict[str, Any]) -> Trace:
    return {
        "type": "bar",
        "name": name,
        "x": np.asarray(x).tolist(),
        "base": rounded(lower, 6),
        "y": rounded(np.subtract(upper, lower), 6),
        "customdata": rounded(upper, 6),
        "width": 0.8,
        "marker": marker,
        "hovertemplate": "%{x}: %{base} to %{customdata}",
    }


def broken_elements(result: Result, kinds: Sequence[str]) -> set[str]:
    """Name the elements that break a limit, by the verdict and not by the rounded drawing."""
    return {violation.element for violation in result.violations if violation.kind in kinds}


def _broken(
    result: Result, kinds: Sequence[str], elements: Sequence[str], x: Any, values: Floats
) -> list[Trace]:
    broken = broken_elements(result, kinds)
    at = [k for k, element in enumerate(elements) if element in broken]
    places = {"x": x[at].tolist(), "y": each_point(rounded(values[:, at], 5))}
    return [markers("limit broken", BROKEN_MARKER, hoverinfo="skip", **places)] if at else []
