"""MATLAB's values: matrices, cell arrays (matrices of objects), texts and structs."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from mogwo.grid.matlab.limits import Budget, Refusal, check_depth, check_size
from mogwo.support.arrays import Floats

Value: TypeAlias = np.ndarray | str | dict[str, Any]  # every array has two dimensions

EMPTY = np.zeros((0, 0))


def matrix(numbers: Any) -> Floats:
    return np.array(numbers, dtype=float, ndmin=2)


def is_cell_array(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def array_of(value: Value) -> np.ndarray:
    if not isinstance(value, np.ndarray):
        found = "a text" if isinstance(value, str) else "a struct"
        raise Refusal(f"{found} stands where a matrix should. Give numbers.")
    return value


def numbers_of(value: Value) -> Floats:
    if is_cell_array(value):
        raise Refusal("a cell array stands where a matrix should. Use [ ] for numbers.")
    return array_of(value).astype(float, copy=False)


def scalar_of(value: Value) -> float:
    numbers = numbers_of(value)
    if numbers.size != 1:
        raise Refusal(f"a {shape_text(numbers)} matrix stands where one number should. Give one.")
    return numbers.item()


def truth_of(value: Value) -> np.ndarray:
    numbers = numbers_of(value)
    if np.isnan(numbers).any():
        raise Refusal("NaN is neither true nor false. Test for it with isnan.")
    return numbers != 0


def shape_text(array: np.ndarray) -> str:
    return f"{array.shape[0]}×{array.shape[1]}"


def entries_in(value: Value) -> int:
    return value.size if isinstance(value, np.ndarray) else len(value)


def copied(value: Value, budget: Budget, depth: int = 0) -> Value:
    """Return a value that shares nothing, so that assignments may change it in place."""
    check_depth(depth)
    if isinstance(value, dict):
        budget.spend(100 * len(value))  # a field costs about as much as 100 numbers
        return {name: copied(field, budget, depth + 1) for name, field in value.items()}
    budget.spend(entries_in(value))
    return value if isinstance(value, str) else value.copy()


def boxed(value: Value) -> np.ndarray:
    """Return the cell array that holds one value."""
    cell = np.empty((1, 1), dtype=object)
    cell[0, 0] = value if isinstance(value, str) else numbers_of(value).copy()
    return cell


def side_by_side(parts: Sequence[Value]) -> Value:
    check_size(sum(map(entries_in, parts)))
    if len(parts) == 1:
        return parts[0]
    texts = [part for part in parts if isinstance(part, str)]
    if texts and len(texts) == len(parts):
        return "".join(texts)
    arrays = _joinable(parts)
    if len({len(array) for array in arrays}) > 1:
        raise Refusal("the parts of this row differ in height. Give them equally many rows.")
    return np.hstack(arrays) if arrays else EMPTY


def stacked(rows: Sequence[Value | list[float]], offsets: Sequence[int]) -> Value:
    """Put rows above each other. Texts become a column of cells."""
    if len(rows) == 1 and not isinstance(rows[0], list):
        return rows[0]
    blocks = [boxed(row) if isinstance(row, str) else row for row in rows]
    widths = [len(row) if isinstance(row, list) else _width(array_of(row)) for row in blocks]
    if len(counts := Counter(filter(None, widths))) > 1:
        usual = counts.most_common(1)[0][0]
        odd = next(i for i, width in enumerate(widths) if width not in (0, usual))
        raise Refusal(
            f"this row has {widths[odd]} entries, but others in its matrix have {usual}. "
            "Look for a missing or extra number, space or line end.",
            offsets[odd],
        )
    if rows and all(isinstance(row, list) for row in rows):
        return matrix(rows)
    arrays = _joinable([matrix(row) if isinstance(row, list) else row for row in blocks])
    return np.vstack(arrays) if arrays else EMPTY


def _width(array: np.ndarray) -> int:
    return array.shape[1] if array.size else 0


def _joinable(parts: Sequence[Value]) -> list[np.ndarray]:
    arrays = [array for array in map(array_of, parts) if array.size]
    if len(set(map(is_cell_array, arrays))) > 1:
        raise Refusal("numbers and texts are mixed in one matrix. Remove the texts.")
    return arrays
