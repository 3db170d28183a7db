"""A tile: the working memory of WIDTH power flows, and how rows of settings enter it."""

from typing import NamedTuple

from numba import int64, uint64

from mogwo.powerflow.kernels.algebra import magnitude, scaled, spread_complex
from mogwo.powerflow.kernels.lanes import WIDTH, Lanes, Pair, load, spread, store, tile_array
from mogwo.powerflow.kernels.structures import Admittances, Indices, Model
from mogwo.support.arrays import Complexes, Floats
from mogwo.support.compiling import step


class Tile(NamedTuple):
    settings: Floats
    inverse_ratio: Floats  # 1, then one for each tap control
    slot: Indices  # of each entry of the admittance matrix, or 0 where all lanes have the same
    y: Floats  # the slots
    holds: Floats  # 1 where a regulated bus holds its voltage, and 0 where it has let go
    scheduled: Floats  # S that each bus should inject
    voltage: Floats
    power: Floats  # S that each bus does inject
    factors: Floats  # the blocks of the Jacobian, and then of its factors
    solution: Floats
    watched: Floats  # the quantities that have limits
    summary: Floats
    intact_voltage: Floats  # where outages start
    # For the voltages without load, which are not iterated and so need double precision:
    open_circuit_factors: Floats
    open_circuit_voltage: Floats


def new_tile(
    model: Model, n_columns: int, n_watched: int, n_summary: int, spare_slots: int
) -> Tile:
    n_buses, controls = len(model.grid.injection), model.controls
    n_blocks, precision = len(model.pattern.column), model.y.strength.dtype
    tile = Tile(
        settings=tile_array(n_columns),
        inverse_ratio=tile_array(1 + len(controls.tap_branch)),
        slot=model.y.slot.copy(),
        y=tile_array(len(model.y.slot_entry) + spare_slots, 2),
        holds=tile_array(n_buses),
        scheduled=tile_array(n_buses, 2),
        voltage=tile_array(n_buses, 2),
        power=tile_array(n_buses, 2),
        factors=tile_array(n_blocks, 2, 2, dtype=precision),
        solution=tile_array(n_buses, 2, dtype=precision),
        watched=tile_array(n_watched),
        summary=tile_array(n_summary),
        intact_voltage=tile_array(n_buses, 2),
        open_circuit_factors=tile_array(n_blocks, 2, 2),
        open_circuit_voltage=tile_array(n_buses, 2),
    )
    tile.holds[:] = 1.0
    return tile


@step
def admittance(y: Admittances, tile: Tile, entry: int) -> Pair:
    slot = tile.slot[entry]
    return load(tile.y, slot) if slot else spread_complex(y.value[entry])


@step
def _add_to_slot(slots: Floats, slot: int, y: complex, factor: Lanes) -> None:
    g, b = load(slots, slot)
    store(slots, slot, (g + y.real * factor, b + y.imag * factor))


@step
def read_rows(rows: Floats, first_row: int, lanes: Floats) -> None:
    """Turn rows into lanes. Spare lanes repeat the last row, so that they cost no iterations."""
    for lane in range(uint64(WIDTH)):
        row = uint64(min(first_row + int64(lane), len(rows) - 1))
        for column in range(uint64(len(lanes))):
            lanes[column, lane] = rows[row, column]


@step
def start_at(start: Complexes, tile: Tile) -> None:
    for bus in range(len(start)):
        store(tile.voltage, bus, spread_complex(start[bus]))


@step
def apply_settings(model: Model, tile: Tile) -> None:
    """Set the tile's injections and admittances, and scale its voltages to their set-points."""
    y, controls, grid = model.y, model.controls, model.grid
    per_unit = 1.0 / grid.base_mva
    for bus in range(len(grid.injection)):
        store(tile.scheduled, bus, spread_complex(grid.injection[bus]))
    for slot in range(len(y.slot_entry)):
        store(tile.y, slot, spread_complex(y.value[y.slot_entry[slot]]))
    store(tile.inverse_ratio, 0, spread(1.0))

    column = 0
    for bus in controls.power_bus:
        p, q = load(tile.scheduled, bus)
        store(tile.scheduled, bus, (p + load(tile.settings, column) * per_unit, q))
        column += 1
    for bus in controls.voltage_bus:
        v = load(tile.voltage, bus)
        store(tile.voltage, bus, scaled(v, load(tile.settings, column) / magnitude(v)))
        column += 1
    for tap in range(len(controls.tap_branch)):
        # y_ff ∝ 1/ratio², y_ft and y_tf ∝ 1/ratio
        inverse = 1.0 / load(tile.settings, column)
        store(tile.inverse_ratio, 1 + tap, inverse)
        for end in range(3):
            branch_y = grid.branch_y[controls.tap_branch[tap], end]
            factor = inverse if end else inverse * inverse
            _add_to_slot(tile.y, controls.tap_slots[tap, end], branch_y, factor)
        column += 1
    for slot in controls.shunt_slot:
        _add_to_slot(tile.y, slot, 1j * per_unit, load(tile.settings, column))
        column += 1
    for unit in controls.reactive_unit:
        p, q = load(tile.scheduled, grid.unit_bus[unit])
        store(tile.scheduled, grid.unit_bus[unit], (p, q + load(tile.settings, column) * per_unit))
        column += 1
    for bus in range(len(controls.scaled_load)):
        relief, (p, q) = 1.0 - load(tile.settings, column), load(tile.scheduled, bus)
        own = controls.scaled_load[bus]
        store(tile.scheduled, bus, (p + own.real * relief, q + own.imag * relief))
