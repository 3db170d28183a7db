"""A bound from any dual vector at all. Nothing that a solver says is taken on trust.

If s = A x + b lies in a cone and z in its dual, then z·s ≥ 0, and so
c·x ≥ (c − Aᵀz)·x − b·z. The right side is then minimised over the variables' ranges and hulls.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Cone, Hull, Program, Rows
from mogwo.support.arrays import Floats, summed_by

EPSILON = float(np.finfo(float).eps)
ROUNDINGS = 32  # allowed for in each coefficient, on its way from the problem's data


class Certificate(NamedTuple):
    bound: float
    slopes: Floats  # c − Aᵀz: the objective lies above the bound by their product with any move


def certify(program: Program, objective: Affine, duals: list[Floats]) -> Certificate:
    """`duals` has any numbers at all for each of the program's rows."""
    entries, count = program.entries(), len(program.lower)
    nothing = Certificate(-math.inf, np.zeros(count))
    if not (abs(np.concatenate(duals)) < 1e100).all():
        return nothing
    parts = [_in_dual_cone(rows, z) for rows, z in zip(program.rows, duals, strict=True)]
    missed = sum((abs(z) * rows.leeway).sum() for rows, z in zip(program.rows, parts, strict=True))
    z = np.concatenate(parts)

    columns = np.concatenate([objective.column, entries.column])
    products = np.concatenate([objective.value, -entries.value * z[entries.row]])
    slopes = summed_by(columns, products, count)
    least = np.minimum(slopes * program.lower, slopes * program.upper)
    for hull in program.hulls:
        least[hull.variables] = 0.0
        least[hull.variables[0]] = [values.min() for values in heights(hull, slopes)]
    terms = np.concatenate([least, -entries.constant * z, objective.constant, [-missed]])

    # A sum of n terms is off by at most n ε times the sum of their sizes.
    reach = np.maximum(abs(program.lower), abs(program.upper))
    roundings = ROUNDINGS + np.bincount(columns, minlength=count)
    sizes = (abs(products) * (reach * roundings)[columns]).sum() + ROUNDINGS * abs(terms).sum()
    if not np.isfinite(sizes):
        return nothing
    return Certificate(math.fsum(terms.tolist()) - EPSILON * float(sizes), slopes)


def heights(hull: Hull, slopes: Floats) -> Iterator[Floats]:
    """Yield slopes · point for the points of each of the hull's columns."""
    ranges = zip(slopes[hull.variables].T, hull.first.tolist(), hull.last.tolist(), strict=True)
    for own, first, last in ranges:
        yield (own[:, None] * hull.points[:, first : last + 1]).sum(axis=0)


def _in_dual_cone(rows: Rows, z: Floats) -> Floats:
    """Move z into its cone, which is its own dual, by more than rounding could undo."""
    if rows.is_guide:
        return np.zeros(len(z))
    if rows.cone is Cone.ZERO:
        return z
    if rows.cone is Cone.POSITIVE:
        return np.maximum(z, 0.0)
    z, margin = z.reshape(-1, rows.size).copy(), 4 * rows.size * EPSILON
    if rows.cone is Cone.SECOND_ORDER:
        z[:, 0] = np.maximum(z[:, 0], np.linalg.norm(z[:, 1:], axis=1) * (1 + margin))
        return z.ravel()
    order = order_of(rows)
    row, column = np.tril_indices(order)
    matrices = np.zeros((len(z), order, order))
    matrices[:, row, column] = z / np.where(row == column, 1.0, np.sqrt(2))
    lack = margin * np.linalg.norm(z, axis=1) - np.linalg.eigvalsh(matrices)[:, 0]
    z[:, row == column] += np.maximum(lack, 0.0)[:, None]
    return z.ravel()


def order_of(rows: Rows) -> int:
    """How many rows the semidefinite matrices have."""
    return math.isqrt(2 * rows.size)
