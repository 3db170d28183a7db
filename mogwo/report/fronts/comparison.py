"""The plain record behind every view of fronts: runs, on the objectives that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mogwo.algorithms.indicators import Yardstick
from mogwo.checking.published import published_replays
from mogwo.checking.verdicts import Replay
from mogwo.definitions.record import to_record
from mogwo.drawing.front import PointSet, front_points
from mogwo.drawing.proven import Bound
from mogwo.problems.problem import PowerProblem
from mogwo.results import Result, best_compromise
from mogwo.results.plots import bounds_on, goals_named, point_sets
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, listing
from mogwo.systems.objectives import BuiltIn, Objective

_GOAL_KEYS: dict[str, object] = {
    "objectives": None,
    "weights": None,
    "objective_ranges": {},
    "penalty": None,
}


@dataclass(frozen=True, eq=False)
class Published:
    name: str
    replay: Replay
    is_below_bound: bool  # what it prints is better than any feasible point of this set-up


class Comparison:
    def __init__(self, results: Sequence[Result], labels: Sequence[str] | None = None) -> None:
        if not results or not all(isinstance(result, Result) for result in results):
            raise InputError("Give one or more results, as solve or load_result returns them.")
        if labels is not None and (isinstance(labels, str) or len(labels) != len(results)):
            raise InputError(f"Give a list of {len(results)} labels, one for each result.")
        self.results = list(results)
        self.labels = _distinct(_default_labels(results) if labels is None else labels)
        self.objectives = self._shared_objectives()
        self.names = [objective.name for objective in self.objectives]

    @property
    def is_overlay(self) -> bool:
        return len(self.results) > 1

    def _shared_objectives(self) -> list[Objective]:
        """Two objectives are the same if their names and their units are."""
        each = [[o.label for o in result.problem.objectives] for result in self.results]
        first = self.results[0].problem.objectives
        if shared := [o for o in first if all(o.label in labels for labels in each)]:
            return shared
        has = (f"{run} has {listing(own)}" for run, own in zip(self.labels, each, strict=True))
        raise InputError(
            f"The runs have no objective in common: {'; '.join(has)}. Report them one by one."
        )

    def values(self, result: Result) -> Floats:
        return result.front[self.names].to_numpy(dtype=float)

    def shared_goals(self, result: Result, goals: list[list[float]]) -> Floats:
        return goals_named(result, goals, self.names)

    @cached_property
    def is_one_problem(self) -> bool:
        return not self.is_overlay or len(set(map(_fingerprint, self.results))) == 1

    @property
    def bounds(self) -> list[Bound]:
        """What is proven of one problem says nothing of another."""
        results = self.results if self.is_one_problem else []
        return [bound for result in results for bound in bounds_on(result, self.names)]

    @cached_property
    def yardstick(self) -> Yardstick | None:
        """One scale for the hypervolumes of all runs, from the best of their fronts."""
        fronts = [self.values(result) for result in self.results if result.feasible]
        return Yardstick.pooled(fronts) if fronts and len(self.names) > 1 else None

    @cached_property
    def published(self) -> list[Published]:
        """The catalogue's solutions whose papers print a shared objective, as replayed."""
        problems = {r.problem.name(): r.problem for r in self.results if _can_replay(r.problem)}
        return [
            Published(
                f"{table}, {replay.name}" + f", on {name}" * (len(problems) > 1),
                replay,
                any(
                    _excludes(result, replay)
                    for result in self.results
                    if result.problem is problem
                ),
            )
            for name, problem in problems.items()
            for table, replay in published_replays(problem)
            if replay.claims.keys() & self.names
        ]

    def point_sets(self, with_published: bool = True) -> list[PointSet]:
        sets = [
            points
            for run, (result, label) in enumerate(zip(self.results, self.labels, strict=True))
            for points in point_sets(result, self.names, label, run)
        ]
        if with_published and self.published:
            values = [[p.replay.objectives[name] for name in self.names] for p in self.published]
            feasible = np.array([p.replay.feasible for p in self.published])
            names = [p.name for p in self.published]
            sets.append(PointSet("published", "published", names, np.array(values), feasible))
        return sets


def pymoo_front(found: Any, label: str) -> tuple[list[str], list[str], PointSet]:
    """Return the objectives' names and titles, and the points, of a result of `minimize`."""
    if found.F is None:
        raise InputError("There is no front: the run found nothing feasible.")
    problem = found.problem
    if isinstance(problem, PowerProblem):  # F may hold penalties, which also hide broken limits
        judged = problem.assess(found.X)
        names, titles = problem.objective_names, [o.label for o in problem.objectives]
        values, feasible = judged.objectives, judged.feasible
    else:
        values = np.reshape(found.F, (-1, problem.n_obj))
        names = titles = [f"f{k + 1}" for k in range(problem.n_obj)]
        feasible = np.ravel(found.CV) <= 0
    rows = np.flatnonzero(feasible)
    best = int(rows[best_compromise(values[rows])]) if len(rows) else None
    return names, titles, front_points(label, values, feasible, 0, best)


def _fingerprint(result: Result) -> str:
    """A hash of the problem's data, whatever was minimised over it."""
    return to_record(result.problem.specification.changed(_GOAL_KEYS))["sha256"]


def _excludes(result: Result, replay: Replay) -> bool:
    """A printed figure may be cut off, so it is raised by its last digit, as `check` does."""
    printed = [replay.claims.get(name, np.nan) for name in result.problem.objective_names]
    decimals = [len(np.format_float_positional(claim).partition(".")[2]) for claim in printed]
    highest = printed + 1 / 10.0 ** np.array(decimals)
    return bool(result.proof and result.proof.excludes([highest])[0])


def _can_replay(problem: PowerProblem) -> bool:
    """A stored result has lost the function of a user's own objective."""
    is_built_in = all(isinstance(objective, BuiltIn) for objective in problem.objectives)
    return problem.specification.in_catalogue and is_built_in


def _default_labels(results: Sequence[Result]) -> list[str]:
    """Name each run by its algorithm, and by whatever else tells it from the others."""
    labels = [str(result.settings["algorithm"]) for result in results]
    for extra in (
        [result.problem.name() for result in results],
        [f"seed {result.settings['seed']}" for result in results],
    ):
        if len(set(extra)) > 1:
            labels = [f"{label}, {more}" for label, more in zip(labels, extra, strict=True)]
    return labels


def _distinct(labels: Sequence[str]) -> list[str]:
    texts = list(map(str, labels))
    return [f"{t} ({place})" if texts.count(t) > 1 else t for place, t in enumerate(texts, 1)]
