"""A Network as a MATPOWER case."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mogwo.grid.columns import COLUMNS, FULL_TURN_DEG
from mogwo.grid.costs import FREE, encode_costs
from mogwo.grid.matrices.conductances import as_shunts_mw
from mogwo.grid.matrices.dc_lines import dc_line_columns
from mogwo.grid.matrices.fields import CURRENT_RATINGS, IRON_LOSSES
from mogwo.grid.matrices.reactive import curve_columns, limit_columns
from mogwo.grid.network import Branches, BusKind, Network, UnitRole, Units
from mogwo.support.arrays import Floats


def to_matrices(network: Network) -> dict[str, Any]:
    """Return the network as a case that MATPOWER solves, and PYPOWER too if it has no DC line."""
    network = _with_one_setpoint_a_bus(network)
    units, branches = network.units, network.branches
    units = units.select(units.role != UnitRole.DC_TERMINAL)
    case = {
        "version": "2",
        "baseMVA": network.base_mva,
        "bus": _stack(_bus_columns(network), "bus"),
        "gen": _stack(_gen_columns(units), "gen"),
        "branch": _stack(_branch_columns(branches), "branch"),
    }
    if any(units.cost) or any(units.q_cost):
        q_costs = [cost or FREE for cost in units.q_cost] if any(units.q_cost) else []
        case["gencost"] = encode_costs([*units.cost, *q_costs])
    if network.dc_lines:
        columns, costs = dc_line_columns(network)
        case["dcline"] = _stack(columns, "dcline")
        if any(cost != FREE for cost in costs):
            case["dclinecost"] = encode_costs(costs)
    if branches.g_pu.any():
        case[IRON_LOSSES] = branches.g_pu[:, None].copy()
    if (marks := branches.rates_current.astype(float)).any():
        case[CURRENT_RATINGS] = marks[: 1 if marks.all() else None, None]
    if any(units.fuel):
        case["genfuel"] = [fuel or "unknown" for fuel in units.fuel]
    if any(network.buses.name):
        case["bus_name"] = list(network.buses.name)
    return case


def _with_one_setpoint_a_bus(network: Network) -> Network:
    """In MATPOWER every unit at a regulated bus holds its voltage, and the last one decides."""
    buses, units = network.buses, network.units
    if units.holds_voltage.all():
        return network
    holders = units.select(units.holds_voltage & units.in_service)
    setpoint_of = dict(zip(holders.bus.tolist(), holders.vm_setpoint_pu.tolist(), strict=True))
    vm_pu = units.vm_setpoint_pu.copy()
    for i in np.flatnonzero(~units.holds_voltage):
        vm_pu[i] = setpoint_of.get(units.bus[i], vm_pu[i])
    is_unheld = (buses.kind == BusKind.REGULATED) & ~np.isin(buses.number, holders.bus)
    return replace(
        network,
        buses=replace(buses, kind=np.where(is_unheld, BusKind.LOAD, buses.kind)),
        units=replace(units, vm_setpoint_pu=vm_pu),
    )


def _stack(columns: Mapping[str, np.ndarray], key: str) -> Floats:
    zeros = np.zeros(len(columns[COLUMNS[key][0]]))
    return np.column_stack([columns.get(name, zeros) for name in COLUMNS[key]]).astype(float)


def _bus_columns(network: Network) -> dict[str, np.ndarray]:
    buses = network.buses
    return {
        "BUS_I": buses.number,
        "BUS_TYPE": buses.kind,
        "PD": buses.load_mw,
        "QD": buses.load_mvar,
        "GS": buses.shunt_mw + as_shunts_mw(network),
        "BS": buses.shunt_mvar,
        "BUS_AREA": buses.area,
        "VM": buses.vm_pu,
        "VA": buses.va_deg,
        "BASE_KV": buses.base_kv,
        "ZONE": buses.zone,
        "VMAX": buses.vm_max_pu,
        "VMIN": buses.vm_min_pu,
    }


def _gen_columns(units: Units) -> dict[str, np.ndarray]:
    return {
        "GEN_BUS": units.bus,
        "PG": units.p_mw,
        "QG": units.q_mvar,
        "VG": units.vm_setpoint_pu,
        "MBASE": units.base_mva,
        "GEN_STATUS": units.in_service,
        **limit_columns(units),
        **curve_columns(units),
    }


def _branch_columns(branches: Branches) -> dict[str, np.ndarray]:
    def rate(rating_mva: Floats) -> Floats:
        return np.where(rating_mva == np.inf, 0, rating_mva)

    return {
        "F_BUS": branches.from_bus,
        "T_BUS": branches.to_bus,
        "BR_R": branches.r_pu,
        "BR_X": branches.x_pu,
        "BR_B": branches.b_pu,
        "RATE_A": rate(branches.rating_mva),
        "RATE_B": rate(branches.short_term_rating_mva),
        "RATE_C": rate(branches.emergency_rating_mva),
        "TAP": np.where(branches.is_transformer | (branches.ratio != 1), branches.ratio, 0),
        "SHIFT": branches.shift_deg,
        "BR_STATUS": branches.in_service,
        "ANGMIN": np.maximum(branches.angle_min_deg, -FULL_TURN_DEG),
        "ANGMAX": np.minimum(branches.angle_max_deg, FULL_TURN_DEG),
    }
