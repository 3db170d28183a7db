"""Laying a network out for the kernels."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import (
    branch_admittances,
    branch_ends,
    bus_admittances,
    shunt_admittances,
)
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.kernels.structures import (
    Admittances,
    Controls,
    Grid,
    Indices,
    Model,
    Pattern,
)
from mogwo.powerflow.roles import (
    reactive_shares,
    reference_buses,
    regulated_buses,
    scheduled_injection,
    slack_units,
)
from mogwo.powerflow.symbolic import analyse, indices, positions, row_of
from mogwo.support.arrays import Floats, Ints, summed_by

STIFFEST_FOR_SINGLE = 1e5


def build_model(network: Network, columns: Columns) -> tuple[Ints, Model]:
    """Return each bus's place in the kernel's order, and the model of an energised network."""
    f, t = branch_ends(network)
    place, pattern = analyse(len(network.buses), f, t)
    order = np.argsort(place)
    f, t, taps = place[f], place[t], columns.tap_branches
    buses, units, slacks = network.buses, network.units, slack_units(network)
    unit_bus = buses.index_of(units.bus)
    q_mvar = units.q_mvar.copy()
    q_mvar[columns.reactive_units] = 0
    network = replace(network, units=replace(units, q_mvar=q_mvar))
    load = buses.gross_load_mva[order] / network.base_mva

    ratio = network.branches.ratio.copy()
    ratio[taps] = 1.0
    branch_y = branch_admittances(network.branches, ratio)
    constant_y = branch_y.copy()
    constant_y[taps, :3] = 0
    shunt_y = shunt_admittances(network)[order]
    shunts = place[columns.shunt_buses]
    y, slots = _with_slots(
        pattern,
        _strength(f, t, np.abs(branch_y[:, 1]), place[reference_buses(network)], len(buses)),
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
        reactive_unit=indices(columns.reactive_units),
        scaled_load=load if columns.scales_load else load[:0],
    )
    grid = Grid(
        float(network.base_mva),
        regulated_buses(network)[order],
        np.isin(order, reference_buses(network)),
        scheduled_injection(network, np.append(columns.power_units, slacks))[order],
        shunt_y.real.copy(),
        indices(f),
        indices(t),
        branch_y,
        _numbered(taps, len(f)),
        indices(place[unit_bus]),
        units.p_mw / network.base_mva,
        _numbered(columns.power_units, len(units)),
        _numbered(slacks, len(units)),
        *reactive_shares(network),
    )
    # The more a factorisation costs beside a step, the longer old factors pay.
    dearness = pattern.block_products / len(pattern.column)
    far, near = min(0.1 * dearness**2, 0.35), min(0.006 * dearness**2, 0.075)
    return place, Model(pattern, y, controls, grid, far, near)


def _strength(f: Ints, t: Ints, y: Floats, references: Ints, n_buses: int) -> Floats:
    """Rounding spoils a step by about ε |y| Z, with Z the impedance from a branch to a reference.

    The next step mends that, so single precision serves unless a branch is nearly a short.
    """
    ends = f.astype(np.int32), t.astype(np.int32)  # older scipy takes no longer indices here
    impedances = csr_array((1 / y, ends), shape=(n_buses, n_buses))
    z = dijkstra(impedances, directed=False, indices=references, min_only=True)
    stiffness = (y * np.maximum(z[f], z[t])).max(initial=0.0)
    strength = summed_by(np.append(f, t), np.tile(y, 2), n_buses)
    return strength.astype(np.float32 if stiffness < STIFFEST_FOR_SINGLE else np.float64)


def _numbered(chosen: Ints, size: int) -> Indices:
    """Number the chosen positions from 1, and leave 0 at the others."""
    numbers = np.zeros(size, dtype=np.uint32)
    numbers[chosen] = 1 + np.arange(len(chosen))
    return numbers


def _with_slots(
    pattern: Pattern, strength: Floats, matrix: csr_array, rows: Ints, columns: Ints
) -> tuple[Admittances, Ints]:
    """Give a slot to each of the named entries; return Y and those slots."""
    start, column = indices(matrix.indptr), indices(matrix.indices)
    entries = positions(start, column, rows, columns)
    slot_entry = indices(np.concatenate([[0], np.unique(entries)]))
    slot = _numbered(np.unique(entries), len(column))
    block = indices(positions(pattern.start, pattern.column, row_of(start), matrix.indices))
    y = Admittances(start, column, matrix.data, slot, slot_entry, block, strength)
    return y, slot[entries].astype(np.int64)
