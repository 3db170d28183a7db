"""A file's text through powerio, to plain data and what powerio had to say."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.grid.network import Network
from mogwo.grid.psse.alignment import check_alignment
from mogwo.grid.psse.conversion import from_powerio
from mogwo.grid.psse.sections import labelled
from mogwo.support.errors import InputError, naming_source
from mogwo.support.files import read_text

_FORMATS = {"psse": "psse", "cdf": "ieee-cdf"}  # by our name, that of powerio
_COMMON_FORMAT_MARK = b"BUS DATA FOLLOWS"
_UNREAD_SECTION = re.compile(r"PSS/E (.*) section \(")
_LABEL_SECTIONS = ("OWNER", "ZONE", "INTER-AREA TRANSFER", "MULTI-SECTION LINE")
_HARMLESS = re.compile(r"RETAINED_SOURCE_ONLY|IEEE_CDF\.VALUE_DEFAULTED|header declares")


def is_common_format(path: Path) -> bool:
    """Tell by its first lines, for such files end in .txt, as tables do."""
    try:
        if not path.is_file():  # opening a pipe would wait
            return False
        with path.open("rb") as file:
            start = file.read(2000)
    except OSError:
        return False
    return _COMMON_FORMAT_MARK in start.replace(b"\0", b"").upper()  # UTF-16 pads its letters


def read_raw(path: Path) -> Network:
    text = read_text(path)
    with naming_source(path):
        return _with_kinds_of_rating(_parsed(labelled(text), "psse", path.stem), text)


def _with_kinds_of_rating(network: Network, text: str) -> Network:
    """XFRRAT and NXFRAT above 0 make the ratings of transformers, and of lines, limit current."""
    first = next(line for line in text.split("\n") if line.strip() and not line.startswith("@!"))
    fields = [*re.split(r"\s*,\s*|\s+", first.partition("/")[0].strip()), *[""] * 5]
    of_transformers, of_lines = (bool(re.match(r"\+?[0.]*[1-9]", field)) for field in fields[3:5])
    rates_current = np.where(network.branches.is_transformer, of_transformers, of_lines)
    return replace(network, branches=replace(network.branches, rates_current=rates_current))


def read_common_format(path: Path) -> Network:
    text = read_text(path)
    with naming_source(path):
        check_alignment(text)
        return _parsed(text.lstrip("\n").replace("\xa0", " "), "cdf", path.stem)


def _parsed(text: str, source_format: str, name: str) -> Network:
    try:
        import powerio
    except ImportError:
        raise InputError("reading it needs powerio. Run pip install 'mogwo[psse]'.") from None
    # The common format has fixed columns, which a name with a letter of two bytes would shift.
    data = text.encode("ascii" if source_format == "cdf" else "utf-8", "replace")
    try:
        module = powerio.parse(data, format=_FORMATS[source_format], name="case")
        case = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except ValueError as error:  # powerio's own errors among them
        raise InputError(_fault(str(error), text)) from None
    notices = list(_notices(module.diagnostics))
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused later, by its element
            return from_powerio(case, name, source_format).noting(*notices)
    except (TypeError, ArithmeticError):  # powerio writes an infinite number as a text
        raise InputError(
            "a transformer has a ratio, a base or an impedance that is zero or far too large. "
            "Correct it, or export the case again."
        ) from None


def _fault(message: str, text: str) -> str:
    reason = message.rpartition("read error: ")[2][:300]
    quoted = re.search(r'"([^"]+)"', reason)
    if quoted and "line" not in reason:
        place = re.search(rf"(?<![^\s,]){re.escape(quoted[1])}(?![^\s,])", text)
        reason = f"line {text.count(chr(10), 0, place.start()) + 1}: {reason}" if place else reason
    return f"{reason}. Correct it, or export the case again."


def _notices(diagnostics: Any) -> Iterator[str]:
    for finding in diagnostics:
        message = finding.message
        if re.search("(bus|branch) data section is not closed", message):
            raise InputError(f"{message}, so the file may be cut short. Copy it again.")
        if section := _UNREAD_SECTION.match(message):
            if section[1] not in _LABEL_SECTIONS:
                yield f"The section {section[1]} is ignored, as if all in it were out of service."
        elif not _HARMLESS.search(f"{finding.code} {message}"):
            yield f"{message[0].upper()}{message[1:]}."
