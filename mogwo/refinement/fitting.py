"""Objectives that are Python functions: quadratic models from batches of power flows.

IPOPT solves the exact network with each model in its objective's place, and the models are
fitted again where it ends, until they are right there.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.ipopt import Iterate
from mogwo.refinement.model.program import Solution, Task
from mogwo.refinement.model.quadratics import free_columns, parameters_of
from mogwo.support.arrays import Floats
from mogwo.systems.objectives import BuiltIn, Objective

STEP = 1e-3  # of a setting's range, for the differences
MODEL_ERROR = 1e-6  # of a goal's scale, at which a model is right
MOST_FITS = 25
MOST_PRODUCTS = 50_000  # of two settings, in a model
BUSES_AT_ONCE = 200_000
# Smoothness is tried along so many lines, and again where each bends most.
LINES, SAMPLES, LINE_LENGTH, ROUGHEST = 8, 49, 0.4, 5e-3


def own_objectives(problem: PowerProblem) -> list[Objective]:
    return [objective for objective in problem.objectives if not isinstance(objective, BuiltIn)]


def is_too_large(problem: PowerProblem) -> bool:
    size = len(free_columns(problem.system))
    return size * size // 2 * problem.system.periods.count > MOST_PRODUCTS


class Fitter:
    def __init__(self, problem: PowerProblem) -> None:
        self._problem, self._system = problem, problem.system
        self._objectives, controls = own_objectives(problem), problem.system.controls
        self._columns, self._range = free_columns(self._system), controls.upper - controls.lower
        self._bends: Floats | None = None

    def _values(self, settings: Floats) -> Floats:
        """By objective, row and period; NaN where the power flow fails."""
        system, parts = self._system, []
        size = 1 + BUSES_AT_ONCE // system.work
        for first in range(0, len(settings), size):
            with np.errstate(all="ignore"):
                points = system.solve(settings[first : first + size], "everything")
                values = [objective.at(points) for objective in self._objectives]
            parts.append(np.where(points.converged, np.array(values, dtype=float), np.nan))
        return np.hstack(parts).reshape(len(self._objectives), len(settings), -1)

    def rough_objective(self, settings: Floats) -> str | None:
        """Name an objective that is noisy, or has a jump or a corner near some settings."""
        controls, random = self._system.controls, np.random.default_rng(0)
        along = np.linspace(0, 1, SAMPLES)[:, None]
        for _ in range(LINES):
            line = LINE_LENGTH * (random.uniform(controls.lower, controls.upper) - settings)
            coarse = self._values(settings + along * line).sum(axis=2)
            for k, objective in enumerate(self._objectives):
                worst = np.nan_to_num(abs(np.diff(coarse[k], 3))).argmax()
                closer = along[worst] + 3 * along / (SAMPLES - 1)
                fine = self._values(settings + closer * line)[k].sum(axis=1)
                # At a corner, third differences are as large as first ones, however fine.
                rise = abs(np.diff(coarse[k])).mean() * 3 / (SAMPLES - 1)
                if abs(np.diff(fine, 3)).max() > ROUGHEST * rise + 1e-7 * abs(fine).max():
                    return objective.name
        return None

    def models(self, settings: Floats, *, keep_bends: bool = False) -> Floats | None:
        """Fit by differences: each row moves one or two settings, in all periods at once."""
        system, at, size = self._system, self._columns, len(self._columns)
        controls, step = system.controls, STEP * self._range
        centre = system.blocks(
            np.clip(settings, controls.lower + step, controls.upper - step)[None]
        )
        step = system.blocks(step[None])[:, at]
        first, second = np.triu_indices(0 if keep_bends and self._bends is not None else size, 1)
        single = np.eye(size)
        moves = np.vstack([np.zeros(size), single, -single, single[first] + single[second]])
        rows = np.tile(centre, (len(moves), 1, 1))
        rows[..., at] += moves[:, None] * step
        values = self._values(rows.reshape(len(moves), -1)).swapaxes(1, 2)
        if not np.isfinite(values).all():
            return None
        value, up, down, both = np.split(values, [1, 1 + size, 1 + 2 * size], axis=2)
        step = np.where(step > 0, step, 1.0)
        if len(first) or self._bends is None or not keep_bends:
            self._bends = np.zeros((*up.shape, size))
            self._bends[..., np.arange(size), np.arange(size)] = up - 2 * value + down
            self._bends[..., first, second] = both - up[..., first] - up[..., second] + value
            self._bends /= step[:, None] * step[..., None]
        parts = zip(value, (up - down) / (2 * step), self._bends, strict=True)
        return np.concatenate([parameters_of(centre[:, at], *part) for part in parts])

    def solve(
        self, run: Callable[[Task, Iterate], Solution | None], task: Task, start: Iterate
    ) -> Solution | None:
        """Step from model to model, within a box that shrinks where one misleads."""
        best: Solution | None = None
        settings, radius, target = start.symbols.settings(start.z), 1.0, task.target
        for fit in range(MOST_FITS):
            if (models := self.models(settings, keep_bends=fit < 2)) is None:
                break
            box = settings + np.outer([-radius, radius], self._range)
            task = task._replace(models=models, box=box)
            found = run(task, start) or (
                None if start.multipliers is None else run(task, start.cold)
            )
            if not found:
                break
            goals = self._true_goals(found)
            moved = (
                abs(found.settings - settings) / np.where(self._range > 0, self._range, 1)
            ).max()
            is_right = (
                abs(goals - found.goals) / target.scale * found.goal_weights
            ).sum() < MODEL_ERROR
            if is_right and moved < 0.99 * radius:
                return replace(found, goals=goals)
            if np.isfinite(goals).all() and (
                not best or target.value(goals) < target.value(best.goals)
            ):
                best, radius = replace(found, goals=goals), min(2 * radius, 1.0)
                settings, start = found.settings, found.iterate
            elif (radius := moved / 4) < STEP / 100:
                break
        return best

    def _true_goals(self, solution: Solution) -> Floats:
        """The program's own goals, corrected by what the models miss."""
        objectives = solution.objectives.copy()
        is_own = [objective in self._objectives for objective in self._problem.objectives]
        objectives[is_own] = self._system.periods.tally(
            self._values(solution.settings[None]).ravel()
        )
        return np.array(self._problem.goals_of(list(objectives)))
