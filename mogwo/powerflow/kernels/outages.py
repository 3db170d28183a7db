"""Outages as lanes: each lane has its own row of settings, start, and elements that are out."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from mogwo.powerflow.kernels.algebra import spread_complex
from mogwo.powerflow.kernels.flows import Outputs, summarise, write_lane
from mogwo.powerflow.kernels.lanes import WIDTH, load, store
from mogwo.powerflow.kernels.newton import Effort, iterate
from mogwo.powerflow.kernels.readings import Watch, read_curves, read_grid, read_units
from mogwo.powerflow.kernels.structures import Indices, Lists, Model, items
from mogwo.powerflow.kernels.tile import Tile, apply_settings
from mogwo.support.arrays import Complexes, Floats
from mogwo.support.compiling import compiled, step

SLOTS_A_BRANCH = 4 * WIDTH  # that a tile needs for each branch of the largest outage
TABLE, ROW, OUTAGE, RESULT = range(4)  # the columns of a job: where to find each


class Changes(NamedTuple):
    branches: Lists
    last_holders: Lists  # units whose buses are left with none to hold their voltage
    unjudged: Lists  # places among the watched quantities
    sharers: Lists  # the units that share a bus's Q anew
    q_offset: Floats  # for each item of `sharers`
    q_share: Floats


@step
def _entry(model: Model, branch: int, end: int) -> int:
    """Where the branch's term ff, ft, tf or tt stands in the admittance matrix."""
    f, t = model.grid.branch_from[branch], model.grid.branch_to[branch]
    entry, column = int(model.y.start[t if end // 2 else f]), t if end % 2 else f
    while model.y.column[entry] != column:
        entry += 1
    return entry


@step
def _open_branch(model: Model, tile: Tile, branch: int, lane: int, free_slot: int) -> int:
    """Take the branch's terms out of one lane, in slots of their own. Return the next free slot."""
    inverse = tile.inverse_ratio[model.grid.branch_tap[branch], lane]
    factors = inverse * inverse, inverse, inverse, 1.0
    for end in range(4):
        entry = _entry(model, branch, end)
        if not tile.slot[entry]:
            tile.slot[entry] = free_slot
            store(tile.y, free_slot, spread_complex(model.y.value[entry]))
            free_slot += 1
        tile.y[tile.slot[entry], 0, lane] -= model.grid.branch_y[branch, end].real * factors[end]
        tile.y[tile.slot[entry], 1, lane] -= model.grid.branch_y[branch, end].imag * factors[end]
    return free_slot


@step
def _restore(model: Model, changes: Changes, tile: Tile, outage: int, lane: int) -> None:
    for branch in items(changes.branches, outage):
        for end in range(4):
            entry = _entry(model, branch, end)
            tile.slot[entry] = model.y.slot[entry]
    for unit in items(changes.last_holders, outage):
        tile.holds[model.grid.unit_bus[unit], lane] = 1.0


@step
def _read_settings(tables: Floats, job: Indices, tile: Tile, lane: int) -> None:
    table, row = job[TABLE], job[ROW]
    for column in range(uint64(len(tile.settings))):
        tile.settings[column, lane] = tables[table, column, row]


@step
def _read_start(start: Complexes, place: Indices, tile: Tile, lane: int) -> None:
    for bus in range(uint64(len(place))):
        tile.intact_voltage[place[bus], 0, lane] = start[bus].real
        tile.intact_voltage[place[bus], 1, lane] = start[bus].imag


@step
def _share_anew(
    model: Model, watch: Watch, changes: Changes, tile: Tile, outage: int, lane: int
) -> None:
    for k in range(changes.sharers.start[outage], changes.sharers.start[outage + 1]):
        unit = changes.sharers.item[k]
        bus = model.grid.unit_bus[unit]
        generated = tile.power[bus, 1, lane] - tile.scheduled[bus, 1, lane]
        q = changes.q_offset[k] + changes.q_share[k] * generated
        tile.watched[len(watch.slacks) + unit, lane] = q


@compiled
def solve_outages(
    model: Model,
    watch: Watch,
    place: Indices,
    tile: Tile,
    rows: tuple[int, int],
    changes: Changes,
    jobs: Indices,
    tables: Floats,
    starts: Complexes,
    factors: Floats,
    effort: Effort,
    out: Outputs,
) -> None:
    """Do `jobs[rows[0]:rows[1]]`, with settings by (table, column, row) and a start for each row.

    A lane reads only what its last job did not leave it. Spare lanes get a NaN, which freezes them.
    """
    for first in range(rows[0], rows[1], WIDTH):
        own = jobs[first : min(first + WIDTH, rows[1])]
        for lane in range(WIDTH):
            job, last = own[min(lane, len(own) - 1)], jobs[max(first + lane - WIDTH, 0)]
            is_new = first == rows[0] or job[ROW] != last[ROW]
            if is_new:
                _read_start(starts[job[ROW]], place, tile, uint64(lane))
            if is_new or job[TABLE] != last[TABLE]:
                _read_settings(tables, job, tile, uint64(lane))
        for bus in range(uint64(len(place))):
            store(tile.voltage, bus, load(tile.intact_voltage, bus))
        apply_settings(model, tile)
        free_slot = len(model.y.slot_entry)
        for lane in range(len(own)):
            for branch in items(changes.branches, own[lane, OUTAGE]):
                free_slot = _open_branch(model, tile, branch, lane, free_slot)
            for unit in items(changes.last_holders, own[lane, OUTAGE]):
                tile.holds[model.grid.unit_bus[unit], lane] = 0.0
        for lane in range(len(own), WIDTH):
            tile.voltage[0, 0, lane] = np.nan
        course = iterate(model, factors, tile, effort)
        read_units(model, watch, tile)
        for lane in range(len(own)):
            _share_anew(model, watch, changes, tile, own[lane, OUTAGE], lane)
        read_curves(model, watch, tile)
        read_grid(model, watch, tile)
        for lane in range(len(own)):
            for unjudged in items(changes.unjudged, own[lane, OUTAGE]):
                tile.watched[unjudged, lane] = np.nan
        summarise(model, watch, tile, course)
        for lane in range(len(own)):
            write_lane(tile, lane, place, out, own[lane, RESULT])
            _restore(model, changes, tile, own[lane, OUTAGE], lane)
