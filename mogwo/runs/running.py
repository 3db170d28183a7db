"""One run on one of our problems: the search, the refinement, then the proof."""

import logging
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any

import numpy as np
from numba.core import event

from mogwo.algorithms.searching import Checkpoint, search
from mogwo.bounds.proof import Proof, percent_text
from mogwo.bounds.proving import prove, prove_run
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.refining import Refined, best_of, obstacle_to_refining, refine
from mogwo.results.outcome import Stage, front_table
from mogwo.results.result import Result
from mogwo.runs.planning import Plan
from mogwo.support.arrays import Floats
from mogwo.support.progress import Progress
from mogwo.support.version import __version__
from mogwo.systems.objectives import BuiltIn

_PACKAGES = ("casadi", "clarabel", "moocore", "numba", "numpy", "pymoo", "scipy")

_log = logging.getLogger(__name__)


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
        _log.warning(obstacle)
    refining, patience = plan.refine and not obstacle, np.inf
    # A user's own objective may yet prove too rough to refine.
    if refining and all(isinstance(o, BuiltIn) for o in problem.objectives):
        budget, patience = plan.before_refining(problem.system.work)
        plan = replace(plan, budget=budget)
    stages = _Run(problem, plan, progress, should_stop, refining, patience)
    searched, history = stages.search(known_x)
    seconds = stages.refine() if refining and not should_stop() else 0.0
    proof = stages.prove() if plan.prove and not should_stop() else None
    best = stages.best
    return Result(
        problem,
        front_table(problem, problem.assess(best.X)),
        plan.settings(),
        searched,
        _stage(best, best.solves, seconds) if best.solves else None,
        history,
        interrupted=should_stop(),
        notices=[*problem.notices, *([obstacle] if obstacle else []), *best.notices],
        versions=package_versions(),
        proof=proof,
        multipliers=best.prices,
        binding_outages=list(best.binding_outages),
        conflicting_outages=list(best.conflicting_outages),
    )


@dataclass
class _Run:
    """Each stage takes the best points so far, and leaves points that are no worse."""

    problem: PowerProblem
    plan: Plan
    progress: Progress
    should_stop: Callable[[], bool]
    refining: bool
    patience: float  # the share of its budget that the search has to find a feasible point
    best: Refined = field(init=False)
    wolves: Floats | None = None  # where the search's population ended

    def search(self, known_x: Floats | None) -> tuple[Stage, list[Checkpoint]]:
        problem, plan, system = self.problem, self.plan, self.problem.system

        def watch(share: float, latest: Checkpoint) -> bool:
            self.progress.reach(share)
            return self.should_stop() or (not latest.best and share >= self.patience)

        self.progress.begin(f"Searching with {plan.label}")
        # Compile or load the kernels outside the search's time.
        central = system.decode(system.central_settings[None])
        repairs = problem.specification.definition.repair
        system.solve(system.repaired(central) if repairs else central, "totals")
        if not problem.n_var:
            self.best = best_of(problem, np.zeros((1, 0)), plan.points)
            return _stage(self.best, 1, 0.0), []
        compiling: list[float] = []  # the seconds of the algorithm's own kernels
        with event.install_timer("numba:compile", compiling.append):
            found = search(problem, plan.algorithm, plan.budget, plan.seed, watch)
        self.wolves, x = found.population_x, [found.optimum.x]
        # A penalty's optimum may be infeasible although the population has feasible points.
        x += [found.population_x] * (problem.specification.definition.penalty is not None)
        x += [] if known_x is None else [known_x]
        self.best = best_of(problem, np.vstack(x), plan.points)
        seconds = found.seconds - sum(compiling)
        return _stage(self.best, found.evaluations, seconds, found.power_flows), found.history

    def refine(self) -> float:
        """Return the seconds that it took."""
        self.progress.begin("Refining with IPOPT")
        started, wanted = time.perf_counter(), self.plan.points if self.problem.n_obj > 1 else 1
        self.best = refine(
            self.problem,
            self.best.X,
            self.plan.points,
            on_progress=lambda n: self.progress.reach(n / wanted),
            should_stop=self.should_stop,
        )
        return time.perf_counter() - started

    def prove(self) -> Proof:
        """In a refined run, the relaxations also give IPOPT further starts."""
        problem, plan, best = self.problem, self.plan, self.best

        def report(share: float, gap: float | None) -> None:
            if gap is not None:
                self.progress.note(f"Proving, gap {percent_text(gap)}")
            self.progress.reach(share)

        self.progress.begin("Proving")
        options: dict[str, Any] = {"gap": plan.gap, "time_limit": plan.time_limit}
        options |= {"on_progress": report, "should_stop": self.should_stop}
        if not self.refining:
            return prove(problem, best.F if best.feasible.all() else None, **options)
        proof, self.best = prove_run(problem, best, plan.points, wolves=self.wolves, **options)
        return proof


def _stage(best: Refined, evaluations: int, seconds: float, flows: int | None = None) -> Stage:
    return Stage(evaluations, seconds, bool(best.feasible.all()), best.F.tolist(), flows)
