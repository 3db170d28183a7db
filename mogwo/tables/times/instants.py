"""Numbers, clock times and dates as hours on one axis."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

from mogwo.support.errors import InputError
from mogwo.tables.headings import heading
from mogwo.tables.numerals import is_number, untypeset
from mogwo.tables.table import Table
from mogwo.tables.times.columns import CLOCK, DAY, stated_hours

_SPAN = re.compile(r"(.*\d(?:\s*[ap]m)?)(?:\s+(?:-|to)\s+.*|-\d\d?[:.]\d\d(?:\s*[ap]m)?)", re.I)
_COUNTED = re.compile(r"(?:[a-z]{1,6}\.?[ _]?)?(\d+(?:\.0*)?) ?h?|(\d+) ?(?:-|to) ?\d+", re.I)
# Each way to read a date. Those that differ only in the order of day and month may both fit.
_DATES = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y", "%d %b %y", "%Y %b %d"),
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def with_parts_joined(table: Table, kinds: dict[int, str]) -> Table:
    """Year, month and day in columns of their own make a date; hour and minute a clock time."""
    at = {
        heading(table.header[column]).name: column
        for column in kinds
        if all(map(str.isdecimal, table.column(column)))
    }
    rows = [list(cells) for cells in table.rows]
    for cells in rows:
        if {"year", "month", "day"} <= at.keys():
            cells[at["day"]] = "-".join(f"{cells[at[k]]:0>2}" for k in ("year", "month", "day"))
        if "hour" in at and "minute" in at:
            cells[at["hour"]] += f":{cells[at['minute']]:0>2}"
    return replace(table, rows=rows)


def instants_of(table: Table, column: int, date: int | None) -> tuple[list[list[float]], bool]:
    """Return the rows' times under each way to read their dates, and whether they are hours."""
    days, clocks, day = [], [], ""
    for row, cells in enumerate(table.rows):
        own_day, clock = _day_and_clock(table, row, column)
        day = (own_day if date is None else own_day or cells[date]) or day  # it may stand once
        days.append(CLOCK.sub("", day).rstrip(" T,"))
        clocks.append(clock)
    is_clock = not all(
        is_number(c) or _COUNTED.fullmatch(untypeset(c)) for c in table.column(column)
    )
    if not any(days):
        return [_unwrapped(table, column, clocks, is_clock)], is_clock
    # A count such as 1 to 48 begins again each day.
    step = min((b - a for a, b in pairwise(sorted(set(clocks)))), default=1.0)
    length = DAY if is_clock else max(clocks) - min(clocks) + step
    readings = [
        [length * number + clock for number, clock in zip(numbers, clocks, strict=True)]
        for numbers in _day_numbers(days)
    ]
    if not readings:
        row = next((row for row, day in enumerate(days) if not _day_numbers([day])), 0)
        raise InputError(
            f"{table.place(row, column if date is None else date)}: '{days[row]}' is no date like "
            "the others. Write dates as 2024-02-01, and times as 13:30."
        )
    return readings, is_clock


def _day_and_clock(table: Table, row: int, column: int) -> tuple[str, float]:
    text = untypeset(table.rows[row][column])
    if not text:
        raise InputError(f"{table.place(row, column)}: is empty. Give the row its time.")
    if is_number(text):
        return "", table.required(row, column)
    if minutes := re.fullmatch(r"(\d+) ?min(ute)?s?", text, re.IGNORECASE):
        return "", int(minutes[1]) / 60
    if counted := _COUNTED.fullmatch(text):
        return "", float(counted[1] or counted[2])
    span = _SPAN.fullmatch(text)
    if span and "T" not in text and not re.search(r"\d:\d\d:\d\d-|\d{4}.*:\d\d-", text):
        text = span[1]
    if not (clock := CLOCK.search(text)):
        return text, 0.0
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if half := (clock[4] or clock[5] or "").lower():
        hour = hour % 12 + 12 * (half == "p")
    zone = (clock[6] or "").replace(":", "")
    ahead = int(f"{zone[0]}1") * (int(zone[1:3]) + int(zone[3:]) / 60) if zone[1:].isdigit() else 0
    return text[: clock.start()].rstrip(" T,"), hour + minute / 60 + second / 3600 - ahead


def _day_numbers(days: list[str]) -> list[list[float]]:
    words = {day: " ".join(re.findall(r"[^\W_]+", day.lower())) for day in days}
    if all(text[:3] in _WEEKDAYS and text.isalpha() for text in words.values()):
        first = _WEEKDAYS.index(words[days[0]][:3])
        return [[(_WEEKDAYS.index(words[day][:3]) - first) % 7 for day in days]]
    if all(re.fullmatch(r"(day )?\d{1,3}( 0)?", text) for text in words.values()):
        return [[int(words[day].removeprefix("day ").split()[0]) for day in days]]
    weekday = re.compile(rf"^({'|'.join(_WEEKDAYS)})[a-z]* ")
    readings: list[list[float]] = []
    for form in _DATES:
        with suppress(ValueError):
            numbers = {
                day: datetime.strptime(weekday.sub("", text), form).replace(tzinfo=UTC).toordinal()
                for day, text in words.items()
            }
            readings.append([numbers[day] - numbers[days[0]] for day in days])
    return readings


def _unwrapped(table: Table, column: int, clocks: list[float], is_clock: bool) -> list[float]:
    """Without dates, the hours begin again at midnight."""
    rises = Counter(round(b - a, 3) for a, b in pairwise(clocks) if b > a)
    step = rises.most_common(1)[0][0] if rises else 0.0
    is_hours = is_clock or stated_hours(table.header[column]) == 1
    if is_hours and clocks[0] == 0 and clocks[-1] == max(clocks) == DAY and len(clocks) > 2:
        raise InputError(
            f"{table.place(len(clocks) - 1, column)}: the hours run from 0 to 24, which is one "
            "period more than a day. Remove the first row or the last."
        )
    if not is_hours and step != 1:
        return clocks
    instants, midnights = clocks[:1], 0
    for before, clock in pairwise(clocks):
        midnights += before - clock > DAY / 2 and abs(clock + DAY - before - step) < 0.01
        instants.append(clock + DAY * midnights)
    return instants
