"""The pymoo Problems."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pymoo.core.problem import Problem

from mogwo.definitions.specification import specify
from mogwo.problems.goals import Wish, as_wishes, check_names, weighting
from mogwo.problems.reference_fronts import stored_front
from mogwo.support.arrays import Bools, Floats
from mogwo.support.errors import InputError, naming_source
from mogwo.systems.dispatch.system import DispatchSystem
from mogwo.systems.limits import Verdicts
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.objectives import BuiltIn, Objective, built_in, detail_for
from mogwo.systems.points import Points
from mogwo.systems.system import System

NO_SOLUTION = 1e15  # the objective of a point whose power flow diverged, at the least


@dataclass(frozen=True, eq=False)
class Assessment:
    """Points evaluated in full and judged, without any penalty."""

    x: Floats
    points: Points
    objectives: Floats  # a column for each of the problem's objectives
    goals: Floats  # what is minimised: the objectives, or their weighted sum
    verdicts: Verdicts
    violation: Floats  # grades the infeasible points; 0 for the feasible

    @property
    def feasible(self) -> Bools:
        return self.verdicts.feasible


class PowerProblem(Problem):
    """Objectives over a network or a dispatch system. X is in physical units.

    `source` is a catalogue name, the path of a problem file, case or unit table, a PYPOWER dict
    or a pandapower net. `changes` are keys of a problem file, such as `carbon_price=50`.
    """

    _needs_network: ClassVar[bool | None] = None

    def __init__(
        self, source: Any, objectives: Wish | Sequence[Wish] | None = None, **changes: Any
    ) -> None:
        wishes = as_wishes(objectives)
        if wishes is not None:
            changes["objectives"] = [w if isinstance(w, str) else w.name for w in wishes]
        self.specification = specification = specify(source).changed(changes)
        definition, network, place = (
            specification.definition,
            specification.network,
            specification.source,
        )
        if self._needs_network == (network is None):
            kind, other = (
                ("no", "EconomicDispatch") if network is None else ("a", "OptimalPowerFlow")
            )
            raise InputError(f"{place}: has {kind} network. Use {other} or get_problem for it.")
        try:
            self.system: System = (
                DispatchSystem(definition, place)
                if network is None
                else NetworkSystem(network, definition, place)
            )
        except InputError as error:  # a row that was left out may be the cause
            raise InputError("\nNote: ".join([str(error), *specification.table_notices])) from None
        if wishes is None:
            default = self.system.default_objectives
            wishes = list(default if definition.objectives is None else definition.objectives)
        with naming_source(place):
            self.objectives = [self.objective(w) if isinstance(w, str) else w for w in wishes]
            check_names(self.objective_names)
            self._weights, self._origin = weighting(definition, self.objective_names)
        self._detail = detail_for(self.objectives)
        controls = self.system.controls
        self.variables = [controls.names[column] for column in controls.free]
        super().__init__(
            n_var=len(self.variables),
            n_obj=len(self.objectives) if self._weights is None else 1,
            n_ieq_constr=0 if definition.penalty else len(self.system.constraint_names),
            xl=controls.lower[controls.free],
            xu=controls.upper[controls.free],
            vtype=float,
        )

    def varied(
        self, objectives: Wish | Sequence[Wish] | None = None, **changes: Any
    ) -> "PowerProblem":
        """Return the same problem with other objectives or keys."""
        same = [o.name if isinstance(o, BuiltIn) else o for o in self.objectives]
        return get_problem(self.specification, objectives or same, **changes)

    def objective(self, name: str) -> BuiltIn:
        """Return a built-in objective, or say what this problem lacks for it."""
        system, definition = self.system, self.specification.definition
        objective = built_in(name, system.fleet, definition, system.cost_advice)
        if obstacle := system.obstacle_to(objective):
            raise InputError(f"The objective {name} {obstacle}")
        return objective

    @property
    def objective_names(self) -> list[str]:
        return [objective.name for objective in self.objectives]

    @property
    def is_weighted(self) -> bool:
        return self._weights is not None

    @property
    def best_known(self) -> dict[str, float]:
        """The lowest known value of each objective, unless the problem was changed."""
        known = self.specification.definition.best_known
        built = [o.name for o in self.objectives if isinstance(o, BuiltIn)]
        return {name: known[name] for name in built if name in known}

    @property
    def notices(self) -> list[str]:
        return self.notices_for(self.objectives)

    def notices_for(self, objectives: Sequence[Objective]) -> list[str]:
        """Say what was reconstructed, chosen, assumed or ignored in the data that these use."""
        definition = self.specification.definition
        notices = [*definition.notes, *self.system.notices, *self.specification.table_notices]
        if any(isinstance(o, BuiltIn) and o.unit_data == "co2" for o in objectives):
            notices += filter(None, [definition.co2_note, *self.system.fleet.co2_notices])
        if definition.objective_ranges and not self.is_weighted:
            notices.append("objective_ranges has no effect without weights.")
        return notices

    def name(self) -> str:
        return self.specification.name

    def goals_of(self, objectives: Sequence[Any]) -> list[Any]:
        """Turn the objectives, as columns or symbols, into what is minimised."""
        if self._weights is None:
            return list(objectives)
        terms = zip(objectives, self._origin.tolist(), self._weights.tolist(), strict=True)
        return [sum((value - low) * weight for value, low, weight in terms)]

    def _objective_columns(self, points: Points) -> list[Floats]:
        columns = [np.asarray(o.at(points), dtype=float) for o in self.objectives]
        for objective, column in zip(self.objectives, columns, strict=True):
            if column.shape != points.converged.shape:
                raise InputError(
                    f"The objective {objective.name} returned the shape {column.shape} for "
                    f"{len(points.converged)} points. It must return one number a row."
                )
            if not isinstance(objective, BuiltIn) and np.isnan(column[points.converged]).any():
                raise InputError(f"The objective {objective.name} returned NaN. Return a number.")
        return list(map(self.system.over_periods, self.objectives, columns))

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        system, definition = self.system, self.specification.definition
        penalty, given = definition.penalty, system.controls.settings(np.asarray(x, dtype=float))
        settings, flows_before = system.decode(given), system.power_flows
        with np.errstate(all="ignore"):
            if definition.repair:
                settings = system.repaired(settings)
            points = system.solve(settings, self._detail)
            f = np.array(self.goals_of(self._objective_columns(points))).T.copy()
            g = system.constraints(points)
            if penalty:
                f += system.penalty(points, penalty)[:, None]
            else:
                out["G"] = g
            out["F"] = np.maximum(np.fmin(f, NO_SOLUTION), -NO_SOLUTION)
        if definition.repair:
            out["power_flows"] = np.full(len(x), (system.power_flows - flows_before) / len(x))
        if settings is not given:
            out["X"] = settings[:, system.controls.free]
        if not points.converged.all():
            lost = ~system.converged(points)
            out["F"][lost] = NO_SOLUTION * (1 + g[lost, :1])  # graded, for the penalty mode

    def assess(self, x: Floats) -> Assessment:
        """Decode, solve and judge rows of X. A diverged point has NaN for its objectives."""
        system = self.system
        settings = system.decode(system.controls.settings(np.array(x, dtype=float, ndmin=2)))
        with np.errstate(all="ignore"):
            points = system.solve(settings)
            converged = system.converged(points)
            columns = [np.where(converged, c, np.nan) for c in self._objective_columns(points)]
            verdicts = system.judge(points)
            excess = np.maximum(system.constraints(points), 0).sum(axis=1)
        return Assessment(
            x=settings[:, system.controls.free],
            points=points,
            objectives=np.column_stack(columns),
            goals=np.column_stack(self.goals_of(columns)),
            verdicts=verdicts,
            violation=np.where(verdicts.feasible, 0.0, np.maximum(excess, system.tolerance)),
        )

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Floats | None:
        if self.is_weighted or not all(isinstance(o, BuiltIn) for o in self.objectives):
            return None
        if self.n_obj == 1:
            return np.array([list(self.best_known.values())]) if self.best_known else None
        if not self.specification.in_catalogue:
            return None
        return stored_front(self.specification.name, self.objective_names)


class OptimalPowerFlow(PowerProblem):
    """Any mix of objectives over a network, sharing one power flow a point."""

    _needs_network = True


class EconomicDispatch(PowerProblem):
    """Any mix of objectives over units without a network. Each point is balanced exactly."""

    _needs_network = False


class _OneObjective(OptimalPowerFlow):
    _needs_network: ClassVar[Any] = None  # they serve dispatch systems too
    _objective: ClassVar[str]

    def __init__(self, source: Any, **changes: Any) -> None:
        super().__init__(source, self._objective, **changes)


class FuelCost(_OneObjective):
    """Minimise the fuel cost in $/h."""

    _objective = "cost"


class PowerLoss(_OneObjective):
    """Minimise the active power lost, in MW."""

    _objective = "loss"


class Emission(_OneObjective):
    """Minimise the pollutant emission."""

    _objective = "emission"


class CarbonTax(_OneObjective):
    """Minimise the carbon tax in $/h."""

    _objective = "carbon_tax"


def get_problem(
    source: Any, objectives: Wish | Sequence[Wish] | None = None, **changes: Any
) -> PowerProblem:
    """Return the `OptimalPowerFlow` or `EconomicDispatch` of a source; see `PowerProblem`."""
    specification = specify(source)
    has_network = specification.network is not None or "case" in changes
    kind = OptimalPowerFlow if has_network else EconomicDispatch
    return kind(specification, objectives, **changes)
