"""Which key each column of a unit table gives, by our names and by those that papers print."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import pairwise

from mogwo.definitions.readers.conversions import Conversion, conversion
from mogwo.definitions.readers.letters import LETTERS, letter_of, lettered_keys
from mogwo.support.errors import InputError, unknown
from mogwo.tables.asides import REMARKS, is_summary
from mogwo.tables.headings import Measure, heading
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
_FILLERS = ("i", "coefficient", "coeff", "coef", "term", "parameter")
_UNUSED = re.compile(
    rf"{REMARKS.pattern}|owner|operator|location|site|area|region|type|technology|year|"
    r"(start(up)?|shutdown|hotstart|coldstart)costs?|min(imum)?(up|down)(time)?|mut|mdt"
)
_SWITCHES = re.compile("status|state|inservice|active|online|on|enabled?|used?|included?|available")


@dataclass
class Columns:
    ends: tuple[str, str]  # the keys of a range in one cell
    labels: dict[str, int] = field(default_factory=dict)  # "unit", "name", "bus" or "serial"
    keys: dict[int, str] = field(default_factory=dict)
    conversion: Conversion = field(default_factory=Conversion)
    notices: list[str] = field(default_factory=list)


def label_kind(header: str) -> str | None:
    name = _bare(header)
    return next((kind for kind, pattern in _LABELS.items() if re.fullmatch(pattern, name)), None)


def weight(header: str, fields: Collection[str]) -> float:
    """A letter may as well be the name of a unit."""
    if label_kind(header) or _key_named(_bare(header), fields):
        return 1.0
    return 0.3 if letter_of(_bare(header)) or _bare(header) in ("up", "down") else 0.0


def _bare(header: str) -> str:
    """Return a name without the index i of a_i or P_i^min."""
    name = "".join(word for word in heading(header).words if word not in _FILLERS)
    name = re.sub(r"^([pq]g?)i(?=min|max|0|o$)|^([pq]g?m(?:in|ax)|[udr][rud])i$", r"\1\2", name)
    return name[:-1] if name[-1:] == "i" and name[:-1] in LETTERS else name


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
        elif letter := letter_of(name):
            letters[column] = letter[0] or group, letter[1]
        elif not column and not header:
            found.labels["name"] = column
        elif _is_unused(table, column, fields):
            found.notices.append(f"{table.path}: the column '{header}' is not used.")
        else:
            error = unknown("column", header, ["unit", "bus", *fields])
            raise InputError(
                f"{table.place_of_heading(column)}: {error} To leave it out, put # before its name."
            )
    found.keys |= lettered_keys(table, letters)
    for column, key in found.keys.items():
        if key not in fields and key not in ("p_range", "ramps", "fuel"):
            raise InputError(f"{table.place_of_heading(column)}: this table cannot give {key}.")
        if key != "zones" and next(c for c, k in found.keys.items() if k == key) != column:
            raise _said_twice(table, column)
    found.conversion = conversion(table, found.keys)
    found.notices += found.conversion.notices
    return found


def _said_twice(table: Table, column: int) -> InputError:
    return InputError(
        f"{table.place_of_heading(column)}: '{table.header[column]}' says what another column "
        "does. Remove one."
    )


def _counts(table: Table, column: int) -> bool:
    """Tell serial numbers from a column "N" that gives how many units a row stands for."""
    cells = list(filter(None, table.column(column)))
    if len(set(cells)) < len(cells) or not all(re.fullmatch(r"\d+(\.0*|,0+)?", c) for c in cells):
        return False
    is_vague = heading(table.header[column]).name in ("n", "num", "number")
    if any(map(label_kind, table.header if is_vague else table.header[:column])):
        return all(b - a == 1 for a, b in pairwise(map(rough_number, cells)))
    return True


def _is_unused(table: Table, column: int, fields: Collection[str]) -> bool:
    """Numbers under an unknown name may be a misspelt key, and a switch decides about its row."""
    header, name = table.header[column], heading(table.header[column]).name
    if header.startswith("#") or _UNUSED.fullmatch(name) or is_summary(header):
        return True
    if _SWITCHES.fullmatch(name) or get_close_matches(name, fields, cutoff=0.7):
        return False
    return all(is_none(cell) or re.match(r"\W*[^\W\d]", cell) for cell in table.column(column))


def _measure(table: Table, column: int) -> Measure | None:
    """Return a column's unit, or else that of the heading over it."""
    measures = heading(table.header[column]).measures or heading(table.group(column)).measures
    return measures[0] if measures else None
