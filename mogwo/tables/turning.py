"""Tables whose names stand in a column, as papers print solutions."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from mogwo.tables import asides
from mogwo.tables.asides import is_comment, uncommented
from mogwo.tables.headings import heading, is_unit, measure
from mogwo.tables.layout import Vocabulary, bracketed, stacked
from mogwo.tables.numerals import is_none, is_number
from mogwo.tables.sheets import Row, Sheet, tidy
from mogwo.tables.shifts import refuse_shifts


def names_first(sheet: Sheet, vocabulary: Vocabulary) -> Sheet:
    """Move columns of values that stand before the column of names to just after it."""
    counts = Counter(
        i for row in sheet.rows for i, c in enumerate(row.cells) if vocabulary.weigh(c) >= 1
    )
    column = max(sorted(counts), key=counts.__getitem__, default=0)
    named = [row for row in sheet.rows if vocabulary.weigh(row[column])]
    moved = [i for i in range(column) if any(_has_decimals(row[i]) for row in named)]
    if not moved or counts[column] <= max(map(vocabulary.score, sheet.rows)):
        return sheet
    order = [*(i for i in range(column + 1) if i not in moved), *moved]
    rows = [
        replace(row.only([*order, *range(column + 1, len(row.cells))]), width=row.width)
        for row in sheet.rows
    ]
    hidden = frozenset(order.index(i) if i <= column else i for i in sheet.hidden_columns)
    return replace(sheet, rows=rows, hidden_columns=hidden)


def _has_decimals(cell: str) -> bool:
    return is_number(cell) and not re.fullmatch(r"\d+([.,]0?)?", cell)


def name_column(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """Return the column that holds the names, if they stand in one and not in a row."""
    in_column: dict[int, float] = defaultdict(float)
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
        if any(map(_has_decimals, values)):
            at = above  # values under a name that we do not know
        elif above and _holds_units(values):
            continue
        elif values or (sheet.is_spaced and len(row.cells) + 1 == len(rows[at].cells)):
            return above, True
    return at, is_labelled


def _holds_units(cells: list[str]) -> bool:
    return bool(cells) and all(is_none(cell) or is_unit(cell) for cell in cells)


def _whole_labels(above: Row | None, top: Row, below: Row | None, column: int) -> Row:
    """Join the labels with the units below them, and with the groups that tell them apart."""
    labels, group = top.cells[column + 1 :], ""
    is_grouped = above and len(set(filter(None, labels))) < len(list(filter(None, labels)))
    for i, label in enumerate(labels, column + 1):
        group = (above[i] or group) if above and is_grouped else ""
        unit = bracketed(below[i]) if below and not is_none(below[i]) else ""
        labels[i - column - 1] = " ".join(filter(None, [group, label, unit]))
    return replace(top, cells=[*(top[i] for i in range(column + 1)), *labels])


def _transposed(sheet: Sheet, column: int, at: int, vocabulary: Vocabulary) -> Sheet:
    """Transpose the lines from `at` on. The new rows are the groups, the names and the rest."""
    lines, groups, group = list[Row](), [], ""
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


def upright(
    path: Path, sheet: Sheet, column: int, vocabulary: Vocabulary, notices: list[str]
) -> Sheet:
    """Check the lines of a transposed table as they stand, and turn it."""
    at, is_labelled = label_row(sheet, column, vocabulary)
    top, lines = uncommented(sheet.rows[at]), sheet.rows[at + is_labelled :]
    if is_labelled and lines:
        has_units = not vocabulary.weigh(lines[0][column]) and _holds_units(
            lines[0].cells[column + 1 :]
        )
        units = lines.pop(0) if has_units else None
        top = _whole_labels(sheet.rows[at - 1] if at else None, top, units, column)
    left_out = [(row, "a comment") for row in lines if is_comment(row)]
    left_out += [(row, "struck out") for row in lines if row.veil == "struck out"]
    notices += asides.notices(path, left_out, is_turned=False)
    lines = [row for row in lines if not is_comment(row) and row.veil != "struck out"]
    data = [row for row in lines if row.has_numbers and row.cells[column + 1 :]]
    width = max((len(row.cells) for row in data), default=column + 1)
    if not is_labelled:
        labels = [f"solution {n}" for n in range(1, width - column)]
        top = Row([""] * (column + 1) + labels, [max(top.line - 1, 1)])
    elif sheet.is_spaced and all(len(row.cells) == len(top.cells) + 1 for row in data):
        top = replace(top, cells=["", *top.cells])
    if is_labelled:
        refuse_shifts(path, sheet, top, data, alike=False)
    corner = top[column]
    if not vocabulary.is_label(corner):  # of "Variables (p.u.)", the unit stays
        corner = " ".join(
            [vocabulary.corner, *map(bracketed, filter(measure, heading(corner).units))]
        )
    top = replace(top, cells=[*[""] * column, corner, *top.cells[column + 1 :]])
    sheet = replace(sheet, rows=[*sheet.rows[:at], top, *lines])
    return _stacked_again(_transposed(sheet, column, at, vocabulary))


def _stacked_again(sheet: Sheet) -> Sheet:
    """Blocks under each other have come to stand side by side, in turning."""
    groups, *rows = sheet.rows
    return replace(sheet, rows=[groups, *stacked(replace(sheet, rows=rows), 0).rows])
