"""What the commands have in common."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from mogwo.support.files import numbered

ANSWER_IS_NO, BAD_INPUT, INTERRUPTED = 1, 2, 130

Problem = Annotated[
    str,
    Argument(metavar="PROBLEM", help="A catalogue name, a case, a problem file or a unit table."),
]
Case = Annotated[
    str,
    Argument(metavar="CASE", help="A case file (.m, .mat, .json, .raw, .cdf) or a catalogue name."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is there already.")]
CarbonPrice = Annotated[float | None, Option(metavar="X", help="The price of CO2 in $/t.")]
Demand = Annotated[
    float | None, Option(metavar="MW", help="The demand. A network's loads are scaled to it.")
]


def count(text: str) -> int:
    """Read a whole number, also as 2e4."""
    with suppress(ValueError):
        if (number := float(text)).is_integer():
            return int(number)
    raise BadParameter(f"'{text}' is no whole number. Write it as 20000 or 2e4.")


def unused(path: Path) -> Path:
    """Return the path, or the first of name-2, name-3 and so on that does not exist."""
    return next(candidate for candidate in numbered(path) if not os.path.lexists(candidate))


def file_name(name: str) -> str:
    return re.sub(r"[^\w\-]+", "_", name)[:100] or "run"
