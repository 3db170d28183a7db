"""What an outage does to a network: who takes up the lost power, and whether all stay supplied."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from mogwo.grid.network import BusKind, Network, UnitRole
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.roles import (
    bus_setpoints,
    islands,
    reference_buses,
    regulating_units,
    slack_units,
)
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.support.compiling import compiled

UNLIMITED_P_MW = 1e9  # stands in for an infinite p_max when units share a loss


class Outage(NamedTuple):
    """The elements that go out at once, as positions in the energised network."""

    branches: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    firm_mw: tuple[float, ...] = ()  # what each unit can give in every period, if not its p_max


def slacks_after(network: Network, outage: Outage) -> Ints:
    """Return the unit that stands in for each of `slack_units`; one that nobody replaces stays.

    The next unit that holds the bus's voltage replaces a lost slack. Without one, and without
    another reference in the island, the bus of the island's largest unit that holds a voltage
    becomes the reference, and as always its first such unit is the slack.
    """
    units, slacks = network.units, slack_units(network)
    if not set(slacks.tolist()) & set(outage.units):
        return slacks
    able = regulating_units(network) & ~_marked(outage.units, len(units))
    island = _unit_islands(_without_branches(network, outage))
    for k, slack in enumerate(slacks.tolist()):
        if (beside := able & (units.bus == units.bus[slack])).any():
            slacks[k] = beside.argmax()
    for k, slack in enumerate(slacks.tolist()):
        near = able & (island == island[slack])
        if near.any() and not near[slacks].any():
            largest = np.where(near, outage.firm_mw or units.p_max_mw, -np.inf).argmax()
            slacks[k] = (able & (units.bus == units.bus[largest])).argmax()
    return slacks


def with_slacks(network: Network, slacks: Ints, lost: Sequence[int]) -> Network:
    """Return the network with these slacks, in which the lost units hold no voltage.

    Each new reference takes its angle from the network's own voltages.
    """
    buses, units = network.buses, network.units
    unit_bus = buses.index_of(units.bus)
    holds = units.holds_voltage & ~_marked(lost, len(units))
    kind = np.where(buses.kind == BusKind.REFERENCE, BusKind.REGULATED, buses.kind)
    kind[unit_bus[slacks[holds[slacks]]]] = BusKind.REFERENCE
    setpoints = np.where(holds, bus_setpoints(network)[unit_bus], units.vm_setpoint_pu)
    return replace(
        network,
        buses=replace(buses, kind=kind),
        units=replace(units, holds_voltage=holds, vm_setpoint_pu=setpoints),
    )


def under_outage(network: Network, outage: Outage, p_mw: Floats | None = None) -> Network:
    """Return the energised network without the outage's elements, and with its new slacks.

    `p_mw` are all units' outputs after the outage, as from `take_up`, if not the network's own.
    """
    changed = with_slacks(network, slacks_after(network, outage), outage.units)
    units = changed.units if p_mw is None else replace(changed.units, p_mw=p_mw)
    remaining = units.select(~_marked(outage.units, len(units)))
    return replace(_without_branches(changed, outage), units=remaining)


class TakeUp:
    """How the other generators of its island take up a lost unit's output, for some outages.

    P′ = clip(P + λ · share), where a generator's share is its p_max, and λ keeps the island's
    total. A slack is not clipped. It also gets what nobody takes, and the change in losses.
    """

    def __init__(self, network: Network, outages: Sequence[Outage]) -> None:
        units = network.units
        self.island = _unit_islands(network)
        self._by_island = [np.flatnonzero(self.island == k) for k in np.unique(self.island)]
        self._range_mw = units.p_min_mw, units.p_max_mw
        # A row for each outage, a column for each unit:
        self.is_out = np.zeros((len(outages), len(units)), dtype=bool)
        self.is_slack = np.zeros_like(self.is_out)
        for k, outage in enumerate(outages):
            self.is_out[k, list(outage.units)] = True
            self.is_slack[k, slacks_after(network, outage)] = True
        share = np.clip(units.p_max_mw, 0, UNLIMITED_P_MW) * (units.role == UnitRole.GENERATOR)
        self.share_mw = share * ~self.is_out

    def outputs_mw(
        self, which: Ints, p_mw: Floats, range_mw: tuple[Floats, Floats] | None = None
    ) -> Floats:
        """Return the outputs by (outage of `which`, row, unit), from those by (row, unit)."""
        by_unit = np.empty((3, *p_mw.shape[::-1]))  # rows lie side by side, for vector instructions
        before, lower, upper = by_unit.transpose(0, 2, 1)
        before[:], (lower[:], upper[:]) = p_mw, range_mw or self._range_mw
        after = np.empty((len(which), *by_unit.shape[1:]))
        roles = self.is_out[which], self.is_slack[which], self.share_mw[which]
        for units in self._by_island:
            _fill(units, *roles, *by_unit, after)
        return after.transpose(0, 2, 1)


def take_up(
    network: Network, outage: Outage, p_mw: Floats, range_mw: tuple[Floats, Floats] | None = None
) -> Floats:
    """Return all units' outputs after an outage, from those before it, the slacks' included.

    `p_mw`, and the limits `range_mw` in place of the units' own, may have many rows.
    """
    rows = np.atleast_2d(np.asarray(p_mw, dtype=float))
    after = TakeUp(network, [outage]).outputs_mw(np.array([0]), rows, range_mw)
    return after.reshape(np.shape(p_mw))


@compiled
def _fill(
    units: Ints,
    is_out: Bools,
    is_slack: Bools,
    share: Floats,
    p_mw: Floats,
    lower: Floats,
    upper: Floats,
    after: Floats,
) -> None:
    """Give one island's `units` min(λ · share, room) more, with the λ that makes up the loss."""
    rows, room = range(p_mw.shape[1]), np.empty_like(p_mw)
    lost, level, left, open_share = np.empty((4, len(rows)))
    for k in range(len(after)):
        lost[:] = level[:] = 0.0
        for i in units[is_out[k][units]]:
            lost += p_mw[i]
        for i in units:
            least = np.inf if is_slack[k, i] else 0.0
            for row in rows:
                up, down = upper[i, row] - p_mw[i, row], p_mw[i, row] - lower[i, row]
                room[i, row] = max(up if lost[row] > 0 else down, least)
        has_risen = True
        while has_risen:  # λ rises as units fill, until no further one does
            left[:], open_share[:], has_risen = np.abs(lost), 0.0, False
            for i in units:
                own = share[k, i]
                for row in rows:
                    is_full = level[row] * own > room[i, row]
                    left[row] -= room[i, row] if is_full else 0.0
                    open_share[row] += 0.0 if is_full else own
            for row in rows:
                if open_share[row] > 0 and left[row] / open_share[row] > level[row]:
                    level[row], has_risen = left[row] / open_share[row], True
        for i in units:
            own, stays = share[k, i], not is_out[k, i]
            for row in rows:
                added = np.copysign(min(level[row] * own, room[i, row]), lost[row])
                after[k, i, row] = p_mw[i, row] + added if stays else 0.0


def splits_grid(network: Network, outages: Sequence[Outage]) -> Bools:
    """Which outages leave a bus without a path to a slack."""
    bridges, slacks = _bridges(network), set(slack_units(network).tolist())

    def splits(outage: Outage) -> bool:
        if len(outage.branches) <= 1 and not slacks & set(outage.units):
            return bool(outage.branches and bridges[outage.branches[0]])
        left = under_outage(network, outage)
        island = islands(left)
        return not np.isin(island, island[reference_buses(left)]).all()

    return np.array([splits(outage) for outage in outages], dtype=bool)


def _bridges(network: Network) -> Bools:
    """Tarjan's test, with all references as one bus: no other branch leaves a bridge's subtree."""
    size, references = len(network.buses), reference_buses(network)
    merged = np.arange(size)
    merged[references] = references[0]
    f, t = merged[np.array(branch_ends(network))]
    links = coo_array((np.ones(len(f)), (f, t)), shape=(size, size))
    order, parent = depth_first_order(links.tocsr(), references[0], directed=False)
    rank = np.zeros(size, dtype=np.int64)
    rank[order] = np.arange(len(order))
    below, above = np.where(rank[f] > rank[t], [f, t], [t, f])
    leaving = np.bincount(below, minlength=size) - np.bincount(above, minlength=size)
    for bus in order[:0:-1]:
        leaving[parent[bus]] += leaving[bus]
    return np.asarray((parent[below] == above) & (leaving[below] == 1))


def _marked(positions: Sequence[int], size: int) -> Bools:
    marks = np.zeros(size, dtype=bool)
    marks[list(positions)] = True
    return marks


def _without_branches(network: Network, outage: Outage) -> Network:
    branches = network.branches
    return replace(network, branches=branches.select(~_marked(outage.branches, len(branches))))


def _unit_islands(network: Network) -> Ints:
    return islands(network)[network.buses.index_of(network.units.bus)]
