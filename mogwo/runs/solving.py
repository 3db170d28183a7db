"""The main job in one call: from a problem's name to a front and its files."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from mogwo.algorithms.parameters import whole
from mogwo.algorithms.presets import algorithm_class, built, load_preset
from mogwo.algorithms.searching import (
    DEFAULT_EVALUATIONS,
    DEFAULT_POINTS,
    MOST_EVALUATIONS,
    MOST_POINTS,
    Budget,
)
from mogwo.problems import get_problem
from mogwo.problems.problem import PowerProblem, Wish
from mogwo.results import Result
from mogwo.runs.running import Plan, run
from mogwo.runs.saving import result_folder
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError
from mogwo.support.progress import Progress, stop_requests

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
    with Progress(progress) as bar:
        problem = posed(problem, objectives, **changes)
        plan = _plan(problem, algorithm, evaluations, population, points, seed, refine)
        place = nullcontext() if out is None else result_folder(out, problem, overwrite)
        with place as folder, stop_requests() as stop:
            for notice in problem.notices:
                _log.warning(notice)
            known_x = np.zeros((0, problem.n_var))
            if scale_weights:
                problem, known_x = _with_ranges(problem, plan, bar, stop.is_set)
            result = run(problem, plan, bar, stop.is_set, known_x if stop.is_set() else None)
            if folder:
                folder.save(result)
    return result


def posed(source: Any, objectives: Any = None, /, **changes: Any) -> PowerProblem:
    """Return the problem that `solve` is asked for. A key that is None is not given."""
    changes = {key: value for key, value in changes.items() if value is not None}
    if not isinstance(source, Problem):
        problem = get_problem(source, objectives, **changes)
    elif isinstance(source, PowerProblem):
        problem = source.varied(objectives, **changes) if objectives or changes else source
    else:
        raise InputError("solve takes mogwo's own problems. For others, call pymoo's minimize.")
    if "carbon_price" in changes and "carbon_tax" not in problem.objective_names:
        _log.warning("The carbon price has no effect without the objective carbon_tax.")
    return problem


def _plan(
    problem: PowerProblem,
    algorithm: str | Path | Algorithm,
    evaluations: int | None,
    population: int | None,
    points: int,
    seed: int,
    refine: bool,
) -> Plan:
    points = whole("points", points, least=1, most=MOST_POINTS)
    seed = whole("seed", seed, least=0)
    budget: Budget = "n_eval", DEFAULT_EVALUATIONS
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        algorithm = built(algorithm, {}, points, problem.n_obj)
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
        algorithm = built(algorithm_class(preset.algorithm), parameters, points, problem.n_obj)
    if evaluations is not None:
        budget = "n_eval", whole("evaluations", evaluations, least=1, most=MOST_EVALUATIONS)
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
