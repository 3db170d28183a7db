"""Tables that give a unit's bare number under a heading such as "Unit", where we expect P2."""

import re
from dataclasses import replace

from mogwo.checking.names import is_claim, looks_like_control
from mogwo.definitions.readers.columns import label_kind
from mogwo.definitions.readers.units import unit_named
from mogwo.support.errors import InputError
from mogwo.tables.headings import heading
from mogwo.tables.layout import bracketed
from mogwo.tables.numerals import is_none, is_number, rough_number
from mogwo.tables.sheets import Row, Sheet
from mogwo.tables.times import time_kind

_QUANTITIES = {
    "P": "p|pg|pgi|pi|pgen|(active|real)?power|(power)?output|generation",
    "V": "v|vg|vgi|vi|vm|voltage",
    "QC": "qc|qsh|compensation",
    "QG": "qg|qgi|qgen",
}
_TOP_ROWS = 20  # where a header may stand


def with_variable_names(sheet: Sheet, units: list[str], source: object) -> Sheet:
    """Rewrite the numbers of `units`, down a column or along a row, as names of variables."""
    for at, top in enumerate(sheet.rows[: _TOP_ROWS if units else 0]):
        kinds = [label_kind(cell) in ("unit", "bus") for cell in top.cells[:_TOP_ROWS]]
        corner = kinds.index(True) if any(kinds) else top.cells.index(top.filled[0])
        corner -= is_number(top[corner])  # it is empty, or missing
        below, heading_ = sheet.rows[at + 1 :], top[corner] if corner >= 0 else ""
        beside = [cell for row in below for i, cell in enumerate(row.cells[:3]) if i != corner]
        if any(map(_is_control, beside)) or sum(map(_is_control, top.cells[:_TOP_ROWS])) > 1:
            return sheet
        is_along = _are(top.cells[corner + 1 :], units)
        is_down = corner >= 0 and _are([row[corner] for row in below], units)
        if is_along and is_down and (any(kinds) or time_kind(heading_)):
            raise InputError(
                f"{source}, line {top.line}: the units may be the rows or the columns, since both "
                "are numbered alike. Call them P1, P2 and so on."
            )
        if is_along:
            rows = [_renamed(top, range(corner + 1, len(top.cells)), units), *below]
        elif any(kinds) or (is_down and time_kind(heading_)):
            columns = [i for i, cell in enumerate(top.cells) if cell == heading_]
            rows = _by_quantity(top, below, corner, units) or [
                top,
                *(_renamed(row, columns, units) for row in below),
            ]
        else:
            continue
        return replace(sheet, rows=[*sheet.rows[:at], *rows])
    return sheet


def _is_control(cell: str) -> bool:
    return cell[:1].isalpha() and looks_like_control(cell)


def _are(cells: list[str], units: list[str]) -> bool:
    """Tell whether the cells name the units, but perhaps the slack, and have no other number."""
    found = [unit_named(cell, units) for cell in cells[: 2 * len(units) + _TOP_ROWS]]
    if any(is_number(cell) and not unit for cell, unit in zip(cells, found, strict=False)):
        return False
    return len(set(filter(None, found))) >= max(len(units) - 1, 2)


def _renamed(row: Row, columns: range | list[int], units: list[str]) -> Row:
    def name(cell: str) -> str:
        if unit := unit_named(cell, units):
            return f"pg_{unit}"
        return f"Unit {cell}" if cell.isdigit() else cell

    return replace(row, cells=[name(c) if i in columns else c for i, c in enumerate(row.cells)])


def _by_quantity(top: Row, below: list[Row], corner: int, units: list[str]) -> list[Row]:
    """One solution may have a row for each bus, and columns for P, V and Q."""
    found = {
        column: quantity
        for column, cell in enumerate(top.cells)
        for quantity, pattern in _QUANTITIES.items()
        if re.fullmatch(pattern, heading(cell).name)
    }
    if set(found.values()) <= {"P"}:
        return []
    buses = [column for column, cell in enumerate(top.cells) if label_kind(cell) == "bus"]
    corner = next(iter(buses), corner)
    rows = [Row(["name", "solution"], top.lines)]
    for row in below:
        label = unit_named(row[corner], units) or row[corner]
        if not label[:1].isdigit() or is_claim(row.filled[0]):
            rows.append(replace(row, cells=row.filled[:2], width=0))
            continue
        for column, quantity in found.items():
            is_idle = quantity != "V" and label not in units and rough_number(row[column]) == 0
            if not is_none(row[column]) and not is_idle:
                name = " ".join([quantity + label, *map(bracketed, heading(top[column]).units)])
                rows.append(replace(row, cells=[name, row[column]], width=0))
    return rows
