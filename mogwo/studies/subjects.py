"""A study's problems: ours or pymoo's, each with the reference that grades its runs."""

from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem as get_benchmark
from pymoo.util.remote import Remote

from mogwo.algorithms.parameters import whole
from mogwo.definitions.definition import Definition
from mogwo.definitions.record import to_record
from mogwo.definitions.specification import specify
from mogwo.problems import get_problem
from mogwo.problems.problem import PowerProblem
from mogwo.scoring.outline import Subject
from mogwo.studies.definition import OWN_KEYS, ProblemEntry
from mogwo.support import catalogue
from mogwo.support.documents import misplaced
from mogwo.support.errors import InputError, listing, unknown

LARGEST_BENCHMARK = {"n_var": 100_000, "n_obj": 100}


def problem_of(entry: ProblemEntry, folder: Path) -> Problem:
    name = entry.problem.removeprefix("pymoo:")
    is_ours = name.lower() in catalogue.entries("problems") or bool(Path(name).suffix)
    is_ours = is_ours and name == entry.problem
    for key in sorted(entry.changes.keys() & OWN_KEYS):
        if not (is_ours and key in Definition.model_fields):
            raise InputError(f"{entry.problem}, changes: {misplaced(key)}")
    if is_ours:
        changes = entry.changes | ({"weights": entry.weights} if entry.weights else {})
        # New objectives drop the weights before them, so these go together.
        goals = {key: changes.pop(key) for key in ("weights", "objective_ranges") if key in changes}
        changed = specify(name, folder).changed(changes, folder)
        return get_problem(changed, entry.objectives, **goals)
    sizes = {
        key: whole(key, entry.changes[key], least=1, most=LARGEST_BENCHMARK[key])
        for key in LARGEST_BENCHMARK.keys() & entry.changes
    }
    try:
        problem = get_benchmark(name, **entry.changes | sizes)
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


def subject_of(entry: ProblemEntry, problem: Problem) -> Subject:
    if isinstance(problem, PowerProblem):
        objectives = {objective.name: objective.unit for objective in problem.objectives}
        goals = ["weighted_sum"] if problem.is_weighted else list(objectives)
        name = f"{problem.name()} {'/'.join(objectives)}" if entry.objectives else problem.name()
        data = to_record(problem.specification)["sha256"]
    else:
        goals = [f"f{k + 1}" for k in range(problem.n_obj)]
        objectives, name = dict.fromkeys(goals, ""), entry.problem
        data = f"{entry.problem} {sorted(entry.changes.items())}"
    for key in sorted(OWN_KEYS & {key for figures in entry.printed.values() for key in figures}):
        raise InputError(f"{entry.problem}, printed: {misplaced(key)}")
    return Subject(entry.label or name, data, objectives, goals, _reference(problem), entry.printed)


def notices_of(problem: Problem) -> list[str]:
    if not isinstance(problem, PowerProblem):
        return []
    security = problem.system.security
    return [*problem.notices, *([] if security is None else security.left_out_lines())]


def _reference(problem: Problem) -> list[list[float]] | None:
    """Some of pymoo's problems would download their front, and have none here.

    Others sample it from generators that take no seed, and get a seeded one.
    """
    seeded = np.random.default_rng(1)
    with (
        mock.patch.object(Remote, "load", side_effect=OSError),
        mock.patch.object(np.random, "default_rng", return_value=seeded),
        suppress(Exception),
    ):
        return problem.pareto_front().tolist()
    return None
