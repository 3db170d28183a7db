"""What each outage changes in its lane, worked out once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.engine import Watched
from mogwo.powerflow.kernels.outages import Changes
from mogwo.powerflow.outages import Outage, slacks_after
from mogwo.powerflow.roles import reactive_shares, regulating_units
from mogwo.powerflow.symbolic import packed


def changes_of(network: Network, watched: Watched, outages: Sequence[Outage]) -> Changes:
    units, regulating, first = network.units, regulating_units(network), watched.family_start
    places = defaultdict(list)
    for kind, elements, start in (
        ("unit", np.append(np.arange(len(units)), watched.curve_units), first[1]),
        ("branch", watched.branches, first[3]),
        ("branch", watched.angle_branches, first[4]),
    ):
        for place, element in enumerate(elements.tolist(), start):
            places[kind, element].append(place)

    last_holders: list[list[int]] = []
    sharers: list[list[int]] = []
    unjudged, shares = [], [np.zeros((2, 0))]
    for outage in outages:
        keys = [("branch", i) for i in outage.branches] + [("unit", i) for i in outage.units]
        unjudged.append([place for key in keys for place in places[key]])
        last_holders.append([])
        sharers.append([])
        if outage.units:
            is_out = np.isin(np.arange(len(units)), outage.units)
            unjudged[-1] += np.flatnonzero(is_out[slacks_after(network, outage)]).tolist()
            lost, left = regulating & is_out, regulating & ~is_out
            last_holders[-1] += np.flatnonzero(lost & ~np.isin(units.bus, units.bus[left])).tolist()
            sharers[-1] += np.flatnonzero(left & np.isin(units.bus, units.bus[lost])).tolist()
            after = replace(network, units=replace(units, holds_voltage=left))
            shares.append(np.array(reactive_shares(after))[:, sharers[-1]])
    branches = packed([outage.branches for outage in outages])
    q_offset, q_share = np.ascontiguousarray(np.hstack(shares))
    return Changes(
        branches, packed(last_holders), packed(unjudged), packed(sharers), q_offset, q_share
    )
