"""A point's periods: the dispatch against the demand, stored energy, and wind and sun."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mogwo.drawing.style import ALERT, INK, MUTED, PALETTE, axis, plain
from mogwo.drawing.traces import Drawing, Trace, lines, rounded
from mogwo.drawing.varying import Table, Tables, varying
from mogwo.report.points.parts import point_layout
from mogwo.report.points.prices import split_state
from mogwo.report.points.units import kind_colours, unit_kinds
from mogwo.results import Result
from mogwo.support.arrays import Floats

# Okabe and Ito's, and then Paul Tol's.
_COLOURS = (*PALETTE[:5], "#d9c400", "#332288", "#882255", "#44aa99", "#999933", "#aa4499", MUTED)
_RENEWABLE = "wind", "solar"
_PANELS = {  # the title, and the unit of what is hovered
    "output": ("output (MW)", "MW"),
    "stored": ("stored<br>(MWh)", "MWh"),
    "unused": ("unused<br>(MW)", "MW"),
    "short": ("chance of<br>shortfall (%)", "%"),
}
_SMALL_PANEL, _BETWEEN_PANELS = 0.33, 0.07  # of the first one's height


class _Series(NamedTuple):
    panel: str
    name: str
    colour: str
    values: Floats  # a row a point, a column a period


def schedule_tables(result: Result) -> Tables:
    """These have a row a point."""
    if not result.problem.system.periods.is_timed:
        return {}
    return {f"series {k}": Table.of(s.values, 2) for k, s in enumerate(_series(result))}


def schedule_drawing(result: Result) -> Drawing | None:
    """Return None for a problem without periods."""
    periods = result.problem.system.periods
    if not periods.is_timed:
        return None
    series, x = list(_series(result)), list(range(1, periods.count + 1))
    panels = list(dict.fromkeys(own.panel for own in series))
    traces = [
        _trace(own, x, varying(f"series {k}"), panels.index(own.panel))
        for k, own in enumerate(series)
    ]
    line = {"color": INK, "width": 2, "shape": "hvh"}
    traces.append(
        lines(
            "net " * bool(periods.fixed_mw) + "demand",
            line,
            x=x,
            y=rounded(periods.demand_mw, 4),
            hovertemplate="%{y} MW",
        )
    )
    frame = point_layout(result, f"period ({periods.hours:g} h each)", "")
    frame |= _stacked_axes(panels) | {"barmode": "relative", "hovermode": "x unified"}
    frame["bargap"] = 0.08 if periods.count <= 48 else 0
    frame["xaxis"] |= {
        "anchor": "free",
        "position": 0,
        "range": [0.5, periods.count + 0.5],
        "showgrid": False,
    }
    frame["xaxis"] |= {"dtick": 1} if periods.count < 12 else {}
    frame["shapes"] = list(_broken_periods(result))
    return {"data": traces, "layout": frame}


def _series(result: Result) -> Iterator[_Series]:
    system = result.problem.system
    fleet, p_mw = system.fleet, system.periods.by_point(result.points.p_mw)
    colours: dict[int, str] = {}
    for name, colour, units in _groups(result):
        colours |= dict.fromkeys(units, colour)
        yield _Series("output", name, colour, p_mw[..., units].sum(axis=-1))
    stored_mwh = system.couplings.stored_mwh(result.points.p_mw)
    for k, store in enumerate(system.stores):
        yield _Series("stored", f"stored in {store.name}", colours[store.unit], stored_mwh[..., k])
    for unit in _renewables(result):
        unused_mw = np.maximum(system.couplings.p_max_mw[:, unit] - p_mw[..., unit], 0)
        yield _Series("unused", f"unused at {fleet.elements[unit]}", colours[unit], unused_mw)
    for unit, plant in fleet.uncertain.items():
        percent = 100 * plant.chance_short(p_mw[..., unit])
        yield _Series("short", f"{fleet.elements[unit]} falls short", colours[unit], percent)


def _groups(result: Result) -> Iterator[tuple[str, str, list[int]]]:
    """Stack each unit or, if they are too many, each fuel, or else the largest and the rest."""
    system = result.problem.system
    kinds, fleet = unit_kinds(system), system.fleet
    if len(fleet) > len(_COLOURS) and any(fleet.fuels):
        for kind, colour in kind_colours(kinds).items():
            yield kind, colour, [unit for unit, own in enumerate(kinds) if own == kind]
        return
    count = len(fleet) if len(fleet) <= len(_COLOURS) else len(_COLOURS) - 1
    size = np.where(fleet.generates, abs(result.points.p_mw).sum(axis=0), np.inf)
    order = np.argsort(-size, kind="stable").tolist()
    for unit, colour in zip(sorted(order[:count]), _COLOURS, strict=False):
        is_plain = kinds[unit] in ("other", "output", "storage")
        yield fleet.elements[unit] + f", {kinds[unit]}" * (not is_plain), colour, [unit]
    if rest := order[count:]:
        yield f"{len(rest)} other units", _COLOURS[-1], rest


def _renewables(result: Result) -> list[int]:
    """Wind and sun, and units of no stated fuel whose availability is given."""
    system = result.problem.system
    fleet, most_mw = system.fleet, system.couplings.p_max_mw
    varies = (most_mw < fleet.p_max_mw).any(axis=0)
    return [
        unit
        for unit, fuel in enumerate(fleet.fuels)
        if (
            (varies[unit] and not fuel)
            or (fuel in _RENEWABLE and (varies[unit] or unit not in fleet.uncertain))
        )
        and np.isfinite(most_mw[:, unit]).all()
    ]


def _trace(series: _Series, x: list[int], y: Any, place: int) -> Trace:
    keys = {
        "x": x,
        "y": y,
        "yaxis": f"y{place + 1}" if place else "y",
        "showlegend": not place,
        "hovertemplate": f"%{{y}} {_PANELS[series.panel][1]}",
    }
    if series.panel in ("stored", "short"):
        return lines(plain(series.name), {"color": series.colour, "width": 2.5}, **keys)
    marker = {"color": series.colour, "line": {"width": 0}}
    return {"type": "bar", "name": plain(series.name), "marker": marker} | keys


def _stacked_axes(panels: list[str]) -> dict[str, Any]:
    whole = top = 1 + (_SMALL_PANEL + _BETWEEN_PANELS) * (len(panels) - 1)
    axes = {}
    for place, panel in enumerate(panels):
        bottom = max(top - (_SMALL_PANEL if place else 1), 0)
        own: dict[str, Any] = axis("") | {
            "domain": [bottom / whole, top / whole],
            "rangemode": "nonnegative" if place else "tozero",
        }
        own["title"] |= {"text": _PANELS[panel][0], "font": {"size": 12}}
        axes[f"yaxis{place + 1 if place else ''}"] = own | {
            "fixedrange": True,
            "autorangeoptions": {"include": 0},
        }
        top = bottom - _BETWEEN_PANELS
    return axes


def _broken_periods(result: Result) -> Iterator[dict[str, Any]]:
    periods = sorted({split_state(violation.state)[0] for violation in result.violations} - {0})
    look = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": ALERT, "opacity": 0.25}
    look |= {"layer": "below", "line": {"width": 0}}
    for period in periods:
        legend = {"name": "limit broken", "showlegend": period == periods[0]}
        yield look | legend | {"x0": period - 0.5, "x1": period + 0.5}
