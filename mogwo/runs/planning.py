"""What a run is to do: its algorithm and budget, and the stages after the search."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from pymoo.core.algorithm import Algorithm

from mogwo.algorithms.parameters import MOST_POINTS, switch, whole
from mogwo.algorithms.presets import algorithm_class, built, load_preset
from mogwo.algorithms.searching import DEFAULT_EVALUATIONS, MOST_EVALUATIONS, Budget
from mogwo.bounds.proving import check_wishes
from mogwo.problems.problem import PowerProblem
from mogwo.support.errors import InputError

# Work is evaluations × buses × states. These bound a default search that a refinement follows:
HOPELESS_WORK = 2_000_000  # if it has found nothing feasible
MOST_WORK = 10_000_000
FEWEST_EVALUATIONS = 1000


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
    prove: bool = False
    gap: float | None = None
    time_limit: float | None = None

    def proving(self, prove: bool | None, gap: float | None, time_limit: float | None) -> Self:
        """Unless `prove` says otherwise, a run is bounded if it is refined or has a gap to meet."""
        check_wishes(gap, time_limit)
        is_asked = gap is not None or time_limit is not None
        prove = is_asked or self.refine if prove is None else switch("prove", prove)
        if is_asked and not prove:
            raise InputError("--gap and --time-limit are for the proof. Remove them or --no-prove.")
        return replace(self, prove=prove, gap=gap, time_limit=time_limit)

    def before_refining(self, work: int) -> tuple[Budget, float]:
        """Return the search's budget, and after how much of it a hopeless search hands over."""
        unit, count = self.budget
        if not self.may_give_up or unit != "n_eval":
            return self.budget, math.inf
        count = min(count, max(MOST_WORK // work, FEWEST_EVALUATIONS))
        return (unit, count), HOPELESS_WORK / work / count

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
            "prove": self.prove,
            "gap": self.gap,
            "time_limit": self.time_limit,
        }


def planned(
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
