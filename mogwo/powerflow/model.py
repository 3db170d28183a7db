"""A network laid out for the kernel: per unit, with the buses in the order of elimination."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mogwo.grid.network import BusKind, Network
from mogwo.powerflow.admittance import (
    branch_admittances,
    branch_ends,
    bus_admittances,
    shunt_admittances,
)
from mogwo.powerflow.symbolic import Indices, Pattern, analyse, indices
from mogwo.support.arrays import Bools, Complexes, Floats, Ints, complex_of, summed_by

UNLIMITED_Q_MVAR = 1e5  # stands in for an infinite limit when units share a bus's Q


def _nothing() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Columns:
    """The elements whose settings vary by row, as positions in the energised network.

    A row of settings holds the four groups in this order.
    """

    power_units: Ints = field(default_factory=_nothing)  # MW
    voltage_buses: Ints = field(default_factory=_nothing)  # p.u.
    tap_branches: Ints = field(default_factory=_nothing)  # ratio
    shunt_buses: Ints = field(default_factory=_nothing)  # MVAr at 1 p.u., beside the fixed shunt

    @property
    def count(self) -> int:
        groups = self.power_units, self.voltage_buses, self.tap_branches, self.shunt_buses
        return sum(map(len, groups))

    def split(self, settings: Floats) -> list[Floats]:
        """Cut settings into the four groups, along the last axis."""
        sizes = [len(self.power_units), len(self.voltage_buses), len(self.tap_branches)]
        return np.split(settings, np.cumsum(sizes), axis=-1)

    def own_settings(self, network: Network) -> Floats:
        """Return the row of settings that leaves the network as it is."""
        p_mw, vm_pu = (
            network.units.p_mw[self.power_units],
            bus_setpoints(network)[self.voltage_buses],
        )
        ratio = network.branches.ratio[self.tap_branches]
        return np.concatenate([p_mw, vm_pu, ratio, np.zeros(len(self.shunt_buses))])

    def applied_to(self, network: Network, settings: Floats) -> Network:
        """Return the network with one row of settings as its own set-points."""
        buses, units, branches = network.buses, network.units, network.branches
        p_mw, ratio = units.p_mw.copy(), branches.ratio.copy()
        vm_pu, added_mvar = bus_setpoints(network), np.zeros(len(buses))
        (
            p_mw[self.power_units],
            vm_pu[self.voltage_buses],
            ratio[self.tap_branches],
            added_mvar[self.shunt_buses],
        ) = self.split(settings)
        is_transformer = branches.is_transformer | (ratio != 1)
        return replace(
            network,
            buses=replace(buses, shunt_mvar=buses.shunt_mvar + added_mvar),
            units=replace(units, p_mw=p_mw, vm_setpoint_pu=vm_pu[buses.index_of(units.bus)]),
            branches=replace(branches, ratio=ratio, is_transformer=is_transformer),
        )


class Admittances(NamedTuple):
    """Y by rows. Entries that a tap or a compensator changes live in a slot of the tile."""

    start: Indices
    column: Indices
    value: Complexes  # without the terms that vary
    slot: Indices  # 0 where the entry is the same for all rows
    slot_entry: Indices


class Controls(NamedTuple):
    power_bus: Indices
    voltage_bus: Indices
    tap_branch: Indices
    tap_slots: Indices  # the slots of the ff, ft and tf entries
    shunt_slot: Indices


class Grid(NamedTuple):
    base_mva: float
    regulated: Bools  # PV buses and the reference
    injection: Complexes  # without the P of the slack and of the controlled units
    shunt_g: Floats
    branch_from: Indices
    branch_to: Indices
    branch_y: Complexes  # at ratio 1 where the tap is a control
    branch_tap: Indices  # 1 + its place among the tap controls, or 0
    unit_bus: Indices
    unit_q_offset: Floats  # Q of a unit = offset + share × (Q injected at its bus − Q scheduled)
    unit_q_share: Floats


class Model(NamedTuple):
    pattern: Pattern
    y: Admittances
    controls: Controls
    grid: Grid


def reference_bus(network: Network) -> int:
    return int(np.flatnonzero(network.buses.kind == BusKind.REFERENCE)[0])


def slack_unit(network: Network) -> int:
    """The first unit at the reference bus takes up the balance."""
    number = network.buses.number[reference_bus(network)]
    return int(np.flatnonzero(network.units.bus == number)[0])


def regulated_buses(network: Network) -> Bools:
    """The buses that hold their voltage: those of a regulating kind that have a unit."""
    buses = network.buses
    return (buses.kind != BusKind.LOAD) & np.isin(buses.number, network.units.bus)


def bus_setpoints(network: Network) -> Floats:
    """Each bus's voltage set-point, or 1. As in MATPOWER, the last unit at a bus decides."""
    vm_pu = np.ones(len(network.buses))
    vm_pu[network.buses.index_of(network.units.bus)] = network.units.vm_setpoint_pu
    return vm_pu


def scheduled_injection(network: Network, unscheduled_units: Ints) -> Complexes:
    """Each bus's injection in per unit, without the P of some units and any regulating Q."""
    unit_bus = network.buses.index_of(network.units.bus)
    p_mw = network.units.p_mw.copy()
    p_mw[unscheduled_units] = 0
    q_mvar = np.where(regulated_buses(network)[unit_bus], 0, network.units.q_mvar)
    injection = -complex_of(network.buses.load_mw, network.buses.load_mvar)
    np.add.at(injection, unit_bus, p_mw + 1j * q_mvar)
    return injection / network.base_mva


def build_model(network: Network, columns: Columns) -> tuple[Ints, Model]:
    """Return each bus's place in the kernel's order, and the model of an energised network."""
    f, t = branch_ends(network)
    place, pattern = analyse(len(network.buses), f, t, reference_bus(network))
    order = np.argsort(place)
    f, t, taps = place[f], place[t], columns.tap_branches
    unit_bus = network.buses.index_of(network.units.bus)

    ratio = network.branches.ratio.copy()
    ratio[taps] = 1.0
    branch_y = branch_admittances(network.branches, ratio)
    constant_y = branch_y.copy()
    constant_y[taps, :3] = 0
    shunt_y = shunt_admittances(network)[order]
    shunts = place[columns.shunt_buses]
    y, slots = _with_slots(
        bus_admittances(f, t, constant_y, shunt_y),
        rows=np.concatenate([f[taps], f[taps], t[taps], shunts]),
        columns=np.concatenate([f[taps], t[taps], f[taps], shunts]),
    )
    controls = Controls(
        power_bus=indices(place[unit_bus[columns.power_units]]),
        voltage_bus=indices(place[columns.voltage_buses]),
        tap_branch=indices(taps),
        tap_slots=indices(slots[: 3 * len(taps)].reshape(3, -1).T),
        shunt_slot=indices(slots[3 * len(taps) :]),
    )
    branch_tap = np.zeros(len(f), dtype=np.uint32)
    branch_tap[taps] = 1 + np.arange(len(taps))
    grid = Grid(
        float(network.base_mva),
        regulated_buses(network)[order],
        scheduled_injection(network, np.append(columns.power_units, slack_unit(network)))[order],
        shunt_y.real.copy(),
        indices(f),
        indices(t),
        branch_y,
        branch_tap,
        indices(place[unit_bus]),
        *_reactive_shares(network, unit_bus),
    )
    return place, Model(pattern, y, controls, grid)


def _with_slots(matrix: csr_array, rows: Ints, columns: Ints) -> tuple[Admittances, Ints]:
    """Give a slot to each of the named entries; return Y and those slots."""
    size = matrix.shape[0]
    keys = np.repeat(np.arange(size), np.diff(matrix.indptr)) * size + matrix.indices
    entries = np.searchsorted(keys, rows * size + columns)
    slot_entry = np.concatenate([[0], np.unique(entries)])
    slot = np.zeros(len(keys), dtype=np.int64)
    slot[slot_entry[1:]] = np.arange(1, len(slot_entry))
    start, column = indices(matrix.indptr), indices(matrix.indices)
    return Admittances(start, column, matrix.data, indices(slot), indices(slot_entry)), slot[
        entries
    ]


def _reactive_shares(network: Network, unit_bus: Ints) -> tuple[Floats, Floats]:
    """Put all units of a bus at the same fraction of their ranges.

    Q = Qmin + (Q_bus − Σ Qmin) · range / Σ range, in equal shares where no unit has a range.
    """
    units = network.units

    def bus_total(values: Floats) -> Floats:
        return summed_by(unit_bus, values)[unit_bus]

    lower, upper = np.clip(
        [units.q_min_mvar, units.q_max_mvar], -UNLIMITED_Q_MVAR, UNLIMITED_Q_MVAR
    )
    span = np.maximum(upper - lower, 0)
    span = np.where(bus_total(span) > 0, span, 1.0)
    regulating = regulated_buses(network)[unit_bus]
    share = np.where(regulating, span / bus_total(span), 0)
    offset = np.where(regulating, lower - share * bus_total(lower), units.q_mvar)
    return offset / network.base_mva, share
