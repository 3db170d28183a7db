"""The functions and constants that a case may use."""

import inspect
from collections.abc import Callable
from functools import partial
from itertools import zip_longest

import numpy as np

from mogwo.grid.columns import BRANCH, BUS, DCLINE, GEN, RESULT_COLUMNS
from mogwo.grid.matlab.indexing import find
from mogwo.grid.matlab.limits import Refusal, check_size
from mogwo.grid.matlab.operators import elementwise, real_only
from mogwo.grid.matlab.values import (
    EMPTY,
    Value,
    array_of,
    entries_in,
    matrix,
    numbers_of,
    scalar_of,
    truth_of,
)


def _numbered(names: list[str], first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names, first)}


# The values are returned by position, and not in the order of the columns.
COLUMN_NUMBERS = {
    "idx_bus": _numbered(["PQ", "PV", "REF", "NONE"])
    | _numbered([*BUS, "LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN"]),
    "idx_brch": _numbered(BRANCH[:11])
    | _numbered(["PF", "QF", "PT", "QT", "MU_SF", "MU_ST"], 14)
    | _numbered(BRANCH[11:], 12)
    | _numbered(["MU_ANGMIN", "MU_ANGMAX"], 20),
    "idx_gen": _numbered(GEN[:10])
    | _numbered(["MU_PMAX", "MU_PMIN", "MU_QMAX", "MU_QMIN"], 22)
    | _numbered(GEN[10:], 11),
    "idx_cost": _numbered(["PW_LINEAR", "POLYNOMIAL"])
    | _numbered(["MODEL", "STARTUP", "SHUTDOWN", "NCOST", "COST"]),
}
_DC_LINE_NUMBERS = _numbered([*DCLINE, *RESULT_COLUMNS["dcline"]])


def call(name: str, arguments: list[Value]) -> Value:
    function = FUNCTIONS[name]
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise Refusal(
            f"{name} is not understood with {len(arguments)} arguments. Use its simplest form."
        ) from None
    return function(*arguments)


def _filled(fill: float, rows: Value | None = None, columns: Value | None = None) -> Value:
    if rows is None:
        return np.full((1, 1), fill)
    if columns is None and numbers_of(rows).size == 2:
        rows, columns = numbers_of(rows).reshape(2, 1, 1)
    height, width = (max(scalar_of(n), 0.0) for n in (rows, rows if columns is None else columns))
    if not (height.is_integer() and width.is_integer()):
        raise Refusal(f"{height:g}×{width:g} is no size. Give whole numbers.")
    check_size(max(height, 1) * max(width, 1))
    return np.full((int(height), int(width)), fill)


def _tiled(value: Value, rows: Value, columns: Value | None = None) -> Value:
    counts = _filled(0.0, rows, columns)
    assert isinstance(counts, np.ndarray)
    check_size(max(array_of(value).size, 1) * max(counts.size, *counts.shape))
    return np.tile(array_of(value), counts.shape)


def _sparse(first: Value, *others: Value) -> Value:
    """Return sparse(A), sparse(m, n) or sparse(i, j, s, m, n) as a full matrix."""
    if len(others) < 2:
        return _filled(0.0, first, *others) if others else numbers_of(first)
    parts = [numbers_of(part).ravel("F") for part in (first, *others[:2])]
    if len({part.size for part in parts} - {1}) > 1 or len(others) not in (2, 4, 5):
        raise Refusal("sparse is understood as sparse(i, j, s, m, n), with lists of one length.")
    i, j, entries = np.broadcast_arrays(*parts)
    size = others[2:4] or (matrix(i.max(initial=0)), matrix(j.max(initial=0)))
    full = numbers_of(_filled(0.0, *size))
    places = np.array([i, j])
    if not ((places >= 1) & (places % 1 == 0) & (full.shape >= places.T).T).all():
        raise Refusal("a subscript of sparse lies outside its size. Count in whole numbers from 1.")
    np.add.at(full, tuple(places.astype(np.int64) - 1), entries)
    return full


def _size(value: Value, dimension: Value | None = None) -> Value:
    shape = array_of(value).shape
    if dimension is None:
        return matrix(shape)
    if scalar_of(dimension) not in (1, 2):
        raise Refusal("size has no such dimension. Give 1 for rows or 2 for columns.")
    return matrix(shape[int(scalar_of(dimension)) - 1])


def _toggled_dc_lines(case: Value, state: Value) -> Value:
    if not (isinstance(case, dict) and isinstance(state, str) and state.lower() in ("on", "off")):
        raise Refusal("toggle_dcline is understood with a case and 'on' or 'off'. Correct it.")
    return case | {"userfcn": {"status": {"dcline": matrix(state.lower() == "on")}}}


def _options(*arguments: Value) -> Value:
    """Keep a solver's options as fields, under the names that they are given."""
    options: dict[str, Value] = {}
    if arguments and isinstance(arguments[0], dict):
        options, arguments = dict(arguments[0]), arguments[1:]
    pairs = zip_longest(arguments[::2], arguments[1::2], fillvalue=EMPTY)
    return options | {name: value for name, value in pairs if isinstance(name, str)}


def _reduced(function: np.ufunc, value: Value) -> Value:
    numbers = numbers_of(value)
    if not numbers.size and function.identity is None:
        raise Refusal("an empty matrix has no least or greatest entry. Check the selection.")
    is_one_list = len(numbers) == 1 or numbers.shape == (0, 0)
    return function.reduce(numbers, axis=None if is_one_list else 0, keepdims=True)


def _extreme(function: np.ufunc, value: Value, other: Value | None = None) -> Value:
    if other is None:
        return _reduced(function, value)
    return elementwise(function, numbers_of(value), numbers_of(other))


def _mapped(function: Callable[..., np.ndarray], value: Value) -> Value:
    return real_only(function)(numbers_of(value))


_BY_ENTRY: dict[str, Callable[..., np.ndarray]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sind": lambda x: np.sin(np.radians(x)),
    "cosd": lambda x: np.cos(np.radians(x)),
    "tand": lambda x: np.tan(np.radians(x)),
    "asind": lambda x: np.degrees(np.arcsin(x)),
    "acosd": lambda x: np.degrees(np.arccos(x)),
    "atand": lambda x: np.degrees(np.arctan(x)),
    "deg2rad": np.radians,
    "rad2deg": np.degrees,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": lambda x: np.trunc(x) + np.trunc(2 * np.modf(x)[0]),  # halves away from zero
    "isinf": np.isinf,
    "isnan": np.isnan,
    "find": find,
}
_FILLS = {"zeros": 0.0, "ones": 1.0, "true": True, "false": False}
_FILLS |= {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}

FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(_mapped, function) for name, function in _BY_ENTRY.items()},
    **{name: partial(_filled, fill) for name, fill in _FILLS.items()},
    "pi": lambda: matrix(np.pi),
    "struct": lambda: {},
    "repmat": _tiled,
    "sparse": _sparse,
    "full": numbers_of,
    "toggle_dcline": _toggled_dc_lines,
    "idx_dcline": lambda: {name: matrix(number) for name, number in _DC_LINE_NUMBERS.items()},
    "mpoption": _options,
    "size": _size,
    "numel": lambda value: matrix(array_of(value).size),
    "length": lambda value: matrix(max(array_of(value).shape) if entries_in(value) else 0),
    "isempty": lambda value: np.full((1, 1), not array_of(value).size),
    "sum": partial(_reduced, np.add),
    "any": lambda value: _reduced(np.logical_or, truth_of(value)),
    "all": lambda value: _reduced(np.logical_and, truth_of(value)),
    "min": partial(_extreme, np.fmin),
    "max": partial(_extreme, np.fmax),
}
