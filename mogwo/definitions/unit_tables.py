"""Tables of units, fuel pieces and loss coefficients, read into a problem file's own keys."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mogwo.definitions.definition import FuelPiece, UnitData
from mogwo.support.documents import validated
from mogwo.support.errors import InputError, listing, unknown
from mogwo.tables import Table, read_table

_NAME_COLUMNS = ("unit", "bus", "name")
_UNIT_COLUMNS = [key for key in UnitData.model_fields if key not in ("cost_points", "fuel_pieces")]
# Any other unit, such as kW or p.u., stays in the name and makes it unknown.
_OWN_UNIT = re.compile(r"[(\[](mw|mvar|mw/h|\$/h|\$/mwh|t/h|t/mwh)[)\]]")
_ZONE = re.compile(r"([\d.,]*\d)\s*[-–—]\s*([\d.,]*\d)(?:\s*[;|/]\s*|,?\s+|$)")


def read_units(path: Path) -> dict[str, dict[str, Any]]:
    units: dict[str, dict[str, Any]] = {}
    for line, name, data in _named_rows(path, _UNIT_COLUMNS):
        if name in units:
            raise InputError(
                f"{line}: unit {name} has a row already. Give each unit its own name; on a "
                f"network, the second unit in service at bus {name} is {name}_2."
            )
        validated(UnitData, data, line)
        units[name] = data
    return units


def read_fuel_pieces(path: Path) -> dict[str, dict[str, Any]]:
    units: dict[str, dict[str, Any]] = {}
    for line, name, piece in _named_rows(path, FuelPiece.model_fields):
        validated(FuelPiece, piece, line)
        units.setdefault(name, {"fuel_pieces": []})["fuel_pieces"].append(piece)
    return units


def read_losses(path: Path, units: list[str]) -> dict[str, Any]:
    """Read a column and a row B<unit> for each unit, and perhaps the rows B0 and B00."""
    names = [name.casefold() for name in units]

    def is_header(cells: list[str]) -> bool:
        return _plain(cells[0]) == "term" or set(names) <= {_name(c).casefold() for c in cells}

    table = read_table(path, is_header, example=listing(["term", *units], 4))
    columns = [_name(cell).casefold() for cell in table.header[1:]]
    if sorted(columns) != sorted(names):
        raise InputError(
            f"{path}, line {table.header_line}: has the columns {listing(table.header)}. "
            f"It needs 'term', then one for each unit: {listing(units)}."
        )
    rows = _rows_by_term(table, names)
    if missing := [unit for unit, name in zip(units, names, strict=True) if f"b{name}" not in rows]:
        raise InputError(f"{path}: has no row for unit {listing(missing)}. Add B{missing[0]}.")

    def coefficients(term: str) -> list[float]:
        return [_required(table, rows[term], 1 + columns.index(name)) for name in names]

    losses: dict[str, Any] = {"b": [coefficients(f"b{name}") for name in names]}
    if "b0" in rows and "0" not in names:
        losses["b0"] = coefficients("b0")
    if "b00" in rows:
        if any(table.number(rows["b00"], column) for column in range(2, len(table.header))):
            raise InputError(f"{table.place(rows['b00'], 0)}: B00 is one number. Clear the rest.")
        losses["b00"] = _required(table, rows["b00"], 1)
    return losses


def _rows_by_term(table: Table, names: list[str]) -> dict[str, int]:
    terms = [*(f"b{name}" for name in names), "b0", "b00"]
    rows: dict[str, int] = {}
    for row, cells in enumerate(table.rows):
        label = _name(cells[0]).casefold()
        term = f"b{label}" if label in names else label
        if term not in terms:
            valid = map(str.capitalize, terms)
            raise InputError(f"{table.place(row, 0)}: {unknown('term', cells[0], valid)}")
        if term in rows:
            raise InputError(f"{table.place(row, 0)}: {cells[0]} stands twice. Remove one.")
        rows[term] = row
    return rows


def _required(table: Table, row: int, column: int) -> float:
    if (value := table.number(row, column)) is None:
        raise InputError(f"{table.place(row, column)}: is empty. Give a number, 0 if it is zero.")
    return value


def _named_rows(path: Path, fields: Iterable[str]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield each row's place, its unit's name, and its filled cells by field."""
    known = {_plain(field): field for field in (*_NAME_COLUMNS, *fields)}
    table = read_table(
        path,
        lambda cells: sum(_plain(cell) in known for cell in cells) >= 2,
        example=f"unit, {listing(list(fields)[:2])}",
    )
    header = f"{path}, line {table.header_line}"
    columns: dict[str, int] = {}
    for column, cell in enumerate(table.header):
        if _plain(cell) not in known:
            raise InputError(f"{header}: {unknown('column', cell, known.values())}")
        field = known[_plain(cell)]
        if columns.setdefault("unit" if field in _NAME_COLUMNS else field, column) != column:
            raise InputError(f"{header}: '{cell}' says what another column does. Remove one.")
    if (names := columns.pop("unit", None)) is None:
        raise InputError(f"{header}: no column names the units. Add one called unit or bus.")
    if not table.rows:
        raise InputError(f"{header}: no row follows the header. Add a row for each unit.")
    for row, cells in enumerate(table.rows):
        if not cells[names]:
            raise InputError(f"{table.place(row, names)}: is empty. Name the unit.")
        data = {key: _value(table, row, at, key) for key, at in columns.items() if cells[at]}
        begun = {_curve(key) for key in data}
        for key, at in columns.items():  # a gap within a curve is a slip, not a zero
            if key not in data and _curve(key) in begun:
                _required(table, row, at)
        yield f"{path}, line {table.lines[row]}", _name(cells[names]), data


def _curve(field: str) -> str:
    """Return a name that the columns of one polynomial share, as do the two ramps."""
    return re.sub(r"_\d$|(?<=ramp)_.*", "", field)


def _value(table: Table, row: int, column: int, field: str) -> Any:
    text = table.rows[row][column]
    if field == "fuel":
        return text
    if field != "zones":
        return table.number(row, column)
    if _ZONE.sub("", text):
        raise InputError(
            f"{table.place(row, column)}: '{text}' is no list of zones. Write them as text in "
            "the form 55-66 80-120, or leave the cell empty."
        )
    return [[table.parse_number(end, row, column) for end in ends] for ends in _ZONE.findall(text)]


def _plain(header: str) -> str:
    return re.sub(r"[\s_\-]", "", _OWN_UNIT.sub("", header.lower()))


def _name(cell: str) -> str:
    """A spreadsheet may have written the name 5 as 5.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell)
