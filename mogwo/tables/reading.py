"""Finding the table in a file."""

import logging
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, dropwhile
from pathlib import Path

from mogwo.support.errors import InputError, listing
from mogwo.support.files import read_bytes
from mogwo.tables.numerals import Notation
from mogwo.tables.sheets import MOST_CELLS, Sheet, text_sheets, workbook_sheets
from mogwo.tables.table import Table

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_TOTAL = re.compile(r"((grand )?totals?|sum|Σ):?", re.IGNORECASE)

_log = logging.getLogger(__name__)


def read_table(path: Path, is_header: Callable[[list[str]], bool], example: str = "") -> Table:
    """Read a CSV or xlsx table whose header is the first row that `is_header` accepts."""
    sheets = _sheets(path)
    return _best_table(path, sheets, [_header_line(sheet, is_header) for sheet in sheets], example)


def read_table_either_way(path: Path, is_name: Callable[[str], bool], example: str) -> Table:
    """Read a table whose known names stand in a row or, as papers print them, in a column."""
    sheets = _sheets(path)
    lines = [_header_line(sheet, lambda cells: sum(map(is_name, cells)) > 1) for sheet in sheets]
    sideways = [_sideways(sheet, is_name) for sheet in sheets]
    if any(sideways):
        headed = [found or sheet for found, sheet in zip(sideways, sheets, strict=True)]
        return _best_table(
            path, headed, [min(s.rows) if s else None for s in sideways]
        ).transposed()
    if not any(lines):  # a single name
        lines = [_header_line(sheet, lambda cells: any(map(is_name, cells))) for sheet in sheets]
    return _best_table(path, sheets, lines, example)


def _sideways(sheet: Sheet, is_name: Callable[[str], bool]) -> Sheet | None:
    """Return the sheet from its header on, if rows of values begin with the names."""
    margin = min(
        (cells.index(next(filter(None, cells))) for cells in sheet.rows.values() if len(cells) > 1),
        default=0,
    )
    rows = {line: cells[margin:] for line, cells in sheet.rows.items() if cells[margin:]}
    named = [
        n
        for n, row in rows.items()
        if is_name(row[0]) and row[1:] and not any(map(is_name, row[1:]))
    ]
    if len(named) < 2 or any(sum(map(is_name, row)) > len(named) for row in rows.values()):
        return None
    above = [line for line, cells in rows.items() if line < named[0] and len(cells) > 1]
    body = {line: cells for line, cells in rows.items() if line >= named[0]}
    width = max(len(body[line]) for line in named)
    labels = rows[above[-1]][1:] if above else [f"solution {n}" for n in range(1, width)]
    return replace(sheet, rows={max(above, default=named[0] - 1): ["name", *labels]} | body)


def _best_table(
    path: Path, sheets: list[Sheet], header_lines: list[int | None], example: str = ""
) -> Table:
    found = [(s, line) for s, line in zip(sheets, header_lines, strict=True) if line is not None]
    if not found:
        raise _no_header(path, sheets, example)
    if len(found) > 1 and found[0][0].name:
        raise InputError(
            f"{path}: the sheets {listing(repr(sheet.name) for sheet, _ in found)} each hold such "
            "a table. Hide or remove all but one."
        )

    def merit(candidate: tuple[Sheet, int]) -> tuple[bool, int, int]:
        """The true delimiter splits the header at all, finds it first, and splits it most."""
        sheet, line = candidate
        return len(sheet.rows[line]) > 1, -line, len(sheet.rows[line])

    return _table(path, *max(found, key=merit))


def _sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(
            f"{path}: is an old (xls) or password-protected workbook. Save it as xlsx or CSV."
        )
    return workbook_sheets(path, data) if data.startswith(_ZIP_SIGNATURE) else text_sheets(path)


def _header_line(sheet: Sheet, is_header: Callable[[list[str]], bool]) -> int | None:
    for line, cells in sheet.rows.items():
        if is_header(cells) or (not cells[0] and is_header(list(dropwhile("".__eq__, cells)))):
            return line
    return None


def _table(path: Path, sheet: Sheet, header_line: int) -> Table:
    if sheet.fault:
        raise InputError(f"{path}, {sheet.fault}")
    header = sheet.rows[header_line]
    body = {line: cells for line, cells in sheet.rows.items() if line > header_line}
    _drop_footer(path, body)
    if len(header) * len(body) > MOST_CELLS:
        raise InputError(f"{path}: has more than the limit of {MOST_CELLS:,} cells. Split it.")
    for line, cells in body.items():
        if len(cells) > len(header):
            remedy = " Is a decimal comma splitting a number?" if sheet.delimiter == "," else ""
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells, but the header on line "
                f"{header_line} has {len(header)}. Name every column, or remove "
                f"'{cells[-1]}'.{remedy}"
            )
    padded = [cells + [""] * (len(header) - len(cells)) for cells in body.values()]
    used = [i for i, name in enumerate(header) if name or any(cells[i] for cells in padded)]
    rows = [[cells[i] for i in used] for cells in padded]
    if sheet.name:  # a workbook's numbers reach us with points, whatever its language
        notation = Notation(frozenset("."))
    else:
        # Commas between cells speak for decimal points. Other delimiters tell nothing.
        notation = Notation.shown_by(chain(*rows), "." if sheet.delimiter == "," else "")
    return Table(path, [header[i] for i in used], rows, list(body), header_line, notation)


def _drop_footer(path: Path, body: dict[int, list[str]]) -> None:
    """Remove the last rows that are no data: a code fence from pasting, or a row of totals."""
    for line in reversed(list(body)):
        label = next(filter(None, body[line]))
        if _TOTAL.fullmatch(label):
            _log.warning("%s, line %d: the row '%s' is left out as a total.", path, line, label)
        elif body[line] != ["```"]:
            return
        del body[line]


def _no_header(path: Path, sheets: list[Sheet], example: str) -> InputError:
    first_rows = [next(iter(sheet.rows.values())) for sheet in sheets if sheet.rows]
    if not first_rows:
        return InputError(f"{path}: is empty. Give it a header row and the data below.")
    such_as = f", such as {example}" if example else ""
    return InputError(
        f"{path}: no row has the column names that this table needs{such_as}. The first row holds: "
        f"{listing((repr(cell[:60]) for cell in max(first_rows, key=len)), 12)}. Check the names, "
        "and that commas, semicolons or tabs stand between them."
    )
