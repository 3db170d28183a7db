"""Values that are allowed by their type, and look as if they were meant in another unit."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from mogwo.definitions.outline import Outline, outline
from mogwo.grid import Network


class Doubt(NamedTuple):
    text: str
    is_certain: bool = False  # no result could mean anything, so it is refused


def doubts(data: Mapping[str, Any], network: Network | None) -> list[Doubt]:
    """`data` are the stated keys of a whole problem."""
    size = outline(data, network)
    case = outline({}, network)
    found = [*_ratios(data), *_angles(data), *_loads(data, size, case), *_losses(data)]
    found += [*_periods(data, size), *_idle_limits(data)]
    for fuel, rate in data.get("co2_rates", {}).items():
        found += _co2_rate(f"co2_rates.{fuel}", rate)
    if data.get("carbon_price", 0) > 1e4:
        found.append(
            Doubt(f"carbon_price: {data['carbon_price']:g} $/t is very high. Is it meant?")
        )
    by_fault: dict[str, tuple[str, Doubt, int]] = {}
    for name, unit in data.get("units", {}).items():
        for fault, doubt in _unit(unit, size.p_max_mw[name], case.p_max_mw.get(name)):
            first, doubt, count = by_fault.get(fault, (name, doubt, 0))
            by_fault[fault] = first, doubt, count + 1
    for name, doubt, count in by_fault.values():
        others = f" and {count - 1} more" * (count > 1)
        found.append(doubt._replace(text=f"Unit {name}{others}: {doubt.text}"))
    return found


def _ratios(data: Mapping[str, Any]) -> Iterator[Doubt]:
    """Voltages and taps lie near 1 p.u. A very wide band is a way to lift a limit."""
    bands = {
        f"{table}.{key}": (data.get(table) or {}).get(key)
        for table in ("limits", "security")
        for key in ("load_voltage", "unit_voltage")
    }
    bands |= {f"buses.{n}.voltage": bus.get("voltage") for n, bus in data.get("buses", {}).items()}
    bands |= {f"taps[{n}].range": t.get("range") for n, t in enumerate(data.get("taps", ()), 1)}
    for place, (low, high) in ((place, band) for place, band in bands.items() if band):
        text = f"{place}: {low:g} to {high:g} p.u."
        remedy = "Give it in p.u., as [0.95, 1.05]."
        if low > 3:
            looks = "per cent" if 50 <= low <= high <= 150 else "kV or per cent"
            yield Doubt(f"{text} looks like {looks}. {remedy}", is_certain=True)
        elif high < 0.3 or -0.3 < low == -high or -30 <= low == -high:
            yield Doubt(f"{text} looks like a deviation from 1. {remedy}", is_certain=high < 0.3)
        elif low > 1.3 or high < 0.7 or (low > 0.5 and high > 3):
            yield Doubt(f"{text} is far from 1. Is it mistyped?")
    for name, value in data.get("fixed", {}).items():
        if name.startswith(("vg", "tap")) and value != "case" and not 0.5 <= value <= 1.5:
            text = f"fixed.{name}: {value:g} p.u. is far from 1. Is it in kV or per cent?"
            yield Doubt(text, is_certain=value > 5)


def _idle_limits(data: Mapping[str, Any]) -> Iterator[Doubt]:
    """`limits.off` may be inherited, and so stand nowhere in the user's own file."""
    limits, security = data.get("limits", {}), data.get("security") or {}
    given = {
        "voltage": {"limits.load_voltage": limits, "security.load_voltage": security},
        "branch_angle": {"limits.branch_angle": limits},
        "branch_mva": {"security.rating": security, "security.rating_factor": security},
    }
    for family in limits.get("off", ()):
        for place, table in given.get(family, {}).items():
            if place.split(".")[1] in table:
                yield Doubt(f"{place} has no effect while limits.off has {family}. Set off = [].")


def _angles(data: Mapping[str, Any]) -> Iterator[Doubt]:
    for key in ("branch_angle", "bus_angle"):
        band = data.get("limits", {}).get(key)
        if band and 0 < max(map(abs, band)) < 3.15 and any(end % 0.5 for end in band):
            yield Doubt(
                f"limits.{key}: {band[0]:g} to {band[1]:g} is read in degrees, not radians."
            )


def _loads(data: Mapping[str, Any], size: Outline, case: Outline) -> Iterator[Doubt]:
    periods = data.get("periods") or {}
    scales = {"load_scale": data.get("load_scale", 1)}
    scales["periods.load_scale"] = max(periods.get("load_scale") or [1])
    for place, scale in scales.items():
        if scale > 10:
            is_beyond = scale * (size.load_mw or 0) > size.capacity_mw > 0
            text = f"{place}: {scale:g} looks like per cent or MW. Give a factor, such as 1.1."
            yield Doubt(text, is_beyond and "slack_p" not in data.get("limits", {}).get("off", ()))
    usual = case.load_mw or size.capacity_mw
    demands = {"demand": data.get("demand"), "periods.demand": max(periods.get("demand") or [0])}
    for place, demand in demands.items():
        if demand and demand * scales["load_scale"] < 0.02 * usual:
            yield Doubt(f"{place}: {demand:g} is tiny for a system of {usual:g} MW. Is it in MW?")
    if not (load := case.load_mw) or load < 0:
        return
    for number, group in enumerate(data.get("compensators", ()), 1):
        reach = max(map(abs, group.get("range") or [0]))
        if reach and not 1e-3 * min(load, 500) < reach < 10 * load:
            yield Doubt(
                f"compensators[{number}].range: {reach:g} MVAr is out of scale for a load of "
                f"{load:g} MW. Is it in p.u. or kVAr?"
            )
    for number, bus in data.get("buses", {}).items():
        for key in ("load_mw", "load_mvar", "shunt_mvar"):
            if abs(bus.get(key, 0)) > 10 * load:
                yield Doubt(
                    f"buses.{number}.{key}: {bus[key]:g} is far more than the case's whole load of "
                    f"{load:g} MW. Is it in kW or kVAr?"
                )


def _periods(data: Mapping[str, Any], size: Outline) -> Iterator[Doubt]:
    periods = data.get("periods") or {}
    if periods.get("hours") in (10, 15, 20, 30, 60, 900, 1800, 3600):
        yield Doubt(f"periods.hours: each period lasts {periods['hours']:g} hours, not minutes.")
    elif (
        periods.get("hours") == 24 == len(periods.get("load_scale") or periods.get("demand") or ())
    ):
        yield Doubt("periods.hours: each of the 24 periods lasts 24 hours. For one day, write 1.")
    for name, series in periods.get("available", {}).items():
        p_max, peak = size.p_max_mw.get(name, 0.0), max(series)
        if 0 < peak <= 1 < p_max / 5 or peak > 1.5 * p_max > 0:
            yield Doubt(
                f"periods.available.{name}: reaches {peak:g} MW, and the unit has {p_max:g}. "
                "Is it in MW?"
            )
    for name, store in data.get("storage", {}).items():
        if not 0.02 < (hours := store["energy_mwh"] / store["power_mw"]) < 500:
            yield Doubt(f"storage.{name}: it would empty in {hours:g} h. Is a figure in kW or kWh?")


def _losses(data: Mapping[str, Any]) -> Iterator[Doubt]:
    p = [unit.get("p_max", 0.0) for unit in data.get("units", {}).values()]
    b = (data.get("losses") or {}).get("b")
    if b and sum(p) > 0 and [len(row) for row in b] == [len(p)] * len(p):
        with np.errstate(all="ignore"):
            share = np.dot(p, b) @ p / sum(p)
        if 0 < share < 1e-6:
            yield Doubt("losses: B loses next to nothing. Has a factor been applied twice?")
        elif share > 0.3:
            yield Doubt(
                f"losses: at full output, B would lose {share:.0%} of the power. Give it in 1/MW: "
                "apply any factor that is printed before it, and divide a B in p.u. by its base, "
                "usually 100 MVA (and multiply B00 by it).",
                is_certain=share > 10,
            )


def _co2_rate(place: str, rate: float) -> Iterator[Doubt]:
    if rate > 5:
        yield Doubt(f"{place} is {rate:g} t/MWh, where coal has about 1. Is it in kg/MWh?")


def _unit(
    unit: Mapping[str, Any], p_max: float, in_case: float | None
) -> Iterator[tuple[str, Doubt]]:
    """Yield doubts by their kind, so that a table's column is spoken of once."""
    yield from (("co2", doubt) for doubt in _co2_rate("co2_rate", unit.get("co2_rate", 0)))
    is_priced = "reserve_price" in unit or "surplus_price" in unit
    if (unit.get("wind") or unit.get("solar")) and not is_priced:
        text = "its uncertainty costs nothing. Give reserve_price and surplus_price."
        yield "prices", Doubt(text)
    if not 0 < p_max < math.inf:
        return
    if in_case and 0 < in_case < 1e4 and not 0.02 < p_max / in_case < 200:
        yield "p_max", Doubt(f"p_max is {p_max:g} MW, and {in_case:g} in the case. Is it in MW?")
    constant, linear, square = (unit.get(f"cost_{power}", 0.0) for power in range(3))
    if square * p_max > (15 if square > 5 else 100) * linear > 0:
        is_swapped = 0 < constant < min(0.5, square / 100) and square * p_max > 100 * linear
        advice = "cost_0 is the constant and cost_2 the quadratic term. Swap them."
        yield (
            "cost",
            Doubt(
                f"cost_2 is {square:g} $/MW²h, which dwarfs the other terms. "
                + (advice if is_swapped else "Is it the constant term, or for P in p.u.?"),
                is_certain=is_swapped,
            ),
        )
    if unit.get("valve_d") and abs(unit.get("valve_e", 0)) * p_max > 200:
        yield (
            "valves",
            Doubt(
                f"valve_e is {unit['valve_e']:g} rad/MW, which makes very many valve points. Is it "
                "swapped with valve_d, or for P in p.u.?"
            ),
        )
    if unit.get("emission_exp_scale") and (power := unit.get("emission_exp_rate", 0) * p_max) > 30:
        yield (
            "emission",
            Doubt(
                f"emission_exp_rate is {unit['emission_exp_rate']:g}, which gives exp({power:.4g}) "
                "at p_max. Give it in 1/MW; many papers print it for P in p.u. of 100 MVA.",
            ),
        )
    for key in ("ramp_up", "ramp_down"):
        if 0 < unit.get(key, 0) <= min(1, p_max / 200):
            yield (
                "ramps",
                Doubt(f"{key} is {unit[key]:g} MW, of {p_max:g}. Is it meant as a share?"),
            )
    for start, end in unit.get("zones", ()):
        if start > p_max or end < unit.get("p_min", -math.inf):
            yield "zones", Doubt(f"the zone {start:g} to {end:g} MW lies outside its range.")
