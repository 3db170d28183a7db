"""A point's prices in MATPOWER's columns of multipliers."""

from collections.abc import Iterator

import numpy as np

from mogwo.results.outcome import Outcome
from mogwo.results.solved_case.cells import Cells, cells
from mogwo.results.solved_case.frame import network_system, places_in

# By the kind of limit: the columns of its lower and its upper side.
_OF_UNITS = {
    **dict.fromkeys(("unit_p", "slack_p", "available"), ("MU_PMIN", "MU_PMAX")),
    "unit_q": ("MU_QMIN", "MU_QMAX"),
}
_OF_BUSES = {"voltage": ("MU_VMIN", "MU_VMAX")}
_OF_BRANCHES = {"branch_angle": ("MU_ANGMIN", "MU_ANGMAX")}
_RATINGS = ("branch_mva", "branch_current")
# What a sender takes from the grid is the line's flow, so its P limits change sides.
_OF_SENDERS = {"MU_PMIN": "MU_PMAX", "MU_PMAX": "MU_PMIN"}


def has_multipliers(result: Outcome, row: int) -> bool:
    """MATPOWER's are those of the cost."""
    prices = result.multipliers
    return bool(prices and prices.objective == "cost" and (prices.nodal["point"] == row).any())


def multiplier_columns(result: Outcome, row: int, period: int) -> Iterator[Cells]:
    """Yield them in $/h for each MW, MVAr, p.u. or degree. Cells of one limit add up."""
    system, prices = network_system(result), result.multipliers
    assert prices is not None
    nodal, limits = (table[table["point"] == row] for table in (prices.nodal, prices.limits))
    network, at, periods = system.network, places_in(system), system.periods
    nodal = nodal[nodal["period"] == period + 1]
    rows = at.bus[network.buses.index_of(nodal["bus"].to_numpy())]
    yield cells("bus", "LAM_P", rows, nodal["price"].to_numpy()[None])
    yield cells("bus", "LAM_Q", rows, nodal["reactive_price"].to_numpy()[None])

    bus_rows = dict(zip((f"bus {n}" for n in network.buses.number), at.bus, strict=True))
    branch_rows = dict(zip((f"branch {n}" for n in system.branch_names), at.branch, strict=True))
    elements = np.array(system.fleet.elements, dtype=object)
    gen_rows, sender_rows, receiver_rows = (
        dict(zip(elements[units], written, strict=True))
        for units, written in (
            (at.plants, at.gen),
            (at.senders, at.dcline),
            (at.receivers, at.dcline),
        )
    )
    for limit in limits[limits["state"].isin([periods.names[period], "intact"])].itertuples():
        worth = limit.worth / (periods.hours if periods.is_timed else 1)
        kind, element, side = limit.kind, limit.element, int(limit.side == "upper")
        if kind in _OF_BUSES:
            place = "bus", _OF_BUSES[kind][side], bus_rows[element]
        elif kind in _OF_BRANCHES:
            place = "branch", _OF_BRANCHES[kind][side], branch_rows[element]
        elif kind in _RATINGS:
            place = "branch", "MU_ST" if limit.end == "to" else "MU_SF", branch_rows[element]
        elif kind not in _OF_UNITS:
            continue  # the format has no column for it
        elif element in gen_rows:
            place = "gen", _OF_UNITS[kind][side], gen_rows[element]
        elif element in sender_rows:
            column = _OF_UNITS[kind][side]
            place = "dcline", _OF_SENDERS.get(column, f"{column}F"), sender_rows[element]
        else:
            column = _OF_UNITS[kind][side] + "T" * (kind == "unit_q")
            place = "dcline", column, receiver_rows[element]
            if kind != "unit_q":  # by MW sent
                worth *= 1 - system.case.dc_lines[place[2]].loss_share
        yield cells(*place[:2], np.array([place[2]]), np.array([[worth]]))
