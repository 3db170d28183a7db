"""The settings of an operating point: their names, ranges, steps and allowed segments."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mogwo.support.arrays import Floats, kernel_rows
from mogwo.support.compiling import compiled
from mogwo.support.errors import InputError, unknown
from mogwo.systems.limits import Bounded
from mogwo.systems.units.fleet import Fleet, Interval

UNITS = {"pg": "MW", "vg": "p.u.", "tap": "p.u.", "qc": "MVAr", "qg": "MVAr", "ps": "MW"}
_RANGE_KINDS = {"vg": "voltage", "tap": "tap", "qc": "compensator"}


@dataclass(frozen=True)
class Control:
    family: str  # a key of UNITS
    label: str  # "5", "5_2" or "6_9"
    element: str  # "unit 5" or "branch 6-9"
    lower: float
    upper: float
    own: float | None = None  # the case's set-point
    step: float | None = None
    segments: Sequence[Interval] = ()  # where zones cut the range
    is_held: bool = False
    is_unlimited: bool = False  # an end of its range only stands in for a limit
    period: int = 0  # from 1, where the problem has periods

    @property
    def stem(self) -> str:
        return f"{self.family}_{self.label}"

    @property
    def name(self) -> str:
        return f"{self.stem}@{self.period}" if self.period else self.stem

    def on(self, segments: Sequence[Interval]) -> "Control":
        return replace(self, lower=segments[0][0], upper=segments[-1][1], segments=segments)


def power_control(fleet: Fleet, unit: int, own_mw: float | None = None) -> Control:
    names = fleet.families[unit], fleet.names[unit], fleet.elements[unit]
    control = Control(*names, 0.0, 0.0, own_mw, is_unlimited=bool(fleet.is_unlimited[unit]))
    return control.on(fleet.segments[unit])


def with_held(controls: Sequence[Control], fixed: Mapping[str, float | str]) -> list[Control]:
    """Hold the controls that `fixed` names, singly or by family, at a value or the case's own."""
    names = dict.fromkeys([*(c.stem for c in controls), *(c.name for c in controls)])
    for key in fixed:
        if key not in names and key not in UNITS:
            raise InputError(f"fixed: {unknown('control', key, [*UNITS, *names])}")
    return [_held(c, fixed.get(c.name, fixed.get(c.stem, fixed.get(c.family)))) for c in controls]


def _held(control: Control, wish: float | str | None) -> Control:
    if wish is None:
        return control
    value = control.own if isinstance(wish, str) else wish
    if value is None:
        raise InputError(f"fixed: {control.name} has no set-point. Write {control.name} = VALUE.")
    if control.segments and not any(a <= value <= b for a, b in control.segments):
        allowed = ", ".join(f"{a:g} to {b:g}" for a, b in control.segments)
        raise InputError(f"fixed: {control.name} cannot be {value:g} MW. Choose from {allowed}.")
    if control.family in ("vg", "tap") and value <= 0:
        raise InputError(f"fixed: {control.name} must be positive. Give it in p.u., near 1.")
    return replace(
        control, lower=value, upper=value, step=None, segments=(), is_held=True, is_unlimited=False
    )


@compiled
def _measure_excess(rows: Floats, lower: Floats, upper: Floats, base: Floats, most: Floats) -> None:
    width = rows.size // max(len(most), 1)
    for block in range(len(most)):
        row, first = divmod(block * width, max(len(lower), 1))
        most[block] = -1.0
        for at in range(first, first + width):
            outside = max(lower[at] - rows[row, at], rows[row, at] - upper[at]) / base[at]
            most[block] = max(most[block], outside)


class Controls:
    """A row of settings has a column for each control. X has the free ones alone."""

    def __init__(self, controls: Sequence[Control], base_mva: float) -> None:
        self.each = list(controls)
        self.names = [control.name for control in controls]
        self.lower = np.array([control.lower for control in controls], dtype=float)
        self.upper = np.array([control.upper for control in controls], dtype=float)
        self.step = np.array([control.step or 0.0 for control in controls])
        self.base = np.array([1.0 if UNITS[c.family] == "p.u." else base_mva for c in controls])
        self.free = np.flatnonzero(self.lower < self.upper)
        self.stepped = np.flatnonzero(self.step)
        span = (self.upper - self.lower)[self.stepped]
        self.last_step = np.floor(span / self.step[self.stepped] + 1e-9)
        self._zoned = [i for i, control in enumerate(controls) if len(control.segments) > 1]

    def __len__(self) -> int:
        return len(self.names)

    def settings(self, x: Floats) -> Floats:
        if len(self.free) == len(self):
            return x
        settings = np.tile(self.lower, (len(x), 1))
        settings[:, self.free] = x
        return settings

    def nearest_allowed(self, settings: Floats) -> Floats:
        """Move settings out of zones and onto steps. Without either, return the same array."""
        if not self._zoned and not len(self.stepped):
            return settings
        allowed = settings.copy()
        allowed[:, self.stepped] = self._on_steps(settings)
        for column in self._zoned:
            start, end = self._nearest_segments(settings, column)
            allowed[:, column] = np.minimum(np.maximum(settings[:, column], start), end)
        return allowed

    def segments_around(self, settings: Floats) -> tuple[Floats, Floats]:
        """Return how far allowed settings can go without a zone: in one row, if there is none."""
        rows = len(settings) if self._zoned else 1
        lower, upper = np.tile(self.lower, (rows, 1)), np.tile(self.upper, (rows, 1))
        for column in self._zoned:
            lower[:, column], upper[:, column] = self._nearest_segments(settings, column)
        return lower, upper

    def _nearest_segments(self, settings: Floats, column: int) -> tuple[Floats, Floats]:
        starts, ends = np.array(self.each[column].segments).T
        segment = np.searchsorted((ends[:-1] + starts[1:]) / 2, settings[:, column])
        return starts[segment], ends[segment]

    def _on_steps(self, settings: Floats) -> Floats:
        """Steps count from the lower end, so the upper end is allowed only if one falls on it."""
        at = self.stepped
        lower, step = self.lower[at], self.step[at]
        count = np.clip(np.rint((settings[:, at] - lower) / step), 0, self.last_step)
        return np.clip(np.round(lower + count * step, 12), lower, self.upper[at])

    def excess(self, settings: Floats, blocks: int = 1) -> Floats:
        """How far each block of each row lies outside the ranges at the most, over the base."""
        outside = np.empty(len(settings) * blocks)
        _measure_excess(kernel_rows(settings), self.lower, self.upper, self.base, outside)
        return outside

    def bounded(self, settings: Floats) -> Iterator[Bounded]:
        """The limits on settings, but for the ranges and zones of units, which the fleet has."""
        on_steps = settings.copy()
        on_steps[:, self.stepped] = self._on_steps(settings)
        for (kind, family), at in self._columns_by_limit.items():
            lower, upper = self.lower[at], self.upper[at]
            if kind == "step":
                lower = upper = on_steps[:, at]
            elements, base = [self.each[column].element for column in at], self.base[at[0]]
            states = np.array([f"period {p}" * bool(p) for p in (self.each[c].period for c in at)])
            yield Bounded(
                kind, elements, settings[:, at], lower, upper, UNITS[family], base, states
            )

    @cached_property
    def _columns_by_limit(self) -> dict[tuple[str, str], list[int]]:
        columns = defaultdict(list)
        for column, control in enumerate(self.each):
            if kind := "fixed" if control.is_held else _RANGE_KINDS.get(control.family):
                columns[kind, control.family].append(column)
            if control.step:
                columns["step", control.family].append(column)
        return columns
