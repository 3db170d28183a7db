"""The compiled entry point: rows of settings in, rows of results out, a tile at a time."""

from typing import NamedTuple

from numba import uint64

from mogwo.powerflow.lanes import WIDTH, load, store
from mogwo.powerflow.model import Model
from mogwo.powerflow.newton import StartFactors, eliminate_row, iterate, mismatch
from mogwo.powerflow.readings import (
    N_FAMILIES,
    Watch,
    branch_loss,
    family_excess,
    read_watched,
    solve_open_circuit,
)
from mogwo.powerflow.symbolic import Indices
from mogwo.powerflow.tile import Tile, apply_settings, read_rows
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
def _write_rows(lanes: Floats, rows: Floats, first_row: int) -> None:
    for lane in range(min(WIDTH, len(rows) - first_row)):
        for column in range(len(lanes)):
            rows[first_row + lane, column] = lanes[column, lane]


@step
def _write_voltages(pairs: Floats, place: Indices, rows: Complexes, first_row: int) -> None:
    for lane in range(uint64(min(WIDTH, len(rows) - first_row))):
        row = rows[uint64(first_row) + lane]
        for bus in range(uint64(len(place))):
            row[bus] = complex(pairs[place[bus], 0, lane], pairs[place[bus], 1, lane])


@step
def _summarise(model: Model, watch: Watch, tile: Tile) -> None:
    store(tile.summary, LOSS, branch_loss(model, tile))
    read_watched(model, watch, tile)
    for slack in range(len(tile.summary) - SLACK_POWER):
        store(tile.summary, SLACK_POWER + slack, load(tile.watched, slack))
    for family in range(N_FAMILIES):
        largest, total, squares = family_excess(watch, tile, family)
        store(tile.summary, LARGEST_EXCESS + family, largest)
        store(tile.summary, TOTAL_EXCESS + family, total)
        store(tile.summary, SQUARED_EXCESS + family, squares)


@compiled
def factorise_at(
    model: Model,
    start: Complexes,
    settings: Floats,
    tile: Tile,
    lower: Floats,
    inverse_pivot: Floats,
) -> None:
    """Factorise the Jacobian at one row of settings, into two tile arrays and `tile.upper`."""
    pattern = model.pattern
    read_rows(settings, 0, tile)
    apply_settings(model, start, tile)
    mismatch(model, tile)
    for bus in range(len(inverse_pivot)):
        store(inverse_pivot, bus, eliminate_row(model, tile, bus))
        for entry in range(pattern.lower_start[bus], pattern.lower_start[bus + 1]):
            store(lower, entry, load(tile.row, pattern.lower_column[entry]))


@compiled
def solve_rows(
    model: Model,
    watch: Watch,
    place: Indices,
    start: Complexes,
    factors: StartFactors,
    tolerance: float,
    settings: Floats,
    rows: tuple[int, int],
    tile: Tile,
    out: Outputs,
) -> None:
    """Solve the power flows of `settings[rows[0]:rows[1]]`, each from the voltages `start`."""
    for first_row in range(rows[0], rows[1], WIDTH):
        read_rows(settings, first_row, tile)
        apply_settings(model, start, tile)
        least, iterations, fragility = iterate(model, factors, tile, tolerance)
        store(tile.summary, MISMATCH, least)
        store(tile.summary, ITERATIONS, iterations)
        store(tile.summary, FRAGILITY, fragility)
        _summarise(model, watch, tile)
        _write_rows(tile.summary, out.summary, first_row)
        _write_rows(tile.watched, out.watched, first_row)
        if len(out.voltage):
            _write_voltages(tile.voltage, place, out.voltage, first_row)
        if len(out.open_circuit_voltage):
            solve_open_circuit(model, tile)
            _write_voltages(tile.solution, place, out.open_circuit_voltage, first_row)
