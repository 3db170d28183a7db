"""What the pack learns of the valley: y ≈ Σ aⱼ xⱼ + bⱼ (xⱼ − cⱼ)², fitted to its latest points."""

from typing import NamedTuple

import numba
import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled, step

STEPS = 20  # of conjugate gradients
RIDGE = 1e-3
CURVATURE_WEIGHT = 0.3  # below 1, the ridge prefers slopes to curvatures
OUTLIER_SPREADS = 30.0


class Scent(NamedTuple):
    centre: Floats  # c
    terms: Floats  # a row for each y: all a, then all b


def fitted(table: Floats, columns: slice, span: Floats) -> Scent:
    """Fit each of these columns of a table whose rows begin with x."""
    y = np.ascontiguousarray(table[:, columns])
    return Scent(*_fit(table, y, np.sort(y, axis=0), span))


@numba.njit(fastmath={"reassoc", "contract"}, forceinline=True, _nrt=False)
def dot(a: Floats, b: Floats) -> float:
    """Summed in vector lanes. A BLAS would make the result depend on its threads."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@compiled
def _fit(table: Floats, y: Floats, ordered: Floats, span: Floats) -> tuple[Floats, Floats]:
    """Solve (ZᵀZ + ridge) w = Zᵀy, where Z holds the standardised x and their squares."""
    n, usual = len(span), np.empty(len(y), np.int64)
    rows = _find_usual(y, ordered, usual)
    z, terms, work = np.empty((rows, 2 * n)), np.zeros((y.shape[1], 2 * n)), np.zeros((5, 2 * n))
    centre, scale, residual, direction, product = work[0, :n], work[1], work[2], work[3], work[4]
    _standardise(table, usual, span, centre, scale, z)
    for k in range(len(terms)):
        w, mean = terms[k], 0.0
        for i in range(rows):
            mean += y[usual[i], k] / rows
        for j in range(2 * n):
            residual[j] = direction[j] = 0.0
        for i in range(rows):
            _add(residual, y[usual[i], k] - mean, z[i])
        turn, norm = 0.0, dot(residual, residual)
        for _ in range(min(STEPS, 2 * n)):
            if not 0 < norm < np.inf:
                break
            for j in range(2 * n):
                direction[j] = residual[j] + turn * direction[j]
                product[j] = RIDGE * rows * direction[j]
            _add_normal_product(product, z, direction)
            length = norm / dot(direction, product)
            _add(w, length, direction)
            _add(residual, -length, product)
            turn = dot(residual, residual) / norm
            norm *= turn
        for j in range(2 * n):
            w[j] *= scale[j]
    return centre, terms


@step
def _find_usual(y: Floats, ordered: Floats, usual: Ints) -> int:
    """List and count the rows that do not lie far above the rest, as diverged ones do."""
    count, least, middle = 0, ordered[0], ordered[len(y) // 2]
    for i in range(len(y)):
        is_usual = True
        for k in range(y.shape[1]):
            is_usual &= y[i, k] - least[k] <= min(OUTLIER_SPREADS * (middle[k] - least[k]), 1e300)
        usual[count] = i
        count += is_usual
    return count


@step
def _standardise(
    table: Floats, usual: Ints, span: Floats, centre: Floats, scale: Floats, z: Floats
) -> None:
    rows, n = len(z), len(span)
    variance, curvature_scale = scale[:n], scale[n:]
    for i in range(rows):
        _add(centre, 1 / rows, table[usual[i]])
    for i in range(rows):
        x = table[usual[i]]
        for j in range(n):
            variance[j] += (x[j] - centre[j]) ** 2
    for j in range(n):
        is_still = not variance[j] > rows * (1e-9 * span[j]) ** 2 > 0
        scale[j] = 0.0 if is_still else np.sqrt(rows / variance[j])
        curvature_scale[j] = CURVATURE_WEIGHT * scale[j] ** 2
    for i in range(rows):
        x, slopes, curvatures = table[usual[i]], z[i, :n], z[i, n:]
        for j in range(n):
            slopes[j] = (x[j] - centre[j]) * scale[j]
            curvatures[j] = CURVATURE_WEIGHT * (slopes[j] ** 2 - (scale[j] > 0))


@step
def _add_normal_product(total: Floats, z: Floats, x: Floats) -> None:
    """total += ZᵀZ x. Four rows at a time keep the processor's pipelines full."""
    rest = len(z) % 4
    for i in range(0, len(z) - rest, 4):
        a, b, c, d = z[i], z[i + 1], z[i + 2], z[i + 3]
        ax, bx, cx, dx = dot(a, x), dot(b, x), dot(c, x), dot(d, x)
        for j in range(len(total)):
            total[j] = total[j] + ax * a[j] + bx * b[j] + cx * c[j] + dx * d[j]
    for i in range(len(z) - rest, len(z)):
        _add(total, dot(z[i], x), z[i])


@step
def _add(total: Floats, factor: float, term: Floats) -> None:
    for j in range(len(total)):
        total[j] += factor * term[j]
