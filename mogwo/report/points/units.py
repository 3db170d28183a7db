"""Each unit's output within its range, with its zones, ramp limits and fuels."""

from collections.abc import Iterator

import numpy as np

from mogwo.drawing.style import ALERT, FAINT, GRID, INK, MUTED, PALETTE, plain
from mogwo.drawing.traces import Drawing, Trace, markers, rounded
from mogwo.drawing.varying import Table, Tables, picked, varying
from mogwo.grid.network import UnitRole
from mogwo.report.points.parts import (
    CROWD,
    Solved,
    broken_marks,
    categories,
    point_layout,
    span_ends,
    spans,
)
from mogwo.results import Result
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.system import System
from mogwo.systems.units.uncertain import WindFarm

_ROLES = {
    UnitRole.LOAD: "dispatchable load",
    UnitRole.STORAGE: "storage",
    UnitRole.DC_TERMINAL: "DC line",
}
_COLOURS = {  # the same in every problem
    **dict(zip(("coal", "gas", "oil", "nuclear", "wind"), PALETTE, strict=False)),
    "solar": "#d9c400",
    **dict(zip(_ROLES.values(), ("#882255", "#332288", INK), strict=True)),
}
_FURTHER_COLOURS = ("#44aa99", MUTED, "#999933", "#aa4499")
_RANGE = "p_min_mw", "p_span_mw", "p_max_mw"
_BROKEN = "unit_p", "slack_p", "ramp", "zone", "available", "stored_energy"


def unit_kinds(system: System) -> list[str]:
    """Name each unit by its role or, if it generates, by its fuel."""
    fleet = system.fleet
    roles = np.where(fleet.generates, UnitRole.GENERATOR, UnitRole.STORAGE)
    if isinstance(system, NetworkSystem):
        roles = system.network.units.role
    fuels = list(fleet.fuels)
    for unit, plant in fleet.uncertain.items():
        fuels[unit] = "wind" if isinstance(plant, WindFarm) else "solar"
    unknown = "other" if any(fuels) else "output"
    return [_ROLES.get(role) or fuel or unknown for role, fuel in zip(roles, fuels, strict=True)]


def kind_colours(kinds: list[str]) -> dict[str, str]:
    known = {
        kind: colour
        for kind, colour in (_COLOURS | {"output": PALETTE[0]}).items()
        if kind in kinds
    }
    others = dict.fromkeys(kind for kind in kinds if kind not in known)
    return known | {
        kind: _FURTHER_COLOURS[k % len(_FURTHER_COLOURS)] for k, kind in enumerate(others)
    }


def unit_tables(solved: Solved) -> Tables:
    return {
        "p_mw": Table.of(solved.known(solved.points.p_mw), 4),
        "broken_units": solved.flags(_BROKEN, solved.system.fleet.elements),
    }


def range_tables(result: Result) -> Tables:
    """A row a period. A range without an end reaches just past the outputs."""
    couplings, p_mw = result.problem.system.couplings, result.points.p_mw
    lower, upper = couplings.p_min_mw, couplings.p_max_mw
    lower = np.where(np.isfinite(lower), lower, np.minimum(p_mw.min(axis=0), 0))
    upper = np.where(np.isfinite(upper), upper, 1.1 * abs(p_mw).max(axis=0))
    return {
        name: Table.of(ends, 6) for name, ends in zip(_RANGE, span_ends(lower, upper), strict=True)
    }


def units_drawing(result: Result) -> Drawing:
    system = result.problem.system
    names = [plain(name) for name in system.fleet.names]
    traces = [
        *_ranges(system, names),
        *_outputs(system, names),
        *_levels(result, names),
        *broken_marks(result, "broken_units", names, varying("p_mw")),
    ]
    frame = point_layout(result, system.units_are_named, "output (MW)")
    frame["xaxis"] |= categories(names)
    return {"data": traces, "layout": frame | {"barmode": "overlay"}}


def _ranges(system: System, names: list[str]) -> Iterator[Trace]:
    outline = {"color": FAINT, "width": 1 if len(names) < CROWD else 0}
    yield spans("range", names, list(map(varying, _RANGE)), {"color": GRID, "line": outline})
    if zones := [
        (names[unit], *zone) for unit, own in enumerate(system.fleet.zones) for zone in own
    ]:
        x, starts, ends = zip(*zones, strict=True)
        hatching = {"color": "white", "pattern": {"shape": "/", "fgcolor": ALERT, "size": 5}}
        yield spans("prohibited zone", list(x), rounded(span_ends(starts, ends), 6), hatching)


def _outputs(system: System, names: list[str]) -> Iterator[Trace]:
    kinds = unit_kinds(system)
    for kind, colour in kind_colours(kinds).items():
        at = [unit for unit, own in enumerate(kinds) if own == kind]
        yield {
            "type": "bar",
            "name": plain(kind),
            "x": [names[unit] for unit in at],
            "y": picked(varying("p_mw"), at),
            "width": 0.4 if len(names) < CROWD else 0.8,
            "marker": {"color": colour},
            "hovertemplate": "unit %{x}: %{y} MW",
        }


def _levels(result: Result, names: list[str]) -> Iterator[Trace]:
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
