"""The main job in one call: from a problem's name to a front and its files."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from mogwo.algorithms.parameters import whole
from mogwo.algorithms.presets import algorithm_class, built, load_preset
from mogwo.algorithms.searching import DEFAULT_EVALUATIONS, DEFAULT_POINTS, Budget
from mogwo.problems import get_problem
from mogwo.problems.problem import PowerProblem, Wish
from mogwo.report.explorer import explorer_page
from mogwo.results import Result
from mogwo.results.solved_case import solved_case_text
from mogwo.results.storage import FILE_NAME, result_text
from mogwo.runs.running import Plan, run
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, listing
from mogwo.support.files import write_atomically
from mogwo.support.progress import Progress, stop_requests
from mogwo.support.wording import csv_text

RESULT_FILES = ("front.csv", "compromise.m", "report.html", FILE_NAME)

_log = logging.getLogger(__name__)


def solve(
    problem: Any,
    objectives: Wish | Sequence[Wish] | None = None,
    *,
    algorithm: str | Path | Algorithm = "pack",
    evaluations: int | None = None,
    population: int | None = None,
    points: int = DEFAULT_POINTS,
    seed: int = 1,
    refine: bool = True,
    scale_weights: bool = False,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    **changes: Any,
) -> Result:
    """Search for a front, refine it, and write its files into `out` if that is given.

    `problem` is a Problem of ours, or what `get_problem` takes, with its `changes` such as
    `weights`, `carbon_price` or `demand`. `evaluations` is 20,000 unless the preset has a budget.
    `scale_weights` weighs each objective by its range, which one run for each objective finds.
    Ctrl-C ends the run early, and the result so far is returned with `interrupted` set.
    """
    if out is not None:
        check_free(Path(out), overwrite)
    plan = _plan(algorithm, evaluations, population, points, seed, refine)
    with Progress(progress) as bar:
        posed = _posed(problem, objectives, changes)
        for notice in posed.notices:
            _log.warning(notice)
        if changes.get("carbon_price") is not None and "carbon_tax" not in posed.objective_names:
            _log.warning("The carbon price has no effect without the objective carbon_tax.")
        with stop_requests() as stop:
            known_x = np.zeros((0, posed.n_var))
            if scale_weights:
                posed, known_x = _with_ranges(posed, plan, bar, stop.is_set)
            result = run(posed, plan, bar, stop.is_set, known_x if stop.is_set() else None)
            if out is not None:
                save_result(result, out, overwrite)
    return result


def save_result(result: Result, folder: str | Path, overwrite: bool = False) -> None:
    """Write front.csv, result.json, report.html and, for a network, compromise.m."""
    folder = Path(folder).expanduser()
    check_free(folder, overwrite)
    texts = {"front.csv": csv_text(result.front), FILE_NAME: result_text(result)}
    if result.problem.specification.network is not None:
        texts["compromise.m"] = solved_case_text(result, result.compromise_row)
    texts["report.html"] = explorer_page([result])
    for name in RESULT_FILES:
        if name in texts:
            write_atomically(folder / name, texts[name])
        else:  # it would pass for part of this result
            (folder / name).unlink(missing_ok=True)


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that holds results or cannot be written, before any time is spent."""
    folder = folder.expanduser()
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))  # noqa: PTH110 (it never raises)
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: is not a folder that can be written. Choose another --out.")
    taken = [name for name in RESULT_FILES if existing == folder and (folder / name).exists()]
    if taken and not overwrite:
        raise InputError(
            f"{folder}: holds {listing(taken)} already. Choose another --out, or pass "
            "--overwrite (overwrite=True in Python) to replace them."
        )


def _posed(source: Any, objectives: Any, changes: dict[str, Any]) -> PowerProblem:
    changes = {key: value for key, value in changes.items() if value is not None}
    if not isinstance(source, Problem):
        return get_problem(source, objectives, **changes)
    if not isinstance(source, PowerProblem):
        raise InputError("solve takes mogwo's own problems. For others, call pymoo's minimize.")
    return source.varied(objectives, **changes) if objectives or changes else source


def _plan(
    algorithm: str | Path | Algorithm,
    evaluations: int | None,
    population: int | None,
    points: int,
    seed: int,
    refine: bool,
) -> Plan:
    points, seed = whole("points", points, least=1), whole("seed", seed, least=0)
    budget: Budget = "n_eval", DEFAULT_EVALUATIONS
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        algorithm = built(algorithm, {}, points)
    if isinstance(algorithm, Algorithm):
        if population is not None:
            raise InputError("An algorithm object has its own population. Give it pop_size.")
        label, parameters = (
            type(algorithm).__name__,
            {"pop_size": getattr(algorithm, "pop_size", None)},
        )
    else:
        preset = load_preset(algorithm)
        if population is not None:
            preset = preset.with_parameters(pop_size=population)
        if preset.iterations:
            budget = "n_gen", preset.iterations
        label, parameters = Path(algorithm).name.removesuffix(".toml"), preset.parameters
        algorithm = built(algorithm_class(preset.algorithm), parameters, points)
    if evaluations is not None:
        budget = "n_eval", whole("evaluations", evaluations, least=1)
    return Plan(
        label, algorithm, parameters, budget, seed, points, refine, may_give_up=evaluations is None
    )


def _with_ranges(
    problem: PowerProblem, plan: Plan, bar: Progress, should_stop: Callable[[], bool]
) -> tuple[PowerProblem, Floats]:
    """Minimise each objective alone. Return the problem with their ranges, and those optima."""
    if not problem.is_weighted:
        raise InputError("There are no weights to scale. Pass --weights too.")
    optima = [
        run(problem.varied([objective], weights=None), replace(plan, points=1), bar, should_stop)
        for objective in problem.objectives
    ]
    x = np.vstack([optimum.X for optimum in optima])
    if should_stop() or not all(optimum.feasible for optimum in optima):
        return problem, x  # the run itself reports either
    table = problem.assess(x).objectives
    ends = zip(problem.objective_names, table.min(axis=0), table.max(axis=0), strict=True)
    ranges = {name: (low, high if high > low else low + 1) for name, low, high in ends}
    return problem.varied(objective_ranges=ranges), x
