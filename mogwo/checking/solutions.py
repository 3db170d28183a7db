"""Solutions from a file or from memory, as settings and claims."""

import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mogwo.checking.by_unit import with_variable_names
from mogwo.checking.names import Meaning, Names, is_claim, is_label, looks_like_variable
from mogwo.problems.problem import PowerProblem
from mogwo.support import catalogue
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, listing, naming_source, unknown
from mogwo.support.files import as_path, is_file
from mogwo.systems.objectives import BUILT_IN, tally_of
from mogwo.tables.headings import heading
from mogwo.tables.layout import Vocabulary, is_serial, without_equals
from mogwo.tables.numerals import Notation, is_none, is_number, last_digit
from mogwo.tables.reading import find_table
from mogwo.tables.table import Table
from mogwo.tables.times import time_columns, time_kind, timeline

# Columns that papers print beside their solutions.
_NO_SOLUTION = re.compile(
    r"([pqv]g?i?)?(min|max|minimum|maximum|lower|upper|lb|ub)(limit|bound|value)?s?|units?|"
    r"limits?|range|bounds|bus(no|number)?"
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Solution:
    name: str
    problem: str  # the one that its table names, if any
    settings: Floats
    claims: dict[str, float]
    rounding: dict[str, float] = field(default_factory=dict)  # what a claim's digits leave open


class _Figure(NamedTuple):
    value: float
    rounding: float


def solutions_table(source: Any, problem: PowerProblem | None = None) -> Table:
    """With the problem, bare numbers of units and a schedule's hours are understood too."""
    if not isinstance(source, str | Path):
        return _from_memory(source)
    path, published = as_path(source), catalogue.published_solutions()
    if not is_file(path) and not path.suffix and len(path.parts) == 1:
        if str(source) not in published:
            raise unknown("file or published solution", str(source), published)
        path = published[str(source)]
    units = problem.system.fleet.names if problem else []
    is_timed = bool(problem and problem.system.periods.is_timed)
    vocabulary = Vocabulary(
        looks_like_variable,
        lambda header: is_label(header) or (is_timed and bool(time_kind(header))),
        example="P2, V1, T6-9, QC10",
        corner="period" if is_timed else "name",
        prepared=lambda sheet: with_variable_names(
            without_equals(sheet, looks_like_variable), units, path
        ),
    )
    return find_table(path, vocabulary)


def _from_memory(source: Any) -> Table:
    frame = pd.DataFrame([source] if isinstance(source, Mapping | pd.Series) else source)
    if "name" not in frame:
        frame = frame.assign(name=[f"row {label}" for label in frame.index])
    rows = [["" if pd.isna(cell) else str(cell) for cell in row] for row in frame.to_numpy(object)]
    header, lines = list(map(str, frame.columns)), list(range(1, len(rows) + 1))
    return Table(Path("the solutions"), header, rows, lines, 0, Notation(frozenset(".")))


def read_solutions(table: Table, problem: PowerProblem) -> list[Solution]:
    reader = _Reader(table, problem)
    solutions = list(reader.schedules() if reader.is_schedule else reader.rows())
    if not solutions:
        raise InputError(f"{table.path}: holds no solution. Add its values beside the names.")
    return solutions


class _Reader:
    def __init__(self, table: Table, problem: PowerProblem) -> None:
        self.table, self.system, self.names = table, problem.system, Names(problem)
        for notice in (*table.notices, *table.doubts_about_captions()):
            _log.warning("%s", notice)
        with naming_source(table.path):
            self.meanings = self._meanings()
            is_named = any(m.role == "setting" and "@" in m.name[3:] for m in self.meanings)
            self.is_schedule = self.system.periods.is_timed and not is_named
            self.columns = self._columns()
        self.roles = [m.role for m in self.meanings]
        self.times = time_columns(table) if self.is_schedule and table.rows else {}
        self.label = self._label_column()
        unused = [c for c, role in enumerate(self.roles) if role == "unknown"]
        ignored = [table.header[c] for c in unused if c != self.label and c not in self.times]
        if ignored := [name for name in ignored if not is_serial(name)]:
            _log.warning(
                "%s: left out, as no control or objective: %s.", table.path, listing(ignored)
            )

    def _meanings(self, label: str = "") -> list[Meaning]:
        """A unit may stand over a group of variables of one kind, a solution, or the names."""
        meanings, kinds, corner = [], dict[str, str](), next(iter(self.table.header), "")
        over = heading(label).units or heading(corner).units * is_label(corner)
        for column, header in enumerate(self.table.header):
            group, found = self.table.group(column), self.names.meaning(header, over)
            kind = found.name.split("_")[0]
            if heading(group).units and kind and kinds.setdefault(group, kind) == kind:
                found = self.names.meaning(header, heading(group).units)
            meanings.append(found)
        return meanings

    def _columns(self) -> dict[str, int]:
        header, controls = self.table.header, self.system.controls
        columns: dict[str, int] = {}
        for column, (role, name, *_) in enumerate(self.meanings):
            if role in ("setting", "claim") and columns.setdefault(name, column) != column:
                both = f"'{header[columns[name]]}' and '{header[column]}'"
                raise InputError(
                    f"{both} both mean {name}. Remove one; a parallel branch takes _2."
                )
        free = [controls.names[column] for column in controls.free]
        needed = dict.fromkeys(
            name.rpartition("@")[0] if self.is_schedule else name for name in free
        )
        if missing := [name for name in needed if name not in columns]:
            raise InputError(
                f"has no value for the control {listing(missing)}. Add it, or hold it at the "
                "case's value with the key fixed in a problem file."
            )
        return columns

    def _label_column(self) -> int | None:
        if "name" in self.table.keys:
            return self.table.keys.index("name")
        free = [column for column in range(len(self.roles)) if column not in self.times]
        labels = [column for column in free if self.roles[column] == "label"]
        first = [column for column in free[:2] if self.roles[column] == "unknown"]
        first.sort(key=lambda column: is_serial(self.table.header[column]))
        is_first = self.roles[0] == "unknown" and not self.is_schedule
        return next(iter(labels or first * is_first), None)

    def _refuse_split_cost(self) -> None:
        """Under two solutions, "15,449.90" fills both cells."""
        cells = self.table.column(self.columns["cost"]) if "cost" in self.columns else []
        for row, (left, right) in enumerate(pairwise(cells if self.table.is_turned else [])):
            is_pair = re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d+)?", f"{left},{right}")
            if is_pair and not 0.2 < float(right) / float(left) < 5:
                raise InputError(
                    f"{self.table.place(row, self.columns['cost'])}: '{left},{right}' may be one "
                    f"number. Write it without its comma, or else write {left}.0."
                )

    def rows(self) -> Iterator[Solution]:
        self._refuse_split_cost()
        for row, cells in enumerate(self.table.rows):
            name = (self.label is not None and cells[self.label]) or f"row {row + 1}"
            if not self._is_aside(name):
                meanings = self._meanings(name) if heading(name).measures else self.meanings
                figures = self._figures(row, meanings)
                yield self._solution(name, [row], figures)

    def _is_aside(self, name: str) -> bool:
        """Limits stand beside solutions, and so does each unit's own cost."""
        parts = heading(name)
        is_share = is_claim(name) and any(unit.kind in ("money", "mass") for unit in parts.measures)
        if is_aside := is_share or bool(_NO_SOLUTION.fullmatch(parts.name)):
            path = self.table.path
            _log.warning("%s: '%s' is taken for no solution, and not replayed.", path, name)
        return is_aside

    def _figures(self, row: int, meanings: list[Meaning]) -> dict[str, _Figure]:
        cells, figures = self.table.rows[row], {}
        for name, column in self.columns.items():
            if not is_none(cells[column]) and cells[column].lower() != "nan":
                value, meaning = (
                    self.table.parse_number(cells[column], row, column),
                    meanings[column],
                )
                rounding = last_digit(cells[column], value) if meaning.role == "claim" else 0.0
                figures[name] = _Figure(value * meaning.factor, rounding * meaning.factor)
        return figures

    def _solution(self, name: str, rows: list[int], figures: dict[str, _Figure]) -> Solution:
        """`rows` has one row, or one for each period."""
        controls, table = self.system.controls, self.table
        for free in (controls.names[column] for column in controls.free):
            if free not in figures:
                key, _, period = free.rpartition("@") if self.is_schedule else (free, "", "1")
                place = table.place(rows[int(period) - 1], self.columns[key])
                raise InputError(f"{place}: has no value. Give {free}.")
        settings = [figures.pop(c.name, (c.lower,))[0] for c in controls.each]
        meant_for = (
            table.rows[rows[0]][self.roles.index("problem")] if "problem" in self.roles else ""
        )
        claims = {key: figure.value for key, figure in figures.items()}
        rounding = {key: figure.rounding for key, figure in figures.items()}
        return Solution(name, meant_for, np.array(settings), claims, rounding)

    def schedules(self) -> Iterator[Solution]:
        """A row is a period. Rows that name an objective in place of an hour give its total."""
        table, periods = self.table, self.system.periods
        groups, name, at = dict[str, list[int]](), "", next(iter(self.times), 0)
        totals = self._totals([*table.totals, *table.rows], at)
        for row, cells in enumerate(table.rows):
            if not is_claim(cells[at]) and not self._is_aside(cells[at]):
                name = (self.label is not None and cells[self.label]) or name
                groups.setdefault(name, []).append(row)
        if sum(map(len, groups.values())) == periods.count and len(groups) > 1:
            groups = {"": sorted(row for rows in groups.values() for row in rows)}
        for name, rows in groups.items():
            rows = self._in_order(name, rows)
            hourly = [self._figures(row, self.meanings) for row in rows]
            figures = {
                periods.named(key, t): figure
                for t, each in enumerate(hourly)
                for key, figure in each.items()
                if key not in BUILT_IN
            }
            figures |= self._sums(hourly) | (totals if len(groups) == 1 else {})
            self._compare_demand(rows)
            yield self._solution(name or "schedule", rows, figures)

    def _totals(self, rows: list[list[str]], label: int) -> dict[str, _Figure]:
        totals = {}
        for cells in rows:
            if is_claim(cells[label]) and len(numbers := list(filter(is_number, cells))) == 1:
                found = self.names.meaning(cells[label])
                totals[found.name] = self._total(numbers[0], found.factor)
        return totals

    def _total(self, text: str, factor: float) -> _Figure:
        try:
            value = self.table.notation.parse(text)
        except ValueError as error:
            raise InputError(f"{self.table.path}, among the totals: {error}") from None
        return _Figure(value * factor, last_digit(text, value) * factor)

    def _in_order(self, name: str, rows: list[int]) -> list[int]:
        table, periods = self.table, self.system.periods
        if len(rows) != periods.count:
            raise InputError(
                f"{table.path}: {f'{name} ' * bool(name)}has {len(rows)} periods, and the problem "
                f"has {periods.count}. Give a row for each, or name the controls as in pg_2@7."
            )
        line = timeline(table.only(rows), self.times, periods.hours)
        for notice in line.notices:
            _log.warning("%s", notice)
        return [rows[place] for place in line.order]

    def _sums(self, hourly: list[dict[str, _Figure]]) -> dict[str, _Figure]:
        """Total an objective that is claimed in each period, or else in a row of totals."""
        periods, header, sums = self.system.periods, self.table.header, {}
        rows = [
            cells
            for cells in self.table.totals
            if re.search("(?i)total|sum|Σ", cells[0]) and not is_claim(cells[0])
        ]
        for name in self.columns.keys() & BUILT_IN.keys():
            column, how = self.columns[name], tally_of(BUILT_IN[name])
            meaning = self.meanings[column]
            if len(rows) == 1 and how == "sum" and is_number(rows[0][column]):
                sums[name] = self._total(rows[0][column], meaning.factor)
            elif all(name in each for each in hourly):
                values = np.array([each[name] for each in hourly]).T.ravel()
                if how == "sum" and periods.hours != 1 and not heading(header[column]).measures:
                    _log.warning(
                        "%s: '%s' is read as a rate, as in $/h. For each period's amount, give it "
                        "a unit, as in ($).",
                        self.table.path,
                        header[column],
                    )
                length = periods.hours if meaning.is_amount and how == "sum" else 1.0
                sums[name] = _Figure(*(periods.tally(values, how) / length).tolist())
        return {name: sums[name] for name in self.columns if name in sums}

    def _compare_demand(self, rows: list[int]) -> None:
        if "demand" not in self.roles:
            return
        column = self.roles.index("demand")
        for row, ours in zip(rows, self.system.periods.load_mw, strict=True):
            theirs = (self.table.number(row, column) or 0.0) * self.meanings[column].factor
            if theirs and abs(theirs - ours) > 1e-3 * ours:
                place = self.table.place(row, column)
                _log.warning("%s: is %g MW, and the problem's demand is %g.", place, theirs, ours)
                return
