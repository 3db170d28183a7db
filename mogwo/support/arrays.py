"""Names for the array types used throughout."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def complex_of(real: Floats, imaginary: Floats) -> Complexes:
    return np.asarray(real + 1j * imaginary, dtype=complex)


def summed_by(groups: Ints, values: Floats, size: int = 0) -> Floats:
    """Return the sum of the values in each group, for at least `size` groups."""
    return np.asarray(np.bincount(groups, values, size), dtype=float)


def kernel_rows(rows: Floats) -> Floats:
    """Return the one kind of array for which the kernels are compiled."""
    rows = np.ascontiguousarray(rows, dtype=float)
    return rows if rows.flags.writeable else rows.copy()
