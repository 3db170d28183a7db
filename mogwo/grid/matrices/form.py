"""Finding a case among a file's variables, and its matrices' columns in it."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mogwo.grid.columns import COLUMNS, FEWEST_COLUMNS
from mogwo.grid.matrices.fields import KNOWN_FIELDS
from mogwo.support.arrays import Floats
from mogwo.support.errors import listing, refuse

Columns = dict[str, Floats]

_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_LARGEST_BUS_NUMBER = 2**53  # beyond it, floats skip whole numbers
_WHOLE_COLUMNS = ("BUS_I", "BUS_TYPE", "GEN_BUS", "GEN_STATUS", "F_BUS", "T_BUS", "BR_STATUS")


def case_among(
    variables: Mapping[str, Any], source: str, output: str = ""
) -> tuple[str, dict[str, Any]]:
    """Return the name and fields of a file's case, or its loose variables with no name."""
    if output:
        if not isinstance(variables.get(output), dict):
            advice = f"A MATPOWER case sets {output}.baseMVA, .bus, .gen and .branch."
            refuse(source, [f"It returns '{output}', which is not a case. {advice}"])
        return output, variables[output]
    names = [
        name for name, value in variables.items() if isinstance(value, dict) and "bus" in value
    ]
    if len(names) > 1 and "mpc" not in names:
        refuse(source, [f"It holds several cases: {listing(names)}. Keep one, or name it mpc."])
    if not names:
        return "", {name: value for name, value in variables.items() if name in KNOWN_FIELDS}
    name = "mpc" if "mpc" in names else names[0]
    return name, variables[name]


def real_matrix(value: Any) -> Floats | None:
    """Return a copy as a matrix of real numbers, or None if it is no such thing."""
    try:
        array = np.array(value, ndmin=2)
        real = array.dtype.kind in "biufO" and array.ndim == 2
        if array.dtype == object:  # numpy would read the texts of a cell array as numbers
            real = real and all(isinstance(entry, Real) for entry in array.flat)
        return array.astype(float) if real else None
    except (TypeError, ValueError, OverflowError):
        return None


def form_findings(case: Mapping[str, Any]) -> Iterator[str]:
    if missing := [key for key in _REQUIRED if key not in case]:
        yield f"It has no {listing(missing)}. A MATPOWER case sets baseMVA, bus, gen and branch."
    if "baseMVA" in case and ((base := real_matrix(case["baseMVA"])) is None or base.size != 1):
        yield "baseMVA is not one number. Give it one, usually 100."
    for key in (key for key in _REQUIRED[1:] if key in case):
        yield from matrix_findings(case, key)


def matrix_findings(case: Mapping[str, Any], key: str) -> Iterator[str]:
    matrix, fewest = real_matrix(case.get(key, [])), FEWEST_COLUMNS[key]
    if matrix is None:
        yield f"{key} is not a matrix of real numbers. Give it rows of equal length."
    elif not matrix.size:
        if key in ("bus", "gen"):  # one bus alone is a network
            yield f"{key} is empty. Give it at least one row."
    elif matrix.shape[1] < fewest:
        yield (
            f"{key} has {matrix.shape[1]} columns. "
            f"Give it at least these {fewest}: {' '.join(COLUMNS[key][:fewest])}."
        )
    else:
        for column, values in zip(COLUMNS[key], matrix.T, strict=False):
            bad = ~(np.abs(values) <= _LARGEST_BUS_NUMBER) | (values != np.floor(values))
            if column in _WHOLE_COLUMNS and bad.any():
                rows = listing((f"{i + 1} ({values[i]:g})" for i in np.flatnonzero(bad)), 8)
                yield f"{column} is not a whole number in {key} row {rows}. Mend it."


def is_version_1(case: Mapping[str, Any]) -> bool:
    if "version" in case:
        return str(case["version"]).strip("[].0") == "1"
    gen_width, branch_width = (np.shape(case[key])[-1:] for key in ("gen", "branch"))
    return gen_width < (len(COLUMNS["gen"]),) and branch_width > (len(COLUMNS["branch"]),)


def columns_of(case: Mapping[str, Any], key: str, width: int | None = None) -> Columns:
    """Return a matrix's columns by name, with zeros for optional ones that it lacks."""
    names, matrix = COLUMNS[key], np.array(case.get(key, []), dtype=float, ndmin=2)[:, :width]
    columns = np.zeros((len(names), len(matrix) if matrix.size else 0))
    if matrix.size:
        columns[: matrix.shape[1]] = matrix.T[: len(names)]
    return dict(zip(names, columns, strict=True))
