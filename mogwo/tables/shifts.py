"""Rows whose cells do not stand under their headings, as after the comma of 1,561."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from mogwo.support.errors import InputError
from mogwo.tables.numerals import is_number, rough_number
from mogwo.tables.sheets import Row, Sheet

_FAR = 20  # times beyond all other values of its column
_MOST_ROWS_COMPARED = 200


def refuse_shifts(path: Path, sheet: Sheet, header: Row, body: Sequence[Row], alike: bool) -> None:
    """`alike` tells whether the cells of a column are of one kind, so that they can be compared."""
    width = len(header.cells)
    for row in body:
        counts = (
            f"{path}, line {row.line}: has {{}} cells, but the header on line {header.line} has"
        )
        if len(row.cells) > width:
            remedy = " Is a decimal comma splitting a number?" * (sheet.delimiter == ",")
            remedy += " Between spaces, put a name of several words in quotes." * sheet.is_spaced
            raise InputError(
                f"{counts.format(len(row.cells))} {width}. Name every column, or remove "
                f"'{row.cells[-1]}'.{remedy}"
            )
        if sheet.is_spaced and _has_a_gap(row, body, width):
            raise InputError(
                f"{counts.format(len(row.cells))} {width}, and spaces do not show which is empty. "
                "Write a dash there, or put commas between the cells."
            )
        if sheet.delimiter == "," and (number := _split_number(row, header, body, alike)):
            raise InputError(
                f"{path}, line {row.line}: the comma in '{number}' may split a number, and push "
                "the cells after it into the next columns. Write the number without a comma, and "
                "give the row as many commas as the header has."
            )


def _has_a_gap(row: Row, body: Sequence[Row], width: int) -> bool:
    """Only text, such as zones or remarks, can be seen to be missing at the end of a row."""
    if len(row.cells) == width:
        return False
    whole = [other for other in body[:_MOST_ROWS_COMPARED] if len(other.cells) == width]
    return not whole or any(is_number(c) for other in whole for c in other.cells[len(row.cells) :])


def _split_number(row: Row, header: Row, body: Sequence[Row], alike: bool) -> str | None:
    mendings = list(_mendings(row.cells))
    if not mendings:
        return None
    others = [other for other in body[:_MOST_ROWS_COMPARED] if other is not row]
    for number, _ in mendings:
        if re.fullmatch(r"-?0,0\d\d+", number):  # no cell would begin with such zeros
            return number
    is_wide = row.width > header.width
    if is_wide and all(other.width == row.width for other in others):
        # A comma may end every row. Only a lone digit before three more speaks against that.
        if alike and all(map(_thousands, [row, *others])):
            return _thousands(row)
        is_wide = False
    if not alike:
        return mendings[0][0] if is_wide else None
    if not is_wide and len(body) > _MOST_ROWS_COMPARED:
        return None
    ranges = _ranges(others, len(header.cells))
    strays = _strays(row.cells, ranges)
    if not is_wide and strays < 2:
        return None
    number, mended = min(mendings, key=lambda pair: _unlikeness(pair[0], pair[1], ranges))
    fewest = _strays(mended, ranges)
    return number if (fewest <= strays if is_wide else fewest == 0) else None


def _thousands(row: Row) -> str | None:
    found = re.search(r"(?<=,)[1-9],\d{3}(\.\d+)?(?=,|$)", ",".join(row.cells))
    return found and found[0]


def _mendings(cells: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Yield each pair of cells that may be one number, with the row as it would then be."""
    for i in range(1, len(cells) - 1):
        left, right = cells[i : i + 2]
        if left.lstrip("-").isdigit():
            for mark, pattern in (("", r"\d{3}(\.\d+)?"), (".", r"\d+([eE][-+]?\d+)?")):
                if re.fullmatch(pattern, right) and (mark or 0 < len(left.lstrip("-0")) < 4):
                    yield f"{left},{right}", [*cells[:i], left + mark + right, *cells[i + 2 :]]


def _ranges(rows: Sequence[Row], width: int) -> list[tuple[float, float]]:
    """Return the sizes that would not surprise in each column."""
    ranges = []
    for column in range(width):
        sizes = [size for row in rows if (size := abs(rough_number(row[column]))) > 0]
        ranges.append((min(sizes) / _FAR, max(sizes) * _FAR) if sizes else (0.0, math.inf))
    return ranges


def _unlikeness(
    number: str, cells: list[str], ranges: list[tuple[float, float]]
) -> tuple[float, ...]:
    pairs = zip((abs(rough_number(cell)) for cell in cells), ranges, strict=False)
    logs = [2 * math.log(x) - math.log(a) - math.log(b) for x, (a, b) in pairs if x > 0 < a]
    return _strays(cells, ranges), not re.fullmatch(r"\d,\d{3}.*", number), sum(map(abs, logs))


def _strays(cells: list[str], ranges: list[tuple[float, float]]) -> int:
    sizes = (abs(rough_number(cell)) for cell in cells)
    return sum(
        0 < size < low or size > high for size, (low, high) in zip(sizes, ranges, strict=False)
    )
