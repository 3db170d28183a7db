"""A net's external grids and generators, with their limits and costs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mogwo.grid.costs import Cost
from mogwo.grid.fuels import fuel_named, known_fuel
from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.grid.pandapower.screening import column, flag
from mogwo.support.errors import listing

_ACTIVE_TERMS = ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")
_REACTIVE_TERMS = ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")


def unit_table(net: Any) -> Any:
    """Return a row for each ext_grid, gen, controllable sgen and xward, in this order."""
    import pandas as pd

    costs = _costs(net)
    tables = {
        "ext_grid": net.ext_grid,
        "gen": net.gen,
        "sgen": net.sgen[flag(net.sgen, "controllable")],
        "xward": net.xward,
    }
    parts = [_columns(net, key, table, costs) for key, table in tables.items()]
    return pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def cost_notices(net: Any) -> Iterator[str]:
    has_terms = any(flag(net.poly_cost, term).any() for term in _REACTIVE_TERMS)
    if has_terms or net.pwl_cost.power_type.isin(["q"]).any():
        yield "The costs of reactive power are ignored."
    if others := sorted({*net.poly_cost.et, *net.pwl_cost.et} - {"ext_grid", "gen", "sgen"}):
        yield f"The costs of these elements are ignored: {listing(others)}."


def _columns(net: Any, key: str, table: Any, costs: dict[Any, Cost]) -> dict[str, np.ndarray]:
    scaling = column(table, "scaling", 1)
    p_mw = column(table, "p_mw", 0) * scaling
    # As in pandapower's OPF: a gen is free unless marked, an ext_grid holds its voltage.
    is_held = ~flag(table, "controllable", default=key == "gen")
    holds_power = is_held & (key != "ext_grid")
    free_of_cost = PolynomialCost((0.0,)) if key == "xward" else None
    tags = table.get("fuel", table.get("type", [""] * len(table)))
    return {
        "key": np.full(len(table), key, dtype=object),
        "element": table.index.to_numpy(dtype=np.int64),
        "bus": table.bus.to_numpy(dtype=np.int64),
        "in_service": flag(table, "in_service"),
        "is_slack": flag(table, "slack", default=key == "ext_grid"),
        "is_held": is_held,
        "p_mw": p_mw,
        "q_mvar": column(table, "q_mvar", 0) * scaling,
        "vm_pu": column(table, "vm_pu"),
        "vm_min_pu": column(table, "min_vm_pu", 0),
        "vm_max_pu": column(table, "max_vm_pu", np.inf),
        "p_min_mw": np.where(holds_power, p_mw, column(table, "min_p_mw", -np.inf)),
        "p_max_mw": np.where(holds_power, p_mw, column(table, "max_p_mw", np.inf)),
        "q_min_mvar": column(table, "min_q_mvar", -np.inf),
        "q_max_mvar": column(table, "max_q_mvar", np.inf),
        "base_mva": column(table, "sn_mva", net.sn_mva),
        "cost": np.array([costs.get((key, i), free_of_cost) for i in table.index], dtype=object),
        "fuel": np.array([_fuel(str(tag)) for tag in tags], dtype=object),
    }


def _fuel(tag: str) -> str:
    # Here sync is a synchronous generator, and no condenser.
    return "" if tag.lower() == "sync" else known_fuel(fuel_named(tag))


def _costs(net: Any) -> dict[Any, Cost]:
    polynomial, piecewise = net.poly_cost, net.pwl_cost[~net.pwl_cost.power_type.isin(["q"])]
    terms = np.column_stack([column(polynomial, term) for term in _ACTIVE_TERMS])
    owners = [*zip(polynomial.et, polynomial.element, strict=True)]
    owners += zip(piecewise.et, piecewise.element, strict=True)
    curves: list[Cost] = [PolynomialCost(tuple(row)) for row in terms.tolist()]
    curves += map(_piecewise, piecewise.points)
    costs = {}
    for (key, element), curve in zip(owners, curves, strict=True):
        if (key, element) in costs:
            raise ValueError(f"{key} {element} has two costs of active power")
        costs[key, element] = curve
    return costs


def _piecewise(segments: Any) -> PiecewiseLinearCost:
    """Sum pandapower's (from MW, to MW, slope) segments; the first line runs through zero."""
    start_mw, end_mw, slope = np.array(segments, dtype=float).T
    if (start_mw[1:] != end_mw[:-1]).any():
        raise ValueError(f"the segments {segments} of pwl_cost do not join")
    costs = np.cumsum([start_mw[0] * slope[0], *((end_mw - start_mw) * slope)])
    points = np.column_stack([[start_mw[0], *end_mw], costs])
    return PiecewiseLinearCost(tuple((mw, cost) for mw, cost in points.tolist()))
