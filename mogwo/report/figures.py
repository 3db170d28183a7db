"""The explorer's figures as plotly `Figure`s, for notebooks and papers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pymoo.core.result import Result as PymooResult

from mogwo.algorithms.parameters import whole
from mogwo.drawing.front import front_drawing
from mogwo.drawing.traces import Drawing
from mogwo.drawing.varying import filled
from mogwo.report.fronts.carbon import carbon_drawing
from mogwo.report.fronts.comparison import Comparison, pymoo_front
from mogwo.report.fronts.convergence import convergence_drawing
from mogwo.report.fronts.parallel import parallel_axes, parallel_drawing
from mogwo.report.points.branches import branch_drawing
from mogwo.report.points.network import MOST_BUSES_DRAWN, network_drawings
from mogwo.report.points.outages import outage_drawing, under_outage
from mogwo.report.points.parts import entitle
from mogwo.report.points.prices import why_no_prices
from mogwo.report.points.schedule import schedule_drawing, schedule_tables
from mogwo.report.points.states import busiest_period, flow_tables, intact_tables, state_in
from mogwo.report.points.taps import taps_drawing
from mogwo.report.points.units import units_drawing
from mogwo.report.points.voltages import voltage_drawing
from mogwo.results import Result
from mogwo.support.errors import InputError, unknown
from mogwo.systems.network.system import NetworkSystem

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Results = Result | Sequence[Result]


def front_figure(
    results: Results | PymooResult,
    objectives: Sequence[str] | None = None,
    *,
    labels: Sequence[str] | None = None,
    published: bool = True,
) -> "Figure":
    """Draw the fronts of one result, several, or what pymoo's `minimize` returned.

    `objectives` names the one, two or three axes; by default they are the first three.
    `published` adds the catalogue's published solutions, as replayed, to results of `solve`.
    """
    if isinstance(results, PymooResult):
        names, titles, points = pymoo_front(results, labels[0] if labels else "front")
        sets, bounds = [points], []
    else:
        comparison = _compared(results, labels)
        names, titles = comparison.names, [o.label for o in comparison.objectives]
        sets, bounds = comparison.point_sets(published), comparison.bounds
    wanted = names[:3] if objectives is None else _as_list(objectives)
    for name in wanted:
        if name not in names:
            raise unknown("objective", name, names)
    if not 1 <= len(wanted) <= 3:
        raise InputError(
            "A front figure has one, two or three axes. For more, use parallel_figure."
        )
    return _figure(front_drawing(sets, titles, [names.index(name) for name in wanted], bounds))


def parallel_figure(
    results: Results, controls: Sequence[str] | None = None, *, labels: Sequence[str] | None = None
) -> "Figure":
    """Draw a line a point across the objectives and `controls`, or those that move the most."""
    wanted = None if controls is None else _as_list(controls)
    comparison = _compared(results, labels)
    return _figure(parallel_drawing(comparison, parallel_axes(comparison, wanted)))


def convergence_figure(results: Results, *, labels: Sequence[str] | None = None) -> "Figure":
    """Draw α, β and δ by evaluations or, for several objectives, the hypervolume."""
    drawing = convergence_drawing(_compared(results, labels))
    if drawing is None:
        raise InputError("There is no convergence to draw: the problem has no controls to search.")
    return _figure(drawing)


def carbon_price_figure(result: Result) -> "Figure":
    """Draw the point that is the cheapest at each price on CO2 or emission."""
    if (drawing := carbon_drawing(_one(result))) is None:
        raise InputError(
            "A carbon price needs a front of cost against co2, carbon_tax or emission."
        )
    return _figure(drawing)


def units_figure(
    result: Result, row: int | None = None, *, period: int | None = None, outage: str | None = None
) -> "Figure":
    """Draw the units' outputs, limits, zones and fuels at a row of the front, or the compromise.

    `period` counts from 1, and is that of peak demand unless given. `outage` is one's name.
    """
    row = _solved_row(result, row, needs_network=False)
    return _state_figure(units_drawing(result), result, row, period, outage)


def voltage_figure(
    result: Result, row: int | None = None, *, period: int | None = None, outage: str | None = None
) -> "Figure":
    """Draw the bus voltages in their band. The arguments are those of `units_figure`."""
    row = _solved_row(result, row)
    return _state_figure(voltage_drawing(result), result, row, period, outage)


def branch_figure(
    result: Result, row: int | None = None, *, period: int | None = None, outage: str | None = None
) -> "Figure":
    """Draw the most loaded branches. The arguments are those of `units_figure`."""
    row = _solved_row(result, row)
    return _state_figure(branch_drawing(result), result, row, period, outage)


def taps_figure(result: Result, row: int | None = None, *, period: int | None = None) -> "Figure":
    """Draw the taps and compensators in their ranges at a row of the front, or the compromise."""
    row = _solved_row(result, row)
    if (drawing := taps_drawing(result)) is None:
        raise InputError(f"{result.problem.name()} has no tap or compensator among its controls.")
    return _state_figure(drawing, result, row, period, None)


def network_figure(
    result: Result,
    row: int | None = None,
    *,
    period: int | None = None,
    outage: str | None = None,
    colour: Literal["voltage", "price"] = "voltage",
) -> "Figure":
    """Draw the branches by loading and the buses by `colour`, in a state as `units_figure`."""
    row = _solved_row(result, row)
    if not (drawings := network_drawings(result)):
        raise InputError(
            f"A diagram of more than {MOST_BUSES_DRAWN} buses cannot be read. "
            "Use voltage_figure and branch_figure."
        )
    if colour not in ("voltage", "price"):
        raise unknown("colour", colour, ["voltage", "price"])
    if colour == "price" and (
        why := "Only the intact grid has prices." if outage else why_no_prices(result)[row]
    ):
        raise InputError(why)
    return _state_figure(drawings[colour], result, row, period, outage)


def schedule_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw a point's periods: outputs against demand, stored energy, and wind and sun."""
    row = _solved_row(result, row, needs_network=False)
    if (drawing := schedule_drawing(result)) is None:
        raise InputError(f"{result.problem.name()} has no periods. Use units_figure.")
    return _figure(filled(drawing, state_in(schedule_tables(result), row)))


def outage_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw the outages that leave a point of a secure problem the least margin."""
    row = _solved_row(result, row)
    _security(result)
    return _figure(outage_drawing(result, row))


def _security(result: Result) -> Any:
    if not (security := result.problem.system.security):
        raise InputError(f"{result.problem.name()} has no outages. Solve it with [security].")
    return security


def _state_figure(
    drawing: Drawing, result: Result, row: int, period: int | None, outage: str | None
) -> "Figure":
    periods = result.problem.system.periods
    t = (
        busiest_period(result)
        if period is None
        else whole("period", period, least=1, most=periods.count) - 1
    )
    state = state_in(intact_tables(result), row * periods.count + t)
    if outage is not None:
        if outage not in (names := _security(result).names):
            raise unknown("outage", outage, names)
        solved = under_outage(result, np.array([row]), names.index(outage), t)
        if not solved.points.converged[0]:
            raise InputError(f"With {outage} out the power flow does not converge.")
        state |= state_in(flow_tables(solved), 0)
    drawing = filled(drawing, state)
    if words := ", ".join(filter(None, [periods.names[t], outage and f"{outage} out"])):
        entitle(drawing["layout"], words, result.feasible)
    return _figure(
        {"data": [trace for trace in drawing["data"] if trace["x"]], "layout": drawing["layout"]}
    )


def _one(result: Result) -> Result:
    if not isinstance(result, Result):
        raise InputError("Give one result, as solve or load_result returns it.")
    return result


def _compared(results: Any, labels: Sequence[str] | None) -> Comparison:
    return Comparison(results if isinstance(results, Sequence) else [results], labels)


def _as_list(names: Sequence[str]) -> list[str]:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


def _solved_row(result: Result, row: int | None, needs_network: bool = True) -> int:
    if not isinstance(_one(result).problem.system, NetworkSystem) and needs_network:
        raise InputError(f"{result.problem.name()} has no network to draw. Use units_figure.")
    row, count = result.compromise_row if row is None else row, len(result.front)
    if row not in range(-count, count):
        raise InputError(f"The front has no row {row!r}. Choose from 0 to {count - 1}.")
    if not result.verdicts.converged[int(row)]:
        raise InputError("The point's power flow did not converge, so it has no state to draw.")
    return int(row) % count


def _figure(drawing: Drawing) -> "Figure":
    from plotly.graph_objects import Figure

    # The page has no template, and a figure should look the same in both places.
    return Figure(drawing["data"], drawing["layout"] | {"template": "none"})
