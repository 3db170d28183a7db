"""The states of a network that a program holds, as arrays with a row a state."""

from typing import NamedTuple

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.outages import Outage, slacks_after, with_slacks
from mogwo.powerflow.roles import (
    reactive_shares,
    reference_buses,
    regulated_buses,
    regulating_units,
    slack_units,
)
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.network.watch import Watch


class Contingency(NamedTuple):
    period: int
    outage: int  # its place among those of the system's security


class Cover(NamedTuple):
    """What a program holds. Marks say which of the limits that the kernel watches it has too."""

    intact: Bools | bool
    contingencies: dict[Contingency, Bools]  # in the order of their coming


class Roles(NamedTuple):
    branch_is_live: Bools
    unit_is_live: Bools
    is_slack: Bools
    regulates: Bools  # by unit
    q_offset: Floats  # a regulating unit's Q is offset + share × its bus's
    q_share: Floats
    holds_voltage: Bools  # by bus
    is_reference: Bools


class Bands(NamedTuple):
    """Lower and upper limits in per unit, infinite where there are none."""

    q: Floats  # by unit
    curve: Floats
    voltage: Floats  # by bus
    flow: Floats  # by branch
    angle: Floats


class States:
    """First the intact network in each period, then the contingencies."""

    def __init__(self, system: NetworkSystem, cover: Cover) -> None:
        count, security, (intact, held) = system.periods.count, system.security, cover
        self.contingencies = list(held)
        self.outages, names = list[Outage](), list(system.periods.names)
        bands = [_bands(system.watch, intact)] * count
        if security is not None:
            self.outages = [security.outages[c.outage] for c in held]
            names = [*(name or "intact" for name in names), *(security.state(*c) for c in held)]
            bands += [_bands(security.watch, marks) for marks in held.values()]
        self.period: Ints = np.array([*range(count), *(c.period for c in held)])
        self.is_intact = (np.arange(len(self.period)) < count)[:, None]
        self.names = np.array(names, dtype=object)[:, None]

        roles = [_roles(system.network, Outage())] * count
        roles += [_roles(system.network, outage) for outage in self.outages]
        self.roles = Roles(*map(np.array, zip(*roles, strict=True)))
        self.bands = Bands(*(np.stack(each, axis=1) for each in zip(*bands, strict=True)))

    def __len__(self) -> int:
        return len(self.period)


def _roles(network: Network, outage: Outage) -> Roles:
    after = with_slacks(network, slacks_after(network, outage), outage.units)
    buses, units = np.arange(len(network.buses)), np.arange(len(network.units))
    return Roles(
        ~np.isin(np.arange(len(network.branches)), outage.branches),
        ~np.isin(units, outage.units),
        np.isin(units, slack_units(after)),
        regulating_units(after),
        *reactive_shares(after),
        regulated_buses(after),
        np.isin(buses, reference_buses(after)),
    )


def _bands(watch: Watch, marks: Bools | bool) -> Bands:
    watched, network, unlimited = watch.watched, watch.network, [[-np.inf], [np.inf]]
    limits = np.where(marks, [watched.lower, watched.upper], unlimited)
    _, reactive, voltage, flow, angle = np.split(limits, watched.family_start[1:-1], axis=1)
    by_bus, by_branch = (np.tile(unlimited, len(x)) for x in (network.buses, network.branches))
    by_bus[:, watched.buses], by_branch[:, watched.branches] = voltage, flow
    q, curve = np.split(reactive, [len(network.units)], axis=1)
    return Bands(q, curve, by_bus, by_branch, angle)
