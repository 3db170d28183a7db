"""One run of a study. A job carries all that it needs, so a worker needs no shared disk."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pymoo.core.problem import Problem

from mogwo.algorithms.pack import PackGWO
from mogwo.algorithms.presets import algorithm_class, built
from mogwo.algorithms.searching import search
from mogwo.algorithms.thinning import thinned
from mogwo.problems.problem import PowerProblem
from mogwo.results import best_compromise
from mogwo.runs.planning import Plan
from mogwo.runs.running import package_versions, run
from mogwo.scoring.outline import Cell
from mogwo.studies.storage import Run
from mogwo.support.progress import Progress
from mogwo.support.version import __version__


@dataclass(frozen=True, eq=False)
class Job:
    cell: Cell
    seed: int
    problem: Problem
    folder: Path  # of the study file
    version: str = __version__

    def failed(self, error: BaseException) -> Run:
        return Run(self.seed, error=f"{type(error).__name__}: {error}")

    def perform(self) -> Run:
        try:
            if self.version != __version__:
                raise RuntimeError(f"the worker has mogwo {__version__}. Install {self.version}.")
            settings = self.cell.settings
            kind = algorithm_class(settings["class"], self.folder)
            algorithm = built(kind, settings["parameters"], settings["points"], self.problem.n_obj)
            if isinstance(algorithm, PackGWO) and "edition" not in settings["parameters"]:
                # Format 1 names none, and a subclass may hold on to an earlier one.
                algorithm.edition = min(settings.get("edition", 1), algorithm.edition)
            plan = Plan(
                self.cell.algorithm,
                algorithm,
                settings["parameters"],
                tuple(settings["budget"]),
                self.seed,
                settings["points"],
                settings["refine"],
                prove=self.cell.has("prove"),
            )
            return (
                self._on_ours(plan)
                if isinstance(self.problem, PowerProblem)
                else self._on_any(plan)
            )
        except (Exception, SystemExit) as error:  # a user's algorithm may raise anything
            return self.failed(error)

    def _on_ours(self, plan: Plan) -> Run:
        result = run(self.problem, plan, Progress(False), lambda: False)
        final, chosen = result.refinement or result.search, result.compromise
        return Run(
            self.seed,
            evaluations=result.search.evaluations,
            seconds=result.search.seconds + (result.refinement.seconds if result.refinement else 0),
            feasible=result.feasible,
            goals=final.goals if result.feasible else [],
            point={name: float(chosen[name]) for name in self.problem.objective_names},
            x=result.X[result.compromise_row].tolist(),
            history=[(point.evaluations, self._leading(point.best)) for point in result.history],
            versions=result.versions,
            power_flows=result.search.power_flows if self.cell.has("repair") else None,
            gap=result.gap,
        )

    def _on_any(self, plan: Plan) -> Run:
        found = search(self.problem, plan.algorithm, plan.budget, plan.seed)
        front = found.optimum.front()
        front = front[thinned(front.f, plan.points)]
        feasible = bool(front.violation[0] <= 0)
        row = best_compromise(front.f) if np.isfinite(front.f).all() else 0
        return Run(
            self.seed,
            evaluations=found.evaluations,
            seconds=found.seconds,
            feasible=feasible,
            goals=front.f.tolist() if feasible else [],
            point={f"f{k}": value for k, value in enumerate(front.f[row].tolist(), 1)},
            x=front.x[row].tolist(),
            history=[(point.evaluations, self._leading(point.best)) for point in found.history],
            versions=package_versions(),
        )

    def _leading(self, best: list[list[float]]) -> list[list[float]]:
        """Keep α alone, or a front at the precision that a curve of convergence needs."""
        if self.problem.n_obj == 1:
            return best[:1]
        return [[float(f"{value:.7g}") for value in row] for row in best]
