"""Files as rows of text cells, before anything is known of their header."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from mogwo.support.errors import InputError
from mogwo.support.files import LARGEST_FILE_BYTES, MEGABYTE, read_bytes, read_text
from mogwo.tables.headings import measure
from mogwo.tables.numerals import is_number
from mogwo.tables.splitting import DELIMITERS, GAP, SPACE, split

MOST_CELLS = 2_000_000

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_INVISIBLE = str.maketrans(dict.fromkeys("\u200b\u200e\u200f\u2060"))
_RULE = re.compile(r"```\w*|[\s|+:]*(?:[-=_─━]{3,}+[\s|+:]*)+|(?:\|\s*:?-+:?\s*)+\|?")
_LITERAL = re.compile(r'"[^"]*"|\\.')  # text in a number format
_COLUMNS_OF_A_WORKBOOK = 16384


@dataclass(frozen=True)
class Row:
    cells: list[str]  # stripped, with no empty cells last
    lines: list[int]  # of each cell in the file; the last goes for the rest
    width: int = 0  # as it was written, with the empty cells
    veil: str = ""  # "hidden" or "struck out"

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def line(self) -> int:
        return self.lines[0]

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))

    def line_of(self, column: int) -> int:
        return self.lines[min(column, len(self.lines) - 1)]

    def only(self, columns: Iterable[int]) -> "Row":
        columns = list(columns)
        lines = list(map(self.line_of, columns)) if self.lines[1:] and columns else self.lines
        return Row(tidy(self[column] for column in columns), lines, veil=self.veil)


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as split by one delimiter. It has no empty rows."""

    rows: list[Row]
    name: str = ""
    delimiter: str = ""
    fault: str = ""  # why the rows end early
    hidden_columns: frozenset[int] = frozenset()
    is_turned: bool = False  # its rows are the file's columns
    captions: list[str] = field(default_factory=list)  # the text that turning it cut off

    @property
    def is_spaced(self) -> bool:
        return self.delimiter in (SPACE, GAP)


def tidy(cells: Iterable[str]) -> list[str]:
    stripped = [cell.translate(_INVISIBLE).strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def read_sheets(path: Path, cleaned: Callable[[str], str] = str) -> list[Sheet]:
    """`cleaned` may edit a text file before it is split."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(
            f"{path}: is an old (xls) or password-protected workbook. Save it as xlsx or CSV."
        )
    if data.startswith(_ZIP_SIGNATURE):
        return _workbook_sheets(path, data)
    return _text_sheets(path, cleaned(read_text(path)))


def _text_sheets(path: Path, text: str) -> list[Sheet]:
    """Split a text file by each delimiter that it may use."""
    if sum(map(text.count, DELIMITERS + "\n")) > MOST_CELLS:
        raise too_many_cells(path)
    delimiters = [mark for mark in DELIMITERS if mark in text] or [","]
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's convention
        text, delimiters = text[declared.end() - 1 :], [declared[1]]
    elif 0 < len(re.findall(r"\S[^\S\n]", text)) <= MOST_CELLS:
        delimiters += [GAP, SPACE]
    text = "\n".join(
        "" if line[:1] in "`|+:-=_─━ " and _RULE.fullmatch(line[:2000]) else line
        for line in text.split("\n")
    )
    sheets = []
    for delimiter in delimiters:
        lines, fault = split(text, delimiter)
        rows = [Row(tidy(cells), [line], len(cells)) for line, cells in lines.items()]
        sheets.append(Sheet([row for row in rows if row.cells], delimiter=delimiter, fault=fault))
    return sheets


def _workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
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
    hidden_lines, hidden_columns, merged = _appearance(values)
    rows, cell_count = {}, 0
    for line, (computed, written) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        cell_count += 1 + len(computed)
        if cell_count > MOST_CELLS:
            raise too_many_cells(path)
        if cells := tidy(map(_cell_text, computed, written)):
            is_struck = all(cell.font.strike for cell in computed if cell.value is not None)
            is_struck &= any(cell.value is not None for cell in computed)
            veil = "hidden" if line in hidden_lines else "struck out" * is_struck
            rows[line] = Row(cells, [line], veil=veil)
    for left, top, right, bottom in merged:  # such a cell stands for each that it covers
        text = rows[top][left - 1] if top in rows else ""
        if text and (left == right or is_number(text)):
            for line in rows.keys() & range(top, min(bottom, max(rows)) + 1):
                cells = rows[line].cells + [""] * right
                cells[left - 1 : right] = [text] * (right - left + 1)
                rows[line] = replace(rows[line], cells=tidy(cells))
    return Sheet(list(rows.values()), name=values.title, hidden_columns=frozenset(hidden_columns))


def _appearance(sheet: Any) -> tuple[set[int], set[int], list[tuple[int, int, int, int]]]:
    """Return hidden lines, hidden columns and merged ranges, which openpyxl does not stream."""
    from openpyxl.utils import range_boundaries

    lines, columns, merged, line = set(), set[int](), [], 0
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            tag, get = element.tag.rpartition("}")[2], element.get
            is_hidden = get("hidden") in ("1", "true") or "0" in (get("ht"), get("width"))
            if tag == "row":
                line = int(get("r", line + 1))
                if is_hidden:
                    lines.add(line)
                element.clear()
            elif tag == "col" and is_hidden:
                last = min(int(get("max", 0)), _COLUMNS_OF_A_WORKBOOK)
                columns.update(range(max(int(get("min", 1)) - 1, 0), last))
            elif tag == "mergeCell":
                merged.append(range_boundaries(get("ref")))
    return lines, columns, merged


def _cell_text(cell: Any, written: object) -> str:
    value = cell.value
    if value is None:
        # A formula that was never computed must not pass for an empty cell.
        return "" if written is None or cell.data_type == "str" else str(written)
    if isinstance(value, datetime.time | datetime.timedelta | datetime.date):
        return _moment(value)  # what a spreadsheet made of 10-12 must not pass for a number
    if type(value) not in (int, float):
        return str(value)
    if "%" in _LITERAL.sub("", cell.number_format):
        return f"{100 * value:.15g}%"
    return f"{value}{_unit_shown(cell.number_format)}"


@lru_cache
def _unit_shown(number_format: str) -> str:
    """Return what a format such as 0" kW" adds to a number, if that changes its meaning."""
    text = re.sub(r'["\\]', "", "".join(_LITERAL.findall(number_format.split(";")[0]))).strip()
    unit = measure(text)
    if unit and (unit.mega != 1 or unit.kind == "percent"):
        return "%" if unit.kind == "percent" else f" {text}"
    return ""


def _moment(value: Any) -> str:
    """Write a date, a time or both, to the second. A workbook counts days from 1900."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, datetime.datetime) and value.year == 1900:
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    value += datetime.timedelta(seconds=0.5)
    return f"{value:%d %B %Y %H:%M:%S}".removesuffix(" 00:00:00")


def too_many_cells(path: Path) -> InputError:
    return InputError(
        f"{path}: has more than the limit of {MOST_CELLS:,} cells. Split it into smaller tables."
    )
