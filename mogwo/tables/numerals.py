"""Numbers as people write them, with a decimal point or comma and with grouped thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# A bare 103 is no power: it may be 10³ that lost its superscript in pasting, or 103.
POWER_OF_TEN = re.compile(r"10\s*(?:\^\s*[({]?\s*([-+]?\d{1,3})\s*[)}]?|(-\d{1,3}))")
_TIMES_POWER = re.compile(rf"\s*[×xX*·⋅]\s*{POWER_OF_TEN.pattern}$")
_UNMISTAKABLE = re.compile(r"-?\d+\.\d{4,}(?:e[-+]\d+)?", re.ASCII)  # as programs write
_DASH = re.compile(r"[-\u2010-\u2015\u2212_]{1,4}")
_ABSENT = ("na", "n/a", "n.a.", "nr", "none", "nil", "null")
_GROUP_MARKS = {".": ", '’", ",": ". '’"}  # by decimal mark
_NUMBER = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{groups}])\d{{3}}(?:\1\d{{3}})*)(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, groups in _GROUP_MARKS.items()
}


@dataclass(frozen=True)
class Notation:
    """What a file shows of its way to write numbers. It settles 1,234 and 1.234."""

    decimal_marks: frozenset[str]
    group_marks: frozenset[str] = frozenset()

    @classmethod
    def shown_by(cls, cells: Iterable[str], usual_decimal_mark: str = "") -> "Notation":
        """Learn from the cells that can be read in one way only."""
        decimal_marks, group_marks = set(), set()
        for cell in set(cells):
            readings = _readings(cell)
            if len(readings) == 1:
                (decimal,) = readings
                decimal_marks.add(decimal)
                group_marks.update(set(cell) & set(_GROUP_MARKS[decimal]))
        # Nobody mistypes a comma for a point, but 1.050 among decimal commas may be such a slip.
        if decimal_marks == {"."}:
            group_marks.add(",")
        return cls(frozenset(decimal_marks or usual_decimal_mark), frozenset(group_marks))

    def parse(self, text: str) -> float:
        """Return a finite number, or raise a ValueError that gives the fault and the remedy."""
        readings = _readings(text)
        if not readings:
            raise ValueError(f"'{text}' is not a number. Write one such as 12.5, with no unit.")
        if len(set(readings.values())) == 1:
            value = next(iter(readings.values()))
        else:
            value = self._settle(text, readings)
        if not math.isfinite(value):
            raise ValueError(f"'{text}' is too large a number. Check its exponent.")
        return value

    def _settle(self, text: str, readings: dict[str, float]) -> float:
        mark, other = (",", ".") if "," in text else (".", ",")
        if self.decimal_marks == {mark}:
            return readings[mark]
        if self.decimal_marks == {other} and mark in self.group_marks:
            return readings[other]
        raise ValueError(
            f"'{text}' is ambiguous: '{mark}' may mark decimals or thousands. "
            f"Write {text}0 for the one, or {readings[other]:.0f} for the other."
        )


def is_number(text: str) -> bool:
    return bool(_readings(text))


def rough_number(text: str) -> float:
    """Return a number to judge a layout by, whatever the notation, or else NaN."""
    return next(iter(_readings(text).values()), math.nan)


def last_digit(text: str, value: float) -> float:
    """Return what a one in the last printed digit of a number is worth."""
    digits = re.sub(r"\D", "", re.split(r"[eE×xX*·⋅]", untypeset(text))[0])
    return float(f"{abs(value) / int(digits):.0e}") if value else 10.0 ** (1 - len(digits))


def is_dash(text: str) -> bool:
    return bool(_DASH.fullmatch(text))


def is_none(text: str) -> bool:
    """Tell whether a cell is empty, or says so."""
    return not text or is_dash(text) or text.lower() in _ABSENT


def untypeset(text: str) -> str:
    """Return plain digits, spaces and minus signs, with ^ before what stood as a superscript."""
    if text.isascii():
        return text
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text)
    return unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)


@lru_cache(maxsize=1 << 16)
def _readings(text: str) -> dict[str, float]:
    """Return the text's value under each decimal mark that makes it a number."""
    if _UNMISTAKABLE.fullmatch(text):
        return {".": float(text)}
    text = re.sub(r"^([-+]) ", r"\1", untypeset(text).strip())
    if "10" in text:
        text = _TIMES_POWER.sub(lambda power: f"e{power[1] or power[2]}", text)
    return {
        decimal: float(re.sub(f"[{_GROUP_MARKS[decimal]}]", "", text).replace(decimal, "."))
        for decimal, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }
