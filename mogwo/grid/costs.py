"""MATPOWER's gencost matrix, decoded and encoded."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np

from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.support.arrays import Floats
from mogwo.support.errors import listing

Cost = PolynomialCost | PiecewiseLinearCost | None

# A row is: model, start-up cost, shut-down cost, n, then n coefficients or n points.
PIECEWISE_LINEAR, POLYNOMIAL = 1, 2
FIRST_PARAMETER = 4


def decode_costs(gencost: Floats, unit_count: int) -> tuple[list[Cost], list[str]]:
    """Return each unit's cost, and notices. A faulty cost is None: a power flow needs none."""
    costs: list[Cost] = [None] * unit_count
    if not gencost.size:
        return costs, []
    if len(gencost) not in (unit_count, 2 * unit_count):
        return costs, [
            f"The costs are not used: gencost has {len(gencost)} rows for {unit_count} units. "
            "Give it one row for each row of gen."
        ]
    rows_by_fault = defaultdict(list)
    for unit, row in enumerate(gencost[:unit_count].tolist()):
        try:
            costs[unit] = _decode(row)
        except ValueError as fault:
            rows_by_fault[str(fault)].append(unit + 1)
    notices = [
        f"The cost in gencost row {listing(rows, 8)} is not used: {fault}."
        for fault, rows in rows_by_fault.items()
    ]
    if gencost[unit_count:, FIRST_PARAMETER:].any():
        notices.append("The costs of reactive power (the second half of gencost) are ignored.")
    return costs, notices


def encode_costs(costs: Sequence[Cost]) -> Floats:
    """Return the gencost matrix. A missing cost is a polynomial with no coefficients."""
    rows = [_encode(cost) for cost in costs]
    width = max(map(len, rows), default=0)
    return np.array([row + [0.0] * (width - len(row)) for row in rows])


def _decode(row: list[float]) -> Cost:
    if len(row) < FIRST_PARAMETER or row[0] not in (PIECEWISE_LINEAR, POLYNOMIAL):
        raise ValueError("it must begin with the model (1 or 2), startup, shutdown and n")
    model, _, _, count, *parameters = row
    needed = count if model == POLYNOMIAL else 2 * count
    if not (count.is_integer() and 0 <= needed <= len(parameters)):
        raise ValueError("n, in column 4, must count the coefficients or points that follow")
    parameters, spare = parameters[: int(needed)], parameters[int(needed) :]
    if not np.isfinite(parameters).all():
        raise ValueError("it holds NaN or Inf")
    if not parameters and not any(spare):
        return None
    if model == POLYNOMIAL:
        return PolynomialCost(tuple(reversed(parameters)))
    if count < 2 or (np.diff(parameters[::2]) <= 0).any():
        raise ValueError("it needs two or more points, in order of rising MW")
    return PiecewiseLinearCost(tuple(zip(parameters[::2], parameters[1::2], strict=True)))


def _encode(cost: Cost) -> list[float]:
    if isinstance(cost, PiecewiseLinearCost):
        return [PIECEWISE_LINEAR, 0, 0, len(cost.points), *chain(*cost.points)]
    coefficients = cost.coefficients if cost else ()
    return [POLYNOMIAL, 0, 0, len(coefficients), *reversed(coefficients)]
