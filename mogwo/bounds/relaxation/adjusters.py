"""Taps and compensators: settings that multiply the products of voltages.

In a region, the multiplier is middle + half × t with t from −1 to 1, and t × W is a variable.
So a range may be as narrow as it likes without troubling the solver.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mogwo.bounds.conic.affine import Affine, stacked
from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import Solved
from mogwo.bounds.relaxation.products import Products
from mogwo.bounds.relaxation.regions import Split, Whole, worst
from mogwo.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Settings:
    """The taps or the compensators of one period. Their ranges in a region lack the tolerance."""

    places: Ints
    origin: Floats  # from which steps count
    step: Floats  # 0 where there are none
    tolerance: float
    position: Affine | None  # t, where several states share it

    @classmethod
    def added(
        cls,
        program: Program,
        whole: Whole,
        band: Floats,
        step: Floats,
        tolerance: float,
        is_shared: bool,
    ) -> Self:
        lower, upper = band[0] + tolerance, band[1] - tolerance
        position = program.variables(len(step), -1.0, 1.0) if is_shared else None
        return cls(
            whole.add(lower, np.maximum(lower, upper)),
            lower,
            step,
            tolerance * (1 + 1e-5),
            position,
        )

    def chosen(self, at: Ints) -> "Settings":
        position = None if self.position is None else self.position[at]
        return Settings(self.places[at], self.origin[at], self.step[at], self.tolerance, position)

    def ends(self, region: Floats) -> Floats:
        return region[:, self.places] + np.array([[-self.tolerance], [self.tolerance]])

    def share(self, program: Program, squares: Affine, scaled: Affine) -> None:
        """Tie `scaled` = t × V² to the t of the other states, by McCormick's planes."""
        if self.position is not None:
            lower, upper = program.span(squares)
            for sign in (1.0, -1.0):
                own, shared = squares + scaled * sign, self.position * sign + 1.0
                program.limit(0.0, own - shared * lower, np.inf)
                program.limit(0.0, shared * upper - own, np.inf)

    def splits(self, kind: str, values: Floats, faults: Floats, region: Floats) -> list[Split]:
        """Split near the relaxed values where they have faults, and between steps."""
        (lower, upper), is_stepped = region[:, self.places], self.step > 0
        step, width = np.where(is_stepped, self.step, 1.0), upper - lower
        first, last = (np.floor((end - self.origin) / step + 1e-6) for end in (lower, upper))
        can_split = np.where(is_stepped, last > first, width > 100 * self.tolerance)
        counts = (values - self.origin) / step
        off_step = is_stepped * np.maximum(abs(counts - np.rint(counts)) - 1e-3, 0) * step
        inside = np.clip(values, lower + width / 4, upper - width / 4)
        found = []
        for name, sizes, at in ((kind, faults, inside), (f"{kind} step", off_step, values)):
            below = np.clip(np.floor((at - self.origin) / step), first, last - 1)
            left, right = np.where(
                is_stepped, self.origin + np.array([below, below + 1]) * step, at
            )
            found += [
                Split(name, self.places[k], left[k], right[k], sizes[k])
                for k in worst(sizes * can_split)
            ]
        return found

    def disagreement(self, x: Floats, t: Floats, region: Floats) -> Floats:
        """How far a state's settings lie from the shared ones."""
        if self.position is None:
            return np.zeros(len(t))
        return abs(self.position.at(x) - t) * np.diff(self.ends(region), axis=0)[0]


class Compensators:
    """`injected` is susceptance × V², in one state."""

    def __init__(
        self, program: Program, settings: Settings, products: Products, buses: Ints
    ) -> None:
        self._settings, self._squares = settings, products.squares[buses]
        self.injected, self._scaled = (program.variables(len(buses)) for _ in range(2))
        program.positive(self._squares - self._scaled)
        program.positive(self._squares + self._scaled)

    def restrict(self, program: Program, region: Floats, near: Floats | None) -> None:
        (lower, upper), highest = self._settings.ends(region), program.span(self._squares)[1]
        program.imply(self._scaled, -highest, highest)
        program.imply(self.injected, np.minimum(lower, 0) * highest, np.maximum(upper, 0) * highest)
        injected = self._squares * ((upper + lower) / 2) + self._scaled * ((upper - lower) / 2)
        program.zero(self.injected - injected)
        self._settings.share(program, self._squares, self._scaled)

    def values(self, x: Floats, region: Floats) -> Floats:
        return self.injected.at(x) / np.maximum(self._squares.at(x), 1e-6)

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        x = solved.x
        assert x is not None
        t = self._scaled.at(x) / np.maximum(self._squares.at(x), 1e-6)
        faults = self._settings.disagreement(x, t, region)
        return self._settings.splits("compensator", self.values(x, region), faults, region)


class Taps:
    """Behind a tap stands V′ = V_f / ratio. `square` is |V′|² and `product` is V′ V_t*.

    With U = t V_f, the products of V_f, U and V_t form a semidefinite matrix, and |U| ≤ |V_f|.
    """

    def __init__(
        self, program: Program, settings: Settings, products: Products, f: Ints, t: Ints
    ) -> None:
        count, self._settings = len(f), settings
        self._from, self._to = products.squares[f], products.squares[t]
        self._across = products.between(f, t)
        self.square, self._once, self._twice = (program.variables(count) for _ in range(3))
        self._parts = [program.variables(count) for _ in range(4)]
        self.product, self._scaled = (self._parts[k] + self._parts[k + 1] * 1j for k in (0, 2))
        self._cut = len(program.rows)
        program.positive(self._from - self._twice)
        entries = stacked(
            [self._from, self._once, self._across, self._twice, self._scaled, self._to]
        )
        layout = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
        program.hermitian(3, entries, layout * count + np.arange(count)[:, None, None])

    def _inverse(self, region: Floats) -> tuple[Floats, Floats]:
        """Return the middle and half the range of 1 / ratio."""
        most, least = 1 / self._settings.ends(region)
        return (most + least) / 2, (most - least) / 2

    def restrict(self, program: Program, region: Floats, near: Floats | None) -> None:
        (middle, half), highest = self._inverse(region), program.span(self._from)[1]
        program.imply(self._once, -highest, highest)
        program.imply(self._twice, 0.0, highest)
        program.imply(self.square, 0.0, highest * (middle + half) ** 2)
        reach = np.sqrt(highest * program.span(self._to)[1])
        for part, factor in zip(self._parts, (middle + half, middle + half, 1.0, 1.0), strict=True):
            program.imply(part, -reach * factor, reach * factor)
        square = self._from * middle**2 + self._once * (2 * middle * half) + self._twice * half**2
        miss = self._across * middle + self._scaled * half - self.product
        program.zero(stacked([square - self.square, miss.real, miss.imag]))
        self._settings.share(program, self._from, self._once)

    def _position(self, x: Floats) -> Floats:
        return np.clip(self._once.at(x) / np.maximum(self._from.at(x), 1e-6), -1, 1)

    def values(self, x: Floats, region: Floats) -> Floats:
        middle, half = self._inverse(region)
        return 1 / (middle + half * self._position(x))

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        """A fault is what the objective gains because |U|² lies above t² |V_f|²."""
        x = solved.x
        assert x is not None
        t, settings, values = self._position(x), self._settings, self.values(x, region)
        faults = solved.duals[self._cut] * (self._twice.at(x) - t**2 * self._from.at(x))
        found = settings.splits("tap", values, faults, region)
        apart = settings.splits("shared tap", values, settings.disagreement(x, t, region), region)
        return found + [split for split in apart if split.kind == "shared tap"]
