"""What ties a period's outputs to the time before it: ramps and stored energy."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from mogwo.definitions.definition import Definition
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, unknown
from mogwo.systems.limits import Bounded
from mogwo.systems.schedule.periods import Periods
from mogwo.systems.units.fleet import Fleet, Interval


@dataclass(frozen=True)
class Store:
    """A unit whose P is its discharge less its charge, of which one is always zero."""

    name: str
    unit: int
    power_mw: float
    energy_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    initial_mwh: float
    final_mwh: float  # the least at the end

    def stored_mwh(self, p_mw: Floats, hours: float) -> Floats:
        """E′ = E + hours (η_c charge − discharge / η_d), with the periods on the last axis."""
        drawn = np.where(p_mw > 0, p_mw / self.discharge_efficiency, p_mw * self.charge_efficiency)
        return self.initial_mwh - hours * drawn.cumsum(axis=-1)


class Couplings:
    """`p_min_mw` and `p_max_mw` have a row a period: the units' limits, as far as available."""

    def __init__(self, fleet: Fleet, periods: Periods, definition: Definition) -> None:
        self._fleet, self._periods = fleet, periods
        self.stores = list(_stores(fleet, definition))
        self.p_max_mw = np.tile(fleet.p_max_mw, (periods.count, 1))
        available = definition.periods.available if definition.periods else {}
        for name, series in available.items():
            if name not in fleet.names:
                raise InputError(f"periods.available: {unknown('unit', name, fleet.names)}")
            unit = fleet.names.index(name)
            self.p_max_mw[:, unit] = np.minimum(series, fleet.p_max_mw[unit])
        # A plant that has less to give than its p_min gives what it has.
        self.p_min_mw = np.minimum(fleet.p_min_mw, self.p_max_mw)
        self._varying = np.flatnonzero((self.p_max_mw < fleet.p_max_mw).any(axis=0))
        has_ramp = np.isfinite(fleet.ramp_up_mw) | np.isfinite(fleet.ramp_down_mw)
        self.ramped = np.flatnonzero(has_ramp & periods.is_timed)
        counts = len(self.ramped), len(self.stores), len(self._varying)
        self.names = list(compress(("ramps", "stored_energy", "available"), counts))

    def segments(self, period: int, unit: int) -> list[Interval]:
        """Return where a unit may run, whatever it does in the other periods."""
        fleet, most = self._fleet, float(self.p_max_mw[period, unit])
        segments = fleet.segments[unit]
        if most < segments[-1][1]:
            segments = _within(segments, -np.inf, most) or [(most, most)]
        before = float(fleet.p_previous_mw[unit])
        if period or unit not in self.ramped or np.isnan(before):
            return segments
        reach = before - fleet.ramp_down_mw[unit], before + fleet.ramp_up_mw[unit]
        if not (reached := _within(segments, *reach)):
            raise InputError(
                f"Period 1: the ramps of unit {fleet.names[unit]} allow {reach[0]:g} to "
                f"{reach[1]:g} MW, where it may not run. Check its p_previous."
            )
        return reached

    def bounded(self, p_mw: Floats, base_mva: float) -> Iterator[Bounded]:
        """Yield a limit for each of `names`, for outputs with a row for each period."""
        fleet, periods = self._fleet, self._periods
        days = periods.by_point(p_mw)

        def over_periods(kind: str, at: list[int], unit: str, *arrays: Floats) -> Bounded:
            values, lower, upper = (
                np.broadcast_to(array, arrays[0].shape).reshape(-1, len(at)) for array in arrays
            )
            elements = [fleet.elements[unit] for unit in at]
            return Bounded(kind, elements, values, lower, upper, unit, base_mva)

        if at := self.ramped.tolist():
            first = np.broadcast_to(fleet.p_previous_mw[at], (len(days), 1, len(at)))
            before = np.concatenate([first, days[:, :-1, at]], axis=1)
            lower = np.fmax(before - fleet.ramp_down_mw[at], -np.inf)
            upper = np.fmin(before + fleet.ramp_up_mw[at], np.inf)
            yield over_periods("ramp", at, "MW", days[..., at], lower, upper)
        if at := [store.unit for store in self.stores]:
            least = np.zeros((periods.count, len(at)))
            least[-1] = [store.final_mwh for store in self.stores]
            most = np.array([store.energy_mwh for store in self.stores])
            yield over_periods("stored_energy", at, "MWh", self.stored_mwh(p_mw), least, most)
        if at := self._varying.tolist():
            most = np.where(self.p_max_mw < fleet.p_max_mw, self.p_max_mw, np.inf)[:, at]
            yield over_periods("available", at, "MW", days[..., at], np.array(-np.inf), most)

    def stored_mwh(self, p_mw: Floats) -> Floats:
        """Return the energy at the end of each period, by point, period and store."""
        days = self._periods.by_point(p_mw)
        stored = np.empty((*days.shape[:2], len(self.stores)))
        for column, store in enumerate(self.stores):
            stored[..., column] = store.stored_mwh(days[..., store.unit], self._periods.hours)
        return stored


def _stores(fleet: Fleet, definition: Definition) -> Iterator[Store]:
    for name, given in definition.storage.items():
        initial = given.energy_mwh / 2 if given.initial_mwh is None else given.initial_mwh
        final = initial if given.final_mwh is None else given.final_mwh
        efficiencies = given.charge_efficiency, given.discharge_efficiency
        unit = fleet.names.index(name)
        yield Store(name, unit, given.power_mw, given.energy_mwh, *efficiencies, initial, final)


def _within(segments: list[Interval], lower: float, upper: float) -> list[Interval]:
    cut = [(max(start, lower), min(end, upper)) for start, end in segments]
    return [(start, end) for start, end in cut if start <= end]
