"""The explorer's figures as plotly `Figure`s, for notebooks and papers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pymoo.core.result import Result as PymooResult

from mogwo.drawing.front import front_drawing
from mogwo.drawing.traces import Drawing, at_point
from mogwo.report.fronts.comparison import Comparison, pymoo_front
from mogwo.report.fronts.convergence import convergence_drawing
from mogwo.report.fronts.parallel import parallel_axes, parallel_drawing
from mogwo.report.points.drawings import (
    branch_drawing,
    taps_drawing,
    units_drawing,
    voltage_drawing,
)
from mogwo.report.points.network import MOST_BUSES_DRAWN, network_drawing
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


def units_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw the units' outputs, limits, zones and fuels at a row of the front, or the compromise."""
    row = _solved_row(result, row, needs_network=False)
    return _figure(at_point(units_drawing(result), row))


def voltage_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw the bus voltages in their band at a row of the front, or the compromise."""
    row = _solved_row(result, row)
    return _figure(at_point(voltage_drawing(result), row))


def branch_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw the most loaded branches at a row of the front, or the compromise."""
    row = _solved_row(result, row)
    return _figure(at_point(branch_drawing(result), row))


def taps_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw the taps and compensators in their ranges at a row of the front, or the compromise."""
    row = _solved_row(result, row)
    if (drawing := taps_drawing(result)) is None:
        raise InputError(f"{result.problem.name()} has no tap or compensator among its controls.")
    return _figure(at_point(drawing, row))


def network_figure(result: Result, row: int | None = None) -> "Figure":
    """Draw the network by voltage and loading at a row of the front, or the compromise."""
    row = _solved_row(result, row)
    if (drawing := network_drawing(result)) is None:
        raise InputError(
            f"A diagram of more than {MOST_BUSES_DRAWN} buses cannot be read. "
            "Use voltage_figure and branch_figure."
        )
    return _figure(at_point(drawing, row))


def _compared(results: Any, labels: Sequence[str] | None) -> Comparison:
    return Comparison(results if isinstance(results, Sequence) else [results], labels)


def _as_list(names: Sequence[str]) -> list[str]:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


def _solved_row(result: Result, row: int | None, needs_network: bool = True) -> int:
    if not isinstance(result, Result):
        raise InputError("Give one result, as solve or load_result returns it.")
    if needs_network and not isinstance(result.problem.system, NetworkSystem):
        raise InputError(f"{result.problem.name()} has no network to draw. Use units_figure.")
    row, count = result.compromise_row if row is None else row, len(result.front)
    if row not in range(-count, count):
        raise InputError(f"The front has no row {row!r}. Choose from 0 to {count - 1}.")
    if not result.verdicts.converged[int(row)]:
        raise InputError("The point's power flow did not converge, so it has no state to draw.")
    return int(row)


def _figure(drawing: Drawing) -> "Figure":
    from plotly.graph_objects import Figure

    # The page has no template, and a figure should look the same in both places.
    return Figure(drawing["data"], drawing["layout"] | {"template": "none"})
