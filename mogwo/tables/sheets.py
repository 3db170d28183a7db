"""Files as rows of text cells, before anything is known of their header."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mogwo.support.errors import InputError
from mogwo.support.files import LARGEST_FILE_BYTES, MEGABYTE, read_text

MOST_CELLS = 2_000_000
DELIMITERS = ",;\t|"

_INVISIBLE = str.maketrans(dict.fromkeys("\u200b\u200e\u200f\u2060"))


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as split by one delimiter."""

    rows: dict[int, list[str]]  # by line; stripped, with no empty rows and no empty cells last
    name: str = ""
    delimiter: str = ""
    fault: str = ""  # why the rows end early


def text_sheets(path: Path) -> list[Sheet]:
    """Split a text file by each delimiter that it may use."""
    text = read_text(path)
    if sum(map(text.count, DELIMITERS + "\n")) > MOST_CELLS:
        raise _too_many_cells(path)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's convention
        return [_split(text[declared.end() - 1 :], declared[1])]
    return [_split(text, mark) for mark in [mark for mark in DELIMITERS if mark in text] or ","]


def _split(text: str, delimiter: str) -> Sheet:
    rows, line, cells = {}, 1, [""]
    try:
        # The added empty line comes back as a row unless an open quote swallows it.
        reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if tidy := _tidy(cells):
                rows[line] = tidy
            start, line = line, reader.line_num + 1
    except (csv.Error, ValueError):
        start, cells = line, [""]
    fault = f"line {start}: a cell does not end. Close its quotation mark." if cells else ""
    return Sheet(rows, delimiter=delimiter, fault=fault)


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    """Return the visible sheets of an xlsx file."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            f"{path}: reading xlsx needs openpyxl. Run pip install 'mogwo[excel]', "
            "or save the sheet as CSV."
        ) from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {LARGEST_FILE_BYTES // MEGABYTE} "
                    "MB. Save the table alone in a new file."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
                for computed in (True, False)
            )
            return [
                _worksheet(path, *pair)
                for pair in zip(values, formulas, strict=True)
                if pair[0].sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(
            f"{path}: is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None


def _worksheet(path: Path, values: Any, formulas: Any) -> Sheet:
    values.reset_dimensions()  # some programs declare a wrong size
    formulas.reset_dimensions()
    rows, cell_count = {}, 0
    for line, (computed, written) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        cell_count += 1 + len(computed)
        if cell_count > MOST_CELLS:
            raise _too_many_cells(path)
        if cells := _tidy(map(_cell_text, computed, written)):
            rows[line] = cells
    return Sheet(rows, name=values.title)


def _cell_text(cell: Any, written: object) -> str:
    if cell.value is None:
        # A formula that was never computed must not pass for an empty cell.
        return "" if written is None or cell.data_type == "str" else str(written)
    if isinstance(cell.value, datetime.date):
        return f"{cell.value:%d %B %Y}"  # what a spreadsheet made of 10-12 must not pass either
    return str(cell.value)


def _tidy(cells: Iterable[str]) -> list[str]:
    stripped = [cell.translate(_INVISIBLE).strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def _too_many_cells(path: Path) -> InputError:
    return InputError(
        f"{path}: has more than the limit of {MOST_CELLS:,} cells. Split it into smaller tables."
    )
