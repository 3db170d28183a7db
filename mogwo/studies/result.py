"""A study's runs, read one at a time and turned into tables."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mogwo.algorithms.indicators import Yardstick
from mogwo.drawing.notebook import notebook_html
from mogwo.report.study_figures import main_drawings
from mogwo.report.study_page import study_page
from mogwo.scoring import statistics, tables
from mogwo.scoring.curves import Curves, median_attainment, quartile_curves
from mogwo.scoring.outline import Cell, Outline, Subject
from mogwo.scoring.scores import Scores
from mogwo.studies.storage import Store
from mogwo.support.errors import listing
from mogwo.support.files import as_path
from mogwo.support.folders import recover
from mogwo.support.wording import csv_text, markdown_text

STAGE_COLUMNS = {"repair": ("repaired", "power_flows"), "prove": ("gap",)}  # where it is asked


class StudyResult(Scores):
    """The `Scores` of a study, which can show themselves and give their files."""

    def files(self) -> dict[str, str]:
        frames = {
            "runs": self.runs,
            "summary": self.summary,
            "tests": self.tests,
            "ranks": self.ranks,
        }
        shown = self.display_tables()
        notes = [f"{markdown_text(note)}\n" for note in self.outline.notes]
        return {f"{name}.csv": csv_text(frame) for name, frame in frames.items()} | {
            "tables.md": "\n".join([*notes, *(table.as_markdown() for table in shown)]),
            "tables.tex": "\n".join(table.as_latex() for table in shown),
            "report.html": study_page(self),
        }

    def __repr__(self) -> str:
        shown = [
            *tables.problem_tables(self.outline, self.summary),
            *tables.failure_tables(self.runs),
        ]
        heading = "\n".join([self.outline.title, *self.outline.notes])
        return "\n\n".join([heading, *(table.as_text() for table in shown)])

    def _repr_html_(self) -> str:
        return notebook_html(repr(self), main_drawings(self))


def load_study(folder: str | Path) -> StudyResult:
    """Read the runs that a study's folder holds, finished or not."""
    store = Store(as_path(folder))
    recover(store.folder)
    outline, _ = store.read_outline()
    rows, curves = [], {}
    for subject in outline.subjects:
        yardstick = _yardstick(store, outline, subject)
        for cell in outline.cells_of(subject):
            cell_rows, curves[cell.problem, cell.algorithm] = _read_cell(
                store, outline, subject, cell, yardstick
            )
            rows += cell_rows
    outline = replace(outline, notes=[*outline.notes, *_mixed_releases(rows)])
    runs = _runs_table(rows, outline)
    return StudyResult(
        runs,
        statistics.summary(runs, outline),
        statistics.rank_sum_tests(runs, outline),
        statistics.friedman_ranks(runs, outline),
        outline,
        curves,
    )


def _mixed_releases(rows: list[dict[str, Any]]) -> list[str]:
    """A search is the same in every release, but the refinement is improved."""
    releases: dict[str, set[str]] = {}
    for row in rows:
        if row["refined"] and "release" in row:
            releases.setdefault(row["algorithm"], set()).add(row["release"])
    return [
        f"{label}: its runs were refined by different releases of mogwo ({listing(sorted(own))})."
        for label, own in releases.items()
        if len(own) > 1
    ]


def _runs_table(rows: list[dict[str, Any]], outline: Outline) -> pd.DataFrame:
    figures = list(dict.fromkeys(n for s in outline.subjects for n in (*s.goals, *s.objectives)))
    if any(subject.has_front for subject in outline.subjects):
        figures = ["hypervolume", "hypervolume_ratio", "igd_plus", *figures]
    first = ["problem", "algorithm", "seed", "evaluations", "feasible"]
    asked = {stage for stage in STAGE_COLUMNS for cell in outline.cells if cell.has(stage)}
    further = [name for stage, names in STAGE_COLUMNS.items() if stage in asked for name in names]
    runs = pd.DataFrame(rows, columns=[*first, *figures, *further, "refined", "seconds", "error"])
    numbers = [*figures, *(name for name in further if name != "repaired")]
    return runs.astype({"feasible": bool} | dict.fromkeys(numbers, float))


def _yardstick(store: Store, outline: Outline, subject: Subject) -> Yardstick | None:
    """The reference front, or else the best points of all runs together."""
    if not subject.has_front:
        return None
    if subject.reference:
        return Yardstick(np.array(subject.reference))
    pooled = None
    for cell in outline.cells_of(subject):
        for run in store.runs(cell, outline.seeds):
            if run.feasible:
                pooled = Yardstick.pooled(
                    [np.array(run.goals), *([pooled.front] if pooled else [])]
                )
    return pooled


def _read_cell(
    store: Store, outline: Outline, subject: Subject, cell: Cell, yardstick: Yardstick | None
) -> tuple[list[dict[str, Any]], Curves]:
    whole = yardstick.hypervolume(yardstick.front) if yardstick else np.nan

    def indicator(goals: list[list[float]]) -> float:
        if not goals or (subject.has_front and not yardstick):
            return np.nan
        return yardstick.hypervolume(goals) / whole if yardstick else goals[0][0]

    rows, trails, fronts = [], [], []
    for run in store.runs(cell, outline.seeds):
        row = vars(run) | {"problem": cell.problem, "algorithm": cell.algorithm}
        row |= {"refined": cell.has("refine"), "repaired": cell.has("repair")}
        row["release"] = run.versions.get("mogwo")
        if run.feasible:
            row |= run.point | {subject.indicator: indicator(run.goals)}
        if run.feasible and yardstick:
            row |= {
                "hypervolume": yardstick.hypervolume(run.goals),
                "igd_plus": yardstick.igd_plus(run.goals),
            }
            fronts.append(np.array(run.goals))
        if run.history:
            spent, values = np.array([(n, indicator(goals)) for n, goals in run.history]).T
            trails.append((spent, values))
        rows.append({key: value for key, value in row.items() if np.isscalar(value)})
    return rows, Curves(
        *quartile_curves(trails, subject.sign), median_attainment(fronts, len(rows))
    )
