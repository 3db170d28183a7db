"""Voltages from which Newton-Raphson can start."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.roles import (
    bus_setpoints,
    islands,
    reference_buses,
    regulated_buses,
    scheduled_injection,
)
from mogwo.support.arrays import Bools, Complexes, Floats


def candidate_starts(network: Network) -> Iterator[Complexes]:
    """The case's own voltages, then a smooth profile with DC angles, then a flat start.

    Equal angles across a phase shifter can lead to a false solution, so they are not tried first.
    """
    buses = network.buses
    own_vm = np.where(buses.vm_pu > 0, buses.vm_pu, 1.0)
    if np.ptp(buses.va_deg) or not network.branches.shift_deg.any():
        yield at_setpoints(network, own_vm * np.exp(1j * np.radians(buses.va_deg)))
    yield dc_start(network)
    yield flat_start(network)


def at_setpoints(network: Network, voltage: Complexes) -> Complexes:
    """Give the regulated buses their magnitudes."""
    scale = np.where(regulated_buses(network), bus_setpoints(network) / abs(voltage), 1)
    return voltage * scale


def flat_start(network: Network) -> Complexes:
    """The references have their own angles, and the other buses that of their island's first."""
    references, island = reference_buses(network), islands(network)
    own_angle, island_angle = np.radians(network.buses.va_deg), np.zeros(len(island))
    island_angle[island[references[::-1]]] = own_angle[references[::-1]]
    angle = island_angle[island]
    angle[references] = own_angle[references]
    return at_setpoints(network, np.exp(1j * angle))


def dc_start(network: Network, loading: float = 1.0) -> Complexes:
    """Angles from the DC power flow, and magnitudes that the set-points and ratios imply."""
    buses, branches = network.buses, network.branches
    power = scheduled_injection(network, np.zeros(0, dtype=np.int64)).real * loading
    # The surplus of generation stands for the losses, which arise all over an island.
    island = islands(network)
    for number in range(island.max() + 1):
        power[island == number] -= power[island == number].mean()
    is_reference = np.isin(np.arange(len(buses)), reference_buses(network))
    shift, own_angle = np.radians(branches.shift_deg), np.radians(buses.va_deg)
    angle = _potentials(network, shift, power, is_reference, own_angle)
    log_setpoint = np.log(bus_setpoints(network))
    log_vm = _potentials(
        network, np.log(branches.ratio), 0 * power, regulated_buses(network), log_setpoint
    )
    return np.exp(log_vm + 1j * angle)


def _potentials(
    network: Network, jump: Floats, inflow: Floats, is_given: Bools, given: Floats
) -> Floats:
    """Solve for u where each branch carries (u_f − u_t − jump) / |z| and the buses balance."""
    f, t = branch_ends(network)
    branch = np.arange(len(f))
    incidence = coo_array(
        (np.repeat([1.0, -1.0], len(f)), (np.tile(branch, 2), np.concatenate([f, t]))),
        shape=(len(f), len(given)),
    ).tocsc()
    weight = 1 / np.hypot(network.branches.r_pu, network.branches.x_pu)
    potential = np.where(is_given, given, 0.0)
    free = incidence[:, np.flatnonzero(~is_given)]
    if free.shape[1]:
        right_side = inflow[~is_given] + free.T @ (weight * (jump - incidence @ potential))
        potential[~is_given] = spsolve((free.T @ diags_array(weight) @ free).tocsc(), right_side)
    return potential
