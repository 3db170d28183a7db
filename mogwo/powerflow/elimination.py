"""Gaussian elimination of 2×2 blocks, a row at a time and without a pivot search.

Each row is reduced as soon as it is assembled, together with its right-hand side. So neither
the matrix nor the factor L is ever stored: only U, scaled to a unit diagonal.
"""

from mogwo.powerflow.algebra import block_product, minus_applied, minus_block_product
from mogwo.powerflow.lanes import Block, Pair, load, spread, store
from mogwo.powerflow.symbolic import Pattern
from mogwo.powerflow.tile import Tile
from mogwo.support.compiling import step


@step
def open_row(pattern: Pattern, tile: Tile, bus: int) -> None:
    """Clear those of the row's blocks that its assembly will not set."""
    zero = spread(0.0)
    for entry in range(pattern.fill_start[bus], pattern.fill_start[bus + 1]):
        store(tile.row, pattern.fill_column[entry], (zero, zero, zero, zero))


@step
def reduce_row(pattern: Pattern, tile: Tile, bus: int, right_side: Pair) -> Pair:
    """A_ij −= A_ik U_kj and b_i −= A_ik z_k for each earlier row k; return b_i."""
    for entry in range(pattern.lower_start[bus], pattern.lower_start[bus + 1]):
        k = pattern.lower_column[entry]
        a_ik = load(tile.row, k)
        right_side = minus_applied(right_side, a_ik, load(tile.solution, k))
        for kj in range(pattern.upper_start[k], pattern.upper_start[k + 1]):
            j = pattern.upper_column[kj]
            reduced = minus_block_product(load(tile.row, j), a_ik, load(tile.upper, kj))
            store(tile.row, j, reduced)
    return right_side


@step
def close_row(pattern: Pattern, tile: Tile, bus: int, inverse_pivot: Block, z: Pair) -> None:
    """U_ij = A_ii⁻¹ A_ij; z_i, usually A_ii⁻¹ b_i, waits for the back-substitution."""
    store(tile.solution, bus, z)
    for entry in range(pattern.upper_start[bus], pattern.upper_start[bus + 1]):
        a_ij = load(tile.row, pattern.upper_column[entry])
        store(tile.upper, entry, block_product(inverse_pivot, a_ij))


@step
def back_substitute(pattern: Pattern, tile: Tile, bus: int) -> Pair:
    """x_i = z_i − Σ U_ij x_j, once all later rows are done."""
    x = load(tile.solution, bus)
    for entry in range(pattern.upper_start[bus], pattern.upper_start[bus + 1]):
        later = load(tile.solution, pattern.upper_column[entry])
        x = minus_applied(x, load(tile.upper, entry), later)
    store(tile.solution, bus, x)
    return x
