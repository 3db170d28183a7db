"""What the cases of all points have in common."""

from copy import deepcopy
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from mogwo.grid.columns import NO_LIMIT
from mogwo.grid.matrices.reactive import without_false_loads
from mogwo.grid.network import Network, PiecewiseLinearCost, PolynomialCost, UnitRole
from mogwo.results.outcome import Outcome
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.network.layout import WIDEST_VOLTAGE_PU
from mogwo.systems.network.system import NetworkSystem


class Places(NamedTuple):
    """The rows of the written matrices, which have idle elements too, for those in service."""

    bus: Ints
    branch: Ints
    gen: Ints  # of `plants`
    dcline: Ints  # of `senders` and `receivers`
    plants: Ints  # positions among the units in service
    senders: Ints
    receivers: Ints


def network_system(result: Outcome) -> NetworkSystem:
    system = result.problem.system
    assert isinstance(system, NetworkSystem)
    return system


def places_in(system: NetworkSystem) -> Places:
    case, live = system.case, system.network
    plants = np.flatnonzero(live.units.role != UnitRole.DC_TERMINAL)
    written = case.units.row[case.units.role != UnitRole.DC_TERMINAL]
    ends = np.array([[line.sender, line.receiver] for line in live.dc_lines]).reshape(-1, 2).T
    return Places(
        np.searchsorted(case.buses.row, live.buses.row),
        np.searchsorted(case.branches.row, live.branches.row),
        np.searchsorted(written, live.units.row[plants]),
        np.flatnonzero([line in live.dc_lines for line in case.dc_lines]),
        plants,
        *np.searchsorted(live.units.row, ends),
    )


def rough_units(result: Outcome) -> Ints:
    """Those whose cost a case cannot hold."""
    fleet, data = result.problem.system.fleet, result.problem.specification.definition.units
    is_rough = fleet.valve_d * fleet.valve_e > 0
    is_rough |= [name in data and bool(data[name].fuel_pieces) for name in fleet.names]
    is_rough[list(fleet.uncertain)] = True
    return np.flatnonzero(is_rough)


def frame(result: Outcome) -> Network:
    """Return the whole case, with the problem's own figures, costs and limits."""
    system, definition = network_system(result), result.problem.specification.definition
    live, fleet = deepcopy(system.network), system.fleet
    buses, units, branches = live.buses, live.units, live.branches
    for i, (name, curve) in enumerate(zip(fleet.names, fleet.cost.pieces, strict=True)):
        if name in definition.units and (corners := definition.units[name].cost_points):
            units.cost[i] = PiecewiseLinearCost(tuple(corners))
        elif len(curve) == 1 and curve[0].coefficients and name in definition.units:
            units.cost[i] = PolynomialCost(curve[0].coefficients)
    for i in rough_units(result):
        units.cost[i] = PolynomialCost((0.0,) * len(fleet.cost.coefficients))

    no_limits, none = (-NO_LIMIT, NO_LIMIT), (-np.inf, np.inf)
    wide: dict[str, list[tuple[Floats, Floats, Any, tuple[float, float]]]] = {
        "slack_p": [(units.p_min_mw, units.p_max_mw, system.slacks, no_limits)],
        "unit_q": [
            (units.q_min_mvar, units.q_max_mvar, units.holds_voltage, no_limits),
            (units.q_floor_mvar, units.q_ceiling_mvar, ..., none),
        ],
        "voltage": [(buses.vm_min_pu, buses.vm_max_pu, ..., WIDEST_VOLTAGE_PU)],
        "branch_mva": [(branches.rating_mva, branches.rating_mva, ..., (np.inf, np.inf))],
        "branch_angle": [(branches.angle_min_deg, branches.angle_max_deg, ..., none)],
    }
    for family in definition.limits.off:
        for lower, upper, at, band in wide[family]:
            lower[at], upper[at] = band
    for limits in (units.q_min_mvar, units.q_max_mvar):
        limits[np.isinf(limits)] = np.sign(limits[np.isinf(limits)]) * NO_LIMIT
    return _with_idle_elements(replace(live, units=without_false_loads(units)), system.case)


def _with_idle_elements(live: Network, case: Network) -> Network:
    """Put the energised elements back among the case's others, in the file's order."""
    tables = {}
    for key in ("buses", "units", "branches"):
        tables[key] = whole = deepcopy(getattr(case, key))
        part = getattr(live, key)
        for field in fields(part):
            getattr(whole, field.name)[np.isin(whole.row, part.row)] = getattr(part, field.name)
    return replace(case, **tables)
