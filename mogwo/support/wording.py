"""Figures and names as text."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any


def figure(value: float, digits: int = 7) -> str:
    """Write so many significant digits, without an exponent unless the value is tiny or huge."""
    if math.isnan(value):
        return "none"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Lay rows out as a table, with the first columns to the left and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def spreadsheet_text(value: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def csv_text(table: Any) -> str:
    """Write a DataFrame at full precision."""
    safe = table.rename(columns=spreadsheet_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(spreadsheet_text)
    return safe.to_csv(index=False, lineterminator="\n")


def json_text(data: Any, indent: int | None = None) -> str:
    """Write strict JSON: null stands for a number that is not finite."""
    try:
        return json.dumps(data, indent=indent, allow_nan=False, default=_as_list)
    except ValueError:
        plain = json.loads(json.dumps(data, default=_as_list), parse_constant=lambda _: None)
        return json.dumps(plain, indent=indent)


def _as_list(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""
    lines = [
        "| " + " | ".join(" ".join(c.replace("|", "\\|").split()) for c in row) + " |"
        for row in rows
    ]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]])


def markdown_text(text: str) -> str:
    """Keep a user's text from being read as markup. An underscore within a word is none."""
    return re.sub(r"[\\`*<>\[\]&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))
