"""Where a sheet's header is, over how many rows it runs, and whether it repeats itself."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from mogwo.tables.asides import is_comment, uncommented
from mogwo.tables.headings import heading, is_unit
from mogwo.tables.numerals import is_none, is_number
from mogwo.tables.sheets import Row, Sheet, tidy

_SERIAL = re.compile(r"(s|sl|sr|serial|row|item)?(n|no|nr|num|number)|sn|index|idx|unnamed\d+|i")


@dataclass(frozen=True)
class Vocabulary:
    """What one kind of table calls its columns."""

    weight: Callable[[str], float]  # 1 for a name of its own, less for one that may be chance
    is_label: Callable[[str], bool]  # whether a column so headed says which row is which
    example: str = ""
    corner: str = "name"  # the heading of the labels that stand over a transposed table
    prepared: Callable[[Sheet], Sheet] = lambda sheet: sheet

    def weigh(self, cell: str) -> float:
        """Most cells are numbers, and are told from names at a glance."""
        return 0.0 if not cell or cell[0] in "0123456789-." else self.weight(cell)

    def score(self, row: Row) -> float:
        return sum(self.weigh(cell) for cell in set(uncommented(row).filled))


def is_serial(header: str) -> bool:
    return header in ("", "#", "№") or bool(_SERIAL.fullmatch(heading(header).name))


def without_equals(sheet: Sheet, is_name: Callable[[str], bool] = bool) -> Sheet:
    """Make two cells of "B00 = 0.56", but not of a label such as "w=0.5"."""
    rows = []
    for row in sheet.rows:
        cells: list[str] = []
        for cell in row.cells:
            label, equals, value = (part.strip() for part in cell.rpartition("="))
            is_equation = equals and (
                not value or (is_number(value) and (not label or is_name(label)))
            )
            cells += filter(None, [label, value]) if is_equation else [cell]
        rows.append(replace(row, cells=tidy(cells), width=row.width + len(cells) - len(row.cells)))
    return replace(sheet, rows=[row for row in rows if row.cells])


def header_row(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """Return the first row with several names, or else with one. A comment comes second."""
    scores = [vocabulary.score(row) for row in sheet.rows]
    several = [i for i, score in enumerate(scores) if score > 1]
    plain = [i for i in several[:3] if not is_comment(sheet.rows[i])]
    found = plain or several or [i for i, score in enumerate(scores) if score == 1]
    if not found:
        return None
    at = found[0]
    for later in found[1:3]:  # a title may hold a few of the names
        has_values = any(row.has_numbers for row in sheet.rows[at : later + 1])
        if scores[later] > 2 * scores[at] and not has_values:
            at = later
            break
    while at + 1 in found and scores[at + 1] > scores[at] and not sheet.rows[at + 1].has_numbers:
        at += 1
    return at


def stacked(sheet: Sheet, at: int) -> Sheet:
    """Put blocks that stand side by side under each other, if row `at` repeats itself."""
    top = sheet.rows[at]
    keys = ["".join(cell.lower().split()) for cell in top.cells]
    starts = [i for i, key in enumerate(keys) if key == next(filter(None, keys))]
    blocks = list(pairwise([*starts, len(keys)]))
    headings = {tuple(tidy(keys[start:end])) for start, end in blocks}
    if len(blocks) < 2 or len(headings) > 1 or len(headings.pop()) < 2:
        return sheet
    below = sheet.rows[at + 1 :]
    if any(any(row.cells[: starts[0]]) for row in below):
        return sheet
    blocks[-1] = starts[-1], max(len(row.cells) for row in sheet.rows[at:])
    rows = [row.only(range(*blocks[0])) for row in sheet.rows[: at + 1]]
    rows = [row if row.cells else whole for row, whole in zip(rows, sheet.rows, strict=False)]
    for start, end in blocks:
        for row in below:
            part = row.only(range(start, end))
            if not all(map(is_none, part.cells)):
                is_hidden = start in sheet.hidden_columns
                rows.append(replace(part, veil="hidden") if is_hidden else part)
    return replace(sheet, rows=rows, hidden_columns=frozenset())


def whole_header(sheet: Sheet, at: int, vocabulary: Vocabulary) -> tuple[Row, list[str], range]:
    """Join a header of several rows. Return it, the group over each column, and its rows."""
    rows, first, last = sheet.rows, at, at
    while not sheet.is_turned and first > max(at - 2, 0) and _heads(rows[first - 1], rows[first]):
        first -= 1
    while last + 1 < len(rows) and last < at + 2 and _continues(rows[last + 1], vocabulary):
        last += 1
    band = [uncommented(row) for row in rows[first : last + 1]]
    if sheet.is_spaced:
        band, first, last = _spaced(band, first, at)
    names, groups, group = [], [], ""
    for column in range(max(len(row.cells) for row in band)):
        parts = list(dict.fromkeys(row[column] for row in band if not is_none(row[column])))
        own = band[at - first][column]
        units = [part for part in parts if is_unit(part) and (part != own or parts[1:])]
        words = [part for part in parts if part not in units] or units[:1]
        if len(words) > 1 and is_serial(words[-1]):  # "Unit" over "No."
            words = [" ".join(words)]
        if len(words) > 1 or band[0][column]:
            group = " ".join(words[:-1])
        names.append(" ".join([*words[-1:], *(bracketed(u) for u in units if u not in words)]))
        groups.append(group)
    if sheet.is_turned:
        groups = [rows[0][column] for column in range(len(names))]
    return replace(rows[at], cells=tidy(names)), groups, range(first, last + 1)


def bracketed(unit: str) -> str:
    return unit if re.fullmatch(r"\(.*\)|\[.*\]", unit) else f"({unit})"


def _spaced(band: list[Row], first: int, at: int) -> tuple[list[Row], int, int]:
    """Between spaces, a further row belongs to the header only if it has a cell for each column."""
    header, *below = band[at - first :]
    fitting = [header]
    for row in below:
        if len(row.cells) == len(header.cells) - 1 and all(map(is_unit, row.cells)):
            row = replace(row, cells=["", *row.cells])  # the names have no unit
        if len(row.cells) != len(header.cells):
            break
        fitting.append(row)
    return fitting, at, at + len(fitting) - 1


def _heads(above: Row, row: Row) -> bool:
    """A title begins at the margin and has no gaps. A row of groups stands over its columns."""
    if above.has_numbers or is_comment(above) or above.line + 1 != row.line:
        return False
    margin = row.cells.index(row.filled[0])
    fills_a_gap = len(above.filled) > 1 and any(not row[i] for i, c in enumerate(above.cells) if c)
    return fills_a_gap or "" in above.cells[margin:] or len(above.cells) == len(row.cells) > 2


def _continues(row: Row, vocabulary: Vocabulary) -> bool:
    if row.has_numbers or is_comment(row):
        return False
    cells = [cell for cell in row.cells if not is_none(cell)]
    names = [cell for cell in cells if not is_unit(cell) and not is_serial(cell)]
    return len(cells) > bool(names) and all(map(vocabulary.weigh, names))
