"""Evaluated points as arrays, which cost far less than pymoo's individuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import moocore
import numpy as np
from numpy.typing import NDArray
from pymoo.core.population import Population

from mogwo.support.arrays import Bools, Floats, Ints, kernel_rows
from mogwo.support.compiling import compiled

EQUALITY_TOLERANCE = 1e-4  # pymoo's
_NONE = np.empty(0)
_COLUMNS = frozenset("XFGH")


@dataclass(eq=False, slots=True)
class Batch:
    """One table with a row a point: X, F, G, H and the violation, side by side."""

    table: Floats
    ends: tuple[int, int, int]  # of the columns of X, F and G
    extras: NDArray[Any] | None = None  # a dict a row, if the problem gives further keys

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """`values` is a problem's `out` with X. pymoo's constraint wrappers leave G and H out."""
        count = len(values["X"])
        x, f, g, h = [kernel_rows(values.get(key, _NONE)).reshape(count, -1) for key in "XFGH"]
        n, m = x.shape[1], f.shape[1]
        table = np.empty((count, n + m + g.shape[1] + h.shape[1] + 1))
        _fill(x, f, g, h, table)
        further = {key: value for key, value in values.items() if key not in _COLUMNS}
        return cls(table, (n, n + m, n + m + g.shape[1]), _by_row(further, count))

    @classmethod
    def from_population(cls, population: Population) -> Self:
        if any(individual.F is None or not individual.F.size for individual in population):
            raise ValueError("Evaluate the individuals before telling them.")
        batch = cls.of({key: np.asarray(population.get(key), dtype=float) for key in "XFGH"})
        extras = [{key: one.get(key) for key in one.evaluated - _COLUMNS} for one in population]
        return cls(batch.table, batch.ends, np.array(extras) if any(extras) else None)

    def to_population(self) -> Population:
        g, h = np.split(self.table[:, self.ends[1] : -1].copy(), [self.ends[2] - self.ends[1]], 1)
        population = Population.new(X=self.x.copy(), F=self.f.copy(), G=g, H=h)
        for individual, extra in zip(population, self._dicts(), strict=True):
            individual.set_by_dict(**extra)
            individual.evaluated.update("FGH", extra)
        return population

    def _dicts(self) -> NDArray[Any]:
        return np.full(len(self), {}) if self.extras is None else self.extras

    @property
    def x(self) -> Floats:
        return self.table[:, : self.ends[0]]

    @property
    def f(self) -> Floats:
        return self.table[:, self.ends[0] : self.ends[1]]

    @property
    def violation(self) -> Floats:
        return self.table[:, -1]

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Batch":
        extras = None if self.extras is None else self.extras[rows]
        if isinstance(rows, np.ndarray) and rows.dtype.kind == "i":  # `take` is quicker
            return Batch(self.table.take(rows, 0), self.ends, extras)
        return Batch(self.table[rows], self.ends, extras)

    def joined(self, *others: "Batch") -> "Batch":
        parts, extras = (self, *others), None
        if any(part.extras is not None for part in parts):
            extras = np.concatenate([part._dicts() for part in parts])
        return Batch(np.concatenate([part.table for part in parts]), self.ends, extras)

    def replaced(self, rows: Ints, others: "Batch") -> "Batch":
        sources = np.arange(len(self))
        sources[rows] = len(self) + np.arange(len(others))
        return self.joined(others)[sources]

    def ranking(self) -> Ints:
        """The rows by violation, then by the first objective."""
        return np.lexsort((self.f[:, 0], self.violation))

    def beats(self, rivals: "Batch") -> Bools:
        """Compare row by row, in the order of `ranking`."""
        tied = self.violation == rivals.violation
        return np.where(tied, self.f[:, 0] < rivals.f[:, 0], self.violation < rivals.violation)

    def best(self, count: int) -> "Batch":
        """The first `count` of the ranking, without repeats."""
        order = self.ranking()
        for leading in (order[: 8 * count], order):  # the first few nearly always do
            x = self.x[leading]
            distinct = leading[np.append(True, (x[1:] != x[:-1]).any(axis=1))]
            if len(distinct) >= count:
                break
        return self[distinct[:count]]

    def front(self) -> "Batch":
        """The feasible points that none dominates, or else the point of least violation."""
        feasible = self[np.flatnonzero(self.violation <= 0)]
        if len(feasible) == 0 or self.f.shape[1] == 1:
            return self.best(1)
        return feasible[moocore.is_nondominated(feasible.f)]


@compiled
def _fill(x: Floats, f: Floats, g: Floats, h: Floats, table: Floats) -> None:
    """A row with a NaN constraint, or an objective that is not finite, is infinitely violating."""
    for row in range(len(table)):
        column, of_g, of_h, checksum = 0, 0.0, 0.0, 0.0
        for part in (x, f, g, h):
            for value in part[row]:
                table[row, column] = value
                column += 1
        for value in f[row]:
            checksum += 0.0 * value
        for value in g[row]:
            of_g += 0.0 if value <= 0 else value
        for value in h[row]:
            of_h += 0.0 if abs(value) <= EQUALITY_TOLERANCE else abs(value) - EQUALITY_TOLERANCE
        violation = of_g + of_h + checksum
        table[row, column] = np.inf if np.isnan(violation) else violation


def _by_row(values: Mapping[str, Any], count: int) -> NDArray[Any] | None:
    """A value without rows holds for all of them, as in pymoo."""
    if not values:
        return None
    columns = [value if np.ndim(value) else [value] * count for value in values.values()]
    return np.array([dict(zip(values, row, strict=True)) for row in zip(*columns, strict=True)])
