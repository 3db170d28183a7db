"""Rows that stand in a table and are no data: totals, comments, footnotes and hidden rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mogwo.tables.headings import heading
from mogwo.tables.numerals import is_none, is_number, rough_number
from mogwo.tables.sheets import Row

# A spreadsheet's error, such as #REF!, is no comment.
_COMMENT_MARK = re.compile(r"(?:#+(?![A-Z][A-Z/0]+[!?]|N/A)|%+|//|!|;+|--(?= ?\w)|REM )\s*")
_FOOTNOTE = re.compile(
    r"(sources?|notes?|refs?|references?|remarks?)\s*[:.]|table\s+\w+|[*†‡] ?\D", re.I
)
REMARKS = re.compile(
    r"remarks?|notes?|comments?|description|details?|meaning|symbol|source|ref|references?"
)
_SUMS = (
    "totals? subtotals? grandtotal sums? summe gesamt insgesamt zwischensumme totale totaux "
    "somma totaal toplam razem итого всего сумма 合计 总计 合計"
)
_MEANS = (
    "averages? avg count mean std stdev stddev variance mittelwert durchschnitt moyenne "
    "promedio среднее 平均 平均值"
)
_SUMMARY = re.compile("|".join(f"{_SUMS} {_MEANS}".split()))
_QUALIFIER = re.compile(
    "grand|sub|of|all|the|installed|capacity|generation|system|fleet|units?|power|output|load|"
    "demand|energy|values?|mw|weighted|daily|day|per|dev|result|row"
)
_WHOLES = ("all", "all units")
# These may be a unit's or a solution's own name, so their figures decide.
_DOUBTFUL = re.compile("overall|system|fleet|median|sd|suma|somme|installed|plants?|portfolio|all")
_EXTREMES = ("min", "max", "minimum", "maximum", "peak")
_MOST_COLUMNS_COMPARED = 50
_PRINTED_PRECISION = 2e-3
_WHY = {
    "a total": "as a total or an average",
    "a comment": "as a comment",
    "text": "as text",
    "hidden": "since it is hidden",
    "struck out": "since it is struck out",
}
_MOST_ROWS_NAMED = 5


def is_comment(row: Row) -> bool:
    return bool(row.filled and _COMMENT_MARK.match(row.filled[0]))


def uncommented(row: Row) -> Row:
    """Return a header such as "# unit, p_min" without its mark."""
    if not row.cells or not _COMMENT_MARK.match(row[0]):
        return row
    return replace(row, cells=[_COMMENT_MARK.sub("", row[0], count=1) or "#", *row.cells[1:]])


def is_summary(label: str) -> bool:
    """Tell whether a label says "Total (MW)" or the like, and nothing else."""
    words = heading(label).words
    if words == ("weighted", "sum"):  # a method
        return False
    rest = [word for word in words if not _QUALIFIER.fullmatch(word)]
    is_sign = label.split("(")[0].strip(": ") in ("∑", "Σ", "σ") or " ".join(words) in _WHOLES
    return is_sign or (bool(rest) and all(map(_SUMMARY.fullmatch, rest)))


def hints_at_summary(label: str) -> bool:
    parts = heading(label)
    rest = [word for word in parts.words if not _QUALIFIER.fullmatch(word)]
    is_whole = any(map(_DOUBTFUL.fullmatch, parts.words)) and all(map(_DOUBTFUL.fullmatch, rest))
    return is_whole or parts.name in _EXTREMES or any(map(_SUMMARY.fullmatch, parts.words))


def reasons(rows: Sequence[Row], labels: Collection[int], width: int) -> list[str]:
    """Say of each row why it is no data, or nothing. `labels` are the columns that name rows."""
    found = [_reason(row, labels, width) for row in rows]
    kept = [i for i, row in enumerate(rows) if not found[i] and row.has_numbers]
    marked = [i for i, row in enumerate(rows) if found[i] == "a comment" and row.has_numbers]
    if not kept and all(re.match(r"# ?\d+\b", rows[i].filled[0]) for i in marked):
        for i in (kept := marked):  # they are numbered #1, #2 and so on
            found[i] = ""
    for i in _adding_up(rows, kept, labels or [0], width):
        found[i] = "a total"
    return found


def _reason(row: Row, labels: Collection[int], width: int) -> str:
    first, *rest = row.filled
    if row.veil:
        return row.veil
    if is_comment(row):
        return "a comment"
    if any(map(is_summary, [first, *(row[column] for column in labels)])):
        return "a total"
    if not row.has_numbers and REMARKS.fullmatch(heading(first).name):
        return "text"
    # A row that has the wrong delimiter is one cell too, but mostly digits.
    is_prose = sum(map(str.isalpha, first)) > max(sum(map(str.isdigit, first)), 3)
    is_footnote = _FOOTNOTE.match(first) and sum(map(is_number, rest)) <= max(1, width // 3)
    if is_footnote or (width > 1 and not rest and is_prose):
        return "text"
    return "empty" if all(map(is_none, row.cells)) and width > 1 else ""


def _adding_up(
    rows: Sequence[Row], kept: list[int], labels: Collection[int], width: int
) -> list[int]:
    """Find the rows that their figures give away as sums or means of other rows."""
    names = {i: " ".join(rows[i][column] for column in labels).strip() for i in kept}
    suspects = [i for i in kept if not names[i] or hints_at_summary(names[i])]
    suspects = sorted({*suspects[:50], *kept[:1], *kept[-2:]})
    columns = [column for column in range(width) if column not in labels]
    columns = columns[:_MOST_COLUMNS_COMPARED]
    values = {i: [rough_number(rows[i][column]) for column in columns] for i in kept}
    found: list[int] = []
    for i in suspects:
        others = [k for k in kept if k != i and k not in found]
        above = [k for k in others if k < i]
        section = [k for k in above if k > max(found, default=-1)]
        if any(
            len(group) > 1 and _sums_up(names[i], values[i], [values[k] for k in group])
            for group in (above, section, others)
        ):
            found.append(i)
    return found


def _sums_up(name: str, values: list[float], others: list[list[float]]) -> bool:
    own = np.nan_to_num(values)
    given, parts = own != 0, np.nan_to_num(others)
    own, parts = own[given], parts[:, given]
    with np.errstate(all="ignore"):
        summed, averaged, least, most = (
            np.isclose(own, statistic(parts, axis=0), rtol=_PRINTED_PRECISION, atol=0)
            for statistic in (np.sum, np.mean, np.min, np.max)
        )
    summed &= np.count_nonzero(parts, axis=0) > 1
    if heading(name).name in _EXTREMES:
        return bool(given.any() and (least.all() or most.all()))
    if hints_at_summary(name):  # it may be rounded, or be left from when there were more rows
        is_large = (own > 0.95 * parts.sum(axis=0)) & (np.count_nonzero(parts > 0, axis=0) > 2)
        is_statistic = np.isclose(own, np.median(parts, axis=0), rtol=_PRINTED_PRECISION, atol=0)
        is_statistic |= np.isclose(own, parts.std(axis=0, ddof=1), rtol=0.02, atol=0)
        return bool(2 * (summed | averaged | is_large).sum() > len(own) or is_statistic.all())
    if not (summed | averaged).all():
        return False
    if not name:
        return bool(summed.any())
    # Unit 3 may well be as large as units 1 and 2 together, but not in every respect.
    return bool(summed.sum() >= (5 if re.search(r"\d", name) else 4))


def notices(path: Path, rows: list[tuple[Row, str]], is_turned: bool) -> list[str]:
    """Name the rows that are left out, each with its reason."""
    said = []
    for row, why in rows:
        label = row.filled[0][:60]
        place = f"{path}: the column" if is_turned else f"{path}, line {row.line}: the row"
        if why == "above" and sum(map(is_number, row.cells)) > 2:
            said.append(f"{place} '{label}' is left out, since it stands above the header.")
        elif why in _WHY and (why != "a comment" or row.has_numbers):
            said.append(f"{place} '{label}' is left out {_WHY[why]}.")
    if len(said) > 2 * _MOST_ROWS_NAMED:
        more = len(said) - _MOST_ROWS_NAMED
        said[_MOST_ROWS_NAMED:] = [f"{path}: {more} more are left out likewise."]
    return said
