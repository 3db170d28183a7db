"""Where a sheet's header is, and which way its table runs."""

import re
from collections import Counter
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


def header_row(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """Return the first row with several names, or else with one. A comment comes second."""
    scores = [vocabulary.score(row) for row in sheet.rows]
    several = [i for i, score in enumerate(scores) if score > 1]
    plain = [i for i in several[:3] if not is_comment(sheet.rows[i])]
    found = plain or several or [i for i, score in enumerate(scores) if score == 1]
    if not found:
        return None
    at = found[0]
    while at + 1 in found and scores[at + 1] > scores[at] and not sheet.rows[at + 1].has_numbers:
        at += 1
    return at


def name_column(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """Return the column that holds the names, if they stand in one and not in a row."""
    in_column: dict[int, float] = Counter()
    for row in sheet.rows:
        if (column := _name_before_values(row, vocabulary)) is not None:
            in_column[column] += vocabulary.weigh(row[column])
    if not in_column:
        return None
    column = max(sorted(in_column), key=in_column.__getitem__)
    in_row = max(map(vocabulary.score, sheet.rows))
    if in_column[column] == 1 == in_row:  # a single name, with its values beside it
        named = next(row for row in sheet.rows if vocabulary.weigh(row[column]))
        return column if is_number(named[column + 1]) else None
    return column if in_column[column] >= max(in_row, 1.01) else None


def _name_before_values(row: Row, vocabulary: Vocabulary) -> int | None:
    for column, cell in enumerate(row.cells[:-1][:20]):
        if cell and vocabulary.weigh(cell) and not is_comment(row):
            after = row.cells[column + 1 :]
            is_value = (is_number(text) or not vocabulary.weigh(text) for text in after[:2])
            if all(is_value) or vocabulary.is_label(cell):
                return column
    return None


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


def label_row(sheet: Sheet, column: int, vocabulary: Vocabulary) -> tuple[int, bool]:
    """Return where a transposed table begins, and whether that row holds its labels."""
    rows = sheet.rows
    at = next(
        i for i, r in enumerate(rows) if r.cells[column + 1 :] and vocabulary.weigh(r[column])
    )
    is_labelled = vocabulary.is_label(rows[at][column])
    for above in reversed(range(at)):
        row = rows[above]
        values = row.cells[column + 1 :]
        if is_comment(row) and not vocabulary.is_label(uncommented(row)[column]):
            continue
        if is_labelled and len(row.cells) != len(rows[at].cells):
            break
        if any(is_number(cell) and not re.fullmatch(r"\d+([.,]0)?", cell) for cell in values):
            at = above  # values under a name that we do not know
        elif values or (sheet.is_spaced and len(row.cells) + 1 == len(rows[at].cells)):
            return above, True
    return at, is_labelled


def turned(sheet: Sheet, column: int, at: int, vocabulary: Vocabulary) -> Sheet:
    """Transpose the lines from `at` on. The new rows are the groups, the names and the rest."""
    lines, groups, group = [], [], ""
    captions = [" ".join(row.filled) for row in sheet.rows[:at]]
    for row in sheet.rows[at:]:
        if len(row.filled) == 1 and not (row.has_numbers or vocabulary.weigh(row[column])):
            captions.append(group := row.filled[0])  # such as "Generator voltages (p.u.)"
            continue
        before = [cell for cell in row.cells[:column] if cell and not is_number(cell)]
        group = before[-1] if before and lines else group
        name = row[column] or (before[-1] if before else "")
        lines.append(replace(row, cells=[name, *row.cells[column + 1 :]]))
        groups.append(group)
    numbers = [row.line for row in lines]
    rows = [
        Row(tidy(row[i] for row in lines), numbers, veil="hidden" * is_hidden)
        for i in range(max(len(row.cells) for row in lines))
        for is_hidden in [column + i in sheet.hidden_columns]
    ]
    return replace(
        sheet,
        rows=[Row(groups, numbers), *(row for row in rows if row.cells)],
        hidden_columns=frozenset(i for i, row in enumerate(lines) if row.veil),
        is_turned=True,
        captions=captions,
    )


def whole_header(sheet: Sheet, at: int, vocabulary: Vocabulary) -> tuple[Row, list[str], range]:
    """Join a header of several rows. Return it, the group over each column, and its rows."""
    rows, first, last = sheet.rows, at, at
    while not sheet.is_turned and first > max(at - 2, 0) and _heads(rows[first - 1], rows[first]):
        first -= 1
    while last + 1 < len(rows) and last < at + 2 and _continues(rows[last + 1], vocabulary):
        last += 1
    band = [uncommented(row) for row in rows[first : last + 1]]
    if sheet.is_spaced:
        band = [row for row in band if row is band[at - first] or _fits(row, band[at - first])]
    names, groups, group = [], [], ""
    for column in range(max(len(row.cells) for row in band)):
        parts = list(dict.fromkeys(row[column] for row in band if not is_none(row[column])))
        own = band[at - first][column] if not sheet.is_spaced else rows[at][column]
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


def _fits(row: Row, header: Row) -> bool:
    return len(row.cells) == len(header.cells)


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
