"""Coefficients that a paper calls a, b, c or α, β, γ, and what their units show them to be."""

import re
from collections.abc import Collection

from mogwo.support.errors import InputError, listing
from mogwo.tables.headings import Measure, heading
from mogwo.tables.numerals import rough_number
from mogwo.tables.table import Table

# Papers give these letters to any curve, and in either order.
_TRIOS = (("a", "b", "c"), ("alpha", "beta", "gamma"), ("d", "e", "f"))
_EXPONENTIAL = ("xi", "zeta", "eta", "omega", "lambda", "lamda", "delta", "mu", "epsilon", "tau")
LETTERS = frozenset([*sum(_TRIOS, ()), *_EXPONENTIAL])
_TERMS = {"constant": 0, "const": 0, "linear": 1, "quadratic": 2, "cubic": 3}
_CURVES = {"money": "cost", "mass": "emission"}
_LETTER = re.compile(
    rf"(?:fuel)?(cost|emission|valve(?:point)?)?({'|'.join([*LETTERS, *_TERMS])}|[ac]\d)"
)

Letters = dict[int, tuple[str, str]]  # by column: the name of its group, and its letter


def letter_of(name: str) -> tuple[str, str] | None:
    """Split a name such as "costa" into its curve, if it gives one, and its letter."""
    found = _LETTER.fullmatch(name)
    return (found[1] or "", found[2]) if found else None


def lettered_keys(table: Table, letters: Letters) -> dict[int, str]:
    """Give letters their keys, as far as their units and their groups settle them."""
    curves: list[tuple[str, dict[str, int]]] = []
    for column, (group, letter) in letters.items():  # they may begin again for a second curve
        own = [columns for name, columns in curves if name == group][-1:]
        if not own or letter in own[0]:
            curves.append((group, {letter: column}))
        else:
            own[0][letter] = column
    keys = {c: key for group, own in curves for c, key in _curves(table, own, group).items()}
    if open_ones := [column for column in letters if column not in keys]:
        raise InputError(
            f"{table.place_of_heading(open_ones[0])}: papers differ in what they mean by "
            f"{listing(repr(table.header[column]) for column in open_ones)}: some begin with the "
            "constant term, and some with the quadratic one. Which is which here? Add the units, "
            "as in a ($/h), b ($/MWh), c ($/MW²h), or use the names cost_0 (constant), cost_1, "
            "cost_2 (quadratic), valve_d, valve_e and emission_0 to emission_2."
        )
    return keys


def _curves(table: Table, columns: dict[str, int], group: str) -> dict[int, str]:
    units = {
        name: next(iter(heading(table.header[column]).measures), None)
        for name, column in columns.items()
    }
    grouped = "emission" if re.search("emis|nox|so[2x]", group) else "cost" * ("cost" in group)
    keys: dict[str, str] = {}

    def curve_of(names: Collection[str], usual: str = "") -> str:
        curves = {
            _CURVES.get(unit.kind, "?") for n in names if (unit := units.get(n)) and unit.kind
        }
        return "" if "?" in curves or len(curves) > 1 else next(iter(curves), grouped or usual)

    for trio in (*_TRIOS, ("c1", "c2", "c3"), ("a1", "a2", "a3")):
        if set(trio) <= set(columns) and trio[0][0] + "0" not in columns:
            stated = {i: -unit.power for i, name in enumerate(trio) if (unit := units[name])}
            orders: list[tuple[int, ...]] = [
                o for o in ((0, 1, 2), (2, 1, 0)) if all(o[i] == k for i, k in stated.items())
            ]
            orders += [tuple(stated.values())] * (sorted(stated.values()) == [0, 1, 2])
            if len(set(orders)) == 1 and (curve := curve_of(trio)):
                keys |= {name: f"{curve}_{k}" for name, k in zip(trio, orders[0], strict=True)}
    for name, unit in units.items():
        is_counted = re.fullmatch(r"[ac]\d", name) and name[0] + "0" in columns
        if (is_counted or name in _TERMS) and (curve := curve_of([name], "cost")):
            keys[name] = f"{curve}_{_TERMS[name] if name in _TERMS else name[1]}"
        elif name not in keys and unit and unit.kind == "money" and unit.power < 0:
            keys[name] = f"cost_{-unit.power}"

    rest = [name for name in columns if name not in keys]
    for pair in (("d", "e"), ("e", "f")):
        if set(pair) == set(rest) & {"d", "e", "f"} and curve_of(pair, "cost") == "cost":
            keys |= _ripple(table, {name: columns[name] for name in pair}, units)
    rest = [name for name in columns if name not in keys]
    rates = [n for n in rest if (unit := units[n]) and not unit.kind and unit.power == -1]
    scales = [n for n in rest if (unit := units[n]) and unit.kind == "mass" and not unit.power]
    if len(rest) == 2 and len(rates) <= 1 == len(scales):
        keys |= {n: "emission_exp_scale" if n in scales else "emission_exp_rate" for n in rest}
    return {columns[name]: key for name, key in keys.items()}


def _ripple(
    table: Table, columns: dict[str, int], units: dict[str, Measure | None]
) -> dict[str, str]:
    """The amplitude is in $/h. The rate is in rad/MW, and always a small part of one."""
    sizes = {
        name: max((abs(x) for x in map(rough_number, table.column(c)) if x == x), default=0.0)
        for name, c in columns.items()
    }
    for amplitude, rate in (columns, reversed(columns)):
        height, pace = units[amplitude], units[rate]
        fits = (not height or (height.kind, height.power) == ("money", 0)) and (
            not pace or (pace.kind, pace.power) == ("", -1)
        )
        if fits and (
            height or pace or sizes[rate] < 1 < sizes[amplitude] or not any(sizes.values())
        ):
            return {amplitude: "valve_d", rate: "valve_e"}
    return {}
