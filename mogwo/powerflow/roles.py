"""Which buses hold their angle or their voltage, and what the others inject."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mogwo.grid.network import BusKind, Network
from mogwo.powerflow.admittance import branch_ends
from mogwo.support.arrays import Bools, Complexes, Floats, Ints, complex_of, summed_by

UNLIMITED_Q_MVAR = 1e5  # stands in for an infinite limit when units share a bus's Q


def regulated_buses(network: Network) -> Bools:
    """The buses that hold their voltage: those of a regulating kind with a unit that can."""
    buses, units = network.buses, network.units
    return (buses.kind != BusKind.LOAD) & np.isin(buses.number, units.bus[units.holds_voltage])


def regulating_units(network: Network) -> Bools:
    """The units whose Q follows from the voltage that they hold."""
    buses, units = network.buses, network.units
    return units.holds_voltage & (buses.kind[buses.index_of(units.bus)] != BusKind.LOAD)


def reference_buses(network: Network) -> Ints:
    """The buses that hold their angle too, in the network's order."""
    return np.flatnonzero((network.buses.kind == BusKind.REFERENCE) & regulated_buses(network))


def slack_units(network: Network) -> Ints:
    """At each reference bus, the first unit that holds the voltage takes up the balance."""
    units, numbers = network.units, network.buses.number[reference_buses(network)]
    firsts = [np.argmax((units.bus == number) & units.holds_voltage) for number in numbers]
    return np.array(firsts, dtype=np.int64)


def islands(network: Network) -> Ints:
    """Each bus's island, numbered from 0."""
    ends, size = branch_ends(network), len(network.buses)
    links = coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def bus_setpoints(network: Network) -> Floats:
    """Each bus's voltage set-point, or 1. As in MATPOWER, the last unit that holds it decides."""
    vm_pu, units = np.ones(len(network.buses)), network.units
    holds = units.holds_voltage
    vm_pu[network.buses.index_of(units.bus[holds])] = units.vm_setpoint_pu[holds]
    return vm_pu


def scheduled_injection(network: Network, unscheduled_units: Ints) -> Complexes:
    """Each bus's injection in per unit, without the P of some units and any regulating Q."""
    p_mw = network.units.p_mw.copy()
    p_mw[unscheduled_units] = 0
    q_mvar = np.where(regulating_units(network), 0, network.units.q_mvar)
    injection = -complex_of(network.buses.load_mw, network.buses.load_mvar)
    np.add.at(injection, network.buses.index_of(network.units.bus), p_mw + 1j * q_mvar)
    return injection / network.base_mva


def reactive_shares(network: Network) -> tuple[Floats, Floats]:
    """Put the units that regulate a bus at the same fraction of their ranges.

    Q = Qmin + (Q_bus − Σ Qmin) · range / Σ range, in equal shares where no unit has a range.
    Return the offset in per unit and the share, for Q = offset + share · Q_bus.
    """
    units, regulating = network.units, regulating_units(network)
    unit_bus = network.buses.index_of(units.bus)

    def bus_total(values: Floats) -> Floats:
        return summed_by(unit_bus, values * regulating)[unit_bus]

    lower, upper = np.clip(
        [units.q_min_mvar, units.q_max_mvar], -UNLIMITED_Q_MVAR, UNLIMITED_Q_MVAR
    )
    span = np.maximum(upper - lower, 0)
    span = np.where(bus_total(span) > 0, span, 1.0)
    share = np.divide(span, bus_total(span), out=np.zeros(len(units)), where=regulating)
    offset = np.where(regulating, lower - share * bus_total(lower), units.q_mvar)
    return offset / network.base_mva, share
