"""Gaussian elimination of 2×2 blocks: in place, a row at a time, and without a pivot search.

A = L U, where U has a unit diagonal. The diagonal's places keep the inverses of L's pivots.
"""

from numba import uint64

from mogwo.powerflow.kernels.algebra import (
    applied,
    block_product,
    minus_applied,
    minus_block_product,
)
from mogwo.powerflow.kernels.lanes import Block, Pair, like, load, load_block, store
from mogwo.powerflow.kernels.structures import Pattern
from mogwo.support.arrays import Floats
from mogwo.support.compiling import step

ONE = uint64(1)  # keeps an index unsigned


@step
def reduce_row(pattern: Pattern, factors: Floats, bus: int) -> Block:
    """A_ij −= A_ik U_kj for each earlier row k, once row i is assembled. Return its pivot."""
    for fill in range(pattern.fill.start[bus], pattern.fill.start[bus + 1]):
        store(factors, pattern.fill.item[fill], (0.0, 0.0, 0.0, 0.0))
    update = uint64(pattern.updates.start[bus])
    for ik in range(pattern.start[bus], pattern.diagonal[bus]):
        k, a_ik = pattern.column[ik], load(factors, ik)
        for kj in range(pattern.diagonal[k] + ONE, pattern.start[k + ONE]):
            ij = pattern.updates.item[update]
            store(factors, ij, minus_block_product(load(factors, ij), a_ik, load(factors, kj)))
            update += ONE
    return load(factors, pattern.diagonal[bus])


@step
def close_row(pattern: Pattern, factors: Floats, bus: int, inverse_pivot: Block) -> None:
    """U_ij = A_ii⁻¹ A_ij"""
    store(factors, pattern.diagonal[bus], inverse_pivot)
    for ij in range(pattern.diagonal[bus] + ONE, pattern.start[bus + 1]):
        store(factors, ij, block_product(inverse_pivot, load(factors, ij)))


@step
def substitute(pattern: Pattern, factors: Floats, solution: Floats, bus: int, b: Pair) -> None:
    """z_i = L_ii⁻¹ (b_i − Σ L_ik z_k), once all earlier rows are done."""
    inverse_pivot = load_block(factors, pattern.diagonal[bus])
    rest = like(b[0], inverse_pivot[0]), like(b[1], inverse_pivot[0])
    for ik in range(pattern.start[bus], pattern.diagonal[bus]):
        rest = minus_applied(rest, load_block(factors, ik), load(solution, pattern.column[ik]))
    store(solution, bus, applied(inverse_pivot, rest))


@step
def back_substitute(pattern: Pattern, factors: Floats, solution: Floats, bus: int) -> Pair:
    """x_i = z_i − Σ U_ij x_j, once all later rows are done."""
    x = load(solution, bus)
    for ij in range(pattern.diagonal[bus] + ONE, pattern.start[bus + 1]):
        x = minus_applied(x, load_block(factors, ij), load(solution, pattern.column[ij]))
    store(solution, bus, x)
    return x
