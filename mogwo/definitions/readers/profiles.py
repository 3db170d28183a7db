"""A table of periods, read into the keys of `[periods]`."""

import math
import re
from pathlib import Path
from typing import Any

from mogwo.definitions.definition import MOST_PERIODS
from mogwo.definitions.outline import Outline
from mogwo.definitions.readers.conversions import scaled
from mogwo.definitions.readers.units import unit_named
from mogwo.support.errors import InputError, listing
from mogwo.support.wording import counted
from mogwo.tables.headings import heading, measure
from mogwo.tables.layout import Vocabulary
from mogwo.tables.numerals import is_none, is_number
from mogwo.tables.reading import find_table
from mogwo.tables.table import Table
from mogwo.tables.times import time_columns, time_kind, timeline

_LOADS = ("load", "demand", "pd", "pl", "pload", "last", "consumption")
_FACTORS = ("scale", "factor", "multiplier", "scaling", "normalised", "normalized", "cf", "share")
_OF_LOAD = (
    *("total", "system", "hourly", "power", "active", "actual", "forecast", "profile", "p"),
    *("of", "peak", "daily", "level", "i", "t", "d", "l", "value", "electricity"),
)
_OF_UNITS = (
    *("available", "availability", "avail", "max", "pmax", "p", "pg", "unit", "gen", "g"),
    *("generator", "bus", "at", "capacity", "power", "output", "forecast", "farm", "plant"),
)
_FUELS = {"wind": "wind", "wt": "wind", "solar": "solar", "pv": "solar", "sun": "solar"}
_FUELS |= {"hydro": "hydro"}
_WAYS = {"MW": "in MW", "%": "in per cent", "factor": "a factor"}


def read_profile(
    path: Path, problem: Outline, hours: float | None, inherited_hours: float
) -> tuple[dict[str, Any], list[str]]:
    """Return keys of `[periods]`, and notices. `hours` is what the problem file says."""

    def weight(header: str) -> float:
        is_named = time_kind(header) or _is_load(header)
        return 1.0 if is_named else 0.5 * bool(not is_number(header) and _unit_of(header, problem))

    vocabulary = Vocabulary(weight, lambda h: bool(time_kind(h)), "hour, load (MW)", "period")
    table = find_table(path, vocabulary)
    if not 0 < len(table.rows) <= MOST_PERIODS:
        raise InputError(
            f"{path}: has {counted(len(table.rows), 'period')}. Give from 1 to {MOST_PERIODS}, "
            "a row each: take longer periods, or solve a part at a time."
        )
    times = time_columns(table)
    line = timeline(table, times, hours)
    keys: dict[str, Any] = {"hours": line.hours} if line.hours else {}
    notices, length = [*table.notices, *line.notices], line.hours or hours or inherited_hours
    load, units = _columns(table, set(times), problem, notices)
    if load is not None:
        values, way = _series(table, load, line.order, length)
        if not way:
            way = _way_of_load(table, load, values, problem)
            notices += [f"{path}: '{table.header[load]}' is read as {_WAYS[way]}."] * (
                (heading(table.header[load]).name, way) != ("demand", "MW")
            )
        for row, value in zip(line.order, values, strict=True):
            if value <= 0:
                raise InputError(
                    f"{table.place(row, load)}: a load must be above zero. Correct it."
                )
        values = [scaled(value, 0.01 if way == "%" else 1) for value in values]
        keys["demand" if way == "MW" else "load_scale"] = values
    for unit, column in units.items():
        series = _available(table, column, line.order, length, problem.p_max_mw[unit])
        keys.setdefault("available", {})[unit] = series
    return keys, notices


def _words(header: str) -> list[str]:
    """Split "wind13" too."""
    return re.findall(r"\d+|[^\W\d]+", " ".join(heading(header).words))


def _is_load(header: str) -> bool:
    words = [word for word in _words(header) if not measure(word)]
    rest = [word for word in words if word not in _OF_LOAD]
    if words in (["p", "d"], ["p", "l"]) or "".join(words) in ("loadscale", "loadfactor"):
        return True
    return bool(rest) and all(word in (*_LOADS, *_FACTORS[:-2]) for word in rest)


def _unit_of(header: str, problem: Outline) -> str | None:
    """Find the unit of "13", "available_13 (MW)", "Wind (bus 13)" or, if it is the one, "Wind"."""
    parts, names = heading(header), problem.p_max_mw
    if unit := unit_named(header, names):
        return unit
    words = [*parts.words, *(w for u in parts.units if not measure(u) for w in heading(u).words)]
    words = [word for word in words if word not in _FACTORS and not measure(word)]
    by_words = {heading(name).name: name for name in names if not re.fullmatch(r"\d+_\d+", name)}
    own = [word for word in words if word not in _OF_UNITS]
    if unit := by_words.get("".join(words)) or (len(own) == 1 and by_words.get(own[0])) or None:
        return unit if len(words) == 1 or not "".join(words).isdigit() else None
    if not "".join(own).isdigit() and (unit := by_words.get("".join(own))):
        return unit
    own = [word for word in re.findall(r"\d+|[^\W\d]+", " ".join(own)) if word not in _OF_UNITS]
    numbers, others = [w for w in own if w.isdigit()], [w for w in own if not w.isdigit()]
    if not set(others) <= set(_FUELS):
        return None
    kinds = {_FUELS[word] for word in others}
    fuels = {name: _FUELS.get(fuel.lower(), fuel) for name, fuel in problem.fuels.items()}
    if numbers:  # "Wind 1" may be the first wind farm, and not the unit at bus 1
        unit = unit_named("_".join(numbers), names)
        return unit if unit and (not kinds or fuels[unit] in ("", *kinds)) else None
    alike = [name for name, fuel in fuels.items() if fuel in kinds]
    return alike[0] if len(alike) == 1 else None


def _columns(
    table: Table, times: set[int], problem: Outline, notices: list[str]
) -> tuple[int | None, dict[str, int]]:
    """Return the column of the load, and that of each unit."""
    loads, units, unused = [], dict[str, int](), []
    for column, header in enumerate(table.header):
        words = set(_words(header))
        if column in times:
            continue
        if header.startswith("#") and not header[1:].isdigit():
            unused.append(column)
        elif unit := _unit_of(header, problem):
            if units.setdefault(unit, column) != column:
                raise InputError(
                    f"{table.place_of_heading(column)}: '{table.header[units[unit]]}' and "
                    f"'{header}' are both for unit {unit}. Remove one."
                )
        elif _is_load(header):
            loads.append(column)
        elif words & {*_FUELS, *_LOADS, *_OF_UNITS[:3], "unit", "pg"} or is_number(header):
            raise InputError(
                f"{table.place_of_heading(column)}: '{header}' is neither the whole load nor one "
                f"of the units {listing(problem.p_max_mw, 12)}. Call it load or available_<unit>, "
                "or put # before its name to leave it out."
            )
        else:
            unused.append(column)
    if not loads and len(unused) == 1 and measure(table.header[unused[0]]):
        loads, unused = unused, []  # it is headed "MW" or "%" alone
    if len(loads) > 1:
        raise InputError(
            f"{table.place_of_heading(loads[1])}: {listing(repr(table.header[c]) for c in loads)} "
            "each give a load. Put # before the names of all but one."
        )
    if not loads and not units:
        raise InputError(
            f"{table.place_of_heading(0)}: none of {listing(map(repr, table.header))} is a load or "
            "a unit. Head the load 'load (MW)', 'load (%)' or 'load_scale'."
        )
    notices += [f"{table.path}: the column '{table.header[c]}' is not used." for c in unused]
    return next(iter(loads), None), units


def _series(table: Table, column: int, order: list[int], hours: float) -> tuple[list[float], str]:
    """Return a column's values, and whether they are in "MW", "%" or a "factor", if it says."""
    header = table.header[column]
    parts, cells = heading(header), table.column(column)
    stated = [*parts.measures, *filter(None, map(measure, (header, *parts.words)))]
    stated = stated or heading(table.group(column)).measures
    ways = {"%" if u.kind == "percent" else "factor" if u.kind == "pu" else "MW" for u in stated}
    ways |= {"%" for unit in parts.units if unit.startswith(("%", "percent", "per cent"))}
    if any(cell.endswith("%") for cell in cells):
        ways.add("%")
        for row in (r for r, c in enumerate(cells) if c.strip("0.,") and not c.endswith("%")):
            raise InputError(f"{table.place(row, column)}: has no %, as the others do. Add it.")
    if not ways and any(word.endswith(_FACTORS) for word in (*parts.words, *parts.units)):
        ways = {"factor"}
    unit = stated[0] if stated else None
    is_power = unit and unit.is_power and not unit.is_reactive and unit.time in (0, 1)
    is_strange = not ways and any(
        not re.search(r"\d", text) or "wh" in text for text in parts.units
    )
    if len(ways) > 1 or parts.exponent or is_strange or ("MW" in ways and not is_power):
        raise InputError(
            f"{table.place_of_heading(column)}: the unit of '{header}' is not understood. Give it "
            "in MW, in MWh a period, in %, or as a factor in p.u."
        )
    factor = unit.mega / hours**unit.time if unit and is_power else 1.0  # MWh are a period's
    values = []
    for row in order:
        if not (text := cells[row].removesuffix("%").strip()) or (is_none(text) and text.isalpha()):
            raise InputError(
                f"{table.place(row, column)}: has no value. Give a number, 0 for none."
            )
        is_dash = is_none(text) and "/" not in text
        values.append(0.0 if is_dash else scaled(table.parse_number(text, row, column), factor))
    return values, next(iter(ways), "")


def _way_of_load(table: Table, column: int, values: list[float], problem: Outline) -> str:
    """A heading without a unit will do, if only one reading suits the problem's size."""
    peak, capacity, base = max(values), problem.capacity_mw, problem.load_mw
    suits = {
        "MW": peak > 0.05 * (base or capacity) and peak < 2 * capacity,
        "%": bool(base) and 10 <= peak <= 200,
        "factor": bool(base) and peak <= 3,
    }
    ways = [way for way, fits in suits.items() if fits]
    if heading(table.header[column]).name == "demand" and ("MW" in ways or not ways):
        return "MW"  # as the key of that name
    if len(ways) != 1:
        raise InputError(
            f"{table.place_of_heading(column)}: '{table.header[column]}', which reaches {peak:g}, "
            f"may be {' or '.join(_WAYS[way] for way in ways or _WAYS)}. Head it 'load (MW)', "
            "'load (%)' or 'load_scale'."
        )
    return ways[0]


def _available(
    table: Table, column: int, order: list[int], hours: float, p_max_mw: float
) -> list[float]:
    values, way = _series(table, column, order, hours)
    place = f"{table.place_of_heading(column)}: '{table.header[column]}'"
    peak = max(values)
    for row in (row for row, value in zip(order, values, strict=True) if value < 0):
        raise InputError(f"{table.place(row, column)}: is below zero. Write 0 for no power.")
    if not way and (0 < peak <= 1 < p_max_mw / 2 or 1.001 * p_max_mw < peak <= 100):
        raise InputError(
            f"{place} reaches {peak:g}, and its unit has {p_max_mw:g} MW. Add (MW), (%) or (p.u.) "
            "to its heading, to say what it is in."
        )
    if way in ("", "MW"):
        return values
    whole = 100 if way == "%" else 1
    if peak > 1.1 * whole or not 0 < p_max_mw < math.inf:
        raise InputError(
            f"{place} reaches {peak:g}, which is no share of its unit's {p_max_mw:g} MW. "
            "Give it in MW."
        )
    return [scaled(value, p_max_mw / whole) for value in values]
