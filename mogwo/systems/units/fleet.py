"""The generating units as arrays: where each may run, and its curves."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mogwo.definitions.definition import Definition, UnitData
from mogwo.grid.fuels import fuel_named, known_fuel
from mogwo.support.arrays import Bools, Floats
from mogwo.support.errors import InputError, listing, nearest, refuse
from mogwo.systems.units.cost_curves import CaseCost, CostCurves, cost_pieces
from mogwo.systems.units.uncertain import Plant, plant_of

TYPICAL_CO2_T_PER_MWH = {"coal": 1.0, "gas": 0.42, "oil": 0.85}

Interval = tuple[float, float]
# A key on the left means nothing without one of those on the right.
_COMPANIONS = {
    "valve_d": ("valve_e",),
    "valve_e": ("valve_d",),
    "reserve_price": ("wind", "solar"),
    "surplus_price": ("wind", "solar"),
    "emission_exp_scale": ("emission_exp_rate",),
    "emission_exp_rate": ("emission_exp_scale",),
    "co2_factor": ("fuel_use_0", "fuel_use_1", "fuel_use_2"),
    **dict.fromkeys(("fuel_use_0", "fuel_use_1", "fuel_use_2"), ("co2_factor",)),
}


@dataclass(frozen=True)
class Unit:
    """What a case says of a unit, or a unit table of its range."""

    name: str
    p_min_mw: float
    p_max_mw: float
    cost: CaseCost = None
    fuel: str = ""
    is_limited: bool = True  # false for a slack whose limits are switched off
    generates: bool = True  # false for a load, a store or a DC terminal, which burn nothing
    q_cost: CaseCost = None


class Follower(NamedTuple):
    """A unit whose P is `slope` × its leader's + `offset_mw`: the far end of a DC line."""

    unit: int
    leader: int
    slope: float
    offset_mw: float


def storage_units(definition: Definition, taken: Iterable[str]) -> list[Unit]:
    for name in definition.storage:
        if name in taken or "@" in name or not name.strip():
            raise InputError(f"storage: '{name}' is no free name. Choose one such as battery.")
    stores = definition.storage.items()
    return [Unit(name, -s.power_mw, s.power_mw, generates=False) for name, s in stores]


class Fleet:
    """A column a unit. Polynomials have a row for each power of P in MW, from the constant up."""

    def __init__(
        self,
        units: Sequence[Unit],
        definition: Definition,
        reach_mw: float,
        source: str,
        followers: Sequence[Follower] = (),
    ) -> None:
        """No unit goes beyond ±`reach_mw`, which stands in for an infinite limit."""
        data = [definition.units.get(unit.name, UnitData()) for unit in units]
        self.names = [unit.name for unit in units]
        self.followers = list(followers)
        self.generates = np.array([unit.generates for unit in units])
        is_store = [name in definition.storage for name in self.names]
        self.families = ["ps" if store else "pg" for store in is_store]
        self.columns = [f"{f}_{name}" for f, name in zip(self.families, self.names, strict=True)]
        self.elements = [
            f"{'storage' if store else 'unit'} {name}"
            for store, name in zip(is_store, self.names, strict=True)
        ]
        self.fuels = [fuel_named(d.fuel or u.fuel) for u, d in zip(units, data, strict=True)]

        def column(key: str, absent: float = 0.0) -> Floats:
            return np.array([absent if getattr(d, key) is None else getattr(d, key) for d in data])

        def has(*keys: str) -> Bools:
            return np.array([any(getattr(d, key) is not None for key in keys) for d in data])

        rated = np.array([(unit.p_min_mw, unit.p_max_mw) for unit in units]).T
        limited = np.array([unit.is_limited for unit in units])
        self.p_min_mw, self.p_max_mw = np.where(limited, rated, [[-np.inf], [np.inf]])
        self.p_previous_mw = column("p_previous", np.nan)
        self.ramp_up_mw, self.ramp_down_mw = column("ramp_up", np.inf), column("ramp_down", np.inf)
        # At one moment, ramps narrow the range. Between periods they are couplings.
        before = self.p_previous_mw + (np.nan if definition.periods else 0.0)
        self.ramp_min_mw = np.fmax(before - self.ramp_down_mw, -np.inf)
        self.ramp_max_mw = np.fmin(before + self.ramp_up_mw, np.inf)
        self.zones = [_merged(d.zones or []) for d in data]
        lower = np.maximum(self.p_min_mw, self.ramp_min_mw)
        upper = np.minimum(self.p_max_mw, self.ramp_max_mw)
        self.is_unlimited = np.isinf(lower) | np.isinf(upper)
        for follower, leader, slope, offset_mw in followers:
            least, most = sorted((end[follower] - offset_mw) / slope for end in (lower, upper))
            if max(lower[leader], least) <= min(upper[leader], most):
                lower[leader], upper[leader] = max(lower[leader], least), min(upper[leader], most)
        lower = np.where(np.isfinite(lower), lower, np.minimum(upper, 0) - reach_mw)
        upper = np.where(np.isfinite(upper), upper, np.maximum(lower, 0) + reach_mw)
        self.segments = list(map(_outside_zones, lower.tolist(), upper.tolist(), self.zones))

        findings, pieces = [], []
        self.uncertain: dict[int, Plant] = {}
        for i, (unit, given) in enumerate(zip(units, data, strict=True)):
            try:
                _check_companions(given, definition.periods is not None)
                if plant := plant_of(given, unit.p_max_mw):
                    self.uncertain[i] = plant
                self._check_range(i, unit)
                pieces.append(cost_pieces(given, unit.cost, unit.p_min_mw, unit.p_max_mw))
            except ValueError as fault:
                findings.append(f"Unit {unit.name}: {fault}")
        refuse(source, findings)
        self.lower_mw = np.array([segments[0][0] for segments in self.segments])
        self.upper_mw = np.array([segments[-1][1] for segments in self.segments])

        self.cost = CostCurves(pieces)
        q_pieces = [cost_pieces(UnitData(), u.q_cost, 0, 0) if u.q_cost else [] for u in units]
        self.q_cost = CostCurves(q_pieces) if any(q_pieces) else None
        self.valve_d, self.valve_e = abs(column("valve_d")), abs(column("valve_e"))
        self.valve_origin_mw = np.where(np.isfinite(rated[0]), rated[0], 0)
        self.has_valves = bool((self.valve_d * self.valve_e).any())
        self.emission = np.array([column(f"emission_{power}") for power in range(3)])
        self.emission_exp_scale = column("emission_exp_scale")
        self.emission_exp_rate = column("emission_exp_rate")

        rates = TYPICAL_CO2_T_PER_MWH | {fuel_named(f): r for f, r in definition.co2_rates.items()}
        burns = self.generates & ~has("wind", "solar")
        by_fuel = ~has("co2_factor", "co2_rate") & burns
        self.co2 = column("co2_factor") * [column(f"fuel_use_{power}") for power in range(3)]
        self.co2[1] += column("co2_rate") + by_fuel * [rates.get(f, 0.0) for f in self.fuels]
        produces = self.upper_mw > 0
        assumed = sorted({self.fuels[i] for i in np.flatnonzero(by_fuel & produces)})
        self.co2_notices = list(_co2_notices(assumed, rates, definition.co2_rates))

        emits = has("emission_0", "emission_1", "emission_2", "emission_exp_scale")
        has_fuel = np.array([bool(fuel) or "" in rates for fuel in self.fuels])
        runs = produces | (self.lower_mw < 0)
        self.lacks: Mapping[str, Bools] = {
            "cost": np.array([not curve for curve in pieces]) & runs & self.generates,
            "emission": ~emits & produces & burns,
            "co2": by_fuel & ~has_fuel & produces,
        }

    def __len__(self) -> int:
        return len(self.names)

    def _check_range(self, i: int, unit: Unit) -> None:
        own = f"{unit.p_min_mw:g} to {unit.p_max_mw:g} MW"
        ramps = f"{self.ramp_min_mw[i]:g} to {self.ramp_max_mw[i]:g} MW"
        if unit.p_min_mw > unit.p_max_mw:
            raise ValueError(f"p_min is above p_max ({own}). Swap or correct them.")
        if self.ramp_min_mw[i] > self.p_max_mw[i] or self.ramp_max_mw[i] < self.p_min_mw[i]:
            raise ValueError(f"its ramps allow {ramps}, outside its {own}. Check p_previous.")
        if not self.segments[i]:
            ramped = self.ramp_min_mw[i] > unit.p_min_mw or self.ramp_max_mw[i] < unit.p_max_mw
            reach = f"all that its ramps allow, {ramps}" if ramped else f"its whole range, {own}"
            raise ValueError(f"a prohibited zone covers {reach}. Narrow or remove the zone.")
        # A zone from p_min to p_max leaves its two edges, which is never what was meant.
        ends = unit.p_min_mw, unit.p_max_mw
        if ends[0] < ends[1] and any(a <= ends[0] and ends[1] <= b for a, b in self.zones[i]):
            raise ValueError(f"a prohibited zone covers its whole range, {own}. Narrow the zone.")


def _co2_notices(
    fuels: list[str], rates: Mapping[str, float], given: Iterable[str]
) -> Iterator[str]:
    """`fuels` are those of the units whose CO2 follows from a rate."""
    if fuels:
        assumed = listing(f"{fuel or 'unknown'} {rates.get(fuel, 0):g}" for fuel in fuels)
        yield f"CO2 rates assumed, in t/MWh: {assumed}. Set co2_rates in a problem file for others."
    for fuel in fuels:
        if fuel and fuel not in rates and not known_fuel(fuel):
            yield f"The fuel '{fuel}' is unknown, and counts as free of CO2.{nearest(fuel, rates)}"
    if idle := [name for name in given if fuel_named(name) not in fuels]:
        yield f"co2_rates has no effect for {listing(idle)}: no unit's CO2 follows from that fuel."


def _check_companions(data: UnitData, has_periods: bool) -> None:
    for key in ("ramp_up", "ramp_down"):
        if getattr(data, key) is not None and data.p_previous is None and not has_periods:
            raise ValueError(f"it has {key} but no p_previous. Give both, or add [periods].")
    for key, companions in _COMPANIONS.items():
        if getattr(data, key) and all(getattr(data, other) is None for other in companions):
            raise ValueError(f"it has {key} but no {' or '.join(companions)}. Give both.")
    if data.co2_factor is not None and data.co2_rate is not None:
        raise ValueError("it has both co2_factor and co2_rate. Keep one.")


def _merged(zones: Sequence[Interval]) -> list[Interval]:
    """Join overlapping zones. A zone is open: its edges are allowed."""
    merged: list[Interval] = []
    for start, end in sorted(zones):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return merged


def _outside_zones(lower: float, upper: float, zones: list[Interval]) -> list[Interval]:
    gaps = pairwise([(-np.inf, -np.inf), *zones, (np.inf, np.inf)])
    segments = [(max(before[1], lower), min(after[0], upper)) for before, after in gaps]
    return [(start, end) for start, end in segments if start <= end]
