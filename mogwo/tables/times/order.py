"""The order of a table's rows in time, and their one step."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from mogwo.support.errors import InputError
from mogwo.tables.headings import heading
from mogwo.tables.numerals import is_number, rough_number
from mogwo.tables.table import Table
from mogwo.tables.times.columns import DAY, SECOND, stated_hours, stated_period
from mogwo.tables.times.instants import instants_of, with_parts_joined

_MOST_BLOCKS = 6  # of a load that is given as levels, each with its hours


@dataclass(frozen=True)
class Timeline:
    order: list[int]  # the rows, from the earliest
    hours: float | None  # the length of a period, if the table settles it
    notices: list[str]


def timeline(table: Table, kinds: dict[int, str], hours: float | None) -> Timeline:
    """Put the rows in order, and see that they follow each other evenly.

    `hours` is the length of a period where that is known already.
    """
    table = with_parts_joined(table, kinds)
    times = [column for column, kind in kinds.items() if kind == "time"]
    times.sort(key=lambda column: is_number(table.rows[0][column]))  # a clock says more
    dates = [column for column, kind in kinds.items() if kind == "date"]
    dates.sort(key=lambda column: not re.search(r"\d\D+\d", table.rows[0][column]))
    stated = _duration(table, kinds)
    if not times and not dates:
        return Timeline(list(range(len(table.rows))), stated, [])
    column, date = (times[0], next(iter(dates), None)) if times else (dates[0], None)
    _refuse_lengths_as_times(table, column)
    readings, is_clock = instants_of(table, column, date)
    found, errors = set(), []
    for instants in readings:
        try:
            found.add(_even(table, column, instants, is_clock))
        except InputError as error:
            errors.append((max(instants) - min(instants), str(error)))
    if not found:
        raise InputError(min(errors)[1])
    if len(found) > 1:
        raise InputError(
            f"{table.place(0, column)}: the dates may have the day or the month first, and that "
            "changes the periods. Write them as 2024-02-01."
        )
    order, step = found.pop()
    length = _length(table, column, step, is_clock, stated or hours) or stated
    if length and hours and abs(length - hours) > SECOND:
        raise InputError(
            f"{table.path}: its periods last {length:g} h, but periods.hours is {hours:g}. "
            "Remove that key, or correct it."
        )
    notice = f"{table.path}: its rows are put in the order of '{table.header[column]}'."
    return Timeline(list(order), length, [notice] * (list(order) != sorted(order)))


def _refuse_lengths_as_times(table: Table, column: int) -> None:
    """Under "Hours", 8 and 16 may be how long two levels of load last."""
    hours = sorted(map(rough_number, table.column(column)))
    is_few = 1 < len(hours) <= _MOST_BLOCKS and heading(table.header[column]).name == "hours"
    if is_few and hours[0] > 0 and any(b - a > 1 for a, b in pairwise(hours)):
        raise InputError(
            f"{table.place_of_heading(column)}: '{table.header[column]}' may say when each row "
            "begins, or how long it lasts. Head it time (h), or give a row for each hour."
        )


def _duration(table: Table, kinds: dict[int, str]) -> float | None:
    for column in (column for column, kind in kinds.items() if kind == "duration"):
        lengths = [table.required(row, column) for row in range(len(table.rows))]
        for row in (row for row, length in enumerate(lengths) if length != lengths[0]):
            raise InputError(
                f"{table.place(row, column)}: all periods must be equally long. Repeat the "
                "longer ones as several rows."
            )
        return lengths[0] * (stated_hours(table.header[column]) or 1.0)
    return None


def _length(
    table: Table, column: int, step: float | None, is_clock: bool, known: float | None
) -> float | None:
    """Numbers that rise by one only count the periods. Others need a unit."""
    period = stated_period(table.header[column])
    if period and period < DAY and is_clock and step and abs(step - period) > SECOND:
        raise InputError(
            f"{table.place(1, column)}: the times rise by {step:.4g} h, and the heading says "
            f"{period:.4g} h. Correct one of them."
        )
    if period and not is_clock and step in (None, 1, period, round(60 * period, 9)):
        return period
    unit = 1.0 if is_clock else stated_hours(table.header[column])
    if not is_clock and step == 1 == unit and not known:
        return 1.0
    if step is None or (not is_clock and step == 1 and unit in (None, 1)) or (known and not unit):
        return None
    if unit is None or (step * unit > DAY and not is_clock):
        raise InputError(
            f"{table.place(1, column)}: the times rise by {step:g}, which may be hours, minutes or "
            "something else. Write them as 00:30, or head the column time (h) or time (min)."
        )
    return round(step * unit * 3600) / 3600 if is_clock else round(step * unit * 60, 1) / 60


def _even(
    table: Table, column: int, instants: list[float], is_clock: bool
) -> tuple[tuple[int, ...], float | None]:
    """Return the order of the rows and their one step."""
    order = tuple(sorted(range(len(instants)), key=instants.__getitem__))
    steps = [instants[b] - instants[a] for a, b in pairwise(order)]
    if not steps:
        return order, None
    usual = Counter(round(step, 2) for step in sorted(steps) if step).most_common(1)
    step = next((step for step in steps if usual and round(step, 2) == usual[0][0]), 0.0)
    for (before, row), gap in zip(pairwise(order), steps, strict=True):
        if gap and abs(gap - step) <= min(0.015, step / 10):  # 0.17 and 0.33 are ten minutes apart
            continue
        earlier, text = table.rows[before][column], table.rows[row][column]
        fault, remedy = f"'{text}' stands twice", "Remove one of the rows."
        if gap:
            fault = f"'{text}' comes {gap:g} after '{earlier}', and the usual step is {step:g}"
            remedy = "Add the rows that are missing: all periods must be equally long."
        if is_clock and (not gap or abs(gap - step - 1) < SECOND):
            remedy += (
                " If the clocks change here, give the times in UTC or with their offsets, as in "
                "2024-03-31 03:00+02:00, or number the periods."
            )
        raise InputError(f"{table.place(row, column)}: {fault}. {remedy}")
    return order, round(sum(steps) / len(steps), 9)
