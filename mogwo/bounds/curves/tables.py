"""Tables of curves. Between neighbouring knots, the straight line lies below the curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mogwo.bounds.conic.affine import runs
from mogwo.bounds.curves.chords import Chords
from mogwo.bounds.curves.reading import Unrelaxable
from mogwo.support.arrays import Bools, Floats, Ints

PRECISION = 3e-7  # of a table, as a share of how much its curve varies on a piece
LIKENESS = 1e-11  # tables that agree to this share may stand in for each other
USELESS_ERROR = 1e15
FIRST_CELLS, MOST_CELLS = 4, 1024  # of a piece

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Tables:
    """The knots of all tables, one table after another, and piece after piece within each.

    Row 0 of `points` is the argument. Each further row is a curve, as (value − offset) / scale
    with the table's own offset and scale. Between pieces lies a kink, a jump or a zone.
    """

    points: Floats
    offset: Floats  # (curve, table)
    scale: Floats
    first: Ints  # each table's first knot
    last: Ints
    ends_piece: Bools  # a knot after which another piece begins
    corners: Ints  # the knots at the ends of pieces
    convex: Ints  # the knots at which some curve bends upward, and the corners


def cut(segments: Sequence[Interval], breaks: Sequence[float]) -> list[Interval]:
    """Cut segments into pieces. A break at a segment's end gives a piece of no length."""
    return [
        piece
        for start, end in segments
        for piece in pairwise([start, *sorted({b for b in breaks if start <= b <= end}), end])
    ]


@np.errstate(over="ignore", invalid="ignore")
def tabulate(
    argument: str,
    elements: Sequence[int],
    pieces: Sequence[Sequence[Interval]],
    read: Callable[[Chords], list[Chords]],
) -> Tables:
    """Make a table for each of `elements` on its `pieces`. `read` gives curves of the argument."""
    table = np.repeat(np.arange(len(pieces)), [len(own) for own in pieces])
    start, end = np.array([piece for own in pieces for piece in own]).T

    def sampled(counts: Ints) -> tuple[Ints, Floats, Floats]:
        """Return the piece of each cell, and the ends and errors of the argument and the curves."""
        piece, place = runs(np.zeros_like(counts), counts)
        share = np.array([place, place + 1]) / counts[piece]
        ends = np.where(share == 1, end[piece], start[piece] + share * (end - start)[piece])
        own = Chords(argument, np.array(elements)[table[piece]], ends, np.zeros(len(piece)))
        curves = [own, *read(own)]
        return piece, np.array([c.ends for c in curves]), np.array([c.error for c in curves])

    piece, ends, errors = sampled(np.full(len(table), FIRST_CELLS))
    low, high = _extremes(ends.min(axis=1), ends.max(axis=1), np.arange(0, len(piece), FIRST_CELLS))
    allowed = np.maximum(PRECISION * (high - low), 1e-12 * np.maximum(abs(low), abs(high)) + 1e-300)
    excess = (errors / allowed[:, piece]).max(axis=0).reshape(-1, FIRST_CELLS).max(axis=1)
    counts = np.clip(np.ceil(FIRST_CELLS * np.sqrt(np.nan_to_num(excess))), 1, MOST_CELLS)
    piece, ends, errors = sampled(counts.astype(np.int64))
    if not (errors <= USELESS_ERROR).all():
        raise Unrelaxable("a unit's curve is too steep over its range. Give the unit limits.")

    # A knot lies low enough for the cells on both its sides.
    points, left = (
        np.full((len(ends), len(piece) + len(table)), np.inf),
        np.arange(len(piece)) + piece,
    )
    points[:, left] = ends[:, 0] - errors
    points[:, left + 1] = np.minimum(points[:, left + 1], ends[:, 1] - errors)
    return _normalised(points, np.repeat(np.arange(len(table)), np.bincount(piece) + 1), table)


def _extremes(lower: Floats, upper: Floats, firsts: Ints) -> tuple[Floats, Floats]:
    return np.minimum.reduceat(lower, firsts, axis=1), np.maximum.reduceat(upper, firsts, axis=1)


def _normalised(points: Floats, piece: Ints, table_of_piece: Ints) -> Tables:
    table = table_of_piece[piece]
    first = np.flatnonzero(np.diff(table, prepend=-1))
    offset, highest = _extremes(points[1:], points[1:], first)
    scale = highest - offset
    points[1:] = (points[1:] - offset[:, table]) / np.where(scale > 0, scale, 1.0)[:, table]
    ends_piece = np.diff(piece, append=-1) != 0
    is_corner = ends_piece | np.roll(ends_piece, 1)
    bends_up = np.pad((np.diff(points[1:], 2, axis=1) > 0).any(axis=0), 1)
    corners, convex = np.flatnonzero(is_corner), np.flatnonzero(is_corner | bends_up)
    last = np.append(first[1:], len(table)) - 1
    return Tables(
        points, offset - 10 * LIKENESS * scale, scale, first, last, ends_piece, corners, convex
    )
