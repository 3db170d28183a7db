"""The compiled entry point: rows of settings in, rows of results out, a tile at a time."""

from typing import NamedTuple

from numba import uint64

from mogwo.powerflow.kernels.lanes import WIDTH, Lanes, load, store
from mogwo.powerflow.kernels.newton import Effort, iterate
from mogwo.powerflow.kernels.readings import (
    N_FAMILIES,
    Watch,
    branch_loss,
    family_excess,
    read_curves,
    read_grid,
    read_units,
    solve_open_circuit,
)
from mogwo.powerflow.kernels.structures import Indices, Model
from mogwo.powerflow.kernels.tile import Tile, apply_settings, read_rows, start_at
from mogwo.support.arrays import Complexes, Floats
from mogwo.support.compiling import compiled, step

# The columns of a row's summary. Three groups have a column for each family of limits, and the
# last has one for each slack.
MISMATCH, ITERATIONS, FRAGILITY, LOSS, LARGEST_EXCESS = range(5)
TOTAL_EXCESS = LARGEST_EXCESS + N_FAMILIES
SQUARED_EXCESS = TOTAL_EXCESS + N_FAMILIES
SLACK_POWER = SQUARED_EXCESS + N_FAMILIES


class Outputs(NamedTuple):
    """A row for each row of settings. An output without rows is not wanted."""

    summary: Floats
    watched: Floats
    voltage: Complexes  # in the network's order of buses
    open_circuit_voltage: Complexes


@step
def _write_voltages(pairs: Floats, lane: int, place: Indices, row: Complexes) -> None:
    for bus in range(uint64(len(place))):
        row[bus] = complex(pairs[place[bus], 0, lane], pairs[place[bus], 1, lane])


@step
def write_lane(tile: Tile, lane: int, place: Indices, out: Outputs, row: int) -> None:
    for column in range(uint64(len(tile.summary))):
        out.summary[uint64(row), column] = tile.summary[column, uint64(lane)]
    for column in range(uint64(len(tile.watched) if len(out.watched) else 0)):
        out.watched[uint64(row), column] = tile.watched[column, uint64(lane)]
    if len(out.voltage):
        _write_voltages(tile.voltage, uint64(lane), place, out.voltage[row])


@step
def summarise(model: Model, watch: Watch, tile: Tile, course: tuple[Lanes, Lanes, Lanes]) -> None:
    """Sum up what `iterate` returned, and the watched quantities once they are read."""
    store(tile.summary, MISMATCH, course[0])
    store(tile.summary, ITERATIONS, course[1])
    store(tile.summary, FRAGILITY, course[2])
    store(tile.summary, LOSS, branch_loss(model, tile))
    for slack in range(len(watch.slacks)):
        store(tile.summary, SLACK_POWER + slack, load(tile.watched, slack))
    for family in range(N_FAMILIES):
        largest, total, squares = family_excess(watch, tile, family)
        store(tile.summary, LARGEST_EXCESS + family, largest)
        store(tile.summary, TOTAL_EXCESS + family, total)
        store(tile.summary, SQUARED_EXCESS + family, squares)


@compiled
def solve_rows(
    model: Model,
    watch: Watch,
    place: Indices,
    tile: Tile,
    rows: tuple[int, int],
    start: Complexes,
    factors: Floats,
    effort: Effort,
    settings: Floats,
    out: Outputs,
) -> None:
    """Solve the power flows of `settings[rows[0]:rows[1]]`, each from the voltages `start`."""
    for first_row in range(rows[0], rows[1], WIDTH):
        read_rows(settings, first_row, tile.settings)
        start_at(start, tile)
        apply_settings(model, tile)
        course = iterate(model, factors, tile, effort)
        read_units(model, watch, tile)
        read_curves(model, watch, tile)
        read_grid(model, watch, tile)
        summarise(model, watch, tile, course)
        if len(out.open_circuit_voltage):
            solve_open_circuit(model, tile)
        for lane in range(min(WIDTH, rows[1] - first_row)):
            write_lane(tile, lane, place, out, first_row + lane)
            if len(out.open_circuit_voltage):
                row = out.open_circuit_voltage[first_row + lane]
                _write_voltages(tile.open_circuit_voltage, uint64(lane), place, row)
