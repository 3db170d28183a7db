"""Which key each column of a unit table gives, by our names and by those that papers print."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches

from mogwo.support.errors import InputError, listing, unknown
from mogwo.tables.asides import REMARKS
from mogwo.tables.headings import KILOGRAMS, Measure, heading
from mogwo.tables.layout import is_serial
from mogwo.tables.numerals import is_none, rough_number
from mogwo.tables.table import Table

_OF_POWER = "(p|pg|pgen|power|output|poweroutput|gen|generation|capacity|limit|mw)?"
_SPELLINGS = {
    "p_min": f"{_OF_POWER}(min|minimum|lower){_OF_POWER}",
    "p_max": f"{_OF_POWER}(max|maximum|upper){_OF_POWER}|(installed|rated)?capacity|ratedpower",
    "p_range": "(p|power|output|generation|operating)?(range|limits)",
    "q_min": "qg?min|minq",
    "q_max": "qg?max|maxq",
    "p_from": "p?from|pstart",
    "p_to": "p?to|pend",
    "p_previous": "pg?(0|o|prev|previous|ini|init|initial)|(initial|previous)(p|power|output)",
    "ramp_up": "ur|ru|(rampup|upramp)(rate)?(limit)?|ramp(rate)?(limits?)?up",
    "ramp_down": "dr|rd|(rampdown|downramp)(rate)?(limit)?|ramp(rate)?(limits?)?down",
    "ramps": "ramp(rate|limit|ratelimit)?",
    "zones": r"((prohibited|forbidden)?(operating|operation)?zones?|pozs?)\d?",
    "fuel": "fuel(type)?",
    "cost_0": "(fixed|noload|constant)cost",
    "cost_1": "(linear|marginal|variable)cost",
    "cost_2": "quadraticcost",
}
_LABELS = {
    "bus": "(at|gen|generator|unit)?(bus|busbar|node)(no|nr|number|num|id|index)?",
    "unit": "(thermal|generating|generation|power)?(units?|generators?|gens?|g|plant|machine)"
    "(no|nr|number|num|id|index)?|id",
    "name": "(unit|plant|generator|gen|station)?name|station|label",
}
# Papers give these letters to any curve, and in either order.
_TRIOS = (("a", "b", "c"), ("alpha", "beta", "gamma"), ("d", "e", "f"))
_EXPONENTIAL = ("xi", "zeta", "eta", "omega", "lambda", "lamda", "delta", "mu", "epsilon", "tau")
_LETTERS = frozenset([*sum(_TRIOS, ()), *_EXPONENTIAL])
_TERMS = {"constant": 0, "const": 0, "linear": 1, "quadratic": 2, "cubic": 3}
_CURVES = {"money": "cost", "mass": "emission"}
_UNUSED = re.compile(
    rf"{REMARKS.pattern}|owner|operator|location|site|area|region|type|technology|year|"
    r"(start(up)?|shutdown|hotstart|coldstart)costs?|min(imum)?(up|down)(time)?|mut|mdt"
)
_SWITCHES = re.compile("status|state|inservice|active|online|on|enabled?|used?|included?|available")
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
class Columns:
    ends: tuple[str, str]  # the keys of a range in one cell
    labels: dict[str, int] = field(default_factory=dict)  # "unit", "name", "bus" or "serial"
    keys: dict[int, str] = field(default_factory=dict)
    factors: dict[int, float] = field(default_factory=dict)  # to our units
    emission_mass: str = ""  # such as "lb"; the emission keys stay in it
    per_hour: set[str] = field(default_factory=set)  # the ramps that are rates
    notices: list[str] = field(default_factory=list)


def label_kind(header: str) -> str | None:
    name = _bare(header)
    return next((kind for kind, pattern in _LABELS.items() if re.fullmatch(pattern, name)), None)


def weight(header: str, fields: Collection[str]) -> float:
    """A letter may as well be the name of a unit."""
    if label_kind(header) or _key_named(_bare(header), fields):
        return 1.0
    return 0.3 if _bare(header) in _LETTERS or re.fullmatch(r"[ac]\d", _bare(header)) else 0.0


def _bare(header: str) -> str:
    """Return a name without the index i of a_i or P_i^min."""
    name = "".join(word for word in heading(header).words if word != "i")
    name = re.sub(r"^([pq]g?)i(?=min|max|0|o$)|^([pq]g?m(?:in|ax)|[udr][rud])i$", r"\1\2", name)
    return name[:-1] if name[-1:] == "i" and name[:-1] in _LETTERS else name


def _key_named(name: str, fields: Collection[str]) -> str | None:
    key = next((key for key in fields if key.replace("_", "") == name), None)
    key = key or next((k for k, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name)), None)
    if "p_from" in fields:
        key = {"p_min": "p_from", "p_max": "p_to"}.get(key or "", key)
        return key if key in (*fields, "p_range", "fuel") else None
    return key if key not in ("p_from", "p_to") else None


def columns_of(table: Table, fields: Collection[str]) -> Columns:
    found = Columns(("p_from", "p_to") if "p_from" in fields else ("p_min", "p_max"))
    letters = {}
    for column, header in enumerate(table.header):
        name, group = _bare(header), heading(table.group(column)).name
        unit = _measure(table, column)
        if key := _key_named(group + name, fields) or _key_named(name, fields):
            is_reactive = (unit and unit.is_reactive) or group.startswith(("q", "reactive"))
            found.keys[column] = (
                key.replace("p_m", "q_m") if is_reactive and name[0] != "p" else key
            )
        elif kind := label_kind(header) or (
            is_serial(header) and _counts(table, column) and "serial"
        ):
            if found.labels.setdefault(kind, column) != column and kind != "serial":
                raise _said_twice(table, column)
        elif name in _LETTERS or name in _TERMS or re.fullmatch(r"[ac]\d", name):
            letters[column] = name
        elif not column and not header:
            found.labels["name"] = column
        elif _is_unused(table, column, fields):
            found.notices.append(f"{table.path}: the column '{header}' is not used.")
        else:
            error = unknown("column", header, ["unit", "bus", *fields])
            raise InputError(
                f"{table.place_of_heading(column)}: {error} To leave it out, put # before its name."
            )
    found.keys |= _lettered(table, letters)
    for column, key in found.keys.items():
        if key not in fields and key not in ("p_range", "ramps", "fuel"):
            raise InputError(f"{table.place_of_heading(column)}: this table cannot give {key}.")
        if key != "zones" and next(c for c, k in found.keys.items() if k == key) != column:
            raise _said_twice(table, column)
    _convert(table, found)
    return found


def _said_twice(table: Table, column: int) -> InputError:
    return InputError(
        f"{table.place_of_heading(column)}: '{table.header[column]}' says what another column "
        "does. Remove one."
    )


def _counts(table: Table, column: int) -> bool:
    """Tell serial numbers from a column "N" that gives how many units a row stands for."""
    cells = list(filter(None, table.column(column)))
    return len(set(cells)) == len(cells) and all(re.fullmatch(r"\d+(\.0*|,0+)?", c) for c in cells)


def _is_unused(table: Table, column: int, fields: Collection[str]) -> bool:
    """Numbers under an unknown name may be a misspelt key, and a switch decides about its row."""
    header, name = table.header[column], heading(table.header[column]).name
    if header.startswith("#") or _UNUSED.fullmatch(name):
        return True
    if _SWITCHES.fullmatch(name) or get_close_matches(name, fields, cutoff=0.7):
        return False
    return all(is_none(cell) or re.match(r"\W*[^\W\d]", cell) for cell in table.column(column))


def _measure(table: Table, column: int) -> Measure | None:
    """Return a column's unit, or else that of the heading over it."""
    measures = heading(table.header[column]).measures or heading(table.group(column)).measures
    return measures[0] if measures else None


def _lettered(table: Table, letters: dict[int, str]) -> dict[int, str]:
    """Give letters their keys, as far as their units and their groups settle them."""
    keys: dict[int, str] = {}
    for group in dict.fromkeys(map(table.group, letters)):
        own = {name: c for c, name in letters.items() if table.group(c) == group}
        if len(own) < sum(table.group(column) == group for column in letters):
            return _lettered_twice(table, letters)
        keys |= _curves(table, own, heading(group).name)
    if open_ones := [column for column in letters if column not in keys]:
        raise InputError(
            f"{table.place_of_heading(open_ones[0])}: papers differ in what they mean by "
            f"{listing(repr(table.header[column]) for column in open_ones)}: some begin with the "
            "constant term, and some with the quadratic one. Which is which here? Add the units, "
            "as in a ($/h), b ($/MWh), c ($/MW²h), or use the names cost_0 (constant), cost_1, "
            "cost_2 (quadratic), valve_d, valve_e and emission_0 to emission_2."
        )
    return keys


def _lettered_twice(table: Table, letters: dict[int, str]) -> dict[int, str]:
    """Letters begin again for a second curve, as a, b, c do for cost and then for emission."""
    names = list(letters.values())
    again = next(i for i, name in enumerate(names) if name in names[:i])
    items = list(letters.items())
    return _lettered(table, dict(items[:again])) | _lettered(table, dict(items[again:]))


def _curves(table: Table, columns: dict[str, int], group: str) -> dict[int, str]:
    units = {
        name: next(iter(heading(table.header[column]).measures), None)
        for name, column in columns.items()
    }
    grouped = "emission" if re.search("emis|nox|so[2x]", group) else "cost" * ("cost" in group)
    keys: dict[str, str] = {}

    def curve_of(names: Collection[str], usual: str = "") -> str:
        curves = {
            _CURVES.get(unit.kind, "?") for n in names if (unit := units.get(n)) and unit.kind
        }
        return "" if "?" in curves or len(curves) > 1 else next(iter(curves), grouped or usual)

    for trio in (*_TRIOS, ("c1", "c2", "c3"), ("a1", "a2", "a3")):
        if set(trio) <= set(columns) and trio[0][0] + "0" not in columns:
            stated = {i: -unit.power for i, name in enumerate(trio) if (unit := units[name])}
            orders = [
                o for o in ((0, 1, 2), (2, 1, 0)) if all(o[i] == k for i, k in stated.items())
            ]
            orders += [tuple(stated.values())] * (sorted(stated.values()) == [0, 1, 2])
            if len(set(orders)) == 1 and (curve := curve_of(trio)):
                keys |= {name: f"{curve}_{k}" for name, k in zip(trio, orders[0], strict=True)}
    for name, unit in units.items():
        is_counted = re.fullmatch(r"[ac]\d", name) and name[0] + "0" in columns
        if (is_counted or name in _TERMS) and (curve := curve_of([name], "cost")):
            keys[name] = f"{curve}_{_TERMS[name] if name in _TERMS else name[1]}"
        elif name not in keys and unit and unit.kind == "money" and unit.power < 0:
            keys[name] = f"cost_{-unit.power}"

    rest = [name for name in columns if name not in keys]
    for pair in (("d", "e"), ("e", "f")):
        if set(pair) == set(rest) & {"d", "e", "f"} and curve_of(pair, "cost") == "cost":
            keys |= _ripple(table, {name: columns[name] for name in pair}, units)
    rest = [name for name in columns if name not in keys]
    rates = [n for n in rest if (unit := units[n]) and not unit.kind and unit.power == -1]
    scales = [n for n in rest if (unit := units[n]) and unit.kind == "mass" and not unit.power]
    if len(rest) == 2 and len(rates) <= 1 == len(scales):
        keys |= {n: "emission_exp_scale" if n in scales else "emission_exp_rate" for n in rest}
    return {columns[name]: key for name, key in keys.items()}


def _ripple(
    table: Table, columns: dict[str, int], units: dict[str, Measure | None]
) -> dict[str, str]:
    """The amplitude is in $/h. The rate is in rad/MW, and always a small part of one."""
    sizes = {
        name: max((abs(x) for x in map(rough_number, table.column(c)) if x == x), default=0.0)
        for name, c in columns.items()
    }
    for amplitude, rate in (columns, reversed(columns)):
        height, pace = units[amplitude], units[rate]
        fits = (not height or (height.kind, height.power) == ("money", 0)) and (
            not pace or (pace.kind, pace.power) == ("", -1)
        )
        if fits and (
            height or pace or sizes[rate] < 1 < sizes[amplitude] or not any(sizes.values())
        ):
            return {amplitude: "valve_d", rate: "valve_e"}
    return {}


def _convert(table: Table, found: Columns) -> None:
    """Find the factor that takes each column to our units."""
    units = {column: _stated_unit(table, column, key) for column, key in found.keys.items()}
    emitting = [
        u for c, u in units.items() if u and u.kind == "mass" and found.keys[c] != "co2_rate"
    ]
    found.emission_mass = emitting[0].word if emitting else ""
    for column, key in found.keys.items():
        unit, factor = units[column], 10.0 ** _exponent(table, column, key, found.notices)
        if unit:
            factor *= unit.mega**unit.power * unit.hours**unit.time
            if unit.kind == "mass":
                factor *= (
                    KILOGRAMS[unit.word]
                    / KILOGRAMS["t" if key == "co2_rate" else found.emission_mass]
                )
            if key.startswith("ramp") and unit.time:
                found.per_hour |= {"ramp_up", "ramp_down"} if key == "ramps" else {key}
        found.factors[column] = factor
    foreign = [column for column, unit in units.items() if unit and unit.mega != 1]
    silent = [c for c, k in found.keys.items() if not units[c] and _DIMENSIONS.get(k, ("", 0))[1]]
    if foreign and silent:
        raise InputError(
            f"{table.place_of_heading(silent[0])}: Unknown column unit for "
            f"'{table.header[silent[0]]}', since '{table.header[foreign[0]]}' is not in MW. "
            "Give each heading its unit."
        )
    currencies = {unit.word for unit in units.values() if unit and unit.kind == "money"}
    if other := currencies - {"$", "usd", "dollar", "dollars"}:
        found.notices.append(f"{table.path}: costs in {listing(sorted(other))} are shown as $.")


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
