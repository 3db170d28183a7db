"""The dcline matrix, as MATPOWER's toggle_dcline takes it: two units a line."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mogwo.grid.costs import FREE, Cost, decode_costs, mirrored
from mogwo.grid.matrices.form import Columns, columns_of, matrix_findings, real_matrix
from mogwo.grid.network import Network, objects
from mogwo.grid.terminals import Links, with_links
from mogwo.support.errors import InputError, listing


def with_dc_lines(network: Network, case: Mapping[str, Any]) -> Network:
    if faults := list(matrix_findings(case, "dcline")):
        return network.noting(f"DC lines (dcline) are ignored: {' '.join(faults)}")
    lines, switch = columns_of(case, "dcline"), _switch(case)
    is_on = lines["BR_STATUS"] > 0
    if not is_on.any():
        return network
    if switch is False:
        return network.noting("The DC lines are left out, as the case switches them off.")
    costs, notices = _costs(case, len(is_on))
    _check(lines, is_on)
    line = {name: column[is_on] for name, column in lines.items()}
    loss_mw, kept = line["LOSS0"], 1 - line["LOSS1"]
    # A negative limit holds at the to end.
    band_mw = np.array([line["PMIN"], line["PMAX"]])
    links = Links(
        bus=np.array([line["F_BUS"], line["T_BUS"]], dtype=np.int64),
        p_mw=np.array([-line["PF"], kept * line["PF"] - loss_mw]),
        q_mvar=np.array([line["QF"], line["QT"]]),
        vm_setpoint_pu=np.array([line["VF"], line["VT"]]),
        q_min_mvar=np.array([line["QMINF"], line["QMINT"]]),
        q_max_mvar=np.array([line["QMAXF"], line["QMAXT"]]),
        cost=np.array([objects(list(map(mirrored, costs)))[is_on], objects([FREE] * is_on.sum())]),
        q_cost=np.full((2, is_on.sum()), None),
        sent_mw=np.where(band_mw < 0, (band_mw + loss_mw) / kept, band_mw),
        loss_mw=loss_mw,
        loss_share=line["LOSS1"],
        # So a case whose lines are all idle keeps the flow of a plain runpf.
        holds_voltage=(line["PF"] != 0) | bool(switch),
    )
    if not switch:
        notices.append(
            f"DC lines are in use, as after MATPOWER's toggle_dcline: {is_on.sum()} in service."
        )
    return with_links(network, links).noting(*notices)


def _switch(case: Mapping[str, Any]) -> bool | None:
    """Return what toggle_dcline has left in the case, if it was called."""
    value: Any = case
    for key in ("userfcn", "status", "dcline"):
        value = value.get(key) if isinstance(value, Mapping) else None
    state = None if value is None else real_matrix(value)
    return None if state is None else bool(state.any())


def _costs(case: Mapping[str, Any], count: int) -> tuple[list[Cost], list[str]]:
    matrix = real_matrix(case.get("dclinecost", []))
    if matrix is not None and not matrix.size:
        return [FREE] * count, []
    if matrix is None or len(matrix) != count:
        return [None] * count, ["dclinecost is not used: it needs one row for each row of dcline."]
    return decode_costs(matrix, "dclinecost")


def _check(lines: Columns, is_on: np.ndarray) -> None:
    sound = np.isfinite(lines["LOSS0"]) & (abs(lines["LOSS1"]) < 1)
    if (bad := is_on & ~sound).any():
        raise InputError(
            f"The losses cannot be used in dcline row {listing(np.flatnonzero(bad) + 1, 8)}. "
            "Give LOSS0 in MW, and LOSS1 as a share below 1, such as 0.01."
        )


def dc_line_columns(network: Network) -> tuple[Columns, list[Cost]]:
    """Return the columns of dcline, and each line's cost by the MW that it takes."""
    units, lines = network.units, network.dc_lines
    rows = np.array([[line.sender, line.receiver] for line in lines]).T
    sender, receiver = map(units.select, np.searchsorted(units.row, rows))
    loss_mw, share = np.array([[line.loss_mw, line.loss_share] for line in lines]).T
    band_mw = -np.array([sender.p_max_mw, sender.p_min_mw])
    arriving_mw = (1 - share) * band_mw - loss_mw
    band_mw = np.where((band_mw < 0) & (arriving_mw < 0), arriving_mw, band_mw)
    live = network.energised().dc_lines
    columns = {
        "BR_STATUS": np.array([line in live for line in lines]),
        "LOSS0": loss_mw,
        "LOSS1": share,
    }
    columns |= {"PF": -sender.p_mw, "PT": receiver.p_mw, "PMIN": band_mw[0], "PMAX": band_mw[1]}
    for end, terminal in (("F", sender), ("T", receiver)):
        columns |= {
            f"{end}_BUS": terminal.bus,
            f"Q{end}": terminal.q_mvar,
            f"V{end}": terminal.vm_setpoint_pu,
            f"QMIN{end}": terminal.q_min_mvar,
            f"QMAX{end}": terminal.q_max_mvar,
        }
    return columns, list(map(mirrored, sender.cost))
