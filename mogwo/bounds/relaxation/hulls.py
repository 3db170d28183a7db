"""An argument and its curves, relaxed to the convex hull of their table.

The bound rests on all the knots of the table. The solver only sees a few of them as a guide,
which are dense near the likely optimum.
"""

import numpy as np

from mogwo.bounds.conic.affine import Affine, runs
from mogwo.bounds.conic.duals import heights
from mogwo.bounds.conic.program import Hull, Program
from mogwo.bounds.conic.solving import Solved
from mogwo.bounds.curves.tables import LIKENESS, Tables
from mogwo.bounds.relaxation.regions import Split, Whole, worst
from mogwo.support.arrays import Floats, Ints

_AWAY = np.round(4 * 1.7 ** np.arange(14)).astype(np.int64)
_OFFSETS = np.concatenate([-_AWAY, [0], _AWAY])  # of the guide's knots from the likely optimum
_EVEN_SHARES = np.linspace(0, 1, 25)
ZONE_FAULT = 0.02  # a guess at the share of a MW's worth that leaving a zone costs


class Hulls:
    """An entry is one element in one period. `argument` is over `base`, and `curves` are not."""

    def __init__(
        self, program: Program, whole: Whole, tables: Tables, table_of: Ints, base: float
    ) -> None:
        self._tables, self._table_of = tables, table_of
        self._points = np.vstack([tables.points[0] / base, tables.points[1:]])
        self.bends = len(tables.convex) > len(tables.corners)
        self.places = whole.add(tables.first[table_of], tables.last[table_of])
        self.argument = program.variables(len(table_of))
        shares = [program.variables(len(table_of), 0.0, 1.0) for _ in tables.scale]
        self._variables = np.array([own.column for own in (self.argument, *shares)])
        self.curves = [
            share * scale[table_of] + offset[table_of]
            for share, scale, offset in zip(shares, tables.scale, tables.offset, strict=True)
        ]

    def _hull(self, region: Floats) -> Hull:
        first, last = region[:, self.places].astype(np.int64)
        return Hull(self._variables, self._points, first, last)

    def _knots_at(self, hull: Hull, x: Floats) -> Ints:
        """Return the last knot of each entry that is not beyond x, or else its first."""
        ranges = zip(hull.first.tolist(), hull.last.tolist(), self.argument.at(x), strict=True)
        at = self._points[0]
        return hull.first + [
            at[a + 1 : b + 1].searchsorted(value, "right") for a, b, value in ranges
        ]

    def restrict(self, program: Program, region: Floats, near: Floats | None) -> None:
        hull = self._hull(region)
        program.hulls.append(hull)
        program.imply(self.argument, self._points[0, hull.first], self._points[0, hull.last])
        entry, knot = self._guiding_knots(hull, near)
        weights, count = program.variables(len(knot), 0.0, 1.0), len(hull.first)
        program.positive(weights, is_guide=True)
        program.zero(weights.summed_at(entry, count) - 1.0, is_guide=True)
        for variables, values in zip(self._variables, self._points, strict=True):
            mean = (weights * values[knot]).summed_at(entry, count)
            program.zero(Affine.of(variables) - mean, is_guide=True)

    def _guiding_knots(self, hull: Hull, near: Floats | None) -> tuple[Ints, Ints]:
        first, last, convex, corners = (
            hull.first,
            hull.last,
            self._tables.convex,
            self._tables.corners,
        )
        if near is None:
            start, end = convex.searchsorted(first), convex.searchsorted(last)
            chosen = start[:, None] + np.outer(end - start, _EVEN_SHARES).astype(np.int64)
        else:
            chosen = convex.searchsorted(self._knots_at(hull, near))[:, None] + _OFFSETS
        knots = np.clip(convex.take(chosen, mode="clip"), first[:, None], last[:, None])
        knots, size = np.column_stack([first, last, knots]), self._points.shape[1]
        start = corners.searchsorted(first)
        entry, place = runs(start, corners.searchsorted(last) - start)
        keys = knots + size * np.arange(len(knots))[:, None]
        return np.divmod(np.union1d(keys, corners[place] + size * entry), size)

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        """A fault is how far the relaxed point lies below its table, in the objective's units."""
        assert solved.x is not None
        hull, points = self._hull(region), self._points
        x, slopes = solved.x[self._variables], solved.slopes[self._variables]
        left = np.clip(
            self._knots_at(hull, solved.x), hull.first, np.maximum(hull.last - 1, hull.first)
        )
        right = np.minimum(left + 1, hull.last)
        width = points[0, right] - points[0, left]
        share = np.clip((x[0] - points[0, left]) / np.where(width > 0, width, 1.0), 0, 1)
        on_table = points[:, left] * (1 - share) + points[:, right] * share
        faults = np.maximum((slopes[1:] * (on_table - x)[1:]).sum(axis=0), 0)
        is_between = self._tables.ends_piece[left]
        depth = is_between * np.minimum(share, 1 - share) * width
        faults += ZONE_FAULT * depth * np.maximum(abs(slopes[0]), abs(slopes[0]).mean())
        faults *= (right > left) & (is_between | (hull.last - hull.first > 1))

        found = []
        for i in worst(faults):
            knot = (
                left[i]
                if is_between[i]
                else np.clip(left[i] + round(share[i]), hull.first[i] + 1, hull.last[i] - 1)
            )
            after = knot + self._tables.ends_piece[knot]
            found.append(Split("curve", self.places[i], knot, after, faults[i]))
        return found

    def narrow(self, solved: Solved, region: Floats, room: float) -> None:
        """Drop the outer knots at which the objective lies more than `room` above the bound."""
        hull, ends_piece = self._hull(region), self._tables.ends_piece
        ranges = zip(self.places, hull.first, hull.last, heights(hull, solved.slopes), strict=True)
        for place, first, last, height in ranges:
            kept = first + np.flatnonzero(height <= height.min() + room)
            start, end = kept[0], kept[-1]  # the cells beside them may hold such points too
            region[0, place] = max(first, start - (not ends_piece[start - 1]))
            region[1, place] = min(last, end + (not ends_piece[end]))

    def alike(self) -> list[Ints]:
        """Return the groups of entries whose tables differ by no more than constants."""
        tables, groups = self._tables, list[list[int]]()
        shapes = [
            np.vstack([self._points[0, a : b + 1], self._points[1:, a : b + 1] * scale[:, None]])
            for a, b, scale in zip(tables.first, tables.last, tables.scale.T, strict=True)
        ]

        def match(a: Floats, b: Floats) -> bool:
            return (
                a.shape == b.shape
                and (a[0] == b[0]).all()
                and bool((abs(a - b) <= LIKENESS * abs(a).max(axis=1, keepdims=True)).all())
            )

        for entry, table in enumerate(self._table_of.tolist()):
            same = (g for g in groups if match(shapes[self._table_of[g[0]]], shapes[table]))
            if group := next(same, None):
                group.append(entry)
            else:
                groups.append([entry])
        return [np.array(group) for group in groups if len(group) > 1]
