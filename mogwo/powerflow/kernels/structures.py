"""A network as the kernels see it: per unit, with the buses in the order of elimination."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from mogwo.support.arrays import Bools, Complexes, Floats

# Unsigned, so that numba emits no check for negative indices.
Indices: TypeAlias = NDArray[np.uint32]


class Lists(NamedTuple):
    """Lists of indices, end to end."""

    start: Indices
    item: Indices


@njit(inline="always")  # a step cannot return an array
def items(lists: Lists, number: int) -> Indices:
    return lists.item[lists.start[number] : lists.start[number + 1]]


class Pattern(NamedTuple):
    """The blocks of the factors, by rows with ascending columns."""

    start: Indices
    diagonal: Indices
    column: Indices
    fill: Lists  # each row's blocks where the Jacobian itself has none
    updates: Lists  # the blocks that a row's reduction changes, in its order

    @property
    def block_products(self) -> int:
        """The work of one factorisation."""
        return len(self.updates.item) + int((self.start[1:] - self.diagonal - 1).sum())


class Admittances(NamedTuple):
    """Y by rows. Entries that a tap or a compensator changes live in a slot of the tile."""

    start: Indices
    column: Indices
    value: Complexes  # without the terms that vary
    slot: Indices  # 0 where the entry is the same for all rows
    slot_entry: Indices
    block: Indices  # where each entry stands in the pattern of the factors
    strength: Floats  # Σ |y| of the branches at each bus, in the precision of the factors


class Controls(NamedTuple):
    power_bus: Indices
    voltage_bus: Indices
    tap_branch: Indices
    tap_slots: Indices  # the slots of the ff, ft and tf entries
    shunt_slot: Indices
    reactive_unit: Indices
    scaled_load: Complexes  # at each bus; empty unless a column scales it


class Grid(NamedTuple):
    base_mva: float
    regulated: Bools  # PV buses and the references
    is_reference: Bools
    injection: Complexes  # without the slacks' P, and without what the columns give
    shunt_g: Floats
    branch_from: Indices
    branch_to: Indices
    branch_y: Complexes  # at ratio 1 where the tap is a control
    branch_tap: Indices  # 1 + its place among the tap controls, or 0
    unit_bus: Indices
    unit_p: Floats
    unit_column: Indices  # 1 + the column of its P, or 0
    unit_slack: Indices  # 1 + its place among the slacks, or 0
    unit_q_offset: Floats  # Q of a unit = offset + share × (Q injected at its bus − Q scheduled)
    unit_q_share: Floats


class Model(NamedTuple):
    pattern: Pattern
    y: Admittances
    controls: Controls
    grid: Grid
    # Factors serve on while a step cuts the mismatch to this share, far from a solution or near it.
    far_contraction: float
    near_contraction: float
