"""Complex numbers and 2×2 matrices of lanes."""

from mogwo.powerflow.kernels.lanes import Block, Lanes, Pair, if_less, negative, spread, square_root
from mogwo.support.compiling import step


@step
def larger(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, b, a)


@step
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return if_less(b, a, b, a)


@step
def spread_complex(z: complex) -> Pair:
    return spread(z.real), spread(z.imag)


@step
def scaled(z: Pair, factor: Lanes) -> Pair:
    return z[0] * factor, z[1] * factor


@step
def times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@step
def plus_product(total: Pair, a: Pair, b: Pair) -> Pair:
    return total[0] + a[0] * b[0] - a[1] * b[1], total[1] + a[0] * b[1] + a[1] * b[0]


@step
def times_conjugate(a: Pair, b: Pair) -> Pair:
    """a b*"""
    return a[0] * b[0] + a[1] * b[1], a[1] * b[0] - a[0] * b[1]


@step
def squared_magnitude(z: Pair) -> Lanes:
    return z[0] * z[0] + z[1] * z[1]


@step
def magnitude(z: Pair) -> Lanes:
    return square_root(squared_magnitude(z))


@step
def angle(z: Pair) -> Lanes:
    """arg z. Processors have no vector atan2, so halve the angle until a series is exact."""
    x, y = z
    for _ in range(4):
        x += magnitude((x, y))  # arg(z + |z|) = arg(z) / 2
    t = y / x  # |t| ≤ tan(π/16)
    series = spread(0.0)
    for power in range(19, 0, -2):  # atan t = t − t³/3 + t⁵/5 − …
        series = 1.0 / power - t * t * series
    return 16.0 * t * series


@step
def inverse(m: Block) -> Block:
    reciprocal = 1.0 / (m[0] * m[3] - m[1] * m[2])
    opposite = negative(reciprocal)
    return m[3] * reciprocal, m[1] * opposite, m[2] * opposite, m[0] * reciprocal


@step
def applied(m: Block, x: Pair) -> Pair:
    """m x"""
    return m[0] * x[0] + m[1] * x[1], m[2] * x[0] + m[3] * x[1]


@step
def minus_applied(b: Pair, m: Block, x: Pair) -> Pair:
    """b − m x"""
    return b[0] - m[0] * x[0] - m[1] * x[1], b[1] - m[2] * x[0] - m[3] * x[1]


@step
def block_product(a: Block, b: Block) -> Block:
    left, right = applied(a, (b[0], b[2])), applied(a, (b[1], b[3]))
    return left[0], right[0], left[1], right[1]


@step
def minus_block_product(c: Block, a: Block, b: Block) -> Block:
    """c − a b"""
    left = minus_applied((c[0], c[2]), a, (b[0], b[2]))
    right = minus_applied((c[1], c[3]), a, (b[1], b[3]))
    return left[0], right[0], left[1], right[1]
