"""A raw file's sections, checked and labelled.

PSS/E knows a section by its place. powerio knows it by the comment on the line of 0 before it, and
passes over the rest of a file that has no such comments.
"""

import re

from mogwo.support.errors import InputError

REVISIONS = (32, 33, 34, 35)

_SECTIONS = (
    *("SYSTEM-WIDE", "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH"),
    *("SYSTEM SWITCHING DEVICE", "TRANSFORMER", "AREA", "TWO-TERMINAL DC"),
    *("VOLTAGE SOURCE CONVERTER", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC"),
    *("MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER", "FACTS CONTROL DEVICE"),
    *("SWITCHED SHUNT", "GNE DEVICE", "INDUCTION MACHINE", "SUBSTATION"),
)
_FROM_REVISION_34 = ("SYSTEM-WIDE", "SYSTEM SWITCHING DEVICE", "SUBSTATION")
_END = re.compile(r"\s*0\s*(?:/(?:.*?\bBEGIN\s+(?P<next>.*)|.*))?", re.IGNORECASE)
_METERED_END = re.compile(r"^(\s*\d+\s*[,\s]\s*)-(?=\d)")  # as older revisions marked it
_REMEDY = "Save the case again from PSS/E, as a raw file of revision 33 or 35."


def labelled(text: str) -> str:
    """Return the text with a comment that names each section, and the same line numbers."""
    lines = text.split("\n")
    header = next((i for i, line in enumerate(lines) if _is_data(line)), 0)
    revision = _revision(lines[header], header + 1)
    sections = [s for s in _SECTIONS if revision >= 34 or s not in _FROM_REVISION_34]
    body = [i for i in range(header + 3, len(lines)) if _is_data(lines[i])]  # after two titles
    has_buses_first = bool(body and re.match(r"\s*[1-9]", lines[body[0]]))
    at = sections.index("BUS") if has_buses_first else 0
    for i in body:
        if at == len(sections) - 1 and _END.fullmatch(lines[i]):
            lines[i] = f"0 / END OF {sections[at]} DATA"
        if lines[i].split("/")[0].strip().upper() == "Q" or at == len(sections) - 1:
            return "\n".join(lines)
        if end := _END.fullmatch(lines[i]):
            named = [s for s in sections[at + 1 :] if (end["next"] or "").upper().startswith(s)]
            following = sections.index(named[0]) if named else at + 1
            lines[i] = f"0 / END OF {sections[at]} DATA, BEGIN {sections[following]} DATA"
            at = following
        elif sections[at] == "BRANCH":
            lines[i] = _METERED_END.sub(r"\1", lines[i])
    if at <= sections.index("SWITCHED SHUNT"):
        raise InputError(
            f"is cut short in its {sections[at].lower()} data. Copy it again, or end it with a "
            "line of Q if nothing follows."
        )
    return "\n".join(lines)


def _is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith("@!")


def _revision(header: str, line: int) -> int:
    cells = re.split(r"\s*,\s*|\s+", header.split("/")[0].strip())
    if cells[0] == "1":
        raise InputError(f"holds only changes to another case (IC is 1 in line {line}). {_REMEDY}")
    if cells[0] != "0":
        raise InputError(f"is no PSS/E raw file: line {line} does not begin with 0. {_REMEDY}")
    stated = "".join(cells[2:3]).removesuffix(".0")
    if stated not in map(str, REVISIONS):
        found = f"is of revision {stated[:20]}" if stated else "states no revision"
        raise InputError(
            f"{found} in line {line}. Only {REVISIONS[0]} to {REVISIONS[-1]} are read. {_REMEDY}"
        )
    return int(stated)
