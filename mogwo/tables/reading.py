"""Finding the table in a file."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, dropwhile
from pathlib import Path

from mogwo.support.errors import InputError, listing
from mogwo.tables import asides, layout, sheets, turning
from mogwo.tables.headings import heading, is_unit, measure
from mogwo.tables.layout import Vocabulary, bracketed, is_serial
from mogwo.tables.numerals import Notation, is_none, is_number
from mogwo.tables.sheets import Row, Sheet, read_sheets
from mogwo.tables.shifts import refuse_shifts
from mogwo.tables.table import Table

_UNIT_LABELS = ("unit", "units", "uom", "dimension", "measure", "unitofmeasure")
_QUANTITY = re.compile(r"([-+\d.,]+) ?([^\d\s%].{0,15})")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Find:
    sheet: Sheet
    row: int  # the header, or the first of a transposed table
    column: int | None  # of the names, if it is transposed
    score: float


def read_table(path: Path, is_header: Callable[[list[str]], bool], example: str = "") -> Table:
    """Read a CSV or xlsx table whose header is the first row that `is_header` accepts."""
    vocabulary, finds = Vocabulary(lambda _: 0, lambda _: False, example), []
    for sheet in (found := read_sheets(path)):
        for at, row in enumerate(sheet.rows):
            if is_header(row.cells) or is_header(list(dropwhile("".__eq__, row.cells))):
                finds.append(_Find(sheet, at, None, min(len(row.cells), 2)))
                break
    return _announced(_best_table(path, found, finds, vocabulary))


def read_table_either_way(path: Path, is_name: Callable[[str], bool], example: str) -> Table:
    """Read a table whose known names stand in a row or, as papers print them, in a column."""
    return _announced(find_table(path, Vocabulary(is_name, lambda _: False, example)))


def _announced(table: Table) -> Table:
    for notice in table.notices:
        _log.warning("%s", notice)
    return table


def find_table(path: Path, vocabulary: Vocabulary) -> Table:
    """Read a table, whichever way it runs. The caller passes on its notices."""
    found, finds = [vocabulary.prepared(sheet) for sheet in read_sheets(path)], []
    for sheet in found:
        sheet = turning.names_first(sheet, vocabulary)
        if (column := turning.name_column(sheet, vocabulary)) is not None:
            score = sum(vocabulary.weigh(name) for name in {row[column] for row in sheet.rows})
            finds.append(
                _Find(sheet, turning.label_row(sheet, column, vocabulary)[0], column, score)
            )
        elif (at := layout.header_row(sheet, vocabulary)) is not None:
            finds.append(_Find(sheet, at, None, vocabulary.score(sheet.rows[at])))
    return _best_table(path, found, finds, vocabulary)


def _best_table(
    path: Path, found: list[Sheet], finds: list[_Find], vocabulary: Vocabulary
) -> Table:
    if not finds:
        raise _no_header(path, found, vocabulary.example)
    finds = [find for find in finds if find.score > 1 or _is_regular(find.sheet)] or finds
    if finds[0].sheet.name:  # a sheet of notes may hold some of the names too
        finds = [find for find in finds if any(row.has_numbers for row in find.sheet.rows)] or finds
        highest = max(find.score for find in finds)
        finds = [find for find in finds if 2 * find.score > highest] or finds
    if len(finds) > 1 and finds[0].sheet.name:
        raise InputError(
            f"{path}: the sheets {listing(repr(find.sheet.name) for find in finds)} each hold such "
            "a table. Hide or remove all but one."
        )

    def merit(find: _Find) -> tuple[float, ...]:
        """The true delimiter splits the header at all, finds it first, and splits it most."""
        header = find.sheet.rows[find.row]
        return not find.sheet.is_spaced, len(header.cells) > 1, -header.line, len(header.cells)

    best = max(finds, key=merit)
    if not best.sheet.is_spaced:
        return _table(path, best, vocabulary)
    errors = []
    for find in sorted(finds, key=lambda find: -find.score):  # wide gaps, or any spaces
        try:
            return _table(path, find, vocabulary)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _is_regular(sheet: Sheet) -> bool:
    """A delimiter that splits all lines alike is the true one, whatever names it sets free."""
    widths = {row.width for row in sheet.rows}
    return not sheet.is_spaced and len(sheet.rows) > 1 and len(widths) == 1 and min(widths) > 1


def _table(path: Path, find: _Find, vocabulary: Vocabulary) -> Table:
    if find.sheet.fault:
        raise InputError(f"{path}, {find.sheet.fault}")
    sheet, at = layout.stacked(find.sheet, find.row), find.row
    notices: list[str] = []
    if find.column is not None:
        column = turning.name_column(sheet, vocabulary)
        column = find.column if column is None else column
        sheet, at = turning.upright(path, sheet, column, vocabulary, notices), 1
    header, groups, band = layout.whole_header(sheet, at, vocabulary)
    if sheet.is_spaced and header[0] == "#" and not sheet.is_turned:
        header = _without_mark(header, sheet.rows[band.stop :])
    above, width = [] if sheet.is_turned else sheet.rows[: band.start], len(header.cells)
    repeats = [row.cells for row in sheet.rows[band.start : band.stop]]
    body = [row for row in sheet.rows[band.stop :] if row.cells not in repeats]
    if width * len(body) > sheets.MOST_CELLS:
        raise sheets.too_many_cells(path)
    labels = [i for i, name in enumerate(header.cells) if vocabulary.is_label(name)]
    labels = labels or [i for i in range(width) if header[i] or any(row[i] for row in body)][:1]
    labels += [i for i, name in enumerate(header.cells) if is_serial(name) and i < min(labels)]
    header, body = _with_units(header, body, labels, sheet.is_spaced and not sheet.is_turned)
    header, body = _with_units_of_cells(header, body, labels)

    reasons = asides.reasons(body, labels, width)
    left_out = [(row, why) for row, why in zip(body, reasons, strict=True) if why]
    body = [row for row, why in zip(body, reasons, strict=True) if not why]
    notices += asides.notices(path, [*((r, "above") for r in above), *left_out], sheet.is_turned)
    if not sheet.is_turned:
        for row in (row for row in body if not row.has_numbers and vocabulary.score(row) > 2):
            raise InputError(
                f"{path}, line {row.line}: a table with other columns begins. Put these beside "
                "the first table's, or remove it."
            )
        refuse_shifts(path, sheet, header, body, alike=True)
        if sheet.delimiter == "," and body and all(row.width > header.width for row in body):
            notices.append(f"{path}: each row has more commas than the header. Is a number split?")
    used = _columns_in_use(header, body)
    if hidden := [header[i] for i in used if i in sheet.hidden_columns]:
        notices.append(f"{path}: {listing(map(repr, hidden))} is hidden, and read all the same.")
    rows = [[row[i] for i in used] for row in body]
    text = [*above, *(row for row, why in left_out if why in ("text", "a comment"))]
    return Table(
        path,
        [header[i] for i in used],
        rows,
        [row.line for row in body],
        header.line,
        notation_of(sheet, list(chain(*rows))),
        sheet.is_turned,
        [row.only(used).lines for row in (header, *body)],
        [groups[i] for i in used],
        [*sheet.captions, *(" ".join(row.filled) for row in text)],
        [[row[i] for i in used] for row, why in left_out if why == "a total"],
        notices,
    )


def notation_of(sheet: Sheet, cells: Sequence[str]) -> Notation:
    if sheet.name:  # a workbook's numbers reach us with points, whatever its language
        return Notation(frozenset("."))
    # Commas between cells speak for decimal points. Other delimiters tell nothing.
    numerals = [cell.removesuffix("%") for cell in cells]
    return Notation.shown_by(numerals, "." if sheet.delimiter in (",", "&") else "")


def _without_mark(header: Row, body: list[Row]) -> Row:
    """A lone # before the header marks a comment, unless a column stands under it."""
    is_mark = bool(body) and len(body[0].cells) == len(header.cells) - 1
    return replace(header, cells=header.cells[1:]) if is_mark else header


def _with_units(
    header: Row, body: list[Row], labels: list[int], is_spaced: bool
) -> tuple[Row, list[Row]]:
    """Move each row of units into the headings, wherever it stands."""
    names, rest = list(header.cells), []
    for row in body:
        cells = {i: c for i, c in enumerate(row.cells) if i not in labels and not is_none(c)}
        is_so_labelled = any(heading(row[i]).name in _UNIT_LABELS for i in labels)
        fits = len(row.cells) == len(names) or (len(row.cells) < len(names) and not is_spaced)
        is_text = cells and fits and not any(map(is_number, cells.values()))
        if is_text and (any if is_so_labelled else all)(map(is_unit, cells.values())):
            for i, unit in cells.items():
                names[i] += f" {bracketed(unit)}"
        elif cells or not is_so_labelled:
            rest.append(row)
    return replace(header, cells=names), rest


def _with_units_of_cells(header: Row, body: list[Row], labels: list[int]) -> tuple[Row, list[Row]]:
    """Move a unit into the heading, where each number of its column has it: "600 kW"."""
    names, rows = list(header.cells), [list(row.cells) for row in body]
    for column in (column for column in range(len(names)) if column not in labels):
        filled = [i for i, row in enumerate(body) if not is_none(row[column])]
        parts = [_QUANTITY.fullmatch(body[i][column]) for i in filled[:1]]
        if not (parts and parts[0] and measure(unit := parts[0][2])):
            continue
        numbers = [body[i][column].removesuffix(unit).strip() for i in filled]
        if all(body[i][column].endswith(unit) for i in filled) and all(map(is_number, numbers)):
            names[column] += f" ({unit})" * (measure(unit) not in heading(names[column]).measures)
            for i, number in zip(filled, numbers, strict=True):
                rows[i][column] = number
    body = [replace(row, cells=cells) for row, cells in zip(body, rows, strict=True)]
    return replace(header, cells=names), body


def _columns_in_use(header: Row, body: list[Row]) -> list[int]:
    """Leave out empty columns that have no name, and exact copies of a column."""
    first: dict[tuple[str, ...], int] = {}
    for i, name in enumerate(header.cells):
        cells = [row[i] for row in body]
        if name or any(cells):
            first.setdefault((name, *cells), i)
    return list(first.values())


def _no_header(path: Path, found: list[Sheet], example: str) -> InputError:
    first_rows = [sheet.rows[0].cells for sheet in found if sheet.rows and not sheet.is_spaced]
    if not first_rows:
        return InputError(f"{path}: is empty. Give it a header row and the data below.")
    such_as = f", such as {example}" if example else ""
    return InputError(
        f"{path}: no row has the column names that this table needs{such_as}. The first row holds: "
        f"{listing((repr(cell[:60]) for cell in max(first_rows, key=len)), 12)}. Check the names, "
        "and that commas, semicolons or tabs stand between them."
    )
