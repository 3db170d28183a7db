"""Tables of units and of fuel pieces, read into a problem file's own keys."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.definitions.definition import FuelPiece, UnitData
from mogwo.definitions.readers.columns import Columns, columns_of, label_kind, weight
from mogwo.definitions.readers.conversions import scaled
from mogwo.support.documents import validated
from mogwo.support.errors import InputError, listing
from mogwo.tables.asides import hints_at_summary
from mogwo.tables.headings import heading
from mogwo.tables.layout import Vocabulary
from mogwo.tables.numerals import is_dash, is_none, untypeset
from mogwo.tables.reading import find_table
from mogwo.tables.table import Table

_NO_COLUMNS = ("cost_points", "fuel_pieces", "wind", "solar")
_UNIT_KEYS = [key for key in UnitData.model_fields if key not in _NO_COLUMNS]
_END = r"(\d+(?:[.,]\d+)*)"
_INTERVAL = re.compile(
    rf"(?:[\[({{]\s*{_END}(?:\s*[-—~;:]\s*|,?\s+|\s+to\s+){_END}\s*[\])}}]"
    rf"|[\[({{]\s*([\d.]*\d),([\d.]*\d)\s*[\])}}]"
    r"|(\d+(?:[.,]\d+)?)\s*(?:[-—~]|to|\.\.)\s*(\d+(?:\.\d+|,\d+(?![\d.]*\s*[-—~]))?)(?![-\d.]))"
    r"(?:\s*(?:[;|/,&]|and))?\s*"
)
_SWITCH = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0"), False),
}
_NUMBERED = re.compile(r"(?:units?|u|pg|p|g|gen|generator|bus|no|b|pgen)?(\d+)")
_NEXT = r"\s*(?:(?P=word)|unit ?)?\d{1,9}"
_SEVERAL = re.compile(
    r"(?P<word>(?:units?|u|p?g|gens?|generators?)?[ .]*)\d{1,9}"
    rf"(?:(?P<run>\s*(?:-|to){_NEXT})|(?:\s*(?:[,&]|and){_NEXT})+)",
    re.IGNORECASE,
)
_DEMAND = re.compile("(power|load|system)?(demand|load)|pd")
_MOST_ALIKE = 1000  # units that one row stands for


@dataclass
class UnitTable:
    units: dict[str, dict[str, Any]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    is_in_mw: bool = True  # and not in kW or GW
    emission_mass: str = ""  # such as "lb", where the header says
    per_hour: set[str] = field(default_factory=set)  # the ramps that it gives as rates


def read_units(path: Path, known: Collection[str] = (), by_bus: bool = False) -> UnitTable:
    """`known` are the units that the problem has already. A network names them `by_bus`."""
    table, columns = _read(path, _UNIT_KEYS)
    stated = columns.conversion
    found = UnitTable({}, columns.notices, stated.is_in_mw, stated.emission_mass, stated.per_hour)
    names, last = _names(table, columns, known, by_bus), ""
    several = _alike(names)
    odd_ones = {name for name in names if not re.fullmatch(r"[\d_]*", name) and name not in known}
    if len(odd_ones) > len(names) / 3:
        odd_ones = {name for name in odd_ones if _SEVERAL.fullmatch(untypeset(name))}
    rows = list(_rows(table, columns))
    sums = _as_large_as_the_rest(rows)
    for row, (label, data) in enumerate(zip(names, rows, strict=True)):
        place = table.place_of_row(row)
        validated(UnitData, data, place)
        if not label and last and set(data) == {"zones"}:  # its zones go on in the next row
            found.units[last].setdefault("zones", []).extend(data["zones"])
            continue
        if not label:
            raise InputError(f"{place}: names no unit. Name it, or remove the row.")
        if len(data) == 1 and _DEMAND.fullmatch(heading(label).name):
            found.notices.append(f"{place}: '{label}' is left out. Give it as the demand.")
            continue
        alike = several.get(label, [label])
        is_odd = label in odd_ones and len(odd_ones) <= len(names) / 3
        if alike != [label]:
            found.notices.append(f"{place}: '{label}' is read as {len(alike)} equal units.")
        elif is_odd or hints_at_summary(label) or row in sums:
            found.notices.append(f"{place}: '{label}' is read as a unit. If it is none, remove it.")
        for last in alike:
            if last in found.units:
                raise InputError(
                    f"{place}: unit {last} has a row already. Give each unit its own name; on a "
                    f"network, the second unit in service at bus {last} is {last}_2."
                )
            found.units[last] = dict(data)
    return found


def _as_large_as_the_rest(rows: list[dict[str, Any]]) -> set[int]:
    """Find the rows whose limits are the sums of all others: a total, or else by chance."""
    limits = np.array([[row.get(key, 0.0) for key in ("p_min", "p_max")] for row in rows])
    is_sum = np.isclose(2 * limits, limits.sum(axis=0), rtol=1e-3, atol=0).all(axis=1)
    return set(np.flatnonzero(is_sum & (limits[:, 1] > 0) & (len(rows) > 3)).tolist())


def read_fuel_pieces(path: Path, known: Collection[str] = (), by_bus: bool = False) -> UnitTable:
    table, columns = _read(path, FuelPiece.model_fields)
    found, name = UnitTable(notices=columns.notices), ""
    labels = _names(table, columns, known, by_bus, may_repeat=True)
    for row, (label, piece) in enumerate(zip(labels, _rows(table, columns), strict=True)):
        if not (name := label or name):  # papers name a unit on its first row only
            raise InputError(f"{table.place_of_row(row)}: names no unit. Name it.")
        piece.pop("fuel", None)
        validated(FuelPiece, piece, table.place_of_row(row))
        found.units.setdefault(name, {"fuel_pieces": []})["fuel_pieces"].append(piece)
    return found


def unit_named(cell: str, names: Collection[str]) -> str | None:
    """Find the unit that "5.0", "nord", "G5" or "Unit 5" means."""
    cell = _name(cell)
    if cell in names:
        return cell
    for key in (str.casefold, _number_in):
        if key(cell) and len(found := [name for name in names if key(name) == key(cell)]) == 1:
            return found[0]
    return None


def _number_in(name: str) -> str:
    numbered = _NUMBERED.fullmatch(re.sub(r"[\s.#]|(?<!\d)[-_]", "", name.lower()))
    return numbered[1].lstrip("0") or "0" if numbered else ""


def _name(cell: str) -> str:
    """A spreadsheet may have written the name 5 as 5.0, and a paper as #5."""
    numeral = re.fullmatch(
        r"(?:# ?)?(\d+)(?:\.0*|,0+)?|\d(\.\d+)?E\+0[0-5]", plain := untypeset(cell)
    )
    return (numeral[1] or f"{float(plain):g}") if numeral else cell


def _read(path: Path, fields: Collection[str]) -> tuple[Table, Columns]:
    vocabulary = Vocabulary(
        lambda header: weight(header, fields),
        lambda header: bool(label_kind(header)),
        example=f"unit, {listing(list(fields)[:2])}",
    )
    table = find_table(path, vocabulary)
    columns = columns_of(table, fields)
    if not table.rows:
        raise InputError(
            f"{path}, line {table.header_line}: no row follows the header. Add a row for each unit."
            + "".join(f"\nNote: {notice}" for notice in table.notices)
        )
    corner = replace(table, captions=[*table.captions, *table.header[: table.is_turned]])
    columns.notices[:0] = [*table.notices, *corner.doubts_about_captions()]
    return table, columns


def _names(
    table: Table, columns: Columns, known: Collection[str], by_bus: bool, may_repeat: bool = False
) -> list[str]:
    """Choose the column that names the units, where a number, a name and a bus stand together."""
    kinds = ("bus", "unit", "name") if by_bus else ("unit", "name", "bus", "serial")
    choices = [
        list(map(_name, table.column(columns.labels[k]))) for k in kinds if k in columns.labels
    ]
    if not choices:
        if by_bus or known or may_repeat:
            raise InputError(
                f"{table.path}, line {table.header_line}: no column names the units. Add one "
                "called unit or bus."
            )
        return [str(number) for number in range(1, len(table.rows) + 1)]
    if by_bus:
        if "bus" not in columns.labels:  # "Unit 2" may be the second unit, or the one at bus 2
            _refuse_ordinals(table, choices[0], known)
        return [_number_in(n) if n.lower().startswith("bus") else n for n in choices[0]]
    for names in choices:
        matched = [unit_named(name, known) or "" for name in names]
        # Beside a unit 1, a G1 with limits of its own is a further unit, unless all are renamed.
        may_be_new = (
            "p_max" in columns.keys.values() and len(names) < len(known) and matched != names
        )
        if list(map(bool, matched)) == list(map(bool, names)) and not may_be_new:
            return matched
    distinct = (n for n in choices if len(set(filter(None, n))) == len(list(filter(None, n))))
    return choices[0] if may_repeat else next(distinct, choices[0])


def _refuse_ordinals(table: Table, names: list[str], known: Collection[str]) -> None:
    numbers = list(dict.fromkeys(map(_number_in, filter(None, names))))
    if numbers == list(map(str, range(1, len(numbers) + 1))) and not set(names) <= {"", *known}:
        raise InputError(
            f"{table.path}: numbers its units 1 to {len(numbers)}, but a network names them by "
            f"their buses: {listing(known, 12)}. Add a column bus."
        )


def _alike(names: list[str]) -> dict[str, list[str]]:
    """Among numbered units, a row "4-9", "G4 to G9" or "Units 4, 5" stands for several."""
    is_numbered = any(map(str.isdigit, names)) or not re.search(r"[^\d\W]", "".join(names))
    are_runs, found = _are_runs(names), {}
    for label in names:
        several = _SEVERAL.fullmatch(untypeset(label))
        if not several or ("," not in label and not several["run"]):  # "1&2" may be one plant
            continue
        if not (several["word"] or is_numbered) or (several["run"] and not are_runs):
            continue
        word = re.sub(r"(?i)(?<=..)s(?=\W*$)", "", several["word"])
        numbers = list(map(int, re.findall(r"\d+", label)))
        each = range(numbers[0], numbers[1] + 1) if several["run"] else numbers
        found[label] = [f"{word}{number}" for number in each]
    return found


def _are_runs(names: list[str]) -> bool:
    """Names such as G1-2 are runs only if each rises, and begins where another name ends."""
    numbers = {name: list(map(int, re.findall(r"\d{1,9}", name))) for name in names}
    runs = [numbers[n] for n in names if (s := _SEVERAL.fullmatch(untypeset(n))) and s["run"]]
    ends = {0, *(own[-1] for own in numbers.values() if own)}
    return len({first for first, _ in runs}) == len(runs) and all(
        first - 1 in ends and 0 < last - first < _MOST_ALIKE for first, last in runs
    )


def _rows(table: Table, columns: Columns) -> Iterator[dict[str, Any]]:
    """Yield each row's filled cells by key."""
    for row, cells in enumerate(table.rows):
        data: dict[str, Any] = {}
        for column, key in columns.keys.items():
            if not is_none(cells[column]) or (key == "fuel" and cells[column][:1].isalpha()):
                _enter(data, key, _value(table, row, column, key, columns), columns)
        begun = {_curve(key) for key in data}
        for column, key in columns.keys.items():
            if key not in data and key != "ramps" and _curve(key) in begun:
                if not is_dash(cells[column]):  # a gap within a curve is a slip, not a zero
                    table.required(row, column)
                elif not key.startswith("ramp"):
                    data[key] = 0.0
        yield data


def _enter(data: dict[str, Any], key: str, value: Any, columns: Columns) -> None:
    if key == "zones":
        data.setdefault(key, []).extend(value)
    elif key == "ramps":
        data["ramp_up"] = data["ramp_down"] = value
    elif key == "p_range":
        data.update(zip(columns.ends, value[0], strict=True))
    else:
        data[key] = value


def _curve(key: str) -> str:
    """Return a name that the columns of one polynomial share, as do the two ramps."""
    return re.sub(r"_\d$|(?<=ramp)_.*", "", key)


def _value(table: Table, row: int, column: int, key: str, columns: Columns) -> Any:
    text, factor = table.rows[row][column], columns.conversion.factors[column]
    if key == "fuel":
        return text
    if key == "holds_voltage":
        if text.lower() not in _SWITCH:
            raise InputError(f"{table.place(row, column)}: '{text}' is neither true nor false.")
        return _SWITCH[text.lower()]
    if key not in ("zones", "p_range"):
        return scaled(table.required(row, column), factor)
    plain = re.sub(r"^\[\s*(\[.*\])\s*\]$", r"\1", untypeset(text))
    plain = "" if plain in ("[]", "0") and key == "zones" else plain
    intervals = [list(filter(None, ends)) for ends in _INTERVAL.findall(plain)]
    if _INTERVAL.sub("", plain) or (key == "p_range" and len(intervals) != 1):
        form = "list of zones" if key == "zones" else "range"
        raise InputError(
            f"{table.place(row, column)}: '{text}' is no {form}. Write it as text in the form "
            f"{'55-66 80-120, or leave the cell empty' if key == 'zones' else '50-200'}."
        )
    return [
        [scaled(table.parse_number(e, row, column), factor) for e in ends] for ends in intervals
    ]
