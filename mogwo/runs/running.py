"""One run on one of our problems: the search, then the refinement."""

import logging
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from mogwo.algorithms.searching import Budget, Checkpoint, Search, search
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.refining import Refined, best_of, obstacle_to_refining, refine
from mogwo.results.outcome import Stage, front_table
from mogwo.results.result import Result
from mogwo.support.arrays import Floats
from mogwo.support.progress import Progress
from mogwo.support.version import __version__

# Evaluations × buses after which a search that has found nothing feasible hands over.
HOPELESS_SEARCH_WORK = 2_000_000
_PACKAGES = ("casadi", "moocore", "numba", "numpy", "pymoo", "scipy")


@dataclass(frozen=True)
class Plan:
    label: str
    algorithm: Algorithm
    parameters: dict[str, Any]
    budget: Budget
    seed: int
    points: int
    refine: bool
    may_give_up: bool = False  # the budget is only a default

    def settings(self) -> dict[str, Any]:
        kind = type(self.algorithm)
        unit = "evaluations" if self.budget[0] == "n_eval" else "iterations"
        return {
            "algorithm": self.label,
            "class": f"{kind.__module__}.{kind.__qualname__}",
            "parameters": self.parameters,
            unit: self.budget[1],
            "seed": self.seed,
            "points": self.points,
            "refine": self.refine,
        }


def package_versions() -> dict[str, str]:
    own = {"mogwo": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _PACKAGES}


def run(
    problem: PowerProblem,
    plan: Plan,
    progress: Progress,
    should_stop: Callable[[], bool],
    known_x: Floats | None = None,
) -> Result:
    """`known_x` are rows found before, which count as the search's."""
    obstacle = obstacle_to_refining(problem) if plan.refine else None
    if obstacle:
        logging.getLogger(__name__).warning(obstacle)
    refining = plan.refine and not obstacle
    patience = np.inf
    if refining and plan.may_give_up:
        patience = HOPELESS_SEARCH_WORK / problem.system.work

    def watch(share: float, latest: Checkpoint) -> bool:
        progress.reach(share)
        return should_stop() or (not latest.best and share * plan.budget[1] >= patience)

    progress.begin(f"Searching with {plan.label}")
    system = problem.system  # compile or load its kernels outside the search's time
    system.solve(system.decode(system.central_settings[None]), "totals")
    if problem.n_var:
        found = search(problem, plan.algorithm, plan.budget, plan.seed, watch)
        x = _candidates(problem, found)
        best = best_of(problem, x if known_x is None else np.vstack([x, known_x]), plan.points)
        searched = _stage(best, found.evaluations, found.seconds, found.power_flows)
        history = found.history
    else:
        best = best_of(problem, np.zeros((1, 0)), plan.points)
        searched, history = _stage(best, 1, 0.0), []

    refinement = None
    if refining and not should_stop():
        progress.begin("Refining with IPOPT")
        started, wanted = time.perf_counter(), plan.points if problem.n_obj > 1 else 1
        best = refine(
            problem,
            best.X,
            plan.points,
            on_progress=lambda n: progress.reach(n / wanted),
            should_stop=should_stop,
        )
        refinement = _stage(best, best.solves, time.perf_counter() - started)
    front = front_table(problem, problem.assess(best.X))
    return Result(
        problem,
        front,
        plan.settings(),
        searched,
        refinement,
        history,
        interrupted=should_stop(),
        notices=[*problem.notices, *([obstacle] if obstacle else []), *best.notices],
        versions=package_versions(),
        multipliers=best.prices,
        binding_outages=list(best.binding_outages),
        conflicting_outages=list(best.conflicting_outages),
    )


def _candidates(problem: PowerProblem, found: Search) -> np.ndarray:
    """A penalty's optimum may be infeasible although the population has feasible points."""
    is_penalised = problem.specification.definition.penalty is not None
    return np.vstack([found.optimum.x, found.population_x]) if is_penalised else found.optimum.x


def _stage(best: Refined, evaluations: int, seconds: float, flows: int | None = None) -> Stage:
    return Stage(evaluations, seconds, bool(best.feasible.all()), best.F.tolist(), flows)
