"""What the names in a table of solutions mean: ours, and the papers' such as "PG2 (MW)"."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from mogwo.problems.problem import PowerProblem
from mogwo.support.errors import InputError, listing
from mogwo.systems.objectives import BUILT_IN
from mogwo.systems.system import System

_FAMILIES = {
    "pg": ("pg", "pgen", "p", "g", "gen", "unit"),
    "vg": ("vg", "vgen", "vm", "v"),
    "tap": ("tap", "t"),
    "qc": ("qc", "qsh", "qcomp", "qvar", "q"),
}
_CONTROL = re.compile(r"([a-z]+)_?(\d+(?:_\d+)*)")
_BRACKET = re.compile(r"[(\[]([^)\]]*)[)\]]")
_BRANCH = re.compile(r"\d+\s*[-–—_,]\s*\d+")
_CLAIMS = {
    **{name.replace("_", ""): name for name in BUILT_IN},
    **dict.fromkeys(("fuelcost", "totalcost", "generationcost", "totalfuelcost"), "cost"),
    **dict.fromkeys(("losses", "ploss", "plosses", "powerloss", "powerlosses", "pl"), "loss"),
    "emissions": "emission",
    "vd": "voltage_deviation",
    "lmax": "l_index",
    "tax": "carbon_tax",
}
_LABELS = ("", "name", "solution", "algorithm", "method", "case", "label", "point")
_NOTES = ("feasible", "membership", "compromise", "weighted_sum")
_KILOGRAMS = {"kg": 1.0, "lb": 0.45359237, **dict.fromkeys(("t", "ton", "tons", "tonne"), 1000.0)}
_OWN_UNITS = {"pg": "mw", "vg": "pu", "tap": "pu", "qc": "mvar", "loss": "mw"}


class Meaning(NamedTuple):
    role: str  # "setting", "claim", "label", "problem", "note" or "unknown"
    name: str = ""
    factor: float = 1.0  # to our unit


def looks_like_variable(header: str) -> bool:
    plain, _ = _split(header)
    control = _CONTROL.fullmatch(plain)
    is_control = control and any(control[1] in spellings for spellings in _FAMILIES.values())
    return bool(is_control) or plain.startswith("pg_") or plain.replace("_", "") in _CLAIMS


def meaning(header: str, problem: PowerProblem) -> Meaning:
    """Say what a column holds. One that looks like a control and is none is an error."""
    system = problem.system
    known = dict.fromkeys([*(f"pg_{name}" for name in system.fleet.names), *system.controls.names])
    plain, unit = (header, "") if header in known else _split(header)
    if name := header if header in known else _control_named(plain, system, known):
        role = "setting" if name in system.controls.names else "claim"
        return Meaning(role, name, _factor(header, name.split("_")[0], unit, problem))
    if claim := _CLAIMS.get(plain.replace("_", "")):
        return Meaning("claim", claim, _factor(header, claim, unit, problem))
    if looks_like_variable(header) and not _is_load_voltage(plain, system):
        akin = [name for name in known if name[0] == plain[0]] or known
        raise InputError(
            f"'{header}' is no control of this problem, which has {listing(akin, 12)}. The "
            "numbers are those of buses. Correct the name, or choose a problem with this control."
        )
    if plain in _LABELS or plain.startswith("unnamed"):
        return Meaning("label")
    return Meaning("problem" if plain == "problem" else "note" if plain in _NOTES else "unknown")


def _is_load_voltage(plain: str, system: System) -> bool:
    """Papers print these too. They are outcomes, and no controls."""
    bus = re.fullmatch(r"vm?_?(\d{1,16})", plain)
    return bool(bus and system.has_bus(int(bus[1])))


def _split(header: str) -> tuple[str, str]:
    """Return a name in lower case with underscores, and the unit that follows it."""
    text, unit = unicodedata.normalize("NFKC", header).lower(), ""
    for inside in _BRACKET.findall(text):
        if _BRANCH.fullmatch(inside.strip()):  # T11 (6-9)
            text = f"t{inside}"
        elif inside.strip().isdigit():  # P(2)
            text = _BRACKET.sub(inside, text, count=1)
        else:
            unit = re.sub(r"[\s.]", "", inside)
    plain = re.sub(r"[\s\-–—_,]+", "_", _BRACKET.sub("", text)).strip("_")
    if spelt := re.fullmatch(r"(.*\d)_(mw|mvar|pu|p\.u\.?)", plain):
        return spelt[1], spelt[2].replace(".", "")
    return re.sub(r"^([pvq])_([gc])_?(?=\d)", r"\1\2", plain), unit


def _control_named(plain: str, system: System, known: Collection[str]) -> str | None:
    by_plain = {_split(name)[0]: name for name in known if not _CONTROL.fullmatch(name)}
    control = _CONTROL.fullmatch(plain)
    if not control:
        return by_plain.get(plain) or by_plain.get(f"pg_{plain}")
    spelling, label = control.groups()
    family = next((f for f, spellings in _FAMILIES.items() if spelling in spellings), None)
    if spelling == "q" and f"vg_{label}" in known:  # it may be the unit's Q
        return None
    if family == "tap" and label.isdigit():
        label = (system.branch_in_row(int(label) - 1) or "").replace("-", "_")
    name = f"{family}_{label}"
    return name if name in known else by_plain.get(f"pg_{plain}")


def _factor(header: str, kind: str, unit: str, problem: PowerProblem) -> float:
    system = problem.system
    if kind in ("emission", "co2"):
        ours = problem.specification.definition.emission_unit if kind == "emission" else "t/h"
        given, wanted = (_KILOGRAMS.get(text.split("/")[0]) for text in (unit, ours))
        return given / wanted if given and wanted else 1.0
    if kind not in _OWN_UNITS or unit in ("", _OWN_UNITS[kind]):
        return 1.0
    if unit == "pu" and system.has_per_unit:
        return system.base_mva
    own = {"mw": "MW", "pu": "p.u.", "mvar": "MVAr"}[_OWN_UNITS[kind]]
    raise InputError(f"'{header}' is in a unit that is not understood. Give it in {own}.")
