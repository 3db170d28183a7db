"""From a study file to its cells: one algorithm, fully set, on one problem."""

import hashlib
import inspect
import itertools
import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from pymoo.core.problem import Problem
from pymoo.problems import get_problem as get_benchmark
from pymoo.util.remote import Remote

from mogwo.algorithms.base import check_objectives
from mogwo.algorithms.presets import algorithm_class, built, load_preset
from mogwo.algorithms.searching import DEFAULT_EVALUATIONS, Budget
from mogwo.definitions.record import to_record
from mogwo.definitions.specification import specify
from mogwo.problems import get_problem
from mogwo.problems.problem import PowerProblem
from mogwo.scoring.outline import Cell, Outline, Subject
from mogwo.studies.definition import FORMAT, AlgorithmEntry, Definition, ProblemEntry
from mogwo.support import catalogue
from mogwo.support.documents import read_toml, validated
from mogwo.support.errors import InputError, listing, naming_source, unknown

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StudyPlan:
    outline: Outline
    problems: dict[str, Problem]  # by label
    folder: Path  # of the study file, where the user's own modules may lie


def plan_study(source: str | Path, runs: int | None) -> StudyPlan:
    path = catalogue.locate("studies", source)
    keys = read_toml(path, FORMAT) | ({} if runs is None else {"runs": runs})
    study, folder = validated(Definition, keys, path), path.parent.resolve()
    problems: dict[str, Problem] = {}
    subjects, cells = [], []
    with naming_source(path):
        for entry in study.problems:
            problem = _problem(entry, folder)
            subject = _subject(entry, problem)
            own = [
                cell
                for a in (*study.algorithms, *entry.algorithms)
                for cell in _cells(study, a, subject, problem, folder)
            ]
            _check_labels(subject, [*problems], [cell.algorithm for cell in own])
            problems[subject.label] = problem
            subjects.append(subject)
            cells += own
    seeds = list(range(study.first_seed, study.first_seed + study.runs))
    notices = [
        notice for problem in problems.values() for notice in getattr(problem, "notices", ())
    ]
    title, notes = study.title or path.stem, list(dict.fromkeys([*study.notes, *notices]))
    outline = Outline(title, notes, seeds, study.hit_tolerance, subjects, cells)
    return StudyPlan(outline, problems, folder)


def _check_labels(subject: Subject, earlier: list[str], algorithms: list[str]) -> None:
    if subject.label in earlier:
        raise InputError(f"The problem {subject.label} stands twice. Give one its own label.")
    if not algorithms:
        raise InputError(f'{subject.label} has no algorithm. Set algorithms = ["pack", "nsga2"].')
    if twice := {label for label in algorithms if algorithms.count(label) > 1}:
        raise InputError(f"The algorithm {listing(sorted(twice))} stands twice. Give one a label.")
    for label in subject.printed:
        if label not in algorithms:
            raise InputError(f"{subject.label}, printed: {unknown('algorithm', label, algorithms)}")


def _problem(entry: ProblemEntry, folder: Path) -> Problem:
    name = entry.problem.removeprefix("pymoo:")
    is_ours = name.lower() in catalogue.entries("problems") or Path(name).suffix
    if is_ours and name == entry.problem:
        changes = entry.changes | ({"weights": entry.weights} if entry.weights else {})
        return get_problem(specify(name, folder), entry.objectives, **changes)
    try:
        problem = get_benchmark(name, **entry.changes)
    except Exception as error:  # pymoo raises a bare Exception for an unknown name
        if "not found" not in str(error):
            raise InputError(f"{name}: {error}. Check its changes.") from None
        remark = unknown("problem", name, catalogue.entries("problems"))
        raise InputError(f"{remark} pymoo's problems, such as zdt1, are allowed too.") from None
    if strange := [key for key in entry.changes if key in problem.data]:  # pymoo swallows them
        raise InputError(f"{name} has no argument {listing(strange)}. Check its changes.")
    if entry.objectives or entry.weights:
        raise InputError(f"{name} is one of pymoo's problems. Remove its objectives and weights.")
    return problem


def _subject(entry: ProblemEntry, problem: Problem) -> Subject:
    # Some of pymoo's problems would download their front. Those are graded by the pooled one.
    reference = None
    with mock.patch.object(Remote, "load", side_effect=OSError), suppress(Exception):
        reference = problem.pareto_front().tolist()
    if isinstance(problem, PowerProblem):
        objectives = {objective.name: objective.unit for objective in problem.objectives}
        goals = ["weighted_sum"] if problem.is_weighted else list(objectives)
        name = f"{problem.name()} {'/'.join(objectives)}" if entry.objectives else problem.name()
        data = to_record(problem.specification)["sha256"]
    else:
        goals = [f"f{k + 1}" for k in range(problem.n_obj)]
        objectives, name = dict.fromkeys(goals, ""), entry.problem
        data = f"{entry.problem} {sorted(entry.changes.items())}"
    return Subject(entry.label or name, data, objectives, goals, reference, entry.printed)


def _cells(
    study: Definition, entry: AlgorithmEntry, subject: Subject, problem: Problem, folder: Path
) -> Iterator[Cell]:
    preset = load_preset(entry.algorithm, folder)
    kind = algorithm_class(preset.algorithm, folder)
    check_objectives(kind, problem)
    budgets: list[tuple[Any, int | None]] = [
        ("n_eval", entry.evaluations),
        ("n_gen", entry.iterations),
        ("n_eval", study.evaluations),
        ("n_gen", study.iterations),
        ("n_gen", preset.iterations),
    ]
    budget: Budget = next(((k, n) for k, n in budgets if n), ("n_eval", DEFAULT_EVALUATIONS))
    wants_refining = study.refine if entry.refine is None else entry.refine
    refine = wants_refining and isinstance(problem, PowerProblem)
    if wants_refining and not refine:
        _log.warning("%s is not refined on %s, which is pymoo's.", entry.algorithm, subject.label)
    name = kind.__name__ if preset.algorithm == entry.algorithm else Path(entry.algorithm).stem
    family = (entry.label or name) + " + IPOPT" * refine
    own_code = [path.read_bytes() for path in own_modules(kind, folder)]
    for values in itertools.product(*entry.sweep.values()):
        swept = dict(zip(entry.sweep, values, strict=True))
        parameters = preset.parameters | entry.parameters | swept
        built(kind, parameters, study.points)  # a wrong parameter is refused before any run
        settings = {
            "problem data": subject.data,
            "class": preset.algorithm,
            "code": hashlib.sha256(b"".join(own_code)).hexdigest() if own_code else "",
            "parameters": parameters,
            "budget": list(budget),
            "points": study.points,
            "refine": refine,
        }
        label = " ".join([family, *(f"{key}={value}" for key, value in swept.items())])
        yield Cell(subject.label, label, family, swept, settings)


def own_modules(kind: type, folder: Path) -> list[Path]:
    """Return the files beside the study that define an algorithm or its ancestors."""
    files = (getattr(inspect.getmodule(ancestor), "__file__", None) for ancestor in kind.__mro__)
    return sorted({Path(file) for file in files if file and Path(file).parent == folder})
