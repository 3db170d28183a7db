"""An operating point as a solved MATPOWER case."""

from copy import deepcopy
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mogwo.grid.matpower import case_text
from mogwo.grid.network import Network, PiecewiseLinearCost, PolynomialCost
from mogwo.results.result import Result
from mogwo.support.arrays import Floats, Ints
from mogwo.support.wording import figure
from mogwo.systems.network.setup import unit_names
from mogwo.systems.network.system import WIDEST_VOLTAGE_PU, NetworkSystem
from mogwo.systems.objectives import valve_cost

NO_LIMIT = 99999.0  # MW or MVAr. Inf would give NaN where PYPOWER shares Q among units.


def solved_case_text(result: Result, row: int, with_figures: bool = True) -> str:
    problem = result.problem
    lines = [f"An operating point of {problem.name()}, from mogwo."]
    if with_figures:
        lines += [
            f"{o.label}: {figure(result.front[o.name].iloc[row])}" for o in problem.objectives
        ]
    if not result.front["feasible"].iloc[row]:
        lines += ["INFEASIBLE:", *map(str, result.verdicts.violations(row)[:20])]
    lines += [
        "Compensators are part of Bs. Limits that the problem switches off are set wide.",
        "Valve points and fuel pieces are in gencost as they stand at this point alone.",
        "The format cannot hold zones, ramps or emission curves.",
    ]
    return case_text(_solved(result, row), "\n".join(lines))


def local_costs(result: Result) -> tuple[Ints, Floats]:
    """Return the units whose cost a case cannot hold, and polynomials that are right at each point.

    These are the piece in use plus the valve term's value, in the shape (terms, points, units).
    """
    fleet, points = result.problem.system.fleet, result.points
    data = result.problem.specification.definition.units
    has_fuels = [name in data and bool(data[name].fuel_pieces) for name in fleet.names]
    rough = np.flatnonzero((fleet.valve_d * fleet.valve_e > 0) | has_fuels)
    with np.errstate(all="ignore"):
        terms = np.array(
            [0 * points.p_mw + term for term in fleet.cost.coefficients_at(points.p_mw)]
        )
        terms[0] += valve_cost(points)
    return rough, np.nan_to_num(terms[:, :, rough])


def _solved(result: Result, row: int) -> Network:
    system, points = result.problem.system, result.points
    assert isinstance(system, NetworkSystem)
    live = deepcopy(system.flow_columns.applied_to(system.network, points.settings[row]))
    buses, units, branches = live.buses, live.units, live.branches
    if points.converged[row]:
        buses.vm_pu[:], buses.va_deg[:] = points.vm_pu[row], points.va_deg[row]
        units.p_mw[:], units.q_mvar[:] = points.p_mw[row], points.q_mvar[row]

    definition = result.problem.specification.definition
    for i, (name, curve) in enumerate(zip(unit_names(live), system.fleet.cost.pieces, strict=True)):
        if name in definition.units and (corners := definition.units[name].cost_points):
            units.cost[i] = PiecewiseLinearCost(tuple(corners))
        elif len(curve) == 1 and curve[0].coefficients and name in definition.units:
            units.cost[i] = PolynomialCost(curve[0].coefficients)
    rough, coefficients = local_costs(result)
    for i, terms in zip(rough, coefficients[:, row].T.tolist(), strict=True):
        units.cost[i] = PolynomialCost(tuple(terms))
    wide: dict[str, tuple[Floats, Floats, Any, tuple[float, float]]] = {
        "slack_p": (units.p_min_mw, units.p_max_mw, system.slack, (-NO_LIMIT, NO_LIMIT)),
        "unit_q": (units.q_min_mvar, units.q_max_mvar, ..., (-NO_LIMIT, NO_LIMIT)),
        "voltage": (buses.vm_min_pu, buses.vm_max_pu, ..., WIDEST_VOLTAGE_PU),
        "branch_mva": (branches.rating_mva, branches.rating_mva, ..., (np.inf, np.inf)),
        "branch_angle": (branches.angle_min_deg, branches.angle_max_deg, ..., (-np.inf, np.inf)),
    }
    for family in definition.limits.off:
        lower, upper, at, band = wide[family]
        lower[at], upper[at] = band
    return _with_idle_elements(live, system.case)


def _with_idle_elements(live: Network, case: Network) -> Network:
    """Put the energised elements back among the case's others, in the file's order."""
    tables = {}
    for key in ("buses", "units", "branches"):
        tables[key] = whole = deepcopy(getattr(case, key))
        part = getattr(live, key)
        for field in fields(part):
            getattr(whole, field.name)[np.isin(whole.row, part.row)] = getattr(part, field.name)
    return replace(case, **tables)
