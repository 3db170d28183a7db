"""Tables as compact text. states.js unpacks them."""

import zlib
from base64 import b64encode
from typing import Any

import numpy as np

from mogwo.drawing.varying import Table, Tables
from mogwo.support.arrays import Floats

_GAP = -(2**31)  # for a value that is not finite


def packed_tables(tables: Tables) -> dict[str, Any]:
    return {name: packed(table) for name, table in tables.items()}


def packed(table: Table) -> dict[str, Any]:
    """Count in the last decimal, and keep each column's steps from row to row, which are small."""
    with np.errstate(invalid="ignore"):
        counts = np.rint(table.values * 10.0**table.decimals)
        whole = np.where(np.isfinite(counts), counts, _GAP).astype("<i4")
    steps = np.diff(whole, axis=0, prepend=np.int32(0)).T
    folded = (steps << 1) ^ (steps >> 31)  # the sign goes to the lowest bit
    return {"shape": whole.shape, "decimals": table.decimals, "steps": _deflated(folded)}


def packed_exactly(values: Floats) -> dict[str, Any]:
    return {"shape": values.shape, "doubles": _deflated(values.T.astype("<f8"))}


def _deflated(numbers: np.ndarray) -> str:
    """The numbers' first bytes come first, then their second, so that equal ones stand together."""
    planes = np.ascontiguousarray(numbers).reshape(-1, 1).view(np.uint8).T
    return b64encode(zlib.compress(planes.tobytes(), 4)).decode()
