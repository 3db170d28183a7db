"""What is read off a solved tile: unit outputs, flows, losses, the L-index, and their limits."""

from typing import NamedTuple

import numpy as np

from mogwo.powerflow.kernels.algebra import (
    angle,
    inverse,
    larger,
    magnitude,
    plus_product,
    scaled,
    spread_complex,
    squared_magnitude,
    times,
    times_conjugate,
)
from mogwo.powerflow.kernels.elimination import back_substitute, close_row, reduce_row, substitute
from mogwo.powerflow.kernels.lanes import Lanes, Pair, load, negative, spread, square_root, store
from mogwo.powerflow.kernels.structures import Indices, Model
from mogwo.powerflow.kernels.tile import Tile, admittance
from mogwo.support.arrays import Bools, Floats
from mogwo.support.compiling import step

N_FAMILIES = 5


class Watch(NamedTuple):
    """The quantities that have limits, in per unit and radians, family after family.

    The families are: each slack's P; each unit's Q, and then Q − slope · P of `curve_units`; the
    voltages of `buses`; the larger apparent power, or current, of the two ends of `branches`; and
    the differences of angle between `angle_buses`.
    """

    slacks: Indices
    curve_units: Indices
    curve_slopes: Floats
    buses: Indices
    branches: Indices
    rates_current: Bools  # for each branch of the network
    angle_buses: Indices  # shape (n, 2)
    family_start: Indices
    lower: Floats
    upper: Floats
    allowance: float  # an excess counts toward a family's sum from here on


@step
def slack_power(tile: Tile, reference: int) -> Lanes:
    return load(tile.power, reference)[0] - load(tile.scheduled, reference)[0]


@step
def unit_power(model: Model, tile: Tile, unit: int) -> Lanes:
    grid = model.grid
    if grid.unit_slack[unit]:
        return slack_power(tile, grid.unit_bus[unit])
    if grid.unit_column[unit]:
        return load(tile.settings, grid.unit_column[unit] - 1) * (1.0 / grid.base_mva)
    return spread(grid.unit_p[unit])


@step
def branch_loss(model: Model, tile: Tile) -> Lanes:
    """Σ (P_i − G_i V_i²): what the buses inject and their shunts do not consume."""
    total = spread(0.0)
    for bus in range(len(tile.power)):
        e, f = load(tile.voltage, bus)
        total += load(tile.power, bus)[0] - model.grid.shunt_g[bus] * (e * e + f * f)
    return total


@step
def unit_reactive_power(model: Model, tile: Tile, unit: int) -> Lanes:
    grid = model.grid
    bus = grid.unit_bus[unit]
    generated = load(tile.power, bus)[1] - load(tile.scheduled, bus)[1]
    return grid.unit_q_offset[unit] + grid.unit_q_share[unit] * generated


@step
def branch_powers(model: Model, tile: Tile, branch: int) -> tuple[Pair, Pair]:
    """S_f = U (y_ff U + y_ft V_t)* and S_t = V_t (y_tf U + y_tt V_t)*, with U = V_f / tap."""
    grid, y = model.grid, model.grid.branch_y
    inverse_tap = load(tile.inverse_ratio, grid.branch_tap[branch])
    u = scaled(load(tile.voltage, grid.branch_from[branch]), inverse_tap)
    v = load(tile.voltage, grid.branch_to[branch])
    i_f = plus_product(times(spread_complex(y[branch, 0]), u), spread_complex(y[branch, 1]), v)
    i_t = plus_product(times(spread_complex(y[branch, 2]), u), spread_complex(y[branch, 3]), v)
    return times_conjugate(u, i_f), times_conjugate(v, i_t)


@step
def read_units(model: Model, watch: Watch, tile: Tile) -> None:
    grid, controls = model.grid, model.controls
    first_q = len(watch.slacks)
    for slack in range(first_q):
        store(tile.watched, slack, unit_power(model, tile, watch.slacks[slack]))
    for unit in range(len(grid.unit_bus)):
        store(tile.watched, first_q + unit, unit_reactive_power(model, tile, unit))
    column = len(tile.settings) - min(len(controls.scaled_load), 1) - len(controls.reactive_unit)
    for unit in controls.reactive_unit:
        store(tile.watched, first_q + unit, load(tile.settings, column) * (1.0 / grid.base_mva))
        column += 1


@step
def read_curves(model: Model, watch: Watch, tile: Tile) -> None:
    """This follows `read_units`."""
    first_q = len(watch.slacks)
    for curve in range(len(watch.curve_units)):
        unit = watch.curve_units[curve]
        tilt = watch.curve_slopes[curve] * unit_power(model, tile, unit)
        place = first_q + len(model.grid.unit_bus) + curve
        store(tile.watched, place, load(tile.watched, first_q + unit) - tilt)


@step
def read_grid(model: Model, watch: Watch, tile: Tile) -> None:
    place = int(watch.family_start[2])
    for bus in watch.buses:
        store(tile.watched, place, magnitude(load(tile.voltage, bus)))
        place += 1
    for branch in watch.branches:
        (p_f, q_f), (p_t, q_t) = branch_powers(model, tile, branch)
        at_from, at_to = p_f * p_f + q_f * q_f, p_t * p_t + q_t * q_t
        if watch.rates_current[branch]:  # |I| = |S| / |V|
            at_from = at_from / squared_magnitude(
                load(tile.voltage, model.grid.branch_from[branch])
            )
            at_to = at_to / squared_magnitude(load(tile.voltage, model.grid.branch_to[branch]))
        store(tile.watched, place, square_root(larger(at_from, at_to)))
        place += 1
    for pair in range(len(watch.angle_buses)):
        v_f = load(tile.voltage, watch.angle_buses[pair, 0])
        v_t = load(tile.voltage, watch.angle_buses[pair, 1])
        store(tile.watched, place, angle(times_conjugate(v_f, v_t)))
        place += 1


@step
def family_excess(watch: Watch, tile: Tile, family: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return the largest excess over a family's limits, the sum, and the sum of squares.

    A value of NaN is not judged.
    """
    largest, total, squares = spread(-np.inf), spread(0.0), spread(0.0)
    for place in range(watch.family_start[family], watch.family_start[family + 1]):
        value = load(tile.watched, place)
        excess = larger(watch.lower[place] - value, value - watch.upper[place])
        largest = larger(largest, excess)
        total += larger(spread(0.0), excess - watch.allowance)
        excess = larger(spread(0.0), excess)
        squares += excess * excess
    return largest, total, squares


@step
def solve_open_circuit(model: Model, tile: Tile) -> None:
    """Leave U = −Y_LL⁻¹ Y_LG V_G, the voltages without any load, in the tile."""
    y, pattern, zero = model.y, model.pattern, spread(0.0)
    factors, solution = tile.open_circuit_factors, tile.open_circuit_voltage
    for bus in range(len(tile.voltage)):
        if model.grid.regulated[bus]:  # U_i = V_i
            store(solution, bus, load(tile.voltage, bus))
            for ij in range(pattern.diagonal[bus], pattern.start[bus + 1]):
                store(factors, ij, (zero, zero, zero, zero))
            continue
        for entry in range(y.start[bus], y.start[bus + 1]):
            g, b = admittance(y, tile, entry)
            store(factors, y.block[entry], (g, negative(b), b, g))
        close_row(pattern, factors, bus, inverse(reduce_row(pattern, factors, bus)))
        substitute(pattern, factors, solution, bus, (zero, zero))
    for bus in range(len(tile.voltage) - 1, -1, -1):
        back_substitute(pattern, factors, solution, bus)
