"""Reading, writing and deleting parts of a matrix, counted from 1 and down the columns."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from mogwo.grid.matlab.limits import Budget, Refusal, check_size
from mogwo.grid.matlab.values import Value, is_cell_array, numbers_of, shape_text
from mogwo.support.arrays import Ints

Subscripts: TypeAlias = Sequence[Value | None]  # None is the lone colon


def part_of(array: np.ndarray, subscripts: Subscripts) -> np.ndarray:
    positions = _positions(array, subscripts, may_grow=False)
    if len(positions) == 2:
        check_size(positions[0].size * positions[1].size)
        return array[np.ix_(*(p.ravel("F") for p in positions))]
    (linear,) = positions
    part = array[_unravelled(array, linear)]
    # One vector indexed by another keeps its own direction.
    if subscripts[0] is not None and array.size > 1 and 1 in array.shape and 1 in linear.shape:
        return part.reshape(1, -1) if len(array) == 1 else part.reshape(-1, 1)
    return part


def with_part(
    array: np.ndarray, subscripts: Subscripts, part: np.ndarray, budget: Budget
) -> np.ndarray:
    """Return the array with a part replaced: itself, unless it has to grow or shrink."""
    if part.shape == (0, 0):
        budget.spend(array.size)
        return _without(array, subscripts)
    if array.size and is_cell_array(array) != is_cell_array(part):
        raise Refusal("numbers and cells are mixed in one matrix. Use one kind.")
    if array.shape == (0, 0) and len(subscripts) == 2:  # a colon takes its length from the part
        lengths = [n if s is None else 0 for n, s in zip(part.shape, subscripts, strict=True)]
        array = np.zeros(lengths)
    positions = [p.ravel("F") for p in _positions(array, subscripts, may_grow=True)]
    if len(positions) == 2:
        place = np.ix_(*positions)
        shape = [len(p) for p in positions]
        fits = [n for n in shape if n != 1] == [n for n in part.shape if n != 1]
    else:
        place = _unravelled(array, positions[0])
        shape = [len(positions[0])]
        fits = shape == [part.size]
    if not fits and part.size != 1:
        raise Refusal(
            f"a {shape_text(part)} matrix does not fit into {'×'.join(map(str, shape))} entries. "
            "Give both sides the same size."
        )
    check_size(count := int(np.prod(shape)))
    budget.spend(count)
    needed = [max(n, p.max(initial=-1) + 1) for n, p in zip(array.shape, place, strict=True)]
    dtype = np.result_type(array, part)
    if tuple(needed) != array.shape or dtype != array.dtype:
        check_size(needed[0] * needed[1])
        budget.spend(needed[0] * needed[1])
        grown = np.full(needed, "" if is_cell_array(part) else 0, dtype=dtype)
        grown[: len(array), : array.shape[1]] = array
        array = grown
    array[place] = part.reshape(shape, order="F").copy() if fits else part.ravel()
    return array


def _without(array: np.ndarray, subscripts: Subscripts) -> np.ndarray:
    positions = _positions(array, subscripts, may_grow=False)
    if len(subscripts) == 1 and 1 in array.shape:
        return np.delete(array, positions[0].ravel(), axis=int(len(array) == 1))
    if len(subscripts) == 2 and any(subscript is None for subscript in subscripts):
        axis = int(subscripts[1] is not None)
        return np.delete(array, positions[axis].ravel(), axis=axis)
    raise Refusal("only whole rows or columns can be deleted. Write A(rows, :) = [].")


def _positions(array: np.ndarray, subscripts: Subscripts, may_grow: bool) -> list[Ints]:
    if len(subscripts) not in (1, 2):
        raise Refusal(f"a matrix has {len(subscripts)} subscripts. Give a row and a column.")
    lengths = array.shape if len(subscripts) == 2 else (array.size,)
    may_grow = may_grow and (len(subscripts) == 2 or min(array.shape) <= 1)
    positions = []
    for subscript, length in zip(subscripts, lengths, strict=True):
        counted = np.arange(1.0, length + 1)[:, None] if subscript is None else _counted(subscript)
        if (bad := ~(counted >= 1) | (counted != np.floor(counted))).any():
            raise Refusal(f"{counted[bad][0]:g} is no subscript. Count in whole numbers from 1.")
        last = counted.max(initial=0)
        if last > length and not may_grow:
            raise Refusal(f"a {shape_text(array)} matrix has no place {last:g}. Correct it.")
        check_size(last)
        positions.append(counted.astype(np.int64) - 1)
    return positions


def _counted(subscript: Value) -> np.ndarray:
    is_mask = isinstance(subscript, np.ndarray) and subscript.dtype == bool
    return find(numbers_of(subscript)) if is_mask else numbers_of(subscript)


def find(numbers: np.ndarray) -> np.ndarray:
    """Return the places that are not zero: a row for a row, or else a column."""
    places = np.flatnonzero(numbers.ravel("F")) + 1.0
    return places[None, :] if len(numbers) == 1 else places[:, None]


def _unravelled(array: np.ndarray, linear: Ints) -> tuple[Ints, ...]:
    if array.shape[1] == 1 and len(array) > 1:
        return linear, np.zeros_like(linear)
    return np.divmod(linear, max(len(array), 1))[::-1]
