"""Evaluated points as arrays, which cost far less than pymoo's individuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import moocore
import numpy as np
from pymoo.core.population import Population

from mogwo.support.arrays import Bools, Floats, Ints

EQUALITY_TOLERANCE = 1e-4  # pymoo's


@dataclass(frozen=True, eq=False)
class Batch:
    """One table with a row a point: X, F, G, H and the violation, side by side."""

    table: Floats
    ends: tuple[int, int, int]  # of the columns of X, F and G

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> Self:
        x, f, g, h = (values[key].reshape(len(values["X"]), -1) for key in "XFGH")
        violation = np.maximum(g, 0).sum(axis=1)
        if h.size:
            violation += np.maximum(abs(h) - EQUALITY_TOLERANCE, 0).sum(axis=1)
        violation[np.isnan(violation) | ~np.isfinite(f).all(axis=1)] = np.inf
        n, m = x.shape[1], f.shape[1]
        return cls(np.column_stack([x, f, g, h, violation]), (n, n + m, n + m + g.shape[1]))

    @classmethod
    def from_population(cls, population: Population) -> Self:
        if any(individual.F is None or not individual.F.size for individual in population):
            raise ValueError("Evaluate the individuals before telling them.")
        return cls.of({key: np.asarray(population.get(key), dtype=float) for key in "XFGH"})

    def to_population(self) -> Population:
        g, h = np.split(self.table[:, self.ends[1] : -1].copy(), [self.ends[2] - self.ends[1]], 1)
        population = Population.new(X=self.x.copy(), F=self.f.copy(), G=g, H=h)
        population.apply(lambda individual: individual.evaluated.update("FGH"))
        return population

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
        return Batch(self.table[rows], self.ends)

    def joined(self, *others: "Batch") -> "Batch":
        return Batch(np.concatenate([self.table, *(other.table for other in others)]), self.ends)

    def replaced(self, rows: Ints, others: "Batch") -> "Batch":
        table = self.table.copy()
        table[rows] = others.table
        return Batch(table, self.ends)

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
        x = self.x[order]
        return self[order[np.append(True, (x[1:] != x[:-1]).any(axis=1))][:count]]

    def front(self) -> "Batch":
        """The feasible points that none dominates, or else the point of least violation."""
        feasible = self[self.violation <= 0]
        if len(feasible) == 0 or self.f.shape[1] == 1:
            return self.best(1)
        return feasible[moocore.is_nondominated(feasible.f)]
