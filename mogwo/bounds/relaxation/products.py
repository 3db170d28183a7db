"""The products of bus voltages, W = V V*, with W ⪰ 0 in place of its rank of one."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from mogwo.bounds.conic.affine import Affine, stacked
from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import Solved
from mogwo.bounds.relaxation.cliques import chordal_cliques
from mogwo.bounds.relaxation.regions import Split, Whole, worst
from mogwo.support.arrays import Bools, Complexes, Floats, Ints

WIDEST_CUT_PU = 10.0  # a cut from a higher voltage limit would say nothing


class Pairs:
    """The pairs of buses, the lower first, whose products are variables; and their cliques."""

    def __init__(self, size: int, links: Ints, is_semidefinite: bool) -> None:
        links = np.unique(np.sort(links[links[:, 0] != links[:, 1]], axis=1), axis=0)
        cliques = chordal_cliques(size, links) if is_semidefinite else links.tolist()
        pairs = sorted({pair for clique in cliques for pair in combinations(clique, 2)})
        self.size = size
        self.first, self.second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        by_size = defaultdict(list)
        for clique in cliques:
            by_size[len(clique)].append(clique)
        self.cliques = {count: np.array(own) for count, own in sorted(by_size.items())}

    def __len__(self) -> int:
        return len(self.first)

    def place(self, a: Ints, b: Ints) -> Ints:
        keys = np.minimum(a, b) * self.size + np.maximum(a, b)
        return (self.first * self.size + self.second).searchsorted(keys)

    def holds(self, a: Ints, b: Ints) -> Bools:
        keys = np.minimum(a, b) * self.size + np.maximum(a, b)
        return np.isin(keys, self.first * self.size + self.second)

    def entry(self, a: Ints, b: Ints) -> Ints:
        """Where W_ab stands among the squares, the products, and the products' conjugates."""
        return np.where(a == b, a, self.size + self.place(a, b) + len(self) * (a > b))


class Products:
    """One state's W. A region has each bus's voltage, and each pair's angle and V_j / V_i."""

    def __init__(
        self,
        program: Program,
        whole: Whole,
        pairs: Pairs,
        vm_pu: Floats,
        angles: Floats,
        stiffness: Floats,
    ) -> None:
        """`stiffness` is the admittance between each pair."""
        self.pairs, self._stiffness = pairs, stiffness
        self.vm_places, self.angle_places = whole.add(*vm_pu), whole.add(*angles)
        self._any_ratio = vm_pu[:, pairs.second] / np.maximum(vm_pu[::-1, pairs.first], 1e-300)
        self._any_ratio *= [[1 - 1e-12], [1 + 1e-12]]
        self._any_ratio[1, self._any_ratio[1] > WIDEST_CUT_PU] = np.inf
        self.ratio_places = whole.add(*self._any_ratio)
        self.squares = program.variables(pairs.size)
        self._real, self._imaginary = (program.variables(len(pairs)) for _ in range(2))
        self._products = self._real + self._imaginary * 1j
        self._entries = stacked([self.squares, self._products, self._products.conj()])
        self._ends = self.squares[pairs.first], self.squares[pairs.second]
        for size, cliques in pairs.cliques.items():
            if size == 2:
                a, b = cliques.T
                product = self.between(a, b)
                program.square_below([product.real, product.imag], self.squares[a], self.squares[b])
            else:
                places = pairs.entry(cliques[:, :, None], cliques[:, None, :])
                program.hermitian(size, self._entries, places)

    def between(self, a: Ints, b: Ints) -> Affine:
        """V_a V_b*"""
        return self._entries[self.pairs.entry(a, b)]

    def restrict(self, program: Program, region: Floats, near: Floats | None) -> None:
        (low, high), (least, most) = region[:, self.vm_places], region[:, self.angle_places]
        i, j = self.pairs.first, self.pairs.second
        program.confine(self.squares, low**2, high**2)
        for part in (self._real, self._imaginary):
            program.imply(part, -high[i] * high[j], high[i] * high[j])
        narrow = most - least <= np.pi
        self._limit_ratios(program, region, narrow)
        if not narrow.any():
            return
        product = self._products[narrow]
        program.positive((product * np.exp(-1j * least[narrow])).imag)
        program.positive(-(product * np.exp(-1j * most[narrow])).imag)

        # The lifted nonlinear cuts of Coffrin, Hijazi and Van Hentenryck 2017. They follow from
        # Re(W e^(−j middle)) ≥ V_i V_j cos(half), McCormick's planes, and the secants of V².
        at = narrow & (np.maximum(high[i], high[j]) <= WIDEST_CUT_PU)
        i, j, middle, half = i[at], j[at], (most + least)[at] / 2, (most - least)[at] / 2
        total, along = low + high, (self._products[at] * np.exp(-1j * middle)).real
        below = (self.squares + low * high) * (1 / total)  # at most V
        below_i, below_j = below[i], below[j]
        for end in (low, high):
            program.positive(
                along - (below_i * end[j] + below_j * end[i] - end[i] * end[j]) * np.cos(half)
            )

    def _limit_ratios(self, program: Program, region: Floats, is_narrow: Bools) -> None:
        """(V_j − a V_i)(b V_i − V_j) ≥ 0 keeps a branch from wasting power, once a and b are near.

        They come near long before the ranges of the voltages themselves do.
        """
        ratios, (w_i, w_j) = region[:, self.ratio_places], self._ends
        is_new = (ratios != self._any_ratio) & np.isfinite(ratios)
        if not is_new.any():
            return
        for at, end, sign in zip(is_new, ratios, (1.0, -1.0), strict=True):
            program.positive((w_j[at] - w_i[at] * end[at] ** 2) * sign)
        at = is_new.any(axis=0) & is_narrow & np.isfinite(ratios[1])
        (a, b), (least, most) = ratios[:, at], region[:, self.angle_places[at]]
        along = (self._products[at] * np.exp(-0.5j * (most + least))).real
        program.positive(
            along * (a + b) - (w_j[at] + w_i[at] * (a * b)) * np.cos((most - least) / 2)
        )

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        """A fault is the power that a branch wastes, as |W_ij| is below V_i V_j, times a width."""
        assert solved.x is not None
        i, j = self.pairs.first, self.pairs.second
        vm = np.sqrt(np.maximum(self.squares.at(solved.x), 0))
        waste = np.maximum(vm[i] * vm[j] - abs(self._products.at(solved.x)) - 1e-8, 0)
        waste *= self._stiffness
        found = []
        for kind, places in (("angle", self.angle_places), ("ratio", self.ratio_places)):
            lower, upper = region[:, places]
            middle, width = (
                np.minimum((lower + upper) / 2, 2 * lower + 1 + 9 * (kind == "angle")),
                upper - lower,
            )
            faults = waste * np.minimum(width, 1.0) * (width > 1e-4)
            found += [
                Split(kind, places[k], middle[k], middle[k], faults[k]) for k in worst(faults)
            ]
        return found

    def along(self, pair: int, angle: float) -> Affine:
        """V_i V_j cos(θ_ij − angle)"""
        return (self._products[pair] * np.exp(-1j * angle)).real

    def voltage(self, x: Floats, references: Ints) -> Complexes:
        """Return voltages that nearly have these products, with angles along a spanning tree."""
        pairs, entries = self.pairs, self._entries.at(x)
        real = self._stiffness > 0
        ends, size = (pairs.first[real], pairs.second[real]), pairs.size
        links, angle = (
            coo_array((np.ones(real.sum()), ends), shape=(size, size)).tocsr(),
            np.zeros(size),
        )
        for reference in references[::-1].tolist():
            order, parents = breadth_first_order(links, reference, directed=False)
            buses, angle[reference] = order[1:].astype(np.int64), 0.0
            steps = np.angle(entries[pairs.entry(buses, parents[buses].astype(np.int64))])
            for bus, step in zip(buses.tolist(), steps.tolist(), strict=True):
                angle[bus] = angle[parents[bus]] + step
        return np.sqrt(np.maximum(entries[:size].real, 0)) * np.exp(1j * angle)
