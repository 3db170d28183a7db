"""One point's case as the text of a .m file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mogwo.grid.columns import COLUMNS, RESULT_COLUMNS
from mogwo.grid.matpower import matrices_text
from mogwo.grid.matrices import to_matrices
from mogwo.grid.matrices.reactive import has_unstatable_tie
from mogwo.results.outcome import Outcome
from mogwo.results.solved_case.cells import flow_columns, point_columns
from mogwo.results.solved_case.frame import frame, network_system
from mogwo.results.solved_case.multipliers import has_multipliers, multiplier_columns
from mogwo.support.errors import InputError, listing
from mogwo.support.wording import figure


def solved_case_text(
    result: Outcome, row: int, with_figures: bool = True, period: int | None = None
) -> str:
    """Return a row of the front, intact, in a period from 0: by default that of the peak load.

    The figures are the objectives, the flows and the multipliers. Without them, the texts of all
    points and periods differ only in the cells of `point_columns`.
    """
    system = network_system(result)
    periods = system.periods
    period = int(periods.demand_mw.argmax()) if period is None else period
    if not 0 <= period < periods.count:
        raise InputError(f"There is no period {period}. Count from 0 to {periods.count - 1}.")
    row = range(len(result.front))[row]
    state = np.array([row * periods.count + period])
    case = to_matrices(frame(result))
    for matrix, column, rows, values in point_columns(result, state):
        case[matrix][rows, column] = values[0]

    lines = [f"An operating point of {result.problem.name()}, from mogwo."]
    if with_figures:
        lines += _figures(result, row, period)
        if has_multipliers(result, row):
            _add_results(case, result, row, period)
            lines.append("LAM and MU are in $/h a unit, with any other objectives held.")
    if not result.front["feasible"].iloc[row]:
        lines += ["INFEASIBLE:", *map(str, result.verdicts.violations(row)[:20])]
    if 0 in case["bus"][:, 0]:
        lines.append(f"Bus 0 is bus {_renumber_zero(case):.0f} here, as MATPOWER counts from 1.")
    return matrices_text(case, system.case.name, "\n".join([*lines, *_remarks(result)]))


def _renumber_zero(case: dict[str, Any]) -> float:
    """Give bus 0 the next free number, so that all others keep theirs."""
    number = case["bus"][:, 0].max() + 1
    for key, count in (("bus", 1), ("gen", 1), ("branch", 2), ("dcline", 2)):
        if key in case:
            ends = case[key][:, :count]
            ends[ends == 0] = number
    return float(number)


def _add_results(case: dict[str, Any], result: Outcome, row: int, period: int) -> None:
    system = network_system(result)
    for key in (key for key in COLUMNS if key in case):
        case[key] = np.pad(case[key], [(0, 0), (0, len(RESULT_COLUMNS[key]))])
    flows = flow_columns(system, result.points.taken([row * system.periods.count + period]))
    for matrix, column, rows, values in (*flows, *multiplier_columns(result, row, period)):
        case[matrix][rows, column] += values[0]


def _figures(result: Outcome, row: int, period: int) -> Iterator[str]:
    system = network_system(result)
    for objective in result.problem.objectives:
        yield f"{objective.label}: {figure(result.front[objective.name].iloc[row])}"
    periods = system.periods
    if periods.is_timed:
        peak = ", that of the peak load" * (period == int(periods.demand_mw.argmax()))
        yield f"These cover all {periods.count} periods. The case is period {period + 1}{peak}."
    points = result.points.taken([row * periods.count + period])
    if points.converged[0] and (system.network.branches.g_pu.any() or system.network.dc_lines):
        ends = [cells.values.sum() for cells in flow_columns(system, points)]
        yield (
            f"Of its loss of {figure(points.loss_mw[0])} MW, MATPOWER finds "
            f"{figure(ends[0] + ends[2])} in branches. The rest is in GS or in DC lines."
        )


def _remarks(result: Outcome) -> Iterator[str]:
    system, definition = network_system(result), result.problem.specification.definition
    network = system.network
    yield "Compensators are part of Bs. Limits that the problem switches off are set wide."
    yield "Valve points and fuel pieces are in gencost as they stand at this point alone."
    if system.fleet.uncertain:
        yield "So are the expected costs of wind and sun."
    yield "The format cannot hold zones, ramps or emission curves."
    if network.branches.g_pu.any():
        yield "Nor can it hold iron losses: they are part of Gs, so MATPOWER counts them as shunts."
    if network.branches.rates_current.any():
        yield "The ratings limit current, in MVA at 1 p.u. Use mpoption('opf.flow_lim', 'I')."
    if (tied := has_unstatable_tie(network.units)).any():
        names = np.array(system.fleet.names, dtype=object)[tied]
        yield f"A power factor is written as a held Q at unit {listing(names)}."
    if definition.storage:
        yield f"Storage is last in gen, without its energy: {listing(definition.storage)}."
    if system.security is not None:
        yield "This is the intact state. The outages are not part of the case."
        yield from system.security.left_out_lines()
    if system.ignored_limits:
        yield f"Ignored, and not in this case: {listing(system.ignored_limits)}."
