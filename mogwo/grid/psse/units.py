"""A file's machines and two-terminal DC lines."""

import numpy as np

from mogwo.grid.costs import FREE
from mogwo.grid.findings import naming
from mogwo.grid.network import Buses, BusKind, Network, Units, objects
from mogwo.grid.psse.branches import Record
from mogwo.grid.terminals import Links, with_links
from mogwo.support.arrays import Floats

# PSS/E's WMOD: a renewable machine's Q is within its limits, within a power factor, or at one.
_WITHIN_POWER_FACTOR, _AT_POWER_FACTOR = 2, 3


def _column(records: list[Record], key: str) -> Floats:
    return np.array([record.get(key) for record in records], dtype=float)


def machines(case: Record, buses: Buses, has_p_limits: bool) -> tuple[Units, list[str]]:
    found, notices = case["generators"], []
    bus = np.array([machine["bus"] for machine in found], dtype=np.int64)
    at = buses.index_of(bus)
    p_mw, q_mvar = _column(found, "pg"), _column(found, "qg")
    p_band = np.array([_column(found, "pmin"), _column(found, "pmax")])
    q_band = np.array([_column(found, "qmin"), _column(found, "qmax")])
    regulates = np.isin(buses.kind[at], [BusKind.REGULATED, BusKind.REFERENCE])

    mode, q_per_p = _renewable_modes(case)
    is_unstated = regulates & (mode == 0) & ~q_band.any(axis=0)
    q_band = np.where(is_unstated, [[-np.inf], [np.inf]], q_band)
    is_wedged, is_tied = mode == _WITHIN_POWER_FACTOR, mode == _AT_POWER_FACTOR
    reach_mvar = abs(q_per_p * p_band).max(axis=0)
    q_band = np.where(is_wedged | is_tied, [-reach_mvar, reach_mvar], q_band)
    if not has_p_limits:  # what stands at a load bus is no plant to dispatch
        p_band = np.where(regulates, [np.minimum(p_mw, 0), np.full(len(found), np.inf)], p_mw)
        q_band = np.where(regulates, q_band, q_mvar)
        notices.append(
            "The format has no limits of P or of voltage. Units may give any P from 0 up, and "
            "voltages may lie from 0.9 to 1.1 p.u.; a problem file can set others."
        )
    # As in PSS/E, a machine with no range of Q gives that Q. A reference holds its voltage.
    is_fixed = (q_band[0] == q_band[1]) & regulates
    holds = regulates & (~(is_fixed | is_tied) | (buses.kind[at] == BusKind.REFERENCE))
    is_remote = holds & (np.nan_to_num(target := _column(found, "regulated_bus")) > 0)
    is_remote &= target != bus
    units = Units(
        row=np.arange(len(found)),
        bus=bus,
        in_service=_column(found, "in_service") > 0,
        p_mw=p_mw,
        q_mvar=np.select([is_tied, is_fixed], [q_per_p * p_mw, q_band[0]], q_mvar),
        vm_setpoint_pu=np.where(is_remote, buses.vm_pu[at], _column(found, "vg")),
        p_min_mw=p_band[0],
        p_max_mw=p_band[1],
        q_min_mvar=q_band[0],
        q_max_mvar=q_band[1],
        base_mva=_column(found, "mbase"),
        cost=objects([None] * len(found)),
        fuel=objects([""] * len(found)),
        holds_voltage=holds,
        q_per_p=np.where(is_tied, q_per_p, np.nan),
        q_floor_mvar=np.where(is_wedged, 0, -np.inf),
        q_floor_slope=np.where(is_wedged, -abs(q_per_p), 0),
        q_ceiling_mvar=np.where(is_wedged, 0, np.inf),
        q_ceiling_slope=np.where(is_wedged, abs(q_per_p), 0),
    )
    for chosen, text in (
        (is_unstated, "Q limits that are both 0 are taken as not given, and so as none, at {}."),
        (is_remote, "In place of a remote bus, its own is held at the file's voltage by {}."),
        (buses.kind[at] == BusKind.LOAD, "At a load bus, P and Q are injected as given by {}."),
    ):
        if (chosen := chosen & units.in_service).any():
            notices.append(text.format(naming(units, chosen)))
    return units, notices


def _renewable_modes(case: Record) -> tuple[Floats, Floats]:
    """Return each machine's WMOD, and the Q / P of its WPF."""
    metadata = (case.get("detailed_connectivity") or {}).get("component_metadata", [])
    by_uid = {
        item["component"]["local_id"]: item.get("properties", {})
        for item in metadata
        if item["component"]["component_type"] == "generator"
    }
    extras = [by_uid.get(machine.get("uid"), {}) for machine in case["generators"]]
    factor = np.nan_to_num(_column(extras, "psse_wpf"), nan=1).clip(-1, 1)
    factor[factor == 0] = 1
    return np.nan_to_num(_column(extras, "psse_wmod")), np.sqrt(1 - factor**2) / factor


def with_dc_lines(network: Network, case: Record) -> Network:
    lines = [line for line in case["hvdc"] if line["in_service"]]
    if not lines:
        return network
    sent_mw, received_mw = _column(lines, "pf"), _column(lines, "pt")
    zeros = np.zeros((2, len(lines)))
    links = Links(
        bus=np.array([_column(lines, "from"), _column(lines, "to")], dtype=np.int64),
        p_mw=np.array([-sent_mw, received_mw]),
        q_mvar=zeros,
        vm_setpoint_pu=zeros + 1,
        q_min_mvar=zeros,
        q_max_mvar=zeros,
        cost=np.full(zeros.shape, FREE),
        q_cost=np.full(zeros.shape, None),
        sent_mw=zeros + sent_mw,
        loss_mw=sent_mw - received_mw,
        loss_share=zeros[0],
        holds_voltage=np.zeros(len(lines), dtype=bool),
    )
    return with_links(network, links).noting(
        f"Two-terminal DC lines carry their scheduled power: {len(lines)} in service. The "
        "reactive power that their converters draw is ignored."
    )
