"""From the units that a unit table's headings state to ours."""

import math
from dataclasses import dataclass, field

from mogwo.support.errors import InputError, listing
from mogwo.tables.headings import KILOGRAMS, Measure, heading
from mogwo.tables.table import Table

# The kind of each key's unit, and its exponent of power.
_DIMENSIONS = {
    **{f"cost_{k}": ("money", -k) for k in range(4)},
    **{f"emission_{k}": ("mass", -k) for k in range(3)},
    **dict.fromkeys(("p_min", "p_max", "p_range", "q_min", "q_max", "p_from", "p_to"), ("", 1)),
    **dict.fromkeys(("p_previous", "ramp_up", "ramp_down", "ramps", "zones"), ("", 1)),
    **dict.fromkeys(("valve_e", "emission_exp_rate"), ("", -1)),
    **dict.fromkeys(("reserve_price", "surplus_price"), ("money", -1)),
    "valve_d": ("money", 0),
    "emission_exp_scale": ("mass", 0),
    "co2_rate": ("mass", -1),
}
_SMALL = ("cost_2", "cost_3", "valve_e", "emission_")


@dataclass
class Conversion:
    factors: dict[int, float] = field(default_factory=dict)  # by column
    is_in_mw: bool = True
    emission_mass: str = ""  # such as "lb"; the emission keys stay in it
    per_hour: set[str] = field(default_factory=set)  # the ramps that are rates
    notices: list[str] = field(default_factory=list)


def scaled(value: float, factor: float) -> float:
    """Convert a unit, and round off what the binary arithmetic adds."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


def conversion(table: Table, keys: dict[int, str]) -> Conversion:
    """Find the factor that takes each column to our units."""
    found = Conversion()
    units = {column: _stated_unit(table, column, key) for column, key in keys.items()}
    emitting = [u for c, u in units.items() if u and u.kind == "mass" and keys[c] != "co2_rate"]
    found.emission_mass = emitting[0].word if emitting else ""
    for column, key in keys.items():
        unit, factor = units[column], 10.0 ** _exponent(table, column, key, found.notices)
        if unit:
            factor *= unit.mega**unit.power * unit.hours**unit.time
            if unit.kind == "mass":
                factor *= (
                    KILOGRAMS[unit.word]
                    / KILOGRAMS["t" if key == "co2_rate" else found.emission_mass]
                )
            if (
                key == "valve_e"
                and "deg" in f"{table.group(column)} {table.header[column]}".lower()
            ):
                factor *= math.pi / 180
            if key.startswith("ramp") and unit.time:
                found.per_hour |= {"ramp_up", "ramp_down"} if key == "ramps" else {key}
        found.factors[column] = factor
    # A CO2 rate in g/kWh is usual beside powers in MW.
    foreign = [c for c, unit in units.items() if unit and unit.mega != 1 and keys[c] != "co2_rate"]
    found.is_in_mw = not foreign
    silent = [c for c, k in keys.items() if not units[c] and _DIMENSIONS.get(k, ("", 0))[1]]
    if foreign and silent:
        raise InputError(
            f"{table.place_of_heading(silent[0])}: Unknown column unit for "
            f"'{table.header[silent[0]]}', since '{table.header[foreign[0]]}' is not in MW. "
            "Give each heading its unit."
        )
    currencies = {unit.word for unit in units.values() if unit and unit.kind == "money"}
    if currencies - {"$", "usd", "dollar", "dollars"}:
        found.notices.append(f"{table.path}: its currency is shown as $, and not converted.")
    return found


def _stated_unit(table: Table, column: int, key: str) -> Measure | None:
    if key not in _DIMENSIONS:
        return None
    header, own = table.header[column], heading(table.header[column])
    fitting = [
        unit
        for unit in own.measures or heading(table.group(column)).measures
        if (unit.kind, unit.power) == _DIMENSIONS[key] and _has_its_time(unit, key)
    ]
    over = heading(table.group(column)).measures
    if not own.units and not (over and over[0].kind == "pu"):
        return fitting[0] if fitting else None
    if len({(u.word, u.mega, u.hours) for u in fitting}) == 1 and fitting == own.measures:
        return fitting[0]
    curve = [h for h in table.header if heading(h).name[:-1] == own.name[:-1]]
    if (
        len(curve) > 1
        and own.name[-1:].isdigit()
        and {heading(h).units for h in curve} == {own.units}
    ):
        unit = next(iter(own.measures), None)  # the unit of the whole curve, on each of its terms
        if unit and unit.kind == _DIMENSIONS[key][0] and unit.mega == 1:
            return unit
    if own.units in (("rad",), ("-",)) and key in ("valve_e", "emission_exp_rate"):
        return None
    kind, power = _DIMENSIONS[key]
    ours = {"money": "$", "mass": "t", "": "MW" if power > 0 else "1"}[kind]
    ours += {0: "/", -1: "/MW", -2: "/MW²", -3: "/MW³"}.get(power, "") + "h" * bool(kind)
    raise InputError(
        f"{table.place_of_heading(column)}: '{header}' is read as {key}, which is in {ours}, and "
        f"cannot be converted from {listing(own.units or heading(table.group(column)).units)}. "
        "Correct its name, or convert its values."
    )


def _has_its_time(unit: Measure, key: str) -> bool:
    """Papers write $/MW for $/MWh, and $/MWh² for $/MW²h. But MWh is no power."""
    return bool(unit.kind) or unit.time == 0 or (unit.time == -1 and key.startswith("ramp"))


def _exponent(table: Table, column: int, key: str, notices: list[str]) -> int:
    exponent = heading(table.header[column]).exponent or heading(table.group(column)).exponent
    place = f"{table.place_of_heading(column)}: '{table.header[column]}'"
    if exponent > 0 or (exponent and not key.startswith(_SMALL)):
        raise InputError(
            f"{place} has a power of ten, which may have been applied to its values or may still "
            "have to be. Write the values out in full."
        )
    if exponent:
        notices.append(f"{place} is multiplied by 1e{exponent}.")
    return exponent
