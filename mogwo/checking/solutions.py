"""Solutions from a file or from memory, as settings and claims."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mogwo.checking.names import Meaning, looks_like_variable, meaning
from mogwo.problems.problem import PowerProblem
from mogwo.support import catalogue
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, listing, naming_source, unknown
from mogwo.systems.system import System
from mogwo.tables import Table, read_table_either_way
from mogwo.tables.numerals import Notation

_NO_VALUE = ("", "-", "–", "—", "na", "n/a", "nan", "nr", "none")
# Columns that papers print beside their solutions.
_NO_SOLUTION = re.compile(
    r"([pqv]?[ _]?(min|max)(imum)?\.?|lower|upper|units?)([ _](limit|bound|value)s?)?( ?[(\[].*)?",
    re.IGNORECASE,
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Solution:
    name: str
    problem: str  # the one that its table names, if any
    settings: Floats
    claims: dict[str, float]


def solutions_table(source: Any) -> Table:
    if not isinstance(source, str | Path):
        return _from_memory(source)
    path, published = Path(source).expanduser(), catalogue.published_solutions()
    if not path.is_file() and not path.suffix and len(path.parts) == 1:
        if str(source) not in published:
            raise unknown("file or published solution", str(source), published)
        path = published[str(source)]
    return read_table_either_way(path, looks_like_variable, "P2, V1, T6-9, QC10")


def _from_memory(source: Any) -> Table:
    frame = pd.DataFrame([source] if isinstance(source, Mapping | pd.Series) else source)
    if "name" not in frame:
        frame = frame.assign(name=[f"row {label}" for label in frame.index])
    rows = [["" if pd.isna(cell) else str(cell) for cell in row] for row in frame.to_numpy(object)]
    header, lines = list(map(str, frame.columns)), list(range(1, len(rows) + 1))
    return Table(Path("the solutions"), header, rows, lines, 0, Notation(frozenset(".")))


def read_solutions(table: Table, problem: PowerProblem) -> list[Solution]:
    system = problem.system
    with naming_source(table.path):
        meanings = [meaning(header, problem) for header in table.header]
        columns = _columns(table, meanings, system)
    roles = [m.role for m in meanings]
    label = _label_column(table, roles)
    if ignored := [table.header[c] for c, r in enumerate(roles) if r == "unknown" and c != label]:
        _log.warning("%s: left out, as no control or objective: %s.", table.path, listing(ignored))

    controls, solutions = system.controls, []
    for row, cells in enumerate(table.rows):
        name = (label is not None and cells[label]) or f"row {row + 1}"
        if _NO_SOLUTION.fullmatch(name):
            _log.warning("%s: '%s' is taken for no solution, and not replayed.", table.path, name)
            continue
        values = {
            key: table.parse_number(cells[column], row, column) * meanings[column].factor
            for key, column in columns.items()
            if cells[column].lower() not in _NO_VALUE
        }
        for free in (controls.names[column] for column in controls.free):
            if free not in values:
                raise InputError(f"{table.place(row, columns[free])}: has no value. Give {free}.")
        settings = np.array([values.pop(control.name, control.lower) for control in controls.each])
        meant_for = cells[roles.index("problem")] if "problem" in roles else ""
        solutions.append(Solution(name, meant_for, settings, claims=values))
    if not solutions:
        raise InputError(f"{table.path}: holds no solution. Add its values beside the names.")
    return solutions


def _label_column(table: Table, roles: list[str]) -> int | None:
    if "name" in table.keys:
        return table.keys.index("name")
    if "label" in roles:
        return roles.index("label")
    return 0 if roles[0] == "unknown" else None


def _columns(table: Table, meanings: list[Meaning], system: System) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, (role, name, _) in enumerate(meanings):
        if role in ("setting", "claim") and columns.setdefault(name, column) != column:
            both = f"'{table.header[columns[name]]}' and '{table.header[column]}'"
            raise InputError(f"{both} both mean {name}. Remove one; a parallel branch takes _2.")
    free = [system.controls.names[column] for column in system.controls.free]
    if missing := [name for name in free if name not in columns]:
        raise InputError(
            f"has no value for the control {listing(missing)}. Add it, or hold it at the case's "
            "value with the key fixed in a problem file."
        )
    return columns
