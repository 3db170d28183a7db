"""The coefficients B, B0 and B00 of a dispatch problem's losses, with or without labels."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.definitions.readers.loss_notation import rescaled, term_of, tidied, unbracketed
from mogwo.definitions.readers.units import unit_named
from mogwo.support.errors import InputError, listing, unknown
from mogwo.tables.asides import is_comment, is_summary
from mogwo.tables.headings import heading
from mogwo.tables.numerals import is_dash, is_none, is_number
from mogwo.tables.reading import notation_of
from mogwo.tables.sheets import Row, Sheet, read_sheets
from mogwo.tables.shifts import refuse_shifts

_OTHERS = ("B0", "B00")


@dataclass(frozen=True)
class _Line:
    term: str  # a unit's name, "B0" or "B00", or nothing
    label: str
    row: Row  # its values alone


def read_losses(
    path: Path, units: list[str], is_in_mw: bool = True
) -> tuple[dict[str, Any], list[str]]:
    """Return the keys of `losses`, and notices. `is_in_mw` speaks of the unit table."""
    if not units:
        raise InputError(f"{path}: there are no units that B could belong to. Add unit_table.")
    sheets = [tidied(sheet, units) for sheet in read_sheets(path, unbracketed)]
    if len(sheets) < 2 or not sheets[0].name:
        best = max(sheets, key=_numbers, default=Sheet([]))
        return _Reader(path, best, units).read(is_in_mw)
    found, errors = {}, []
    for sheet in sorted(sheets, key=lambda sheet: -_numbers(sheet)):
        try:
            found[sheet.name] = _Reader(path, sheet, units).read(is_in_mw)
        except InputError as error:
            errors.append(error)
    if len(found) > 1:
        raise InputError(
            f"{path}: the sheets {listing(map(repr, found))} each hold a B. Hide all but one."
        )
    if not found:
        raise errors[0]
    return found.popitem()[1]


def _numbers(sheet: Sheet) -> float:
    """Count the numbers that a delimiter sets free, less the cells that it mangles."""
    cells = [cell for row in sheet.rows if row.has_numbers for cell in row.filled]
    return sum(1 if is_number(cell) else -1 for cell in cells) - 0.5 * sheet.is_spaced


class _Reader:
    def __init__(self, path: Path, sheet: Sheet, units: list[str]) -> None:
        if sheet.fault:
            raise InputError(f"{path}, {sheet.fault}")
        self.path, self.sheet, self.units = path, sheet, units
        self.notices: list[str] = []
        self.captions: list[str] = []
        self.header: list[str] = []  # of the columns of values
        self.order: list[str] = list(units)  # the unit or term of each
        self.is_counted = False  # the header numbers the units, and does not name them
        self.notation = notation_of(sheet, [cell for row in sheet.rows for cell in row.cells])

    def read(self, is_in_mw: bool) -> tuple[dict[str, Any], list[str]]:
        lines = self._named(self._lines())
        if missing := [unit for unit in self.units if unit not in lines]:
            raise InputError(
                f"{self.path}: has no row for unit {listing(missing)}. Add B{missing[0]}."
            )
        columns = [self.order.index(unit) for unit in self.units]
        losses: dict[str, Any] = {"b": self._matrix([lines[u] for u in self.units], columns)}
        if "B0" in lines:
            losses["b0"] = [self._value(lines["B0"], column) for column in columns]
        elif "B0" in self.order:
            losses["b0"] = [self._value(lines[u], self.order.index("B0")) for u in self.units]
        if line := lines.get("B00"):
            first, *rest = [i for i, cell in enumerate(line.row.cells) if not is_none(cell)] or [0]
            if any(self._value(line, column) for column in rest):
                raise InputError(f"{self._place(line)}: B00 is one number. Clear the rest.")
            losses["b00"] = self._value(line, first)
        elif "B00" in self.order:
            column = self.order.index("B00")
            given = {self._value(x, column) for x in lines.values() if x.row[column]} - {0}
            if len(given) > 1:
                raise InputError(f"{self.path}: B00 is one number. Clear the rest of its column.")
            losses["b00"] = max(given, default=0.0)
        labels = {term.lower(): [lines[term].label] for term in ("B0", "B00") if term in lines}
        labels["b"] = [lines[unit].label for unit in self.units]
        for name, term in zip(self.header, self.order, strict=False):
            labels.setdefault(term.lower() if term in _OTHERS else "b", []).append(name)
        losses = rescaled(self.path, losses, labels, self.captions, self.notices, is_in_mw)
        return losses, self.notices

    def _lines(self) -> list[_Line]:
        """Tell the rows of values from the header and the text around them."""
        rows, pending = list[tuple[str, Row]](), ""
        names = [heading(row.filled[0]).name for row in self.sheet.rows]
        first = names.index("term") if "term" in names else 0
        self.captions += [" ".join(row.filled) for row in self.sheet.rows[:first]]
        for row in self.sheet.rows[first:]:
            is_total, first_cell = is_summary(row.filled[0]), row.filled[0]
            is_units = first_cell in self.units and not is_number(first_cell) and self.header
            if is_units and row.has_numbers:  # whatever else its name may look like
                rows.append(("", row))
            elif (is_comment(row) or is_total) and row.has_numbers:
                self.notices.append(
                    f"{self.path}, line {row.line}: the row '{row.filled[0][:60]}' is left out."
                )
            elif not rows and not self.header and self._take_header(row):
                continue
            elif rows and self._continues_b0(*rows[-1], row):
                label, above = rows[-1]
                cells = [*above.cells, *row.filled]
                rows[-1] = label, replace(above, cells=cells, width=len(cells))
            elif row.has_numbers and not _is_title(row):
                rows.append((pending, row))
                pending = ""
            else:
                self.captions.append(text := " ".join(row.filled))
                self._refuse_as_caption(row, is_above=not rows)
                pending = text if term_of(text) in ("b0", "b00") else ""
            if row.veil:
                self.notices.append(f"{self.path}, line {row.line}: is {row.veil}, and still read.")
        if not rows:
            raise InputError(f"{self.path}: holds no numbers. Give B, a row for each unit.")
        margin = min(row.cells.index(row.filled[0]) for _, row in rows)
        firsts = [row[margin] for _, row in rows[: len(self.units)]]
        is_labelled = not any(is_number(cell) or not cell for cell in firsts) or (
            {self._unit(cell) for cell in firsts} == set(self.units)
        )
        is_labelled |= term_of(firsts[0]) == "b" and len(firsts) > 1 and not firsts[1]
        lines = []
        for label, row in rows:
            start = margin + (is_labelled or not (is_number(row[margin]) or is_none(row[margin])))
            start -= bool(label) and is_labelled and is_number(row[margin])
            label = row[margin] if start > margin and row[margin] else label
            while re.match(r"[×x*]?\s*10\s*[\^⁻−]", row[start]) or row[start] in ("×", "*", "x"):
                label, start = f"{label} {row[start]}", start + 1
            values = replace(row.only(range(start, len(row.cells))), width=row.width - start)
            lines.append(_Line(self._row_term(label, row), label, values))
        return lines

    def _continues_b0(self, label: str, above: Row, row: Row) -> bool:
        """B0 may stand as a column below its label."""
        is_open = term_of(label) == "b0" and len(above.filled) < len(self.units)
        return is_open and len(row.filled) == 1 and row.has_numbers

    def _refuse_as_caption(self, row: Row, is_above: bool) -> None:
        """Neither values nor a header that names other units may pass for a title."""
        place, text = f"{self.path}, line {row.line}", " ".join(row.filled)
        if len(re.findall(r"\d[.,]\d", text)) > (not re.match(r"(?i)b_?[0o]", text)):
            raise InputError(
                f"{place}: '{text[:60]}' is not understood. Put each number in a cell."
            )
        is_wide = max(len(self.units), 2) <= len(row.filled) <= len(self.units) + 2
        is_wide &= not self.sheet.is_spaced and not self.header
        if heading(row.filled[0]).name == "term" or (
            is_above and is_wide and all(len(cell.split()) < 3 for cell in row.filled)
        ):
            raise InputError(
                f"{place}: has the columns {listing(row.filled)}. It needs one for each unit: "
                f"{listing(self.units)}."
            )

    def _unit(self, label: str) -> str | None:
        """Where the header only counts the units, the labels of the rows do so too."""
        if self.is_counted:
            number = re.fullmatch(r"(?i)b?_?(\d+)", label)
            return number and dict(zip(self.header, self.units, strict=True)).get(number[1])
        bare = re.sub(r"(?i)^b_?", "", label)
        return unit_named(label, self.units) or unit_named(bare, self.units)

    def _take_header(self, row: Row) -> bool:
        cells = row.filled
        for start in (0, 1):
            order = [unit_named(c, self.units) or term_of(c).upper() for c in cells[start:]]
            if sorted(term for term in order if term not in _OTHERS) == sorted(self.units):
                self.header, self.order = cells[start:], order
                self.captions += cells[:start]
                return True
        count = len(self.units)
        counts = [list(map(str, range(first, first + count))) for first in (0, 1)]
        if count > 1 and len(cells) <= count + 1 and cells[-count:] in counts:
            self._refuse_doubt_about_order()
            self.header, self.is_counted = cells[-count:], True
            self.captions += cells[:-count]
        elif heading(cells[0]).name == "term":
            self._refuse_as_caption(row, is_above=True)
        return self.is_counted

    def _row_term(self, label: str, row: Row) -> str:
        if label[:1] == "B" and label[1:] in self.units:
            return label[1:]
        if label in ("B0", *self.units) and not self.is_counted:
            return label
        bare = re.sub(r"\s*([(\[=×*]|x?\s*10\s*[\^⁻−]).*", "", label)
        unit = self._unit(bare)
        if term_of(label) == "b00" or (term_of(label) == "b0" and not unit):
            return term_of(label).upper()
        if unit or not bare or term_of(label) == "b":
            return unit or ""
        valid = [*(f"B{unit}" for unit in self.units), "B0", "B00"]
        raise InputError(f"{self.path}, line {row.line}: {unknown('term', label, valid)}")

    def _named(self, lines: list[_Line]) -> dict[str, _Line]:
        """Rows without a label are the units in their order, then B0, then B00."""
        count, bare = len(self.units), [line for line in lines if not line.term]
        if bare:
            if not self.header:
                self._refuse_doubt_about_order()
            terms = [unit for unit in self.order if unit not in _OTHERS]
            extra = [len(line.row.filled) for line in bare[count:]]
            terms += ["B00"] if extra == [1] and count > 1 else ["B0", "B00"]
            widest = max(len(line.row.cells) for line in bare)
            if not count <= len(bare) <= len(terms) or widest != len(self.order):
                raise InputError(
                    f"{self.path}: has {len(bare)} rows of up to {widest} numbers, and the problem "
                    f"has {count} units. Give B a row and a column for each, and label any further "
                    "rows B0 and B00."
                )
            named = iter(terms)
            lines = [line if line.term else replace(line, term=next(named)) for line in lines]
            if extra:
                self._confirm_extra_rows(bare, terms[count : len(bare)])
        elif not self.header:  # the columns run as the rows do
            self.order = [line.term for line in lines if line.term in self.units]
        found: dict[str, _Line] = {}
        for line in lines:
            if found.setdefault(line.term, line) is not line:
                label = line.label or line.term
                raise InputError(f"{self._place(line)}: {label} stands twice. Remove one.")
        names = Row(
            self.header or self.order, [lines[0].row.line - 1], max(x.row.width for x in lines)
        )
        sheet = replace(self.sheet, delimiter=self.sheet.delimiter.strip())
        refuse_shifts(self.path, sheet, names, [line.row for line in lines], alike=False)
        return found

    def _confirm_extra_rows(self, bare: list[_Line], terms: list[str]) -> None:
        count = len(self.units)
        b = np.array(self._matrix(bare[:count], list(range(count))))
        if not np.allclose(b, b.T, rtol=0.01, atol=0):
            raise InputError(
                f"{self.path}: has more rows than units, and the first {count} are no symmetric B. "
                "Label the other rows B0 and B00."
            )
        self.notices.append(f"{self.path}: what follows B is read as {' and '.join(terms)}.")

    def _refuse_doubt_about_order(self) -> None:
        numbers = [int(unit) for unit in self.units if unit.isdecimal()]
        if numbers != sorted(numbers):
            raise InputError(
                f"{self.path}: does not name its units, and these stand in the order "
                f"{listing(self.units, 12)}. Sort the unit table, or head B's columns with them."
            )

    def _matrix(self, lines: list[_Line], columns: list[int]) -> list[list[float]]:
        """A symmetric matrix may be printed as one of its triangles."""
        count = len(lines)
        if self.sheet.is_spaced and [len(x.row.cells) for x in lines] == list(range(count, 0, -1)):
            lines = [
                replace(line, row=replace(line.row, cells=[""] * i + line.row.cells))
                for i, line in enumerate(lines)
            ]
        given = np.array([[not is_none(line.row[column]) for column in columns] for line in lines])
        is_triangle = any((given == half).all() for half in (np.tri(count), np.tri(count).T))
        return [
            [
                self._value(lines[j], columns[i])
                if is_triangle and not given[i, j]
                else self._value(lines[i], columns[j])
                for j in range(count)
            ]
            for i in range(count)
        ]

    def _value(self, line: _Line, column: int) -> float:
        text = line.row[column]
        name = self.header[column] if column < len(self.header) else column + 1
        place = f"{self._place(line)}, column '{name}'"
        if not text:
            raise InputError(f"{place}: is empty. Give a number, 0 if it is zero.")
        try:
            return 0.0 if is_dash(text) else self.notation.parse(text)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None

    def _place(self, line: _Line) -> str:
        return f"{self.path}, line {line.row.line}"


def _is_title(row: Row) -> bool:
    """A title may hold a number too, but has more words than a label."""
    words = [cell for cell in row.filled if not is_number(cell) and not is_none(cell)]
    return row.filled[0].lower().startswith(("table", "source", "note")) or (
        len(words) > 1 and len(words) >= len(row.filled) - len(words) and not term_of(words[0])
    )
