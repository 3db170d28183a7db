"""What stands around the numbers of a printed B: brackets, equals signs, factors and bases."""

import itertools
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mogwo.definitions.readers.conversions import scaled
from mogwo.support.errors import InputError
from mogwo.tables.asides import REMARKS, is_summary
from mogwo.tables.headings import heading
from mogwo.tables.layout import is_serial, without_equals
from mogwo.tables.sheets import Sheet

_TERMS = {"b0": r"b[0o][ij]?|b[ij][0o]", "b00": "b[0o][0o]", "b": "b|bij|bmn|bmatrix"}
_FACTOR = r"1e-\d+|10\^-\d+"
_POWERS = {"b": -1, "b00": 1}  # of MW in a term's unit
_IS_DONE = re.compile(r"\b(already|converted)\b", re.IGNORECASE)
_BASE = re.compile(r"(\d+(?:\.\d+)?)[\s-]*MVA", re.IGNORECASE)
_PER_UNIT = re.compile(r"\b(p\.\s?u|pu|per.unit)\b", re.IGNORECASE)


def term_of(label: str) -> str:
    name = heading(label).name
    return next((term for term, pattern in _TERMS.items() if re.fullmatch(pattern, name)), "")


def unbracketed(text: str) -> str:
    """Take away the brackets of a printed matrix, or of one in MATLAB or Python."""
    text = re.sub(rf"(\[[^\[\]]*\]) *[*×x] *({_FACTOR})", r"\2 * \1", text)
    text = re.sub(r"\[[^\[\]]*\]", lambda inside: _with_rows_as_lines(inside[0]), text)
    text = re.sub(rf" *=? *({_FACTOR}) *[*×x] *(?=\[)", r"(\1) = ", text)
    text = re.sub(r"\[+(?= *[-+−.\d]+[ ,;\t\]e\n])|(?<=\d)(?: *\])+[;,]?|[⎡⎢⎣⎤⎥⎦]", "", text)
    return re.sub(r"(?m)(?<=\d);+ *$|(?<![^\s=])\[ *$|^ *\];? *$", "", text)


def _with_rows_as_lines(matrix: str) -> str:
    """In MATLAB, a semicolon ends a row. A vector stays on its line, whichever way it runs."""
    if not re.search(r"\d(?:, *| +)[-+]?[\d.]*\.", matrix):
        return matrix
    return re.sub(r"; *(?=[-+−.\d])", ";\n", matrix)


def tidied(sheet: Sheet, units: list[str]) -> Sheet:
    """Leave out equals signs, and columns of remarks, of sums and of serial numbers."""
    rows = without_equals(sheet).rows
    for at, top in enumerate(rows[:5] * (not sheet.is_spaced)):
        idle = [
            i
            for i, cell in enumerate(top.cells)
            if i > 1
            and cell not in units
            and (REMARKS.fullmatch(heading(cell).name) or is_summary(cell))
        ]
        idle += [0] * bool(
            top[0] and is_serial(top[0]) and heading(top[1]).name in ("term", "unit")
        )
        if idle:
            rest = [r.only(i for i in range(len(r.cells)) if i not in idle) for r in rows[at:]]
            rows[at:] = [row for row in rest if row.cells]
            break
    return replace(sheet, rows=rows)


def rescaled(
    path: Path,
    losses: dict[str, Any],
    texts: dict[str, list[str]],
    captions: list[str],
    notices: list[str],
    is_in_mw: bool,
) -> dict[str, Any]:
    """Apply a power of ten, a unit and a per-unit base, where labels or captions state them.

    `texts` are the labels of each term's rows. `is_in_mw` speaks of the unit table.
    """
    for caption in itertools.filterfalse(_IS_DONE.search, captions):
        if heading(caption).exponent and not term_of(caption) and len(losses) > 1:
            raise InputError(
                f"{path}: '{caption[:80]}' may hold for B alone, or for B0 and B00 too. "
                "Put the factor in the label of each, as in B0 (×10^-3), or write it out."
            )
        texts.setdefault(term_of(caption) or "b", []).append(caption)
    factors = dict.fromkeys(losses, 1.0)
    for term in losses:
        exponents = {heading(text).exponent for text in texts.get(term, ())} - {0}
        if len(exponents) > 1:
            raise InputError(f"{path}: states several factors for {term.upper()}. Keep one.")
        for exponent in exponents:  # B × 10⁴ and 10⁻⁴ × B say the same, since B is small
            factors[term] = 10.0 ** -abs(exponent)
            notices.append(f"{path}: {term.upper()} is multiplied by {factors[term]:g}.")
    text = " ".join(text for each in texts.values() for text in each)
    if _PER_UNIT.search(text):
        if not (base := _BASE.search(text)) or not (mva := float(base[1])):
            raise InputError(
                f"{path}: is in p.u. State the base above it, as in 'p.u. on 100 MVA'."
            )
        factors["b"] /= mva
        factors["b00"] = factors.get("b00", 1.0) * mva
        notices.append(f"{path}: is converted from p.u. on {mva:g} MVA.")
    else:
        for term, mega in _megas(path, losses, texts, is_in_mw).items():
            factors[term] *= mega ** _POWERS[term]
    convert = np.vectorize(scaled)
    return {term: convert(values, factors[term]).tolist() for term, values in losses.items()}


def _megas(
    path: Path, losses: dict[str, Any], texts: dict[str, list[str]], is_in_mw: bool
) -> dict[str, float]:
    """Return the kW, MW or GW of B and B00, in MW. Once anything is not in MW, each must say."""
    stated = {
        term: {
            unit.mega
            for text in texts.get(term, ())
            for unit in heading(text).measures
            if unit.power
        }
        for term in _POWERS
        if np.any(losses.get(term, 0))
    }
    if is_in_mw and set().union(*stated.values()) <= {1.0}:
        return {}
    for term in (term for term, megas in stated.items() if len(megas) != 1):
        label = f"{term.upper()} ({'1/' * (term == 'b')}{{}}W)"
        raise InputError(
            f"{path}: not all powers of this problem are in MW, so {term.upper()} needs its unit. "
            f"Label it {label.format('M')} or {label.format('k')}."
        )
    return {term: megas.pop() for term, megas in stated.items()}
