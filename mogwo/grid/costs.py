"""MATPOWER's gencost matrix, decoded and encoded."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, groupby

import numpy as np

from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.support.arrays import Floats
from mogwo.support.errors import listing

Cost = PolynomialCost | PiecewiseLinearCost | None

# A row is: model, start-up cost, shut-down cost, n, then n coefficients or n points.
PIECEWISE_LINEAR, POLYNOMIAL = 1, 2
FIRST_PARAMETER = 4

FREE = PolynomialCost((0.0,))


def unit_costs(gencost: Floats | None, count: int) -> tuple[list[Cost], list[Cost], list[str]]:
    """Return the units' costs of P and of Q, and notices. A power flow needs none of them."""
    nothing: list[Cost] = [None] * count
    if gencost is None:
        return nothing, nothing, ["The costs are not used: gencost is not a matrix."]
    if not gencost.size:
        return nothing, nothing, []
    if len(gencost) not in (count, 2 * count):
        notice = (
            f"The costs are not used: gencost has {len(gencost)} rows for {count} units. "
            "Give it one row for each row of gen."
        )
        return nothing, nothing, [notice]
    costs, notices = decode_costs(gencost, "gencost")
    q_costs = [None if is_free(cost) else cost for cost in costs[count:]]
    return costs[:count], q_costs or nothing, notices


def decode_costs(matrix: Floats, name: str) -> tuple[list[Cost], list[str]]:
    """Return each row's cost, which is None if it is faulty, and notices."""
    costs: list[Cost] = []
    rows_by_remark = defaultdict(list)
    for number, row in enumerate(matrix.tolist(), 1):
        try:
            cost, remark = _decode(row)
        except ValueError as fault:
            cost, remark = None, f"is not used: {fault}"
        costs.append(cost)
        rows_by_remark[remark].append(number)
    return costs, [
        f"The cost in {name} row {listing(rows, 8)} {remark}."
        for remark, rows in rows_by_remark.items()
        if remark
    ]


def encode_costs(costs: Sequence[Cost]) -> Floats:
    """Return the gencost matrix. An unknown cost has no coefficients, and NaN for its start-up."""
    rows = [_encode(cost) for cost in costs]
    width = max(map(len, rows), default=0)
    return np.array([row + [0.0] * (width - len(row)) for row in rows])


def is_free(cost: Cost) -> bool:
    if isinstance(cost, PiecewiseLinearCost):
        return not any(value for _, value in cost.points)
    return cost is not None and not any(cost.coefficients)


def mirrored(cost: Cost) -> Cost:
    """Return the cost by −P."""
    if isinstance(cost, PiecewiseLinearCost):
        return PiecewiseLinearCost(tuple((0 - mw, value) for mw, value in reversed(cost.points)))
    if cost is None:
        return None
    return PolynomialCost(tuple(0 - c if k % 2 else c for k, c in enumerate(cost.coefficients)))


def _decode(row: list[float]) -> tuple[Cost, str]:
    if len(row) < FIRST_PARAMETER or row[0] not in (PIECEWISE_LINEAR, POLYNOMIAL):
        raise ValueError("it must begin with the model (1 or 2), startup, shutdown and n")
    model, startup, _, count, *parameters = row
    needed = count if model == POLYNOMIAL else 2 * count
    if not (count.is_integer() and 0 <= needed <= len(parameters)):
        raise ValueError("n, in column 4, must count the coefficients or points that follow")
    parameters, spare = parameters[: int(needed)], parameters[int(needed) :]
    if not np.isfinite(parameters).all():
        raise ValueError("it holds NaN or Inf")
    remark = ""
    if any(value and not np.isnan(value) for value in spare):
        remark = "has more numbers than n, in column 4, counts. As in MATPOWER, they are ignored"
    if not parameters:
        if np.isnan(startup):
            return None, remark
        return FREE, remark or "is zero, as n is 0"
    if model == POLYNOMIAL:
        return PolynomialCost(tuple(reversed(parameters))), remark
    pairs = zip(parameters[::2], parameters[1::2], strict=True)
    points = tuple(point for point, _ in groupby(pairs))  # a repeated point changes nothing
    if len(points) < 2 or (np.diff([mw for mw, _ in points]) <= 0).any():
        raise ValueError("it needs two or more points, in order of rising MW")
    return PiecewiseLinearCost(points), remark


def _encode(cost: Cost) -> list[float]:
    if cost is None:
        return [POLYNOMIAL, np.nan, 0, 0]
    if isinstance(cost, PiecewiseLinearCost):
        return [PIECEWISE_LINEAR, 0, 0, len(cost.points), *chain(*cost.points)]
    return [POLYNOMIAL, 0, 0, len(cost.coefficients), *reversed(cost.coefficients)]
