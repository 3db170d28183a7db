"""From IPOPT's multipliers to prices."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.formulation import read_at
from mogwo.refinement.model.program import Solution
from mogwo.refinement.model.target import TIE_BREAK
from mogwo.refinement.prices import COLUMNS, Prices
from mogwo.refinement.solver import Point
from mogwo.support.arrays import Floats
from mogwo.systems.objectives import BuiltIn, cost, loss, tally_of

# An interior point leaves multiplier × room at about 1e-9, so above this there is no room left.
LEAST_MULTIPLIER = 1e-4
ON_LIMIT = 1e-4  # in units of the variable
SAME_GOALS = 2e-6  # relative: what the tolerance of the limits lets a searched point gain


def priced_place(problem: PowerProblem) -> int:
    names = problem.objective_names
    return names.index("cost") if "cost" in names else 0


def prices_of(problem: PowerProblem, goals: Floats, found: Sequence[Point]) -> Prices | None:
    """Price the rows of goals that are among the found points."""
    if not found:
        return None
    names, priced = problem.objective_names, priced_place(problem)
    solved, ripples = np.array([point.goals for point in found]), _ripple_slopes(problem)
    nodal: list[Floats] = []
    limits: list[tuple[Any, ...]] = []
    rates: list[tuple[Any, ...]] = []
    for row, own in enumerate(goals):
        distance = (abs(solved - own) / np.maximum(abs(own), 1e-6)).max(axis=1)
        if not distance.min() <= SAME_GOALS:
            continue
        solution = found[distance.argmin()].solution
        counts = solution.goal_weights > 2 * TIE_BREAK * max(solution.goal_weights.max(), 1)
        weights = _by_objective(problem, solution.goal_slopes * counts)  # without tie-breaks
        with np.errstate(divide="ignore"):
            rates += [
                (row, name, weight and weight / weights[priced])
                for name, weight in zip(names, weights, strict=True)
                if name != names[priced]
            ]
        if weights[priced]:
            if not any(weights[[not isinstance(o, BuiltIn) for o in problem.objectives]]):
                nodal.append(_nodal(problem, row, solution))
            limits += [(row, *limit) for limit in _binding(solution, weights[priced], ripples)]
    if not (nodal or limits or rates):
        return None
    columns = {
        "nodal": np.hstack([np.empty((5, 0)), *nodal]),
        "limits": np.array(limits, dtype=object).reshape(-1, len(COLUMNS["limits"])).T,
        "rates": np.array(rates, dtype=object).reshape(-1, 3).T,
    }
    tables = {name: dict(zip(COLUMNS[name], columns[name], strict=True)) for name in COLUMNS}
    return Prices.from_data({"objective": names[priced], **tables})


def _by_objective(problem: PowerProblem, goal_slopes: Floats) -> Floats:
    """Return ∂(IPOPT's objective)/∂objective. The goals are linear in the objectives."""
    count = len(problem.objectives)
    goals = np.array(problem.goals_of(list(np.eye(count, count + 1))))
    return goal_slopes @ (goals[:, :-1] - goals[:, -1:])


def _nodal(problem: PowerProblem, row: int, solution: Solution) -> Floats:
    symbols, priced, hours = solution.symbols, priced_place(problem), problem.system.periods.hours
    weights = _by_objective(problem, solution.goal_slopes)
    weight = weights[priced] * (hours if tally_of(problem.objectives[priced]) == "sum" else 1)
    active, reactive = symbols.nodal_prices(solution.multipliers / weight)
    # The loss is ΣP − demand, so load enters it directly, and not by the balances alone.
    active = (
        active - weights[[o.function is loss for o in problem.objectives]].sum() * hours / weight
    )
    period, bus = np.meshgrid(np.arange(len(active)) + 1, symbols.bus_numbers, indexing="ij")
    return np.reshape([np.full(bus.shape, row), period, bus, active, reactive], (5, -1))


def _binding(
    solution: Solution, weight: float, ripples: dict[str, tuple[float, float]]
) -> list[tuple[Any, ...]]:
    rows = []
    for _, (*words, worth, end) in sorted(_touched(solution), key=lambda pair: -pair[0]):
        kind, element, _, side, limit, _ = words
        origin_mw, slope = ripples.get(element, (0.0, 0.0))
        is_at_origin = (
            kind in ("unit_p", "slack_p") and side == "lower" and abs(limit - origin_mw) < 1e-3
        )
        if (worth := worth / weight - slope * is_at_origin) > 0:
            rows.append((*words, worth, end))
    return rows


def _ripple_slopes(problem: PowerProblem) -> dict[str, tuple[float, float]]:
    """A ripple starts at p_min and moves with it, so a lower p_min does not gain its slope."""
    fleet = problem.system.fleet
    if problem.objectives[priced_place(problem)].function is not cost:
        return {}
    slopes = abs(fleet.valve_d * fleet.valve_e) * problem.system.periods.hours
    return dict(zip(fleet.elements, zip(fleet.valve_origin_mw, slopes, strict=True), strict=True))


def _touched(solution: Solution) -> Iterator[tuple[float, tuple[Any, ...]]]:
    """A variable's bound may be a limit, or only the end of a piece or a step that is held."""
    z, claimed = solution.iterate.z, set[int]()
    for label, places, band, on_variables in solution.symbols.program.named:
        own = read_at(solution.bound_multipliers if on_variables else solution.multipliers, places)
        if not (is_held := abs(own) > LEAST_MULTIPLIER).any():
            continue
        parts = (
            np.broadcast_to(part, places.shape)[is_held].tolist()
            for part in (places, own, *band, *label[:3])
        )
        for place, multiplier, lower, upper, *words in zip(*parts, strict=True):
            side, limit = ("upper", upper) if multiplier > 0 else ("lower", lower)
            if on_variables:
                if place in claimed or not abs(z[place] - limit) < ON_LIMIT:
                    continue
                claimed.add(place)
            if lower != upper:
                worth = abs(multiplier) / label.base
                yield (
                    abs(multiplier),
                    (*words, side, limit * label.base, label.unit, worth, label.end),
                )
