"""What a run found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mogwo.algorithms.parameters import whole
from mogwo.algorithms.searching import Checkpoint
from mogwo.bounds.proof import Proof
from mogwo.problems.problem import Assessment, PowerProblem
from mogwo.refinement.prices import Prices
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
    multipliers: Prices | None = None  # None if IPOPT found none of the points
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

    @property
    def priced_objective(self) -> str | None:
        """The objective whose units the prices are in: the cost, or else the first."""
        return self.multipliers.objective if self.multipliers else None

    @cached_property
    def prices(self) -> pd.DataFrame | None:
        """What one more MW of load costs at each bus. The search's own points have no rows."""
        if not self.multipliers:
            return None
        period = ["period"] * self.problem.system.periods.is_timed
        return self.multipliers.nodal[["point", *period, "bus", "price"]]

    @property
    def shadow_prices(self) -> pd.DataFrame | None:
        """The `worth` of one more `unit` of room at each limit that binds."""
        return self.multipliers.limits if self.multipliers else None

    @property
    def exchange_rates(self) -> pd.DataFrame | None:
        """What the priced objective gains for one more unit of each other."""
        return self.multipliers.rates if self.multipliers else None

    def schedule(self, row: int | None = None) -> pd.DataFrame:
        """Return a point, the compromise unless given, with a row for each period."""
        system, row = self.problem.system, self._row(row)
        periods, day = system.periods, self.points.of_point(row)
        stored_mwh = system.couplings.stored_mwh(day.p_mw)[0]
        return pd.DataFrame(
            {
                "period": np.arange(1, periods.count + 1),
                **system.period_columns(day),
                "demand_mw": periods.load_mw,
                "loss_mw": np.where(day.converged, day.loss_mw, np.nan),
                **{f"stored_mwh_{s.name}": stored_mwh[:, k] for k, s in enumerate(system.stores)},
                "feasible": bool(self.front["feasible"].iloc[row]),
            }
        )

    def shortfall_chances(self, row: int | None = None) -> dict[str, Floats]:
        """Return, by period, each wind or solar plant's chance of giving less than scheduled."""
        fleet, row = self.problem.system.fleet, self._row(row)
        return {
            fleet.names[unit]: plant.chance_short(self.points.of_point(row).p_mw[:, unit])
            for unit, plant in fleet.uncertain.items()
        }

    def _row(self, row: int | None) -> int:
        if row is None:
            return self.compromise_row
        return whole("row", row, least=0, most=len(self.front) - 1)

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
