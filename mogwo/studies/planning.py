"""From a study file to its cells: one algorithm, fully set, on one problem."""

import hashlib
import inspect
import itertools
import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from mogwo.algorithms.pack import EDITION, PackGWO
from mogwo.algorithms.parameters import check_fit, check_objectives
from mogwo.algorithms.presets import algorithm_class, built, check_placed, load_preset
from mogwo.algorithms.searching import DEFAULT_EVALUATIONS, Budget
from mogwo.problems.problem import PowerProblem
from mogwo.scoring.outline import Cell, Outline, Subject
from mogwo.studies.definition import (
    FORMAT,
    MOST_CELLS,
    MOST_RUNS,
    OWN_KEYS,
    AlgorithmEntry,
    Definition,
)
from mogwo.studies.subjects import notices_of, problem_of, subject_of
from mogwo.support import catalogue
from mogwo.support.documents import read_toml, validated
from mogwo.support.errors import InputError, listing, naming_source, unknown

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StudyPlan:
    outline: Outline
    problems: dict[tuple[str, bool], Problem]  # by label, and by whether they repair
    folder: Path  # of the study file, where the user's own modules may lie

    def problem_of(self, cell: Cell) -> Problem:
        return self.problems[cell.problem, cell.has("repair")]


def plan_study(source: str | Path, runs: int | None) -> StudyPlan:
    path = catalogue.locate("studies", source)
    keys = read_toml(path, FORMAT) | ({} if runs is None else {"runs": runs})
    study, folder = validated(Definition, keys, path), path.parent.resolve()
    problems: dict[tuple[str, bool], Problem] = {}
    subjects: list[Subject] = []
    cells, notices = [], {}
    with naming_source(path):
        _check_size(study)
        for entry in study.problems:
            problem = problem_of(entry, folder)
            subject = subject_of(entry, problem)
            own = list(
                _cells_once(study, (*study.algorithms, *entry.algorithms), subject, problem, folder)
            )
            _check_labels(subject, [s.label for s in subjects], [cell.algorithm for cell in own])
            for repair in {cell.has("repair") for cell in own}:
                is_same = repair == _repairs(problem)
                problems[subject.label, repair] = (
                    problem if is_same else problem.varied(repair=repair)
                )
            notices[subject.label] = notices_of(problem)
            subjects.append(subject)
            cells += own
    seeds = list(range(study.first_seed, study.first_seed + study.runs))
    title, notes = study.title or path.stem, [*study.notes, *_attributed(notices)]
    outline = Outline(title, notes, seeds, study.hit_tolerance, subjects, cells)
    return StudyPlan(outline, problems, folder)


def _attributed(notices: dict[str, list[str]]) -> Iterator[str]:
    """Give each notice once, and name its problems unless it holds for all."""
    for notice in dict.fromkeys(itertools.chain(*notices.values())):
        labels = [label for label, own in notices.items() if notice in own]
        yield notice if len(labels) == len(notices) else f"{listing(labels)}: {notice}"


def _check_size(study: Definition) -> None:
    entries = (a for entry in study.problems for a in (*study.algorithms, *entry.algorithms))
    cells = sum(math.prod(map(len, entry.sweep.values())) for entry in entries)
    if cells > MOST_CELLS or cells * study.runs > MOST_RUNS:
        raise InputError(
            f"Its problems, algorithms and sweeps make {cells:,} entries and "
            f"{cells * study.runs:,} runs. The limits are {MOST_CELLS:,} and {MOST_RUNS:,}. "
            "Sweep fewer values, or split the study."
        )


def _check_labels(subject: Subject, earlier: list[str], algorithms: list[str]) -> None:
    if subject.label in earlier:
        raise InputError(f"The problem {subject.label} stands twice. Give one its own label.")
    if not algorithms:
        raise InputError(f'{subject.label} has no algorithm. Set algorithms = ["pack", "nsga2"].')
    if twice := [label for label, count in Counter(algorithms).items() if count > 1]:
        raise InputError(f"The algorithm {listing(sorted(twice))} stands twice. Give one a label.")
    for label in subject.printed:
        if label not in algorithms:
            raise InputError(f"{subject.label}, printed: {unknown('algorithm', label, algorithms)}")


def _cells_once(
    study: Definition,
    entries: Sequence[AlgorithmEntry],
    subject: Subject,
    problem: Problem,
    folder: Path,
) -> Iterator[Cell]:
    """Entries that differ only in stages that this problem lacks run once."""
    seen: dict[str, tuple[AlgorithmEntry, Cell]] = {}
    for entry in entries:
        for cell in _cells(study, entry, subject, problem, folder):
            first_entry, first = seen.setdefault(cell.algorithm, (entry, cell))
            if first != cell or first_entry == entry:
                yield cell


def _cells(
    study: Definition, entry: AlgorithmEntry, subject: Subject, problem: Problem, folder: Path
) -> Iterator[Cell]:
    preset = load_preset(entry.algorithm, folder)
    kind = algorithm_class(preset.algorithm, folder)
    check_objectives(kind, problem)
    check_placed(kind, (entry.parameters | entry.sweep).keys() & OWN_KEYS)
    budgets: list[tuple[Any, int | None]] = [
        ("n_eval", entry.evaluations),
        ("n_gen", entry.iterations),
        ("n_eval", study.evaluations),
        ("n_gen", study.iterations),
        ("n_gen", preset.iterations),
    ]
    budget: Budget = next(((k, n) for k, n in budgets if n), ("n_eval", DEFAULT_EVALUATIONS))
    stages = _stages(study, entry, subject, problem)
    name = kind.__name__ if preset.algorithm == entry.algorithm else Path(entry.algorithm).stem
    family = entry.label or name
    for stage, word in ("repair", "repair"), ("prove", "proof"):
        if getattr(entry, stage) == stages[stage]:
            family += f" {'+' if stages[stage] else 'without'} {word}"
    family += " + IPOPT" * stages["refine"]
    own_code = [path.read_bytes() for path in own_modules(kind, folder)]
    for values in itertools.product(*entry.sweep.values()):
        swept = dict(zip(entry.sweep, values, strict=True))
        parameters = preset.parameters | entry.parameters | swept
        # A wrong parameter is refused before any run.
        check_fit(built(kind, parameters, study.points, problem.n_obj), problem)
        settings = {
            "problem data": subject.data,
            "class": preset.algorithm,
            "code": hashlib.sha256(b"".join(own_code)).hexdigest() if own_code else "",
            "parameters": parameters,
            "budget": list(budget),
            "points": study.points,
            "refine": stages["refine"],
        }
        # What format 1 did not know is left out unless it is on, so that its cells keep their keys.
        settings |= {stage: True for stage, is_on in stages.items() if is_on}
        if issubclass(kind, PackGWO) and "edition" not in parameters:
            settings["edition"] = EDITION
        label = " ".join([family, *(f"{key}={value}" for key, value in swept.items())])
        yield Cell(subject.label, label, family, swept, settings)


def _stages(
    study: Definition, entry: AlgorithmEntry, subject: Subject, problem: Problem
) -> dict[str, bool]:
    """An algorithm's wish comes first, then the study's, where the problem allows it."""
    is_ours = isinstance(problem, PowerProblem)
    has_network = is_ours and problem.specification.network is not None
    usual = {
        "repair": study.repair or _repairs(problem),
        "refine": study.refine,
        "prove": study.prove,
    }
    stages = {}
    for stage, is_possible in ("repair", has_network), ("refine", is_ours), ("prove", is_ours):
        wanted = usual[stage] if getattr(entry, stage) is None else getattr(entry, stage)
        stages[stage] = wanted and is_possible
        if wanted and not is_possible:
            reason = "has no network" if is_ours else "is pymoo's"
            _log.warning(
                "%s runs without %s on %s, which %s.", entry.algorithm, stage, subject.label, reason
            )
    return stages


def _repairs(problem: Problem) -> bool:
    return isinstance(problem, PowerProblem) and bool(problem.specification.definition.repair)


def own_modules(kind: type, folder: Path) -> list[Path]:
    """Return the files beside the study that define an algorithm or its ancestors."""
    files = (getattr(inspect.getmodule(ancestor), "__file__", None) for ancestor in kind.__mro__)
    return sorted({Path(file) for file in files if file and Path(file).parent == folder})
