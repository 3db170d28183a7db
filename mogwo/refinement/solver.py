"""The best point for one target: IPOPT on smooth pieces, and a search over pieces and steps."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.fitting import Fitter, own_objectives
from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.ipopt import Iterate, Tally
from mogwo.refinement.model.program import Program, Solution, Task
from mogwo.refinement.model.target import Target
from mogwo.refinement.pieces.effort import FIRST, THOROUGH, Effort
from mogwo.refinement.pieces.proposals import Proposer
from mogwo.refinement.pieces.schedules import ScheduleProposer
from mogwo.refinement.screening import Screen
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints

SMALLEST_GAIN = 1e-7  # of a target's value


@dataclass(frozen=True, eq=False)
class Point:
    """A solution that the power flow has confirmed as feasible, with the goals that it gave."""

    x: Floats
    goals: Floats
    solution: Solution


class Interrupted(Exception):
    """The caller asked to stop."""


class Solver:
    def __init__(self, problem: PowerProblem, settings: Floats, stop: Callable[[], bool]) -> None:
        """`settings` are any typical ones, at which the goals' gradients set their scales."""
        self.problem, self.should_stop, self._controls = problem, stop, problem.system.controls
        self.pieces = Pieces(problem.system, "cost" in problem.objective_names)
        self.tally, self._screen = Tally(), Screen(problem.system, settings)
        self.program = Program(problem, self.pieces, self._screen.cover, self.tally)
        self._fitter = Fitter(problem) if own_objectives(problem) else None
        models = self._fitter.models(settings) if self._fitter else np.zeros(0)
        assert models is not None, "settings without a model are refused before"
        self.natural_scale = self.program.natural_scale(settings, models)
        proposer = ScheduleProposer if problem.system.periods.count > 1 else Proposer
        self._proposer = None if self.pieces.are_smooth else proposer(problem, self.pieces)

    def cold_start(self, start: Start) -> Iterate:
        return self.program.symbols.iterate_at(start)

    def rescaled(self, solution: Solution, target: Target) -> Iterate:
        """Return an end as a warm start for a target that weighs its goal on another scale."""
        goal, z, symbols = solution.goal_weights.argmax(), solution.iterate.z, solution.symbols
        slope = target.size(self.natural_scale) * target.weights[goal] / target.scale[goal]
        factor = slope / solution.goal_slopes[goal]
        return Iterate(
            z, solution.bound_multipliers * factor, solution.multipliers * factor, symbols
        )

    def between(self, first: Iterate, second: Iterate, share: float) -> Iterate:
        symbols = self.program.symbols
        pairs: Any = zip(symbols.adopted(first)[:3], symbols.adopted(second)[:3], strict=True)
        z, on_bounds, on_rows = (u + share * (v - u) for u, v in pairs)
        return Iterate(z, on_bounds, on_rows, symbols)

    def basin(self, z: Floats) -> bytes:
        return self.pieces.basin(self.program.p_mw(z)).tobytes()

    def best(self, target: Target, starts: Iterable[Iterate], effort: Effort) -> Point | None:
        """Solve from each start that lies in a new basin, then look for better pieces and steps."""
        best: Point | None = None
        tried: set[bytes] = set()
        for start in starts:
            if self._proposer or effort is THOROUGH or not best:
                best = better(target, best, self._from(target, start, tried, effort))
        if self._proposer and best:
            best = self._other_pieces(target, best, tried, effort)
        if best and effort.step_trials:
            best = self._other_steps(target, best, effort.step_trials)
        return best

    def relaxed_starts(self, target: Target, start: Iterate) -> list[Iterate]:
        """Find pieces without the search's help, from the optimum across zones and valve points."""
        if not self._proposer or not (relaxed := self._run(target, start, None, {})):
            return []
        outputs = [
            relaxed.p_mw,
            *islice(self._proposer.propose(target, relaxed, FIRST), FIRST.failures),
        ]
        return [self._moved(relaxed, p_mw) for p_mw in outputs]

    def _from(
        self, target: Target, start: Iterate, tried: set[bytes], effort: Effort
    ) -> Point | None:
        basin = self.basin(start.z)
        if basin in tried and effort is not THOROUGH:
            return None
        choice = self.pieces.nearest(self.program.p_mw(start.z))
        solution = self._run(target, start, choice, {})
        if not solution and start.multipliers is not None and not tried:
            solution = self._run(target, start.cold, choice, {})
        tried.add(basin)
        if solution and len(self._controls.stepped):
            solution = self._onto_steps(target, solution, choice)
        if solution:
            tried.add(self.basin(solution.iterate.z))
        return self._confirmed(solution)

    def _run(
        self, target: Target, start: Iterate, choice: Ints | None, held: dict[int, float]
    ) -> Solution | None:
        task = Task(target, self.natural_scale, choice, held)
        if self._fitter:
            return self._fitter.solve(self._secured, task, start)
        return self._secured(task, start)

    def _secured(self, task: Task, start: Iterate) -> Solution | None:
        """Solve, and again with more outages while the solution fails under any."""
        has_grown = False
        while True:
            if self.should_stop():
                raise Interrupted
            solution = self.program.solve(task, start)
            if not solution and has_grown:
                solution = self.program.solve(task, start.cold)
            if not solution or not self._screen.widen(solution.settings):
                return solution
            self.program = Program(self.problem, self.pieces, self._screen.cover, self.tally)
            start, has_grown = solution.iterate, True

    def _confirmed(self, solution: Solution | None) -> Point | None:
        if solution is None:
            return None
        controls = self._controls
        settings = np.clip(solution.settings, controls.lower, controls.upper)
        judged = self.problem.assess(settings[controls.free])
        return Point(judged.x[0], judged.goals[0], solution) if judged.feasible[0] else None

    def _moved(self, solution: Solution, p_mw: Floats) -> Iterate:
        symbols, z = self.program.symbols, solution.iterate.z.copy()
        z[symbols.p_places.ravel()] = p_mw / symbols.base_mw
        return solution.iterate._replace(z=z)

    def _other_pieces(
        self, target: Target, best: Point, tried: set[bytes], effort: Effort
    ) -> Point:
        assert self._proposer
        while True:
            proposals = self._proposer.propose(target, best.solution, effort)
            starts = (self._moved(best.solution, p_mw) for p_mw in proposals)
            untried = (start for start in starts if self.basin(start.z) not in tried)
            for _, start in zip(range(effort.failures), untried, strict=False):
                found = self._from(target, start, tried, effort)
                if found and better(target, best, found) is found:
                    best = found
                    break
            else:
                return best

    def _onto_steps(self, target: Target, relaxed: Solution, choice: Ints) -> Solution | None:
        """Round all stepped settings; if that fails, a few at a time while the rest make up."""
        controls, held = self._controls, dict[int, float]()
        share, solution = len(controls.stepped), relaxed
        while loose := [column for column in controls.stepped.tolist() if column not in held]:
            rounded = controls.nearest_allowed(solution.settings[None])[0]
            miss = solution.settings - rounded
            loose.sort(key=lambda column: abs(miss[column]) / controls.step[column])
            trial = held | {column: rounded[column] for column in loose[:share]}
            found = self._run(target, solution.iterate, choice, trial)
            if not found and share == 1:
                trial[loose[0]] = self._next_step(rounded, loose[0], np.sign(miss[loose[0]]))
                if not (found := self._run(target, solution.iterate, choice, trial)):
                    return None
            if found:
                held, solution = trial, found
            else:
                share = min(share, len(loose)) // 2 or 1
        return solution

    def _next_step(self, settings: Floats, column: int, way: float) -> float:
        moved = settings.copy()
        moved[column] += way * self._controls.step[column]
        return self._controls.nearest_allowed(moved[None])[0, column]

    def _other_steps(self, target: Target, best: Point, trials_each: int) -> Point:
        """Move one setting a step down its slope, the most promising first, while that helps."""
        controls, stepped = self._controls, self._controls.stepped.tolist()
        tried: set[tuple[float, ...]] = set()
        for _ in range(min(trials_each * len(stepped), 100)):
            solution = best.solution
            settings = controls.nearest_allowed(solution.settings[None])[0]
            held = {column: settings[column] for column in stepped}
            tried.add(tuple(held.values()))
            promise = abs(solution.setting_slopes) * controls.step
            trials = (
                held | {c: self._next_step(settings, c, -np.sign(solution.setting_slopes[c]))}
                for c in sorted(stepped, key=lambda column: -promise[column])
            )
            if not (trial := next((t for t in trials if tuple(t.values()) not in tried), None)):
                break
            tried.add(tuple(trial.values()))
            found = self._run(target, solution.iterate, self.pieces.nearest(solution.p_mw), trial)
            best = better(target, best, self._confirmed(found)) or best
        return best


def better(target: Target, best: Point | None, rival: Point | None) -> Point | None:
    if best is None or rival is None:
        return best or rival
    return rival if target.value(rival.goals) < target.value(best.goals) - SMALLEST_GAIN else best
