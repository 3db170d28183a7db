"""MATLAB's operators on real matrices."""

import math
from collections.abc import Callable

import numpy as np

from mogwo.grid.matlab.limits import Refusal, check_size
from mogwo.grid.matlab.values import Value, numbers_of, scalar_of, shape_text, truth_of
from mogwo.support.arrays import Floats

# From the loosest to the tightest. Signs come next, and then powers.
LEVELS = ["||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / .* ./"]
PRECEDENCE = {symbol: level for level, symbols in enumerate(LEVELS) for symbol in symbols.split()}
SIGNS = ("+", "-", "~", "!")

_LOGICAL = {"||": np.logical_or, "|": np.logical_or, "&&": np.logical_and, "&": np.logical_and}
_ELEMENTWISE = {
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
}
_RANGE_SLACK = 1e-10  # of a step, so that 0:0.1:0.3 reaches its end


def signed(sign: str, value: Value) -> np.ndarray:
    if sign in "+-":
        return -numbers_of(value) if sign == "-" else numbers_of(value)
    return ~truth_of(value)


def combined(symbol: str, left: Value, right: Value) -> np.ndarray:
    if symbol in _LOGICAL:
        return elementwise(_LOGICAL[symbol], truth_of(left), truth_of(right))
    a, b = numbers_of(left), numbers_of(right)
    by_entry = {"*": 1 in (a.size, b.size), "/": b.size == 1, "^": a.size == b.size == 1}
    if not by_entry.get(symbol, True):
        raise Refusal(
            f"matrix algebra ({shape_text(a)} {symbol} {shape_text(b)}) is not understood. "
            f"To work entry by entry, write .{symbol}"
        )
    if symbol.endswith("^"):
        return elementwise(real_only(np.power), a, b)
    return elementwise(_ELEMENTWISE[symbol.removeprefix(".")], a, b)


def elementwise(function: Callable[..., np.ndarray], a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
        raise Refusal(
            f"the sizes {shape_text(a)} and {shape_text(b)} do not agree. Make them the same."
        )
    check_size(math.prod(map(max, a.shape, b.shape)))
    return function(a, b)


def real_only(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    """Refuse where numpy would give NaN and MATLAB a complex number."""

    def checked(*arguments: np.ndarray) -> np.ndarray:
        try:
            with np.errstate(invalid="raise"):
                return function(*arguments)
        except FloatingPointError:
            raise Refusal("the result is not a real number. Check the arguments.") from None

    return checked


def spanned(first: Value, step: Value, last: Value) -> Floats:
    """Return the range first:step:last."""
    start, stride, stop = map(scalar_of, (first, step, last))
    steps = (stop - start) / stride + _RANGE_SLACK if stride else -1
    check_size(steps)
    return start + stride * np.arange(math.floor(max(steps, -1)) + 1.0)[None, :]
