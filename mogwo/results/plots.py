"""What a result gives to a drawing, and its main figure."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from mogwo.drawing.front import PointSet, front_drawing, front_points
from mogwo.drawing.proven import Bound, on_axes
from mogwo.drawing.traces import Drawing
from mogwo.results.outcome import Outcome
from mogwo.support.arrays import Floats


def main_drawing(result: Outcome) -> Drawing:
    """The front on its first two objectives, with the region that is proven empty."""
    names, titles = result.problem.objective_names, [o.label for o in result.problem.objectives]
    sets = list(point_sets(result, names, str(result.settings["algorithm"])))
    return front_drawing(sets, titles, range(min(len(names), 2)), bounds_on(result, names))


def point_sets(
    result: Outcome, names: Sequence[str], label: str, run: int = 0
) -> Iterator[PointSet]:
    """Yield the search's own front, the intact one of a secure run, and the final one."""

    def beside(role: Literal["search", "intact"], name: str, values: Floats) -> PointSet:
        return PointSet(role, name, [name] * len(values), values, np.full(len(values), True), run)

    if result.refinement and result.search.feasible and not result.problem.is_weighted:
        goals = goals_named(result, result.search.goals, names)
        yield beside("search", f"{label}, search alone", goals)
    if (intact := result.intact) and intact.feasible:
        values = intact.front[list(names)].to_numpy(dtype=float)
        yield beside("intact", f"{label}, intact only", values)
        label += ", secure" * result.feasible
    elif result.refinement:
        label += ", refined"
    values = result.front[list(names)].to_numpy(dtype=float)
    feasible = result.front["feasible"].to_numpy(dtype=bool)
    yield front_points(label, values, feasible, run, result.compromise_row)


def goals_named(result: Outcome, goals: list[list[float]], names: Sequence[str]) -> Floats:
    """Keep some objectives of an unweighted run's stage or checkpoint."""
    own = result.problem.objective_names
    return np.reshape(goals, (-1, len(own)))[:, [own.index(name) for name in names]]


def bounds_on(result: Outcome, names: Sequence[str]) -> list[Bound]:
    """What is proven of some of a result's objectives."""
    statements = result.proof.statements if result.proof else ()
    bounds = [Bound(np.array(s.weights), np.array(s.caps), s.bound) for s in statements]
    return on_axes(bounds, [result.problem.objective_names.index(name) for name in names])
