"""Which columns of a table give times, and what their headings say of a period."""

import re
from fractions import Fraction

from mogwo.tables.headings import heading
from mogwo.tables.layout import is_serial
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
_PERIOD = re.compile(  # "15-min" or "half-hourly", but not the 24 h of a clock or of "1-24 h"
    r"(?<![\w.,:/-])(?:(?P<minutes>\d+)[\s-]*min(?:ute)?s?|"
    r"(?P<hours>1/[1-9]|[½¼]|\d(?:[.,]\d+)?|half|quarter)[\s-]*h(?:ou)?r?(?:s|ly)?)\b",
    re.IGNORECASE,
)
_FRACTIONS = {"half": "1/2", "½": "1/2", "quarter": "1/4", "¼": "1/4"}
CLOCK = re.compile(
    r"(?:^|(?<=[\sT]))(\d{1,3})(?:(?::|h|\.(?=\d\d$))(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap])?|\s*([ap]))"
    r"(?:\.?m\.?)?\s*(Z|UTC|GMT|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
DAY = 24.0
SECOND = 1 / 3600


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
        elif kind == "date" and CLOCK.search(cells[-1]) and "time" not in kinds.values():
            kinds[column] = "time"
    if "date" in kinds.values():
        names = [heading(name).name for name in table.header]
        kinds |= {column: name for column, name in enumerate(names) if name in ("year", "month")}
    first = table.rows[-1][0]
    if 0 not in kinds and (is_serial(table.header[0]) or ":" in first):
        kinds[0] = "end" if "time" in kinds.values() else "time"
    return kinds


def stated_hours(header: str) -> float | None:
    """Return the unit of time that a heading gives, in hours."""
    parts = heading(header)
    for word in (*parts.units, *parts.words):
        for pattern, hours in (
            ("h|hrs?|hours?|he", 1),
            ("min(ute)?s?", 1 / 60),
            ("s|sec", SECOND),
        ):
            if re.fullmatch(pattern, word):
                return hours
    return None


def stated_period(header: str) -> float | None:
    """Return the hours of what a heading counts: "Interval (15 min)", "Half hour", "Day"."""
    if not (found := _PERIOD.search(header)):
        return DAY if heading(header).name == "day" else None
    if found["minutes"]:
        return int(found["minutes"]) / 60
    hours = found["hours"].lower().replace(",", ".")
    return float(Fraction(_FRACTIONS.get(hours, hours)))
