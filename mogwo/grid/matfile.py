"""MATPOWER cases in MATLAB's binary .mat files."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.grid.matlab.limits import DEEPEST_NESTING, LARGEST_MATRIX
from mogwo.grid.matrices import case_among, from_matrices
from mogwo.grid.network import Network
from mogwo.support.errors import InputError
from mogwo.support.files import LARGEST_FILE_BYTES, MEGABYTE, read_bytes

MOST_CELLS = 1_000_000  # in one cell array or struct

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_HDF5_MARKS = (b"\x00\x02IM", b"\x02\x00MI")

# The codes of the format's elements, and of the classes of its arrays.
_ARRAY, _COMPRESSED = 14, 15
_PLAIN_KINDS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_PLAIN_PARTS = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6, _FUNCTION: 3, _OPAQUE: 4}
_COMPLEX_FLAG = 0x800


def read_mat(path: Path) -> Network:
    return from_matrices(mat_case(path), path.stem, str(path))


def mat_case(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    data = read_bytes(path)
    mark = data[_HEADER_BYTES - 4 : _HEADER_BYTES]
    remedy = "Save it again with save('case.mat', 'mpc', '-v7')."
    if mark in _HDF5_MARKS:
        raise InputError(f"{path}: is in MATLAB's v7.3 (HDF5) format, which is not read. {remedy}")
    if mark not in _BYTE_ORDERS:
        raise InputError(f"{path}: is not a binary MAT-file of version 5 to 7. {remedy}")
    try:
        _check_file(path, memoryview(data)[_HEADER_BYTES:], _BYTE_ORDERS[mark])
        with warnings.catch_warnings(action="ignore"):  # about variables that are no case
            variables = loadmat(io.BytesIO(data))
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything
        raise InputError(f"{path}: is not a readable MAT-file ({error}). {remedy}") from None
    return case_among({name: _plain(value) for name, value in variables.items()}, str(path))[1]


def _plain(value: Any) -> Any:
    """Turn scipy's records into dicts, and its arrays of characters into texts."""
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names and value.size == 1:
        return {name: _plain(value[name].item()) for name in value.dtype.names}
    if value.dtype.kind == "U":
        return "".join(value.flat) if value.size <= 1 else [row.rstrip() for row in value.flat]
    if value.dtype == object:
        return np.fromiter(map(_plain, value.flat), object, value.size).reshape(value.shape)
    return value


def _check_file(path: Path, data: memoryview, order: str) -> None:
    """Walk the file first: scipy trusts its sizes and codes, and crashes on wrong ones."""
    room_bytes = LARGEST_FILE_BYTES
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, room_bytes + 1)
            room_bytes -= len(unpacked)
            if room_bytes < 0:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {LARGEST_FILE_BYTES // MEGABYTE} "
                    "MB. Save the case alone in a new file."
                )
            ((kind, body),) = _elements(memoryview(unpacked), order)
        _check_array(kind, body, order, depth=0)


def _check_array(kind: int, body: memoryview, order: str, depth: int) -> None:
    if depth > DEEPEST_NESTING:
        raise ValueError(f"it nests deeper than the limit of {DEEPEST_NESTING}")
    if kind != _ARRAY:
        raise ValueError("an array is missing")
    if not body:
        return
    parts = list(islice(_elements(body, order), MOST_CELLS + 1))
    if len(parts) > MOST_CELLS:
        raise ValueError(f"an array has more than the limit of {MOST_CELLS:,} cells")
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    array_class = flags & 0xFF
    plain_count = _PLAIN_PARTS.get(array_class, 4) + bool(flags & _COMPLEX_FLAG)
    plain, inner = parts[:plain_count], parts[plain_count:]
    if len(plain) < plain_count or any(kind not in _PLAIN_KINDS for kind, _ in plain):
        raise ValueError("an array has parts of an unknown kind")
    if array_class in (_FUNCTION, _OPAQUE):
        inner_count = 1
    else:
        shape = np.frombuffer(plain[1][1], f"{order}i4").tolist()
        if len(shape) < 2 or not all(0 <= length <= LARGEST_MATRIX for length in shape):
            raise ValueError("an array has an impossible size")
        if array_class != _SPARSE and math.prod(shape) > len(body):
            raise ValueError("an array is larger than its data")
        inner_count = math.prod(shape) if array_class in (_CELL, _STRUCT, _OBJECT) else 0
    if array_class in (_STRUCT, _OBJECT):
        (name_bytes,) = struct.unpack(f"{order}I", plain[-2][1])
        inner_count *= len(plain[-1][1]) // name_bytes
    if len(inner) != inner_count:
        raise ValueError("an array has too few or too many parts")
    for part in inner:
        _check_array(*part, order, depth + 1)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    offset = 0
    while offset < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, offset)
        if kind >> 16:  # a small element shares eight bytes with its tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, offset + 4, offset + 8
        else:
            start = offset + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if not kind or start + size > min(end, len(data)):
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        offset = end
