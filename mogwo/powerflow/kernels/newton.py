"""Newton-Raphson on a tile. The unknowns are Δθ and ΔV/V; voltages stay rectangular."""

from typing import NamedTuple

from numba import uint64

from mogwo.powerflow.kernels.algebra import (
    inverse,
    larger,
    plus_product,
    scaled,
    smaller,
    times,
    times_conjugate,
)
from mogwo.powerflow.kernels.elimination import (
    ONE,
    back_substitute,
    close_row,
    reduce_row,
    substitute,
)
from mogwo.powerflow.kernels.lanes import (
    Block,
    Lanes,
    Pair,
    absolute,
    any_positive,
    if_less,
    like,
    load,
    negative,
    spread,
    square_root,
    store,
    widened,
)
from mogwo.powerflow.kernels.structures import Model, Pattern
from mogwo.powerflow.kernels.tile import Tile, admittance
from mogwo.support.arrays import Floats
from mogwo.support.compiling import step

MISMATCH_TOLERANCE_PU = 1e-8
NEAR_MISMATCH_PU = 0.1  # from here on, new factors gain many digits a step
HOPELESS_MISMATCH_PU = 1e9
LARGEST_VOLTAGE_STEP = 0.5  # of ΔV/V: keeps magnitudes positive


class Effort(NamedTuple):
    tolerance: float = MISMATCH_TOLERANCE_PU
    aim: float = MISMATCH_TOLERANCE_PU  # while factors serve; for the summed mismatch of P too
    most_factorisations: int = 20
    most_setbacks: int = 20  # factorisations that did not lower the least mismatch by a tenth


PRECISE = Effort(aim=1e-11)


@step
def mismatch(model: Model, tile: Tile) -> tuple[Lanes, Lanes]:
    """Set S_i = V_i (Σ Y_ij V_j)* at every bus.

    Return the largest mismatch, or NaN, and the sum of those of P: the error of the slacks.
    """
    y, grid = model.y, model.grid
    worst = balance = checksum = spread(0.0)
    for bus in range(uint64(len(tile.voltage))):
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
            balance += p_scheduled - p
        q_gap = absolute(q_scheduled - q)
        if grid.regulated[bus]:
            q_gap = if_less(0.0, load(tile.holds, bus), 0.0, q_gap)
        worst = larger(worst, q_gap)
    return worst + 0.0 * checksum, absolute(balance)  # comparisons drop NaN; the sum keeps it


@step
def _assemble_jacobian_row(model: Model, tile: Tile, bus: int) -> None:
    """With p + jq = V_i (Y_ij V_j)*, the block ∂(P_i, Q_i)/∂(θ_j, ln V_j) is [q p; −p q].

    The diagonal block also gets [−Q_i P_i; P_i Q_i].
    """
    y = model.y
    v_i = load(tile.voltage, bus)
    for entry in range(y.start[bus], y.start[bus + 1]):
        v_j = load(tile.voltage, y.column[entry])
        p, q = times_conjugate(v_i, times(admittance(y, tile, entry), v_j))
        store(tile.factors, y.block[entry], (q, p, negative(p), q))
    p, q = load(tile.power, bus)
    diagonal = model.pattern.diagonal[bus]
    block = load(tile.factors, diagonal)
    store(tile.factors, diagonal, (block[0] - q, block[1] + p, block[2] + p, block[3] + q))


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
def factorise(model: Model, tile: Tile) -> Lanes:
    """Factorise the Jacobian, and return its fragility: by how much pivots magnify rounding."""
    zero = like(0.0, load(tile.factors, 0)[0])
    fragility = zero
    for bus in range(uint64(len(tile.voltage))):
        _assemble_jacobian_row(model, tile, bus)
        pivot = reduce_row(model.pattern, tile.factors, bus)
        if not model.grid.regulated[bus]:
            inverted = inverse(pivot)
        elif not model.grid.is_reference[bus]:
            inverted = _inverse_where_held(pivot, like(load(tile.holds, bus), zero))
        else:  # Δθ = 0 takes the place of the P equation
            inverted = zero, zero, zero, if_less(zero, load(tile.holds, bus), 0.0, 1.0 / pivot[3])
        close_row(model.pattern, tile.factors, bus, inverted)
        growth = model.y.strength[bus] * (absolute(inverted[0]) + absolute(inverted[1]))
        fragility += growth * growth
    return widened(square_root(fragility))


@step
def take_step(pattern: Pattern, factors: Floats, tile: Tile, moving: Lanes) -> None:
    """Solve L U x = S_scheduled − S, and move the voltages by x."""
    n_buses = uint64(len(tile.voltage))
    for bus in range(n_buses):
        substitute(pattern, factors, tile.solution, bus, power_gap(tile, bus))
    for done in range(n_buses):
        bus = n_buses - ONE - done
        _move(tile, bus, back_substitute(pattern, factors, tile.solution, bus), moving)


@step
def _move(tile: Tile, bus: int, change: Pair, moving: Lanes) -> None:
    """V ← V (1 + ΔV/V) (1 − h² + 2hj)/(1 + h²), h = Δθ/2: a rotation without trigonometry."""
    d_angle, d_magnitude = widened(change[0]), widened(change[1])
    growth = 1.0 + larger(smaller(d_magnitude, LARGEST_VOLTAGE_STEP), -LARGEST_VOLTAGE_STEP)
    h_squared = 0.25 * d_angle * d_angle
    old = load(tile.voltage, bus)
    new = times(old, scaled((1.0 - h_squared, d_angle), growth / (1.0 + h_squared)))
    kept = if_less(0.0, moving, new[0], old[0]), if_less(0.0, moving, new[1], old[1])
    store(tile.voltage, bus, kept)


@step
def iterate(model: Model, shared: Floats, tile: Tile, effort: Effort) -> tuple[Lanes, Lanes, Lanes]:
    """Return each lane's least mismatch, its steps, and the fragility of its first pivots.

    A step costs a fraction of a factorisation, so a lane keeps its factors for as long as they
    serve it, beginning with the shared ones. Then it waits until all lanes want new ones.
    It is frozen once it has converged or blown up, or has had too many setbacks.
    """
    tolerance, aim, most_factorisations, patience = effort
    worst, _ = mismatch(model, tile)
    least = smaller(spread(HOPELESS_MISMATCH_PU), worst)
    steps = setbacks = first_fragility = spread(0.0)
    for factorisations in range(0 if len(shared) else 1, most_factorisations + 1):
        hopeful = if_less(worst, HOPELESS_MISMATCH_PU, if_less(patience, setbacks, 0.0, 1.0), 0.0)
        stepping = started = if_less(tolerance, worst, hopeful, 0.0)
        if not any_positive(stepping):
            break
        if factorisations:
            fragility = factorise(model, tile)
            if factorisations == 1:
                first_fragility = fragility
        before = least
        while any_positive(stepping):
            if factorisations:
                take_step(model.pattern, tile.factors, tile, stepping)
            else:
                take_step(model.pattern, shared, tile, stepping)
            steps += stepping
            last, (worst, balance) = worst, mismatch(model, tile)
            least = smaller(least, worst)
            good = if_less(worst, NEAR_MISMATCH_PU, model.near_contraction, model.far_contraction)
            served = if_less(worst, good * last, stepping, 0.0)
            stepping = if_less(aim, larger(worst, balance), served, 0.0)
        if factorisations:
            setbacks += if_less(worst, 0.9 * before, 0.0, started)
    return least, steps, first_fragility
