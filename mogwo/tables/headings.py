"""A column's heading taken apart: "c_i ×10⁻³ ($/MW²h)" has a name, a scale and a unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from mogwo.tables.numerals import POWER_OF_TEN, untypeset

KILOGRAMS = {
    **{"g": 0.001, "kg": 1.0, "lb": 0.45359237, "lbs": 0.45359237},
    **dict.fromkeys(("t", "ton", "tons", "tonne", "tonnes"), 1000.0),
}
_MEGA = {"k": 0.001, "m": 1.0, "g": 1000.0}
_CURRENCIES = ("usd", "eur", "gbp", "inr", "rs", "rmb", "cny", "yuan", "aud", "cad", "chf", "mu")
_RARE_CURRENCY = re.compile(r"^(?:r|n|rm|rp|tk|birr|zar|ngn|pkr|bdt|idr|krw|jpy|egp|brl)(?= ?/)")
_KINDS = {
    **dict.fromkeys(("$", *_CURRENCIES, "euro", "dollar", "dollars"), "money"),
    **dict.fromkeys(KILOGRAMS, "mass"),
    **dict.fromkeys(("mbtu", "mmbtu", "btu", "gj", "gcal"), "heat"),
    **{"pu": "pu", "%": "percent", "percent": "percent", "pct": "percent", "kv": "kv"},
    **dict.fromkeys(("1", "rad", "deg", "co2", "period"), ""),
}
_HOURS = {"h": 1.0, "hr": 1.0, "hrs": 1.0, "hour": 1.0, "min": 1 / 60, "s": 1 / 3600}
_TOKEN = re.compile(
    r"(?:(?P<prefix>[kmg])(?P<power>w|var|va)(?P<energy>(?:hr?(?![a-z]))?)"
    r"|(?P<word>" + "|".join(map(re.escape, sorted([*_KINDS, *_HOURS], key=len)[::-1])) + r"))"
    r"(?:\^?(?P<exponent>-?[1-3]))?|(?P<over>/|per)|[-.·⋅* ]"
)
_BRACKET = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
# Without its caret, 10-3 is a power only beside a times sign. Else it may be a date or a branch.
_TIMES = r"(?:[×*·]|(?<![a-z])x)"
_SCALE = re.compile(
    rf"(?:{_TIMES}\s*|(?<![\w.])(?!10\s*-\d++(?!\s*{_TIMES})))"
    rf"(?:{POWER_OF_TEN.pattern}|1e([-+]?\d\d?)\b)"
)
_TRAILING_UNIT = re.compile(r"(.+?)(?:\s+in\s+|\s*[,/]\s*|[\s_]+)(?=1/|[^\s\d])")
_GREEK = re.compile("[α-ω]")


@dataclass(frozen=True)
class Measure:
    """A unit of measure. That of $/kW²h is money, over power², over time."""

    kind: str  # "money", "mass", "heat", "pu", "percent", "kv", or "" for power and time alone
    word: str  # the kind as it was written: "lb"
    power: int  # the exponent of MW, MVAr or MVA
    is_reactive: bool
    mega: float  # its kW, MW or GW in MW
    time: int  # the exponent of time
    hours: float  # its unit of time in hours

    @property
    def is_power(self) -> bool:
        return not self.kind and self.power == 1


@lru_cache(maxsize=4096)
def measure(text: str) -> Measure | None:
    """Understand a unit in its usual spellings, such as $/(MW)^2-hr or kg MW⁻¹ h⁻¹."""
    text = re.sub(r"p\.\s?u\.?|per[ -]?unit", "pu", untypeset(text).lower())
    text = "".join("$" if unicodedata.category(c) == "Sc" else c for c in text if c not in "()[]{}")
    text = re.sub(r"^(us|au?|ca?|nz|r)\$", "$", _RARE_CURRENCY.sub("mu", text))
    kind, word, power, reactive, mega, time, hours = "", "", 0, False, 1.0, 0, 1.0
    side, at = 1, 0
    while at < len(text):
        if not (token := _TOKEN.match(text, at)):
            return None
        at, exponent = token.end(), side * int(token["exponent"] or 1)
        if token["over"]:
            side = -1
        elif token["power"]:
            power, mega = power + exponent, _MEGA[token["prefix"]]
            reactive, time = token["power"] == "var", time + side * bool(token["energy"])
        elif token["word"] in _HOURS:
            time, hours = time + exponent, _HOURS[token["word"]]
        elif _KINDS.get(token["word"]):
            if kind or side < 0:
                return None
            kind, word = _KINDS[token["word"]], token["word"]
    # Alone, these are more likely a name: "t", "min", "G1".
    is_name = not (kind or power or time) or re.fullmatch(r"[tgs]|min|mu|\w+?[ -]?\d", text)
    return None if is_name else Measure(kind, word, power, reactive, mega, time, hours)


@dataclass(frozen=True)
class Heading:
    words: tuple[str, ...]  # in lower case, with Greek letters spelt out
    units: tuple[str, ...]  # and whatever else stands in brackets
    exponent: int  # of a power of ten that stands with it

    @property
    def name(self) -> str:
        return "".join(self.words)

    @property
    def measures(self) -> list[Measure]:
        return list(dict.fromkeys(filter(None, map(measure, self.units))))


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = re.sub(r"\\(?:text|mathrm|rm|mathbf|textbf)\b|\\(?=[a-z$%])", "", text)
    text = untypeset(text.replace("\\times", "×"))[:200].lower().replace("times", "×")
    scale = _SCALE.search(text)
    exponent = int(next(filter(None, scale.groups()))) if scale else 0
    text = _SCALE.sub(" ", text, count=1)
    units = [inside for pair in _BRACKET.findall(text) if (inside := "".join(pair).strip())]
    name = _BRACKET.sub(" ", text).strip()
    for start in _TRAILING_UNIT.finditer(name):
        if (found := measure(rest := name[start.end() :])) and (found.kind or found.power):
            name, units = name[: start.end()], [rest, *units]
            name = re.sub(r"\s+in\s+$", "", name)
            break
    name = _GREEK.sub(lambda letter: f" {unicodedata.name(letter[0]).split()[-1].lower()} ", name)
    return Heading(tuple(re.findall(r"[^\W_]+", name)), tuple(units), exponent)


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds a unit or a scale, and no name: "MW", "($/h)", "×10⁻³"."""
    parts = heading(cell)
    return bool(measure(cell) or (not parts.words and (parts.measures or parts.exponent)))
