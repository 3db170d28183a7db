"""The elements of a net that runopp dispatches, with their limits and costs."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from mogwo.grid.costs import FREE, Cost, is_free
from mogwo.grid.fuels import fuel_named, known_fuel
from mogwo.grid.network import UnitRole, Units, objects
from mogwo.grid.pandapower.costs import Owner, owner_names
from mogwo.grid.pandapower.screening import DISPATCHABLE, column, flag

_ROLES = {"load": UnitRole.LOAD, "storage": UnitRole.STORAGE}  # these count what they draw

Costs = dict[Owner, Cost]


def unit_table(net: Any, costs: Costs, q_costs: Costs) -> Any:
    """Return a row for each ext_grid, gen, sgen, xward, load and storage that is a unit."""
    import pandas as pd

    parts = []
    for key in ("ext_grid", "gen", "sgen", "xward", "load", "storage"):
        table = net[key][flag(net[key], "controllable")] if key in DISPATCHABLE else net[key]
        owners = [(key, index) for index in table.index]
        missing = FREE if key == "xward" or costs or q_costs else None
        prices = {
            "cost": objects([costs.get(owner, missing) for owner in owners]),
            "q_cost": objects([None if is_free(c := q_costs.get(o)) else c for o in owners]),
        }
        parts.append(_columns(net, key, table) | prices)
    return pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def as_units(table: Any) -> Units:
    columns = {f.name: table[f.name].to_numpy(copy=True) for f in fields(Units) if f.name in table}
    return Units(row=np.arange(len(table)), **columns)


def unit_names(units: Any) -> str:
    return owner_names(zip(units["key"], units["element"], strict=True))


def unit_notices(net: Any, units: Any, costs: Costs, q_costs: Costs) -> Iterator[str]:
    """Say what runopp does to the units in service that its user may not expect."""
    priced = [owner in costs for owner in zip(units["key"], units["element"], strict=True)]
    if (costs or q_costs) and len(free := units[~np.array(priced, bool) & (units.key != "xward")]):
        yield f"As in pandapower, a missing cost is taken as zero: {unit_names(free)}."
    fixed = [
        (key, index)
        for key, index in costs | q_costs
        if key not in ("ext_grid", "gen", "sgen", "load", "storage", "dcline")
        or index not in net[key].index
        or (key in DISPATCHABLE and not flag(net[key].loc[[index]], "controllable")[0])
    ]
    if fixed:
        yield f"As in runopp, the cost of what is not dispatched is ignored: {owner_names(fixed)}."
    if len(scaled := units[units.is_held & (units.key == "gen") & (units.p_mw != units.p_max_mw)]):
        yield (
            f"A gen that is not controllable gives p_mw times scaling in a power flow, as in "
            f"runpp, but p_mw alone in an optimum, as in runopp: {unit_names(scaled)}."
        )
    if len(curved := units[units.has_curve]):
        yield f"As in runopp, Q limits are the capability curve's at p_mw: {unit_names(curved)}."


def _columns(net: Any, key: str, table: Any) -> dict[str, np.ndarray]:
    count, scaling = len(table), column(table, "scaling", 1) * (-1 if key in _ROLES else 1)
    # As in runopp: a gen is free unless marked, an ext_grid holds its voltage.
    is_held = ~flag(table, "controllable", default=key == "gen")
    p_band = np.array([column(table, "min_p_mw", -np.inf), column(table, "max_p_mw", np.inf)])
    p_band = np.where(is_held & (key != "ext_grid"), column(table, "p_mw", 0), p_band)
    q_band = np.array([column(table, "min_q_mvar", -np.inf), column(table, "max_q_mvar", np.inf)])
    curve_band = _curve_band(net, table)
    q_band = np.where(np.isnan(curve_band), q_band, curve_band)
    if key in _ROLES:
        p_band, q_band = 0 - p_band[::-1], 0 - q_band[::-1]
    tags = table.get("fuel", table.get("type", [""] * count))
    base_mva = column(table, "sn_mva", net.sn_mva)
    return {
        "key": np.full(count, key, dtype=object),
        "element": table.index.to_numpy(dtype=np.int64),
        "bus": table.bus.to_numpy(dtype=np.int64),
        "in_service": flag(table, "in_service"),
        "is_slack": flag(table, "slack", default=key == "ext_grid"),
        "is_held": is_held,
        "has_curve": np.isfinite(curve_band).any(axis=0),
        "role": np.full(count, _ROLES.get(key, UnitRole.GENERATOR).value),
        "holds_voltage": np.full(count, key not in DISPATCHABLE),
        "p_mw": column(table, "p_mw", 0) * scaling + 0,
        "q_mvar": column(table, "q_mvar", 0) * scaling + 0,
        "vm_setpoint_pu": column(table, "vm_pu"),
        "vm_min_pu": column(table, "min_vm_pu", 0),
        "vm_max_pu": column(table, "max_vm_pu", np.inf),
        "p_min_mw": p_band[0],
        "p_max_mw": p_band[1],
        "q_min_mvar": q_band[0],
        "q_max_mvar": q_band[1],
        "base_mva": base_mva,
        "fuel": objects([_fuel(str(tag)) for tag in tags]),
    }


def _curve_band(net: Any, table: Any) -> np.ndarray:
    """Return the Q limits that capability curves give at p_mw, and NaN where there is none."""
    band, points = np.full((2, len(table)), np.nan), net.get("q_capability_curve_table")
    ids, p_mw = column(table, "id_q_capability_characteristic"), column(table, "p_mw")
    for i in np.flatnonzero(flag(table, "reactive_capability_curve") & (points is not None)):
        curve = points[column(points, "id_q_capability_curve") == ids[i]].sort_values("p_mw")
        for side, name in enumerate(("q_min_mvar", "q_max_mvar") if len(curve) else ()):
            band[side, i] = np.interp(p_mw[i], column(curve, "p_mw"), column(curve, name))
    return band


def _fuel(tag: str) -> str:
    # Here sync is a synchronous generator, and no condenser.
    return "" if tag.lower() == "sync" else known_fuel(fuel_named(tag))
