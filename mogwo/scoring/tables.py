"""A study's tables as people read them: plain text, Markdown and LaTeX."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mogwo.scoring.outline import Outline, Subject
from mogwo.scoring.statistics import SIGNIFICANCE
from mogwo.support.errors import listing
from mogwo.support.wording import aligned, figure, markdown_table, markdown_text

_STATISTICS = ("best", "mean", "median", "worst")
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "†": r"\dag{}",
}


@dataclass(frozen=True)
class Display:
    title: str
    rows: list[list[str]]  # the first is the header
    note: str = ""
    text_columns: int = 1

    def as_text(self) -> str:
        return "\n".join([self.title, *aligned(self.rows, self.text_columns), self.note]).rstrip()

    def as_markdown(self) -> str:
        table = markdown_table([list(map(markdown_text, row)) for row in self.rows])
        parts = [f"### {markdown_text(self.title)}", table, markdown_text(self.note)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def as_latex(self) -> str:
        header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in self.rows)
        columns = "l" * self.text_columns + "r" * (len(self.rows[0]) - self.text_columns)
        caption = _latex(f"{self.title}. {self.note}".strip())
        tabular = [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{caption}}}",
                *tabular,
                r"\end{table}",
                "",
            ]
        )


def _latex(text: str) -> str:
    return re.sub(r"\s+", " ", "".join(_LATEX.get(sign, sign) for sign in text))


def _cell(value: Any, form: str = "") -> str:
    return "" if pd.isna(value) else format(value, form) if form else figure(value)


def problem_tables(outline: Outline, summary: pd.DataFrame) -> Iterator[Display]:
    for subject in outline.subjects:
        records = [row for row in summary.to_dict("records") if row["problem"] == subject.label]
        if not records:
            continue
        shows_point = len(subject.objectives) > 1 and (subject.printed or not subject.has_front)
        point = list(subject.objectives) if shows_point else []
        extra = "IGD+" if subject.has_front else "Hits"
        rows = [
            [
                "Algorithm",
                "Evaluations",
                "Power flows",
                "Feasible",
                *map(str.capitalize, _STATISTICS),
                "Deviation",
                extra,
                "Proven gap",
                "Seconds",
                *point,
            ]
        ]
        for record in records:
            rows.append(_own_row(record, subject, point))
            if printed := subject.printed.get(record["algorithm"]):
                statistics, values = (
                    [_cell(printed.get(k), ".10g") for k in keys] for keys in (_STATISTICS, point)
                )
                rows.append(["(as printed)", *[""] * 3, *statistics, *[""] * 4, *values])
        used = [any(column[1:]) for column in zip(*rows, strict=True)]
        rows = [[cell for cell, keep in zip(row, used, strict=True) if keep] for row in rows]
        title = f"{subject.label}: {subject.label_of(subject.indicator).replace('_', ' ')}"
        yield Display(title, rows, " ".join(_remarks(subject, records, outline, bool(point))))


def _own_row(record: dict[str, Any], subject: Subject, point: list[str]) -> list[str]:
    mark = "†" * (0 < record["feasible_runs"] < record["runs"])
    form = ".4f" if subject.has_front else ""
    return [
        record["algorithm"],
        _cell(record["evaluations"], ",.0f"),
        _cell(record.get("power_flows"), ",.0f"),
        f"{record['feasible_runs']}/{record['runs']}",
        *(_cell(record[key], form) + mark for key in _STATISTICS),
        "" if pd.isna(record["deviation"]) else figure(record["deviation"], 2),
        _cell(record["median_igd_plus"], ".2g")
        if subject.has_front
        else _cell(record["hits"], ".0f"),
        "" if pd.isna(gap := record.get("median_gap", math.nan)) else f"{figure(100 * gap, 2)} %",
        _cell(record["seconds"], ".2f"),
        *(_cell(record[f"best_run_{name}"]) for name in point),
    ]


def _remarks(
    subject: Subject, records: list[dict[str, Any]], outline: Outline, has_point: bool
) -> Iterator[str]:
    if subject.best_known is not None:
        within = f"{100 * outline.hit_tolerance:g} %"
        yield f"Best known: {subject.best_known:.10g}; a hit is within {within} of it."
    if subject.has_front:
        front = "reference front" if subject.reference else "pooled front of all runs"
        yield f"Against the {front}; IGD+ is the median."
    cells = outline.cells_of(subject)
    if repaired := [cell.algorithm for cell in cells if cell.has("repair")]:
        whose = "" if len(repaired) == len(cells) else f" for {listing(repaired)}"
        yield f"Repair was on{whose}; its power flows are counted."
    if any(cell.has("prove") for cell in cells):
        yield "No feasible point is better than the median run by more than the proven gap."
    if has_point:
        yield f"The objectives are those of the best run{'’s compromise' * subject.has_front}."
    if any(0 < record["feasible_runs"] < record["runs"] for record in records):
        yield "† Over the feasible runs alone."


def comparison_tables(tests: pd.DataFrame, ranks: pd.DataFrame) -> Iterator[Display]:
    if len(tests):
        rows = [
            [
                t.problem,
                t.first,
                t.second,
                "neither" if pd.isna(t.better) else t.better,
                f"{t.p_holm:.2g}",
                f"{t.effect:.2f}",
            ]
            for t in tests.itertuples()
        ]
        note = (
            f"p has Holm's correction within each problem, and decides at {SIGNIFICANCE}. The "
            "effect is the chance that a run of the first beats a run of the second. Infeasible "
            "runs rank last. A test is fair only between equal evaluations."
        )
        header = ["Problem", "First", "Second", "Better", "p", "Effect"]
        yield Display("Rank-sum tests", [header, *rows], note, text_columns=4)
    if len(ranks) > 1:
        rows = [[rank.algorithm, f"{rank.mean_rank:.2f}"] for rank in ranks.itertuples()]
        p = ranks["friedman_p"].iloc[0]
        note = "By the median on each problem; 1 is best." + (
            "" if pd.isna(p) else f" p = {p:.2g}."
        )
        yield Display("Friedman ranks", [["Algorithm", "Mean rank"], *rows], note)


def failure_tables(runs: pd.DataFrame) -> Iterator[Display]:
    counts = runs.groupby(["problem", "algorithm", "error"], sort=False).size()
    if len(counts):
        rows = [[*key, str(count)] for key, count in counts.items()]
        note = "They count as infeasible. The same command tries them again."
        yield Display("Failed runs", [["Problem", "Algorithm", "Error", "Runs"], *rows], note, 3)
