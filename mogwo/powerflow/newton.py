"""Newton-Raphson on a tile. The unknowns are Δθ and ΔV/V; voltages stay rectangular."""

from typing import NamedTuple

import numpy as np

from mogwo.powerflow.algebra import (
    applied,
    inverse,
    larger,
    minus_applied,
    plus_product,
    scaled,
    smaller,
    spread_block,
    times,
    times_conjugate,
)
from mogwo.powerflow.elimination import back_substitute, close_row, open_row, reduce_row
from mogwo.powerflow.lanes import (
    Block,
    Lanes,
    Pair,
    absolute,
    any_positive,
    if_less,
    load,
    negative,
    spread,
    store,
)
from mogwo.powerflow.model import Model
from mogwo.powerflow.symbolic import Pattern
from mogwo.powerflow.tile import Tile, admittance
from mogwo.support.arrays import Floats
from mogwo.support.compiling import step

MOST_ITERATIONS = 20
HOPELESS_MISMATCH_PU = 1e9
LARGEST_VOLTAGE_STEP = 0.5  # of ΔV/V: keeps magnitudes positive


class StartFactors(NamedTuple):
    """J = L U at the start, as plain 2×2 blocks. Without rows, every step factorises its own."""

    lower: Floats
    inverse_pivot: Floats
    upper: Floats


NO_FACTORS = StartFactors(*np.zeros((3, 0, 2, 2)))


@step
def mismatch(model: Model, tile: Tile) -> Lanes:
    """Set S_i = V_i (Σ Y_ij V_j)* at every bus; return the largest mismatch, or NaN."""
    y, grid = model.y, model.grid
    worst = checksum = spread(0.0)
    for bus in range(len(tile.voltage)):
        current = spread(0.0), spread(0.0)
        for entry in range(y.start[bus], y.start[bus + 1]):
            v_j = load(tile.voltage, y.column[entry])
            current = plus_product(current, admittance(y, tile, entry), v_j)
        p, q = times_conjugate(load(tile.voltage, bus), current)
        store(tile.power, bus, (p, q))
        p_scheduled, q_scheduled = load(tile.scheduled, bus)
        checksum += p + q_scheduled + p_scheduled
        if not grid.is_reference[bus]:
            worst = larger(worst, absolute(p_scheduled - p))
        q_gap = absolute(q_scheduled - q)
        if grid.regulated[bus]:
            q_gap = if_less(0.0, load(tile.holds, bus), 0.0, q_gap)
        worst = larger(worst, q_gap)
    return worst + 0.0 * checksum  # comparisons drop NaN; the sum keeps it


@step
def _assemble_jacobian_row(model: Model, tile: Tile, bus: int) -> None:
    """With p + jq = V_i (Y_ij V_j)*, the block ∂(P_i, Q_i)/∂(θ_j, ln V_j) is [q p; −p q].

    The diagonal block also gets [−Q_i P_i; P_i Q_i].
    """
    y = model.y
    v_i = load(tile.voltage, bus)
    for entry in range(y.start[bus], y.start[bus + 1]):
        j = y.column[entry]
        p, q = times_conjugate(v_i, times(admittance(y, tile, entry), load(tile.voltage, j)))
        store(tile.row, j, (q, p, negative(p), q))
    p, q = load(tile.power, bus)
    block = load(tile.row, bus)
    store(tile.row, bus, (block[0] - q, block[1] + p, block[2] + p, block[3] + q))


@step
def power_gap(tile: Tile, bus: int) -> Pair:
    """S_scheduled − S"""
    scheduled, power = load(tile.scheduled, bus), load(tile.power, bus)
    return scheduled[0] - power[0], scheduled[1] - power[1]


@step
def _inverse_where_held(pivot: Block, holds: Lanes) -> Block:
    """Where the bus holds its voltage, ΔV = 0 takes the place of the Q equation."""
    b, c = if_less(0.0, holds, 0.0, pivot[1]), if_less(0.0, holds, 0.0, pivot[2])
    full = inverse((pivot[0], b, c, if_less(0.0, holds, 1.0, pivot[3])))
    return full[0], full[1], full[2], if_less(0.0, holds, 0.0, full[3])


@step
def eliminate_row(model: Model, tile: Tile, bus: int) -> Block:
    """Turn a row of J x = S_scheduled − S into one of U x = z. Return its pivot's inverse."""
    open_row(model.pattern, tile, bus)
    _assemble_jacobian_row(model, tile, bus)
    gap = reduce_row(model.pattern, tile, bus, power_gap(tile, bus))
    pivot = load(tile.row, bus)
    if not model.grid.regulated[bus]:
        inverse_pivot = inverse(pivot)
    elif not model.grid.is_reference[bus]:
        inverse_pivot = _inverse_where_held(pivot, load(tile.holds, bus))
    else:  # Δθ = 0 takes the place of the P equation
        zero = spread(0.0)
        inverse_pivot = zero, zero, zero, if_less(0.0, load(tile.holds, bus), 0.0, 1.0 / pivot[3])
    close_row(model.pattern, tile, bus, inverse_pivot, applied(inverse_pivot, gap))
    return inverse_pivot


@step
def newton_step(model: Model, tile: Tile, moving: Lanes) -> Lanes:
    """Move the voltages, and return a sum that a vanishing pivot blows up."""
    fragility, n_rows = spread(0.0), len(tile.voltage)
    for bus in range(n_rows):
        inverse_pivot = eliminate_row(model, tile, bus)
        fragility += absolute(inverse_pivot[0]) + absolute(inverse_pivot[1])
    for bus in range(n_rows - 1, -1, -1):
        _move(tile, bus, back_substitute(model.pattern, tile, bus), moving)
    return fragility


@step
def shared_step(pattern: Pattern, factors: StartFactors, tile: Tile, moving: Lanes) -> None:
    """The same step with the Jacobian of the start, whose factors all rows have in common."""
    for bus in range(len(factors.inverse_pivot)):
        gap = power_gap(tile, bus)
        for entry in range(pattern.lower_start[bus], pattern.lower_start[bus + 1]):
            earlier = load(tile.solution, pattern.lower_column[entry])
            gap = minus_applied(gap, spread_block(factors.lower, entry), earlier)
        store(tile.solution, bus, applied(spread_block(factors.inverse_pivot, bus), gap))
    for bus in range(len(factors.inverse_pivot) - 1, -1, -1):
        x = load(tile.solution, bus)
        for entry in range(pattern.upper_start[bus], pattern.upper_start[bus + 1]):
            later = load(tile.solution, pattern.upper_column[entry])
            x = minus_applied(x, spread_block(factors.upper, entry), later)
        store(tile.solution, bus, x)
        _move(tile, bus, x, moving)


@step
def _move(tile: Tile, bus: int, change: Pair, moving: Lanes) -> None:
    """V ← V (1 + ΔV/V) (1 − h² + 2hj)/(1 + h²), h = Δθ/2: a rotation without trigonometry."""
    d_angle, d_magnitude = change
    growth = 1.0 + larger(smaller(d_magnitude, LARGEST_VOLTAGE_STEP), -LARGEST_VOLTAGE_STEP)
    h_squared = 0.25 * d_angle * d_angle
    old = load(tile.voltage, bus)
    new = times(old, scaled((1.0 - h_squared, d_angle), growth / (1.0 + h_squared)))
    kept = if_less(0.0, moving, new[0], old[0]), if_less(0.0, moving, new[1], old[1])
    store(tile.voltage, bus, kept)


@step
def iterate(
    model: Model, factors: StartFactors, tile: Tile, tolerance: float, patience: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Return each lane's least mismatch, its iterations, and the fragility of its first pivots.

    A lane is frozen, however long the others go on, once it has converged or blown up, or has
    had more than `patience` setbacks: steps that did not lower its least mismatch by a tenth.
    """
    least = spread(HOPELESS_MISMATCH_PU)
    iterations = setbacks = first_fragility = spread(0.0)
    shared_steps = 1 if len(factors.inverse_pivot) else 0
    for iteration in range(MOST_ITERATIONS + 1):
        worst = mismatch(model, tile)
        setbacks += if_less(worst, 0.9 * least, 0.0, 1.0)
        least = smaller(least, worst)
        hopeful = if_less(worst, HOPELESS_MISMATCH_PU, if_less(patience, setbacks, 0.0, 1.0), 0.0)
        moving = if_less(tolerance, worst, hopeful, 0.0)
        if iteration == MOST_ITERATIONS or not any_positive(moving):
            break
        if iteration < shared_steps:
            shared_step(model.pattern, factors, tile, moving)
        else:
            fragility = newton_step(model, tile, moving)
            if iteration == shared_steps:
                first_fragility = fragility
        iterations += moving
    return least, iterations, first_fragility
