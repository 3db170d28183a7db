"""A net's tap changers and stepped shunts."""

from dataclasses import replace
from typing import Any

import numpy as np

from mogwo.grid.network import Adjustable, Branches, Network
from mogwo.grid.pandapower.screening import column, flag, named
from mogwo.support.arrays import Bools, Ints


def with_tap_changers(network: Network, net: Any, rows: Ints) -> Network:
    """Add the changers that only move a ratio. `rows` are the branches of the trafo table."""
    trafo, live = net.trafo, np.isin(rows, network.energised().branches.row)
    step, neutral = column(trafo, "tap_step_percent") / 100, column(trafo, "tap_neutral")
    first, last = column(trafo, "tap_min"), column(trafo, "tap_max")
    # The turns of the tapped winding, in p.u. of its neutral position.
    ends = 1 + step * (np.stack([first, last]) - neutral)
    present = 1 + step * np.nan_to_num(column(trafo, "tap_pos") - neutral)
    has_range = live & (first < last)
    usable = (
        has_range
        & (ends > 0).all(axis=0)
        & (step != 0)
        & trafo.tap_side.isin(["hv", "lv"]).to_numpy()
        & trafo.tap_changer_type.isin(["Ratio", "Symmetrical"]).to_numpy()
        & ~flag(trafo, "tap_step_degree")
        & ~flag(trafo, "tap_dependency_table")
    )
    turned = rows[usable & trafo.tap_side.isin(["lv"]).to_numpy()]
    branches = _turned_round(network.branches, np.isin(network.branches.row, turned))
    ratio = branches.ratio[rows]
    per_turn = ratio / present
    changers = tuple(
        _adjustable(rows[i], per_turn[i] * ends[:, i], per_turn[i] * step[i], ratio[i])
        for i in np.flatnonzero(usable)
    )
    three_winding = column(net.trafo3w, "tap_min") < column(net.trafo3w, "tap_max")
    notices = [
        f"Only tap changers that move just the ratio of a two-winding transformer can be "
        f"controls. Held at its position: {named(net, key, held)}."
        for key, held in (("trafo", has_range & ~usable), ("trafo3w", three_winding))
        if held.any()
    ]
    return replace(
        network, branches=branches, tap_changers=changers, notices=(*network.notices, *notices)
    )


def with_stepped_shunts(network: Network, net: Any, rows: Ints) -> Network:
    """Add the shunts with several steps. `rows` are the buses of the shunt table."""
    shunt, base_kv = net.shunt, network.buses.base_kv[rows]
    rated_kv, last = column(shunt, "vn_kv"), column(shunt, "max_step")
    step_mvar = -column(shunt, "q_mvar") * np.where(rated_kv > 0, base_kv / rated_kv, 1) ** 2
    present_mvar = step_mvar * column(shunt, "step")
    stepped = flag(shunt, "in_service") & np.isin(rows, network.energised().buses.row) & (last > 1)
    plain = (step_mvar != 0) & ~flag(shunt, "p_mw") & ~flag(shunt, "step_dependency_table")
    candidates = np.flatnonzero(stepped & plain)
    chosen = np.sort(candidates[np.unique(rows[candidates], return_index=True)[1]])
    shunts = tuple(
        _adjustable(rows[i], (0, last[i] * step_mvar[i]), step_mvar[i], present_mvar[i])
        for i in chosen
    )
    stepped[chosen] = False
    notice = (
        "Only one stepped shunt a bus, with equal steps and no losses, can be a control. "
        f"Held at its step: {named(net, 'shunt', stepped)}."
    )
    notices = (*network.notices, notice) if stepped.any() else network.notices
    return replace(network, stepped_shunts=shunts, notices=notices)


def _adjustable(row: int, ends: Any, step: float, present: float) -> Adjustable:
    lower, upper = sorted(map(float, ends))
    return Adjustable(int(row), lower, upper, float(abs(step)), float(present))


def _turned_round(branches: Branches, chosen: Bools) -> Branches:
    """Swap the ends of branches, so that the ratio stands at the tapped winding.

    Seen from the other end, N' = 1 / N and z' = z |N|², and z' no longer depends on the tap.
    """
    scale = np.where(chosen, branches.ratio**2, 1)
    return replace(
        branches,
        from_bus=np.where(chosen, branches.to_bus, branches.from_bus),
        to_bus=np.where(chosen, branches.from_bus, branches.to_bus),
        r_pu=branches.r_pu * scale,
        x_pu=branches.x_pu * scale,
        b_pu=branches.b_pu / scale,
        g_pu=branches.g_pu / scale,
        ratio=branches.ratio / scale,
        shift_deg=np.where(chosen, -branches.shift_deg, branches.shift_deg),
    )
