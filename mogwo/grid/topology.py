"""Islands, their reference buses, and branches so short that they join their ends."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mogwo.grid.findings import naming
from mogwo.grid.network import Branches, Buses, BusKind, Network, UnitRole
from mogwo.support.arrays import Bools, Ints

# Below this impedance, rounding in the voltages alone outweighs the power flow's tolerance.
LEAST_IMPEDANCE_PU = 1e-7


def settle_topology(network: Network) -> Network:
    """Give each island a reference or leave it out, with a notice of each choice."""
    network = _isolate_dead_islands(_note_stranded_elements(network))
    return _note_references(_lengthen_jumpers(_choose_references(network)))


def islands(buses: Buses, branches: Branches) -> Ints:
    """Return each bus's island, numbered from 0."""
    ends = buses.index_of(branches.from_bus), buses.index_of(branches.to_bus)
    graph = coo_array((np.ones(len(branches)), ends), shape=(len(buses),) * 2)
    return connected_components(graph, directed=False)[1]


def _can_balance(live: Network) -> Bools:
    """The buses with a unit that could be a slack. A load is one only where the case says so."""
    buses, units = live.buses, live.units
    is_reference = buses.kind[buses.index_of(units.bus)] == BusKind.REFERENCE
    able = units.holds_voltage & ((units.role != UnitRole.LOAD) | is_reference)
    return np.isin(buses.number, units.bus[able])


def _has_load(buses: Buses) -> Bools:
    return (buses.load_mw != 0) | (buses.load_mvar != 0)


def _unsupplied(network: Network, buses: Buses, chosen: Bools) -> list[str]:
    units, notices = network.units, []
    if (loaded := chosen & _has_load(buses)).any():
        notices.append(
            f"A load of {buses.load_mw[loaded].sum():.6g} MW has no supply, and is left out: "
            f"{naming(buses, loaded, buses.load_mw, unit=' MW')}."
        )
    if (idle := units.in_service & np.isin(units.bus, buses.number[chosen])).any():
        notices.append(f"Cut off from the grid, and left out: {naming(units, idle)}.")
    return notices


def _note_stranded_elements(network: Network) -> Network:
    buses = network.buses
    return network.noting(*_unsupplied(network, buses, buses.kind == BusKind.ISOLATED))


def _isolate_dead_islands(network: Network) -> Network:
    live = network.energised()
    buses, island, able = live.buses, islands(live.buses, live.branches), _can_balance(live)
    dead = ~np.isin(island, island[able])
    if not dead.any() or not able.any():
        return network
    notices = _unsupplied(network, buses, dead)
    active = _has_load(buses) | np.isin(buses.number, live.units.bus)
    if (bare := ~np.isin(island, island[active])).any():
        notices.append(f"Left out, having no path to any load or unit: {naming(buses, bare)}.")
    return _with_kinds(network, buses.number[dead], BusKind.ISOLATED).noting(*notices)


def _choose_references(network: Network) -> Network:
    live = network.energised()
    buses, units = live.buses, live.units
    island, able = islands(buses, live.branches), _can_balance(live)
    if not able.any():
        return network
    is_marked = buses.kind == BusKind.REFERENCE
    idle, lacking = is_marked & ~able, able & ~np.isin(island, island[is_marked & able])
    # As in MATPOWER, the first regulated bus that has a unit; a DC terminal only for want of one.
    has_plant = np.isin(buses.number, units.bus[units.role != UnitRole.DC_TERMINAL])
    ranked = np.lexsort([-buses.kind, ~has_plant])
    ranked = ranked[lacking[ranked]]
    chosen = np.isin(np.arange(len(buses)), ranked[np.unique(island[ranked], return_index=True)[1]])
    moved = chosen & np.isin(island, island[idle])
    notices = []
    if idle.any():
        instead = f"{naming(buses, moved)} is the reference" if moved.any() else "it is a load bus"
        notices.append(
            f"No unit is in service at the reference {naming(buses, idle)}, so {instead}."
        )
    if (added := chosen & ~moved).any():
        whole = "An island" if island.any() else "The case"
        notices.append(f"{whole} has no reference bus, so {naming(buses, added)} is taken as one.")
    network = _with_kinds(network, buses.number[idle], BusKind.LOAD)
    return _with_kinds(network, buses.number[chosen], BusKind.REFERENCE).noting(*notices)


def _lengthen_jumpers(network: Network) -> Network:
    """Raise tiny impedances, and let one bus hold the voltage for those that they join."""
    branches, units, live = network.branches, network.units, network.energised()
    size_pu = np.hypot(branches.r_pu, branches.x_pu)
    # PSS/E has branches of no impedance. Elsewhere that is a slip, and is refused.
    is_meant = (size_pu > 0) | (network.source_format == "psse")
    short = np.isin(branches.row, live.branches.row) & is_meant & (size_pu < LEAST_IMPEDANCE_PU)
    if not short.any():
        return network
    notices = [
        f"The impedance is near zero at {naming(branches, short, size_pu, unit=' p.u.')}. "
        f"A reactance of {LEAST_IMPEDANCE_PU:g} p.u. is taken."
    ]
    buses = live.buses
    group = islands(buses, branches.select(short))
    holding = np.flatnonzero(_can_balance(live) & (buses.kind != BusKind.LOAD))
    holding = holding[np.argsort(-buses.kind[holding], kind="stable")]
    others = np.delete(holding, np.unique(group[holding], return_index=True)[1])
    if (relieved := np.isin(units.bus, buses.number[others]) & units.holds_voltage).any():
        notices.append(f"Across it another unit holds the voltage for {naming(units, relieved)}.")
    network = replace(
        _with_kinds(network, buses.number[others], BusKind.LOAD),
        branches=replace(branches, x_pu=np.where(short, LEAST_IMPEDANCE_PU, branches.x_pu)),
        units=replace(units, holds_voltage=units.holds_voltage & ~relieved),
    )
    return network.noting(*notices)


def _note_references(network: Network) -> Network:
    live = network.energised()
    buses, island = live.buses, islands(live.buses, live.branches)
    reference, notices = buses.kind == BusKind.REFERENCE, []
    if len(buses) and island.any() and reference.any():
        notices.append(
            f"The grid is {island.max() + 1} islands, each balanced on its own. "
            f"The references are {naming(buses, reference)}."
        )
    keeping = reference & buses.keeps_angle
    if (shared := keeping & (np.bincount(island, keeping)[island] > 1)).any():
        notices.append(
            f"References in one island each keep their angle, which settles how they share the "
            f"load: {naming(buses, shared)}. To free a unit's P, make its bus a regulated one."
        )
    return network.noting(*notices)


def _with_kinds(network: Network, numbers: Ints, kind: BusKind) -> Network:
    buses = network.buses
    kinds = np.where(np.isin(buses.number, numbers), kind.value, buses.kind)
    return replace(network, buses=replace(buses, kind=kinds))
