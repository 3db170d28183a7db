"""What a network must satisfy for a power flow, and what more for an optimisation."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mogwo.grid.advice import column_name, supply_advice
from mogwo.grid.findings import MOST_ELEMENTS_NAMED, naming
from mogwo.grid.network import Branches, Buses, BusKind, Network, UnitRole, Units
from mogwo.grid.topology import islands, settle_topology
from mogwo.support.errors import listing, refuse

MOST_BUSES = 200_000

# Fields by the names that MATPOWER's users know. A limit may be infinite, a quantity may not.
_QUANTITIES = {
    Buses: {
        "load_mw": "Pd",
        "load_mvar": "Qd",
        "shunt_mw": "Gs",
        "shunt_mvar": "Bs",
        "vm_pu": "Vm",
        "va_deg": "Va",
    },
    Units: {"p_mw": "Pg", "q_mvar": "Qg", "vm_setpoint_pu": "Vg"},
    Branches: {
        "r_pu": "r",
        "x_pu": "x",
        "b_pu": "b",
        "g_pu": "g",
        "ratio": "ratio",
        "shift_deg": "angle",
    },
}
_LIMITS = {
    Buses: {"vm_min_pu": "Vmin", "vm_max_pu": "Vmax"},
    Units: {"p_min_mw": "Pmin", "p_max_mw": "Pmax", "q_min_mvar": "Qmin", "q_max_mvar": "Qmax"},
    Branches: {"rating_mva": "rateA", "angle_min_deg": "angmin", "angle_max_deg": "angmax"},
}


def ready_for_power_flow(network: Network, source: str) -> Network:
    """Return the network with a reference bus in each live island, or refuse it."""
    if len(network.buses) > MOST_BUSES:
        size = f"{len(network.buses):,} buses are more than the limit of {MOST_BUSES:,}."
        refuse(source, [f"{size} Reduce the network."])
    findings = list(_numbering_findings(network))
    if is_numbered := not findings:  # a mistyped bus number would show as an island too
        network = settle_topology(network)
        findings += _supply_findings(network.energised())
    live = network.energised()
    if findings := [*findings, *_value_findings(live)]:
        limits = _limit_findings(live) if is_numbered else _range_findings(live)
        refuse(source, [*findings, *limits], _remarks(live))
    return network


def check_for_optimisation(network: Network, source: str, any_demand: bool = False) -> None:
    """Refuse limits that no operating point can meet. `any_demand` is for an unlimited slack."""
    live = network.energised()
    findings = list(_range_findings(live)) if any_demand else _limit_findings(live)
    refuse(source, [*findings, *_terminal_findings(live)], _remarks(live))


def _limit_findings(live: Network) -> list[str]:
    return [*_range_findings(live), *_capacity_findings(live)]


def _remarks(live: Network) -> list[str]:
    """What is no fault in itself, but is better known before the file is mended."""
    costless = np.array([cost is None for cost in live.units.cost], dtype=bool)
    missing = (
        f"The case has no cost for {naming(live.units, costless)}. The objective cost needs one."
    )
    return [*live.notices, *([missing] if costless.any() else [])]


def _numbering_findings(network: Network) -> Iterator[str]:
    buses, units, branches = network.buses, network.units, network.branches
    numbers, counts = np.unique(buses.number, return_counts=True)
    if (counts > 1).any():
        yield f"Bus numbers are repeated: {listing(numbers[counts > 1])}. Give each bus its own."
    if (odd := ~np.isin(buses.kind, list(BusKind))).any():
        yield (
            f"The bus type is unknown at {naming(buses, odd, buses.kind)}. "
            "Use 1 (load), 2 (regulated), 3 (reference) or 4 (isolated)."
        )
    ends: list[tuple[Units | Branches, np.ndarray]] = [
        (units, units.bus[:, None]),
        (branches, np.column_stack([branches.from_bus, branches.to_bus])),
    ]
    for elements, at in ends:
        if (unknown := ~np.isin(at, numbers)).any():
            yield (
                f"There is no bus {listing(np.unique(at[unknown]), 8)}, as named by "
                f"{naming(elements, unknown.sum(axis=1) > 0)}. Add the bus, or correct the number."
            )


def _supply_findings(live: Network) -> Iterator[str]:
    if not len(live.units):
        yield f"No unit is in service. {supply_advice(live)}."
    elif not np.isin(live.units.bus, live.buses.number[live.buses.kind == BusKind.REFERENCE]).any():
        yield "No unit in service can hold a voltage and balance the grid. Add a generator."


def _terminal_findings(live: Network) -> Iterator[str]:
    buses, units = live.buses, live.units
    has_plant = np.isin(buses.number, units.bus[units.role != UnitRole.DC_TERMINAL])
    if (bad := (buses.kind == BusKind.REFERENCE) & ~has_plant).any():
        yield (
            f"Only a DC terminal stands at the reference {naming(buses, bad)}. Its P follows its "
            "line, so it cannot balance an island. Make a generator's bus the reference."
        )


def _value_findings(live: Network) -> Iterator[str]:
    units, branches, named = live.units, live.branches, partial(column_name, live)
    if not 0 < live.base_mva < np.inf:
        yield f"{named('baseMVA')} is {live.base_mva:g}. Give it a positive value, usually 100."
    for elements in (live.buses, units, branches):
        for field, label in _QUANTITIES[type(elements)].items():
            values = getattr(elements, field)
            if (bad := ~np.isfinite(values)).any():
                where = naming(elements, bad, values)
                yield f"{named(label)} is not finite at {where}. Give a number."
        for field, label in _LIMITS[type(elements)].items():
            if (bad := np.isnan(getattr(elements, field))).any():
                where = naming(elements, bad)
                yield f"{named(label)} is NaN at {where}. Give a number, or Inf or -Inf."
    if (bad := (branches.r_pu == 0) & (branches.x_pu == 0)).any():
        yield (
            f"The impedance is zero at {naming(branches, bad)}. "
            "Merge the two buses, or give a small reactance such as 0.0001 p.u."
        )
    if (bad := branches.from_bus == branches.to_bus).any():
        yield f"Both ends are the same bus at {naming(branches, bad)}. Correct one, or remove it."
    if (bad := branches.ratio <= 0).any():
        yield (
            f"The ratio is not positive at {naming(branches, bad, branches.ratio)}. "
            "Give it in p.u., near 1."
        )
    regulating = np.isin(units.bus, live.buses.number[live.buses.kind != BusKind.LOAD])
    if (bad := regulating & units.holds_voltage & (units.vm_setpoint_pu <= 0)).any():
        yield (
            f"{named('Vg')} is not positive at {naming(units, bad, units.vm_setpoint_pu)}. "
            "Give the voltage set-point in p.u., near 1."
        )


def _range_findings(live: Network) -> Iterator[str]:
    buses, units, branches = live.buses, live.units, live.branches
    named = partial(column_name, live)
    ranges: list[tuple[Buses | Units | Branches, str, str]] = [
        (buses, "vm_min_pu", "vm_max_pu"),
        (units, "p_min_mw", "p_max_mw"),
        (units, "q_min_mvar", "q_max_mvar"),
        (branches, "angle_min_deg", "angle_max_deg"),
    ]
    for elements, lower_field, upper_field in ranges:
        lower, upper = getattr(elements, lower_field), getattr(elements, upper_field)
        minimum, maximum = (named(_LIMITS[type(elements)][f]) for f in (lower_field, upper_field))
        if (bad := lower > upper).any():
            yield (
                f"{minimum} is above {maximum} at {naming(elements, bad, lower, upper)}. "
                "Swap or correct them."
            )
        if (bad := np.isinf(lower) & (lower == upper)).any():
            yield (
                f"{minimum} and {maximum} leave no value at {naming(elements, bad, lower, upper)}. "
                "For no limits, write -Inf and Inf."
            )
    if (bad := (buses.vm_max_pu <= 0) & (buses.vm_min_pu <= buses.vm_max_pu)).any():
        yield (
            f"{named('Vmax')} is not positive at {naming(buses, bad, buses.vm_max_pu)}. "
            "Give voltage limits in p.u., such as 0.9 and 1.1."
        )
    if (bad := branches.rating_mva < 0).any():
        yield (
            f"{named('rateA')} is negative at {naming(branches, bad, branches.rating_mva)}. "
            "Give a rating in MVA, or 0 for none."
        )


def _capacity_findings(live: Network) -> Iterator[str]:
    buses, units, island = live.buses, live.units, islands(live.buses, live.branches)
    with np.errstate(all="ignore"):
        # Shunts draw G V², so count the least that their voltage limits allow.
        vm_pu = np.where(buses.shunt_mw > 0, np.maximum(buses.vm_min_pu, 0), buses.vm_max_pu)
        drawn_mw = buses.load_mw + np.where(buses.shunt_mw != 0, buses.shunt_mw * vm_pu**2, 0)
        demand_mw = np.bincount(island, drawn_mw)
        most_mw = np.maximum(units.p_max_mw, units.p_min_mw)
        capacity_mw = np.bincount(island[buses.index_of(units.bus)], most_mw, len(demand_mw))
    for i in np.flatnonzero(demand_mw > capacity_mw)[:MOST_ELEMENTS_NAMED]:
        place = f" in the island of bus {buses.number[island == i][0]}" if island.any() else ""
        yield (
            f"The demand of {demand_mw[i]:.6g} MW{place} is beyond the {capacity_mw[i]:.6g} MW "
            f"that the units in service can give. Raise {column_name(live, 'Pmax')}, put more "
            "units in service or lower the load."
        )
