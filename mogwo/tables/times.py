"""The columns of a table that say when each row holds: numbers, clock times or timestamps."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

from mogwo.support.errors import InputError
from mogwo.tables.headings import heading
from mogwo.tables.layout import is_serial
from mogwo.tables.numerals import is_number, rough_number, untypeset
from mogwo.tables.table import Table

_KINDS = {
    "date": "date|day|datum|dayofweek|weekday",
    "duration": "duration|length|periodlength",
    "time": "(hours?|hr|h|he|hourofday|t|time|timeofday|timestamp|datetime|dateandtime|snapshot|"
    "periods?|interval|step|timestep|timeperiod|timeinterval|timeslot|slot|minutes?|zeit|uhrzeit|"
    "stunde|heure|hora|utctimestamp|datetimeutc)(no|number|index|ending|beginning|start|utc|local)?"
    "|start|starttime|from",
    "end": "(interval|period|time)?end(time)?|to|until",
}
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT]))(\d{1,3})(?:(?::|h|\.(?=\d\d$))(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap])?|\s*([ap]))"
    r"(?:\.?m\.?)?\s*(Z|UTC|GMT|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_SPAN = re.compile(r"(.*\d(?:\s*[ap]m)?)(?:\s+(?:-|to)\s+.*|-\d\d?[:.]\d\d(?:\s*[ap]m)?)", re.I)
_COUNTED = re.compile(r"(?:[a-z]{1,6}\.?[ _]?)?(\d+(?:\.0*)?) ?h?|(\d+) ?(?:-|to) ?\d+", re.I)
# Each way to read a date. Those that differ only in the order of day and month may both fit.
_DATES = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y", "%d %b %y", "%Y %b %d"),
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_PERIOD = re.compile(  # "15-min" or "half-hourly", but not the 24 h of a clock or of "1-24 h"
    r"(?<![\w.:-])(?:(\d+)[\s-]*min(?:ute)?s?|(\d(?:\.\d+)?)[\s-]*h(?:ou)?r?s?|"
    r"(half|quarter)[\s-]?hour(?:ly|s)?)\b",
    re.IGNORECASE,
)
_MOST_BLOCKS = 6  # of a load that is given as levels, each with its hours
_DAY = 24.0
_SECOND = 1 / 3600


@dataclass(frozen=True)
class Timeline:
    order: list[int]  # the rows, from the earliest
    hours: float | None  # the length of a period, if the table settles it
    notices: list[str]


def time_kind(header: str) -> str | None:
    parts = heading(_PERIOD.sub("", header))
    if any(unit.power or unit.kind for unit in parts.measures):  # the load of a "Weekday (MW)"
        return None
    name = parts.name or "period" * bool(_PERIOD.search(header))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, name)), None)


def time_columns(table: Table) -> dict[int, str]:
    """Find them by their headings, or by what the first column holds."""
    kinds = {column: kind for column, name in enumerate(table.header) if (kind := time_kind(name))}
    for column, kind in kinds.items():
        cells = table.column(column)
        if heading(table.header[column]).name == "hours" and len(set(cells)) == 1 < len(cells):
            kinds[column] = "duration"
        elif kind == "date" and _CLOCK.search(cells[-1]) and "time" not in kinds.values():
            kinds[column] = "time"
    if "date" in kinds.values():
        names = [heading(name).name for name in table.header]
        kinds |= {column: name for column, name in enumerate(names) if name in ("year", "month")}
    first = table.rows[-1][0]
    if 0 not in kinds and (is_serial(table.header[0]) or ":" in first):
        kinds[0] = "end" if "time" in kinds.values() else "time"
    return kinds


def timeline(table: Table, kinds: dict[int, str], hours: float | None) -> Timeline:
    """Put the rows in order, and see that they follow each other evenly.

    `hours` is the length of a period where that is known already.
    """
    table = _with_parts_joined(table, kinds)
    times = [column for column, kind in kinds.items() if kind == "time"]
    times.sort(key=lambda column: is_number(table.rows[0][column]))  # a clock says more
    dates = [column for column, kind in kinds.items() if kind == "date"]
    dates.sort(key=lambda column: not re.search(r"\d\D+\d", table.rows[0][column]))
    stated = _duration(table, kinds)
    if not times and not dates:
        return Timeline(list(range(len(table.rows))), stated, [])
    column, date = (times[0], next(iter(dates), None)) if times else (dates[0], None)
    _refuse_lengths_as_times(table, column)
    readings, is_clock = _instants(table, column, date)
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
    if length and hours and abs(length - hours) > _SECOND:
        raise InputError(
            f"{table.path}: its periods last {length:g} h, but periods.hours is {hours:g}. "
            "Remove that key, or correct it."
        )
    notice = f"{table.path}: its rows are put in the order of '{table.header[column]}'."
    return Timeline(list(order), length, [notice] * (list(order) != sorted(order)))


def _with_parts_joined(table: Table, kinds: dict[int, str]) -> Table:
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
        return lengths[0] * (_stated_hours(table.header[column]) or 1.0)
    return None


def _stated_hours(header: str) -> float | None:
    """Return the unit of time that a heading gives, in hours."""
    parts = heading(header)
    for word in (*parts.units, *parts.words):
        for pattern, hours in (
            ("h|hrs?|hours?|he", 1),
            ("min(ute)?s?", 1 / 60),
            ("s|sec", _SECOND),
        ):
            if re.fullmatch(pattern, word):
                return hours
    return None


def _stated_period(header: str) -> float | None:
    """Return the hours of what a heading counts: "Interval (15 min)", "Half hour", "Day"."""
    if not (found := _PERIOD.search(header)):
        return _DAY if heading(header).name == "day" else None
    minutes, hours, part = found.groups()
    return int(minutes) / 60 if minutes else float(hours or (0.5 if len(part) == 4 else 0.25))


def _length(
    table: Table, column: int, step: float | None, is_clock: bool, known: float | None
) -> float | None:
    """Numbers that rise by one only count the periods. Others need a unit."""
    if not is_clock and step in (1, None) and (period := _stated_period(table.header[column])):
        return period
    unit = 1.0 if is_clock else _stated_hours(table.header[column])
    if step is None or (not is_clock and step == 1 and unit in (None, 1)) or (known and not unit):
        return None
    if unit is None or (step * unit > _DAY and not is_clock):
        raise InputError(
            f"{table.place(1, column)}: the times rise by {step:g}, which may be hours, minutes or "
            "something else. Write them as 00:30, or head the column time (h) or time (min)."
        )
    return round(step * unit * 3600) / 3600 if is_clock else round(step * unit * 60, 1) / 60


def _instants(table: Table, column: int, date: int | None) -> tuple[list[list[float]], bool]:
    """Return the rows' times under each way to read their dates, and whether they are hours."""
    days, clocks, day = [], [], ""
    for row, cells in enumerate(table.rows):
        own_day, clock = _day_and_clock(table, row, column)
        day = (own_day if date is None else own_day or cells[date]) or day  # it may stand once
        days.append(_CLOCK.sub("", day).rstrip(" T,"))
        clocks.append(clock)
    is_clock = not all(
        is_number(c) or _COUNTED.fullmatch(untypeset(c)) for c in table.column(column)
    )
    if not any(days):
        return [_unwrapped(table, column, clocks, is_clock)], is_clock
    # A count such as 1 to 48 begins again each day.
    step = min((b - a for a, b in pairwise(sorted(set(clocks)))), default=1.0)
    length = _DAY if is_clock else max(clocks) - min(clocks) + step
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
    if counted := _COUNTED.fullmatch(text):
        return "", float(counted[1] or counted[2])
    span = _SPAN.fullmatch(text)
    if span and "T" not in text and not re.search(r"\d:\d\d:\d\d-|\d{4}.*:\d\d-", text):
        text = span[1]
    if not (clock := _CLOCK.search(text)):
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
    is_hours = is_clock or _stated_hours(table.header[column]) == 1
    if is_hours and clocks[0] == 0 and clocks[-1] == max(clocks) == _DAY and len(clocks) > 2:
        raise InputError(
            f"{table.place(len(clocks) - 1, column)}: the hours run from 0 to 24, which is one "
            "period more than a day. Remove the first row or the last."
        )
    if not is_hours and step != 1:
        return clocks
    instants, midnights = clocks[:1], 0
    for before, clock in pairwise(clocks):
        midnights += before - clock > _DAY / 2 and abs(clock + _DAY - before - step) < 0.01
        instants.append(clock + _DAY * midnights)
    return instants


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
        if is_clock and (not gap or abs(gap - step - 1) < _SECOND):
            remedy += (
                " If the clocks change here, give the times in UTC or with their offsets, as in "
                "2024-03-31 03:00+02:00, or number the periods."
            )
        raise InputError(f"{table.place(row, column)}: {fault}. {remedy}")
    return order, round(sum(steps) / len(steps), 9)
