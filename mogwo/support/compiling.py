"""How this package compiles functions with numba."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

# Division by zero gives inf as in numpy, and threads run side by side.
_OPTIONS = {"error_model": "numpy", "nogil": True}


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return f"{zlib.crc32(sources):08x}"


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep its machine code on disk if possible."""
    # numba watches the function's own file, but not those of the steps that it calls.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(**_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Any:
    """Compile a part of a compiled function into its caller. It may not create arrays."""
    return numba.njit(
        forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )(function)
