"""The admittances of branches and the bus admittance matrix."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from mogwo.grid.network import Branches, Network
from mogwo.support.arrays import Complexes, Floats, Ints, complex_of


def branch_admittances(branches: Branches, ratio: Floats) -> Complexes:
    """Return a row (y_ff, y_ft, y_tf, y_tt) a branch, where I_f = y_ff V_f + y_ft V_t.

    With series admittance y, shunt admittance c at each end and N = ratio · e^(j shift):
    y_ff = (y + c) / |N|², y_ft = −y / N*, y_tf = −y / N, y_tt = y + c.
    """
    y = 1 / (branches.r_pu + 1j * branches.x_pu)
    c = (branches.g_pu + 1j * branches.b_pu) / 2
    n = ratio * np.exp(1j * np.radians(branches.shift_deg))
    terms = np.broadcast_arrays((y + c) / ratio**2, -y / n.conj(), -y / n, y + c)
    return np.stack(terms, axis=-1).astype(np.complex128, copy=False)


def branch_ends(network: Network) -> tuple[Ints, Ints]:
    """Return the positions of the branches' from and to buses."""
    buses, branches = network.buses, network.branches
    return buses.index_of(branches.from_bus), buses.index_of(branches.to_bus)


def shunt_admittances(network: Network) -> Complexes:
    return complex_of(network.buses.shunt_mw, network.buses.shunt_mvar) / network.base_mva


def bus_admittances(f: Ints, t: Ints, branch_y: Complexes, shunt_y: Complexes) -> csr_array:
    """Return Y, with an entry on the whole diagonal and for every branch, even where it is 0."""
    bus = np.arange(len(shunt_y))
    rows, columns = np.concatenate([f, f, t, t, bus]), np.concatenate([f, t, f, t, bus])
    values = np.concatenate([branch_y.T.ravel(), shunt_y])
    return coo_array((values, (rows, columns)), shape=(len(bus), len(bus))).tocsr()


def admittance_matrix(network: Network) -> csr_array:
    branch_y = branch_admittances(network.branches, network.branches.ratio)
    return bus_admittances(*branch_ends(network), branch_y, shunt_admittances(network))


def branch_flows_mva(
    network: Network, voltage: Complexes, ratio: Floats | None = None
) -> tuple[Complexes, Complexes]:
    """Return the complex power that enters each branch at its from and at its to end.

    `voltage`, and `ratio` in place of the network's own, may have a row for each of many points.
    """
    f, t = branch_ends(network)
    y = branch_admittances(network.branches, network.branches.ratio if ratio is None else ratio)
    y_ff, y_ft, y_tf, y_tt = np.moveaxis(y, -1, 0)
    v_f, v_t = voltage[..., f], voltage[..., t]
    return (
        v_f * (y_ff * v_f + y_ft * v_t).conj() * network.base_mva,
        v_t * (y_tf * v_f + y_tt * v_t).conj() * network.base_mva,
    )
