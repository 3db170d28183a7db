"""DC lines as pairs of units, whatever the format that they come from."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mogwo.grid.network import BusKind, DcLine, Network, UnitRole, Units, objects
from mogwo.support.arrays import Bools, Floats, Ints

_TERMINAL_COLUMNS = (
    *("bus", "p_mw", "q_mvar", "vm_setpoint_pu"),
    *("q_min_mvar", "q_max_mvar", "cost", "q_cost"),
)


@dataclass(frozen=True, eq=False)
class Links:
    """A column a line. Fields that a unit has too hold a row of senders and one of receivers."""

    bus: Ints
    p_mw: Floats
    q_mvar: Floats
    vm_setpoint_pu: Floats
    q_min_mvar: Floats
    q_max_mvar: Floats
    cost: NDArray[np.object_]
    q_cost: NDArray[np.object_]
    sent_mw: Floats  # the least and the most that the sender takes from the grid
    loss_mw: Floats
    loss_share: Floats
    holds_voltage: Bools


def with_links(network: Network, links: Links) -> Network:
    """Append all senders, then all receivers. Their buses regulate, if the terminals do."""
    count, first = len(links.loss_mw), len(network.units)
    received_mw = (1 - links.loss_share) * links.sent_mw - links.loss_mw
    terminals = Units(
        row=first + np.arange(2 * count),
        in_service=np.ones(2 * count, dtype=bool),
        p_min_mw=np.concatenate([0 - links.sent_mw[1], received_mw[0]]),
        p_max_mw=np.concatenate([0 - links.sent_mw[0], received_mw[1]]),
        base_mva=np.full(2 * count, network.base_mva),
        fuel=objects([""] * 2 * count),
        role=np.full(2 * count, UnitRole.DC_TERMINAL.value),
        holds_voltage=np.tile(links.holds_voltage, 2),
        **{name: getattr(links, name).ravel() for name in _TERMINAL_COLUMNS},
    )
    lines = tuple(
        DcLine(first + i, first + count + i, float(links.loss_mw[i]), float(links.loss_share[i]))
        for i in range(count)
    )
    buses = network.buses
    is_held = np.isin(buses.number, terminals.bus[terminals.holds_voltage])
    kind = np.where(is_held & (buses.kind == BusKind.LOAD), BusKind.REGULATED, buses.kind)
    return replace(
        network,
        buses=replace(buses, kind=kind),
        units=network.units.joined(terminals),
        dc_lines=(*network.dc_lines, *lines),
    )
