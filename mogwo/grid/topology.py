"""Islands and the reference bus."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mogwo.grid.findings import MOST_ELEMENTS_NAMED, naming
from mogwo.grid.network import BusKind, Network
from mogwo.support.arrays import Ints


def settle_topology(network: Network) -> Network:
    """Make the choices that need no user, and add a notice of each."""
    return _move_idle_reference(_isolate_dead_islands(_note_stranded_elements(network)))


def connection_findings(live: Network) -> Iterator[str]:
    """Say what keeps an energised network from being one island with one supplied reference."""
    buses = live.buses
    reference = buses.kind == BusKind.REFERENCE
    if not len(live.units):
        yield "No unit is in service. Give at least one the status 1, at a bus that is not type 4."
        return
    if not reference.any():
        yield (
            "There is no reference bus. Give the type 3 to a bus with a large unit, "
            f"such as bus {live.units.bus[np.argmax(live.units.p_max_mw)]}."
        )
    if reference.sum() > 1:
        yield (
            f"There are {reference.sum()} reference buses: {naming(buses, reference)}. "
            "Keep one, and give the others the type 2."
        )
    island = _islands(live)
    sizes = np.bincount(island)
    main = island[reference][0] if reference.sum() == 1 else sizes.argmax()
    others = np.delete(np.arange(len(sizes)), main)
    anchor = buses.number[island == main][reference[island == main].argmax()]
    for other in others[:MOST_ELEMENTS_NAMED]:
        yield (
            f"An island has no path to bus {anchor}: {naming(buses, island == other)}. "
            "Connect it, give its buses the type 4, or make it a case of its own."
        )
    if len(others) > MOST_ELEMENTS_NAMED:
        yield f"There are {len(others) - MOST_ELEMENTS_NAMED} more such islands."


def _islands(live: Network) -> Ints:
    """Return each bus's island, numbered from 0."""
    ends = live.buses.index_of(live.branches.from_bus), live.buses.index_of(live.branches.to_bus)
    graph = coo_array((np.ones(len(live.branches)), ends), shape=(len(live.buses),) * 2)
    return connected_components(graph, directed=False)[1]


def _note_stranded_elements(network: Network) -> Network:
    buses, units = network.buses, network.units
    supplied = np.isin(buses.number, units.bus[units.in_service])
    stranded = (buses.kind == BusKind.ISOLATED) & ((buses.load_mw != 0) | supplied)
    if not stranded.any():
        return network
    notice = f"The load and units of isolated buses are left out: {naming(buses, stranded)}."
    return replace(network, notices=(*network.notices, notice))


def _isolate_dead_islands(network: Network) -> Network:
    live = network.energised()
    if not len(live.units):
        return network
    buses, island = live.buses, _islands(live)
    active = (buses.load_mw != 0) | (buses.load_mvar != 0) | np.isin(buses.number, live.units.bus)
    dead = ~np.isin(island, island[active])
    if not dead.any():
        return network
    notice = f"Left out, having no path to any load or unit: {naming(buses, dead)}."
    return _with_kinds(network, dict.fromkeys(buses.number[dead], BusKind.ISOLATED), notice)


def _move_idle_reference(network: Network) -> Network:
    live = network.energised()
    buses = live.buses
    reference = buses.kind == BusKind.REFERENCE
    supplied = np.isin(buses.number, live.units.bus)
    idle = reference & ~supplied
    if not idle.any() or not supplied.any():
        return network
    # As in MATPOWER: another reference bus, or else the first regulated bus that has a unit.
    chosen = buses.number[supplied][buses.kind[supplied].argmax()]
    notice = (
        f"No unit is in service at the reference {naming(buses, idle)}, "
        f"so bus {chosen} is the reference."
    )
    kinds = dict.fromkeys(buses.number[idle], BusKind.LOAD) | {chosen: BusKind.REFERENCE}
    return _with_kinds(network, kinds, notice)


def _with_kinds(network: Network, kind_by_bus: dict[int, BusKind], notice: str) -> Network:
    kind = network.buses.kind.copy()
    kind[network.buses.index_of(np.array(list(kind_by_bus)))] = list(kind_by_bus.values())
    buses = replace(network.buses, kind=kind)
    return replace(network, buses=buses, notices=(*network.notices, notice))
