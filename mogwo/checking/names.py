"""What the names in a table of solutions mean: ours, and the papers' such as "PG2 (MW)"."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mogwo.definitions.readers.units import unit_named
from mogwo.problems.problem import PowerProblem
from mogwo.support.errors import InputError, listing
from mogwo.systems.objectives import BUILT_IN
from mogwo.tables.headings import KILOGRAMS, Measure, heading, measure
from mogwo.tables.numerals import POWER_OF_TEN, untypeset

_FAMILIES = {
    "pg": ("pg", "pgen", "p", "g", "gen", "generator", "unit"),
    "vg": ("vg", "vgen", "vm", "v"),
    "tap": ("tap", "t"),
    "qc": ("qc", "qsh", "qcomp", "qvar", "q"),
    "qg": ("qg", "qgen"),
}
_FAMILY_OF = {spelling: family for family, each in _FAMILIES.items() for spelling in each}
_CONTROL = re.compile(r"([a-z]+)_?(\d+(?:_\d+)*)")
_BRACKET = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_BRANCH = re.compile(r"\d+\s*[-—_,]\s*\d+")
_PERIOD = re.compile(r"(.*?)\s*@\s*(\d{1,6})(?!\S)(.*)")
_CLAIMS = {
    **{name.replace("_", ""): name for name in BUILT_IN},
    **dict.fromkeys(("fuelcost", "totalcost", "generationcost", "totalfuelcost"), "cost"),
    **dict.fromkeys(("losses", "ploss", "plosses", "powerloss", "powerlosses", "pl"), "loss"),
    **dict.fromkeys(("totalloss", "totallosses", "transmissionloss"), "loss"),
    **dict.fromkeys(("emissions", "totalemission", "totalemissions"), "emission"),
    "vd": "voltage_deviation",
    "lmax": "l_index",
    "tax": "carbon_tax",
}
_LABELS = ("", "name", "solution", "algorithm", "method", "case", "label", "point")
_NOTES = re.compile("feasible|membership|compromise|weighted_sum|stored_mwh_.*")
_DEMANDS = ("demand", "load", "pd", "load_demand", "power_demand")
_OWN_UNITS = {"pg": "MW", "ps": "MW", "loss": "MW", "demand": "MW", "qc": "MVAr", "qg": "MVAr"}
_MULTIPLES = {"thousand": 1e3, "1000": 1e3, "lakh": 1e5, "million": 1e6, "k": 1e3, "m": 1e6}
_MULTIPLE = re.compile(
    rf"[×x*]?\s*(?:(?P<word>{'|'.join(_MULTIPLES)})s?|{POWER_OF_TEN.pattern}|1e[-+]?\d)"
    r"\s*(?P<rest>\D.*)"
)


class Meaning(NamedTuple):
    role: str  # "setting", "claim", "demand", "label", "problem", "note" or "unknown"
    name: str = ""  # with its period, if the header gives one
    factor: float = 1.0  # to our unit
    is_amount: bool = False  # a period's $, t or MWh, and no rate


def is_claim(header: str) -> bool:
    return _split(header)[0].replace("_", "") in _CLAIMS


def looks_like_control(header: str) -> bool:
    plain = _split(header)[0]
    control = _CONTROL.fullmatch(plain)
    return bool(control and control[1] in _FAMILY_OF) or plain.startswith(("pg_", "ps_"))


def looks_like_variable(header: str) -> bool:
    return looks_like_control(header) or is_claim(header)


def is_label(header: str) -> bool:
    return bool(header) and _split(header)[0] in _LABELS


class Names:
    """The names of one problem's settings and outcomes."""

    def __init__(self, problem: PowerProblem) -> None:
        self._problem, self._system = problem, problem.system
        self._settings = set(self._system.period_controls.names)
        self._known = dict.fromkeys(
            [*self._system.fleet.columns, *self._system.period_controls.names]
        )
        self._by_plain = {_split(name)[0]: name for name in self._known}
        self._by_plain |= {
            plain[3:]: name for plain, name in self._by_plain.items() if name[:3] in ("pg_", "ps_")
        }

    def meaning(self, header: str, over: Sequence[str] = ()) -> Meaning:
        """Say what a column holds. One that looks like a control and is none is an error.

        `over` are units that hold for it unless it has its own.
        """
        if header not in self._known and (timed := _PERIOD.fullmatch(header)):
            found = self.meaning(timed[1] + timed[3], over)
            periods, period = self._system.periods, int(timed[2])
            if not periods.is_timed or not 1 <= period <= periods.count:
                has = f"periods 1 to {periods.count}" if periods.is_timed else "no periods"
                raise InputError(
                    f"'{header}' is for period {period}, and this problem has {has}. Correct the "
                    "name, or choose a problem with such [periods]."
                )
            return found._replace(name=f"{found.name}@{period}")
        plain, units = (header, ()) if header in self._known else _split(header)
        if name := header if header in self._known else self._control_named(plain):
            role = "setting" if name in self._settings else "claim"
            return Meaning(role, name, self._factor(header, name.split("_")[0], units, over))
        if claim := _CLAIMS.get(plain.replace("_", "")):
            multiple, units = _without_multiple(header, units)
            unit = next(filter(None, map(measure, units)), None)
            is_amount = bool(unit and unit.time == (claim == "loss") and unit.kind != "pu")
            factor = multiple * self._factor(header, claim, units, over)
            return Meaning("claim", claim, factor, is_amount)
        if plain in _DEMANDS and self._system.periods.is_timed:
            return Meaning("demand", "demand", self._factor(header, "demand", units, ()))
        if looks_like_control(header) and not self._is_outcome(plain):
            akin = [name for name in self._known if name[0] == plain[0]] or self._known
            raise InputError(
                f"'{header}' is no control of this problem, which has {listing(akin, 12)}. The "
                "numbers are those of buses. Correct the name, or choose a problem with this "
                "control."
            )
        if plain in _LABELS or plain.startswith("unnamed"):
            return Meaning("label")
        is_note = _NOTES.fullmatch(header.lower())
        return Meaning("problem" if plain == "problem" else "note" if is_note else "unknown")

    def _is_outcome(self, plain: str) -> bool:
        """Papers print the voltages of loads and the Q of units too, which are no controls."""
        if bus := re.fullmatch(r"vm?_?(\d{1,16})", plain):
            return self._system.has_bus(int(bus[1]))
        unit = re.fullmatch(r"q(?:g|gen)?_?(\d.*)", plain)
        return bool(unit and self._system.has_per_unit and unit[1] in self._system.fleet.names)

    def _control_named(self, plain: str) -> str | None:
        system, control = self._system, _CONTROL.fullmatch(plain)
        if not control or control[1] not in _FAMILY_OF:
            return self._by_plain.get(plain) if not plain.isdigit() else None
        spelling, label = control.groups()
        family = _FAMILY_OF[spelling]
        if spelling == "q" and label in system.fleet.names:  # it may be the unit's Q
            if f"qc_{label}" in self._known:
                raise InputError(
                    f"Q{label} may be the unit's or the compensator's. Write QC{label}."
                )
            family = "qg"
        if family == "tap" and label.isdigit():
            label = (system.branch_in_row(int(label) - 1) or "").replace("-", "_")
        name = f"{family}_{label}"
        if name in self._known or (family == "vg" and self._has_unit_at(label)):
            return name
        if family == "pg" and not system.has_per_unit:  # its units may be called G1 or Unit 1
            unit = unit_named(plain, system.fleet.names)
            return self._by_plain.get(plain) or (unit and f"pg_{unit}")
        return self._by_plain.get(plain)

    def _has_unit_at(self, bus: str) -> bool:
        return self._system.has_per_unit and bus.isdigit() and bus in self._system.fleet.names

    def _factor(self, header: str, kind: str, units: Sequence[str], over: Sequence[str]) -> float:
        if kind in ("emission", "co2"):
            definition = self._problem.specification.definition
            ours = definition.emission_unit if kind == "emission" else "t/h"
            given, wanted = (
                KILOGRAMS.get(u.split("/")[0].strip()) for u in ([*units, ""][0], ours)
            )
            return given / wanted if given and wanted else 1.0
        if kind not in (*_OWN_UNITS, "vg", "tap"):
            return 1.0
        own = _OWN_UNITS.get(kind, "p.u.")
        if not units and kind in _OWN_UNITS:
            units = [u for u in over if (m := measure(u)) and (m.is_power or m.kind == "pu")]
        # A column of units may say MW all the way down, also beside voltages and taps.
        factors = {self._scale(measure(unit), kind) for unit in units} - {0.0}
        if None in factors or (heading(header).exponent and kind != "loss"):
            raise InputError(f"'{header}' is in a unit that is not understood. Give it in {own}.")
        if len(factors) > 1:
            raise InputError(f"'{header}' has two units. Keep one.")
        return next(iter(factors), None) or 1.0

    def _scale(self, unit: Measure | None, kind: str) -> float | None:
        """Return 0 for a unit that cannot be meant for this kind, and None for an unknown one."""
        if unit is None:
            return None
        if kind not in _OWN_UNITS:
            return 0.0 if unit.is_power else 1.0 if unit.kind == "pu" else None
        if unit.kind == "pu" and self._system.has_per_unit:
            return self._system.base_mva
        return unit.mega if unit.is_power and (not unit.time or kind == "loss") else None


def _without_multiple(header: str, units: tuple[str, ...]) -> tuple[float, tuple[str, ...]]:
    """Take the thousand out of a claim in k$/h or in (×10³ $/h)."""
    for unit in units:
        found = _MULTIPLE.fullmatch(unit)
        if found and not measure(unit) and measure(found["rest"]):
            word, exponent = found["word"], heading(unit).exponent
            factor = _MULTIPLES[word] if word else 10.0**exponent
            return factor, (found["rest"],)
    if heading(header).exponent:
        raise InputError(
            f"'{header}' has a power of ten, which may have been applied to its values or may "
            "still have to be. Put it before the unit, as in (10^3 $/h), or write the values out."
        )
    return 1.0, units


@lru_cache(maxsize=4096)
def _split(header: str) -> tuple[str, tuple[str, ...]]:
    """Return a name in lower case with underscores, and the units that follow it."""
    text, units = re.sub(r"@\s*\d+|[{}]", "", untypeset(header[:200]).lower()), []
    insides, text = [inside.strip() for inside in _BRACKET.findall(text)], _BRACKET.sub("", text)
    for unit in heading(text).units:  # P1/MW, loss_mw
        text, units = re.sub(r"(\s+in)?[\s/]*$", "", text.strip().removesuffix(unit)), [unit]
    for inside in insides:
        if _BRANCH.fullmatch(inside):  # T11 (6-9)
            text = f"t{inside}"
        elif inside.isdigit():  # P(2)
            text = text.strip() + inside
        elif inside.lower() not in ("", "-", "slack", "ratio"):
            units.append(inside)
    plain = re.sub(r"[\s\-—_,#]+", "_", text).strip("_")
    return re.sub(r"^([pvq])_([gc])_?(?=\d)", r"\1\2", plain), tuple(units)
