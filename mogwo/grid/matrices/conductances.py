"""Iron losses and other shunt conductances of branches, which MATPOWER's format lacks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mogwo.grid.findings import naming
from mogwo.grid.matrices.fields import ASYMMETRIES, IRON_LOSSES
from mogwo.grid.matrices.form import real_matrix
from mogwo.grid.network import Network
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError

ROUNDING_PU = 1e-10


def as_shunts_mw(network: Network) -> Floats:
    """Return the conductances by bus. Half stands at each end, one half behind the ratio."""
    buses, live = network.buses, network.energised().branches
    live = live.select(live.g_pu != 0)
    shunt_mw, half_mw = np.zeros(len(buses)), network.base_mva * live.g_pu / 2
    np.add.at(shunt_mw, buses.index_of(live.from_bus), half_mw / live.ratio / live.ratio)
    np.add.at(shunt_mw, buses.index_of(live.to_bus), half_mw)
    return shunt_mw


def with_conductances(network: Network, case: Mapping[str, Any]) -> Network:
    """Take them from an export of pandapower, or from a case that was written here."""
    branches, buses = network.branches, network.buses
    for key in (key for key in ASYMMETRIES if key in case):
        if (bad := branches.in_service & (abs(_by_branch(network, case, key)) > ROUNDING_PU)).any():
            raise InputError(
                f"Branches that differ by direction or end ({key}) are not modelled: "
                f"{naming(branches, bad)}. Give both sides the same values."
            )
    if IRON_LOSSES in case:
        g_pu = _by_branch(network, case, IRON_LOSSES)
        network = replace(network, branches=replace(branches, g_pu=g_pu))
        with np.errstate(all="ignore"):  # faulty values are refused later
            own_mw = buses.shunt_mw - as_shunts_mw(network)
        own_mw[abs(own_mw) < 1e-12 * abs(buses.shunt_mw)] = 0
        return replace(network, buses=replace(buses, shunt_mw=own_mw))
    if "branch_g" in case:
        g_pu = _by_branch(network, case, "branch_g")
        return replace(network, branches=replace(branches, g_pu=g_pu))
    return network


def _by_branch(network: Network, case: Mapping[str, Any], key: str) -> Floats:
    matrix, count = real_matrix(case[key]), len(network.branches)
    values = np.empty(0) if matrix is None else matrix.ravel()
    # pandapower leaves idle branches out of the matrix, but not out of these fields.
    internal = case.get("internal")
    kept = real_matrix(internal.get("branch_is", [])) if isinstance(internal, Mapping) else None
    if len(values) != count and kept is not None and kept.size == len(values):
        values = values[kept.ravel() != 0]
    if len(values) != count:
        raise InputError(
            f"{key} must hold {count} numbers, one for each branch. Mend or remove it."
        )
    return values
