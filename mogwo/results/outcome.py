"""What a run found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mogwo.algorithms.searching import Checkpoint
from mogwo.bounds.proof import Proof
from mogwo.problems.problem import Assessment, PowerProblem
from mogwo.results.compromise import memberships
from mogwo.support.arrays import Floats
from mogwo.systems.limits import Violation


@dataclass(frozen=True)
class Stage:
    """The search or the refinement, with the goals of the points that it ended on."""

    evaluations: int  # points for the search, IPOPT solves for the refinement
    seconds: float
    feasible: bool
    goals: list[list[float]]
    power_flows: int | None = None  # of a search with repair, which takes several a point


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """`front` has a row a point: all feasible, or else the one that breaks the limits least."""

    problem: PowerProblem
    front: pd.DataFrame
    settings: dict[str, Any]
    search: Stage
    refinement: Stage | None
    history: list[Checkpoint]
    interrupted: bool = False
    notices: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    proof: Proof | None = None  # None if none was asked for
    intact: "Outcome | None" = None  # of a secure problem: the same run without its outages
    binding_outages: list[str] = field(default_factory=list)
    conflicting_outages: list[str] = field(default_factory=list)  # no point survives them all

    @property
    def feasible(self) -> bool:
        return bool(self.front["feasible"].all())

    @property
    def gap(self) -> float | None:
        """It is proven that no feasible point is better than the front by more than this share."""
        return self.proof.gap if self.proof else None

    @property
    def repaired(self) -> bool:
        return bool(self.problem.specification.definition.repair)

    @property
    def X(self) -> Floats:
        return self.front[self.problem.variables].to_numpy(dtype=float)

    @property
    def F(self) -> Floats:
        """The objectives, apart even if their weighted sum was minimised."""
        return self.front[self.problem.objective_names].to_numpy(dtype=float)

    @property
    def compromise(self) -> pd.Series:
        return self.front.iloc[self.compromise_row]

    @property
    def violations(self) -> list[Violation]:
        """The limits that an infeasible result breaks, the worst first."""
        return [] if self.feasible else self.verdicts.violations(self.compromise_row)

    @property
    def compromise_row(self) -> int:
        return int(self.front["compromise"].to_numpy().argmax())

    @cached_property
    def points(self) -> Any:
        system = self.problem.system
        with np.errstate(all="ignore"):
            return system.solve(self.front[system.controls.names].to_numpy(dtype=float))

    @cached_property
    def verdicts(self) -> Any:
        with np.errstate(all="ignore"):
            return self.problem.system.judge(self.points)


def front_table(problem: PowerProblem, judged: Assessment) -> pd.DataFrame:
    columns: dict[str, Any] = dict(zip(problem.objective_names, judged.objectives.T, strict=True))
    if problem.is_weighted:
        columns["weighted_sum"] = judged.goals[:, 0]
    columns |= problem.system.columns(judged.points)
    score = memberships(judged.goals) if len(judged.goals) > 1 else np.ones(1)
    is_best = np.arange(len(score)) == score.argmax()
    return pd.DataFrame(
        columns | {"feasible": judged.feasible, "membership": score, "compromise": is_best}
    )
