"""A front, point by point: first its ends, then always into its largest holes."""

import logging
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from mogwo.refinement.holes import SAME_POINT, distinct, open_edges, shared_out
from mogwo.refinement.model.ipopt import Iterate
from mogwo.refinement.model.target import TIE_BREAK, Target
from mogwo.refinement.pieces.effort import QUICK, THOROUGH
from mogwo.refinement.pricing import priced_place
from mogwo.refinement.solver import Point, Solver, better
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats

NO_CONFLICT = 1e-7  # goals whose ends differ by less, relative to their size, agree
CLEAR_GAIN = 1e-4  # of the front's extent: less is no other local optimum
MOST_ROUNDS = 12

_log = logging.getLogger(__name__)


class Sweep:
    """`found` holds the front so far. The search's feasible points suggest pieces and starts."""

    def __init__(
        self, solver: Solver, settings: Floats, goals: Floats, report: Callable[[int], None]
    ) -> None:
        self.solver, self._report = solver, report
        self._search_settings, self._search_goals = settings, goals
        self._scale = solver.natural_scale
        self.found: list[Point] = []
        self.pushed: list[Point] = []  # the search's points, moved onto the front
        self.failures: list[Floats] = []  # goals near which IPOPT found nothing

    def find_ends(self, fallbacks: list[Start]) -> None:
        """Minimise each goal alone, from the search's best, else `fallbacks` or other ends."""
        for goal in range(len(self._scale)):
            best_searched = self._search_settings[np.argsort(self._search_goals[:, goal])[:1]]
            starts = [*map(Start, best_searched), *fallbacks]
            if self.solver.problem.system.periods.count > 1:
                starts.reverse()  # a searched schedule is ragged, and IPOPT jams on its ramps
            starts += [Start(end.solution.settings) for end in self.found]
            if end := next(filter(None, (self._end(goal, start) for start in starts)), None):
                self.found.append(end)
                self._report(len(self.found))
            elif self.found or len(best_searched):
                _log.warning("IPOPT did not reach an end of the front, so it may not be exact.")
            else:
                return  # nothing seems feasible, and the other goals have the same limits
        if len(self.found) == len(self._scale) > 1:
            self._break_ties()

    def _end(self, goal: int, origin: Start) -> Point | None:
        solver, target = self.solver, Target.least(goal, self._scale)
        start = solver.cold_start(origin)
        return solver.best(target, [start, *solver.relaxed_starts(target, start)], THOROUGH)

    def _break_ties(self) -> None:
        """Of all points that are best in one goal, take the one that is best in the others."""
        self._measure()
        for goal, end in enumerate(self.found):
            target = Target.least(goal, self._scale, TIE_BREAK)
            rivals = [point for point in self.found if point is not end]
            start = min([end, *rivals], key=lambda point: target.value(point.goals))
            solution = start.solution
            iterate = (
                self.solver.rescaled(solution, target) if start is end else solution.iterate.cold
            )
            polished = self.solver.best(target, [iterate], QUICK)
            self.found[goal] = min(polished or start, start, key=lambda p: target.value(p.goals))
        self._measure()

    def _measure(self) -> None:
        goals = np.array([point.goals for point in self.found])
        span = np.ptp(goals, axis=0)
        self._conflicts = span > NO_CONFLICT * (abs(goals).max(axis=0) + self.solver.natural_scale)
        self._scale = np.where(self._conflicts, span, self.solver.natural_scale)

    def fill(self, count: int) -> None:
        if len(self.found) < len(self._scale) or len(self._scale) == 1:
            return
        if self._conflicts.sum() < 2:
            self.found = [self._common_optimum()]
        elif len(self._scale) == 2:
            self._fill_curve(count)
        else:
            self._fill_surface(count)

    def _common_optimum(self) -> Point:
        """Where the goals agree, solve for the priced one last, so that it has the multipliers."""
        best = min(self.found, key=lambda point: self._place(point).sum())
        target = Target.least(priced_place(self.solver.problem), self._scale, TIE_BREAK)
        again = self.solver.best(target, [best.solution.iterate.cold], QUICK)
        return again if again and np.allclose(again.goals, best.goals, rtol=1e-6) else best

    def _place(self, point: Point) -> Floats:
        return point.goals / self._scale

    def _between(self, a: Point, b: Point, share: float, target: Target) -> Point | None:
        found = self.solver.best(target, self._starts(a, b, share, target), QUICK)
        if not found:
            self.failures.append(target.anchor * self._scale)
        return found

    def _starts(self, a: Point, b: Point, share: float, target: Target) -> Iterator[Iterate]:
        solver, first, second = self.solver, a.solution.iterate, b.solution.iterate
        if solver.basin(first.z) == solver.basin(second.z):
            yield solver.between(first, second, share)
        else:
            yield from (first, second)
        if not solver.pieces.are_smooth and len(self._search_goals):
            row = target.value(self._search_goals).argmin()
            searched = solver.cold_start(Start(self._search_settings[row]))
            yield searched.symbols.adopted(first)._replace(z=searched.z)

    def _add(self, point: Point) -> bool:
        """Keep a point unless it is dominated or all but known, and drop those it dominates."""
        lead = np.array([self._place(other) for other in self.found]) - self._place(point)
        beaten = lead.min(axis=1) >= 0
        if (lead <= SAME_POINT).all(axis=1).any():
            return False
        self.found = [p for p, out in zip(self.found, beaten, strict=True) if not out] + [point]
        self._report(len(self.found))
        return True

    def _fill_curve(self, count: int) -> None:
        """Two goals. Coarse passes learn the shape, and later ones share out the other points."""
        gaps: set[tuple[Point, Point]] = set()
        settled: set[tuple[Point, bytes]] = set()
        is_one_moment = self.solver.problem.system.periods.count == 1  # or no two points agree
        for size in (3, 5, 9, count // 6, *[count] * MOST_ROUNDS):
            self.found.sort(key=lambda point: point.goals[0])
            holes = [hole for hole in pairwise(self.found) if hole not in gaps]
            boxes = np.array([abs(self._place(b) - self._place(a)) for a, b in holes])
            parts = shared_out(boxes.reshape(-1, 2), min(size, count) - len(self.found))
            for hole, n_parts in zip(holes, parts, strict=True):
                if n_parts > 1 and not self._cut(*hole, n_parts):
                    gaps.add(hole)
            while size >= count and is_one_moment and self._settle(settled):
                pass

    def _cut(self, a: Point, b: Point, parts: int) -> bool:
        """Aim rays across a hole at equal distances, and say whether any found a new point."""
        left, chord = a, self._place(b) - self._place(a)
        direction = np.maximum(abs(chord), 1e-3 * abs(chord).max())
        for k in range(1, parts):
            target = Target.ray(self._scale, self._place(a) + k / parts * chord, direction)
            point = self._between(left, b, 1 / (parts - k + 1), target)
            if point and self._add(point):
                left = point
        return left is not a

    def _settle(self, tried: set[tuple[Point, bytes]]) -> bool:
        """Where the pieces change along the front, look for points that dominate; say if found."""
        solver, gained = self.solver, False
        pairs = list(pairwise(sorted(self.found, key=lambda point: point.goals[0])))
        for point, neighbour in [*pairs, *(pair[::-1] for pair in pairs)]:
            starts = [point.solution.iterate, neighbour.solution.iterate]
            own, other = (solver.basin(start.z) for start in starts)
            if own != other and (point, other) not in tried and point in self.found:
                tried.add((point, other))
                target = Target.ray(self._scale, self._place(point), np.ones(2))
                rival = solver.best(target, starts, QUICK)
                if rival and target.step(rival.goals) < -SAME_POINT:
                    gained |= self._add(rival)
        return gained

    def _fill_surface(self, count: int) -> None:
        """Three or more goals: halve the longest edge that has no other point beside it.

        A point between the ends of some goals trades off those alone, which traces the rim.
        """
        traded = {end: np.arange(len(self._scale)) == k for k, end in enumerate(self.found)}
        self.found = [
            self.found[k] for k in distinct(np.array([self._place(p) for p in self.found]))
        ]
        closed: set[tuple[Point, Point]] = set()
        for _ in range(4 * count):
            places = np.array([self._place(point) for point in self.found])
            faces = np.array([traded[point] for point in self.found])
            edges = ((self.found[i], self.found[j]) for i, j in open_edges(places, faces))
            edge = next((edge for edge in edges if edge not in closed), None)
            if len(self.found) >= count or edge is None:
                return
            closed.add(edge)
            a, b = edge
            goals, half = traded[a] | traded[b], (self._place(b) - self._place(a)) / 2
            target = Target.ray(self._scale, self._place(a) + half, goals * 1.0)
            if point := self._between(a, b, 0.5, target):
                on_face = places[(faces <= goals).all(axis=1)]
                is_apart = abs(on_face - self._place(point)).max(axis=1).min() > abs(half).max() / 2
                if is_apart and self._add(point):
                    traded[point] = goals

    def improve(self, start: Start, count: int) -> bool:
        """Solve from one more start. Where that beats the front, follow its valley along it."""
        if not self.found:
            self.find_ends([start])
            self.fill(count)
            return bool(self.found)
        goals, iterate, gained = len(self._scale), self.solver.cold_start(start), False
        if start.weights is None or goals == 1:
            all_weights = np.unique(np.vstack([np.eye(goals), np.ones(goals)]), axis=0)
        else:
            all_weights = np.ravel(start.weights)[None] * self._scale
        for weights in all_weights:
            target = Target.weighted(self._scale, np.maximum(weights / weights.max(), TIE_BREAK))
            point = self.solver.best(target, [iterate], THOROUGH if goals == 1 else QUICK)
            if point and goals == 1 and better(target, self.found[0], point) is point:
                self.found, gained = [point], True
            elif point and goals > 1 and self._beats_the_front(point):
                self._follow(point)
                gained = True
        if gained and goals == 2:
            self._measure()
            self.fill(count)
        return gained

    def _beats_the_front(self, point: Point) -> bool:
        lead = np.array([self._place(other) for other in self.found]) - self._place(point)
        is_beyond_an_end = lead.min(axis=0).max() > CLEAR_GAIN
        return bool(is_beyond_an_end or lead.min(axis=1).max() > CLEAR_GAIN)

    def _follow(self, first: Point) -> None:
        """Solve every point and end again, each from the nearest point of a better valley."""
        valley, goals = [first], len(self._scale)

        def distance(point: Point, place: Floats) -> float:
            return float(abs(self._place(point) - place).sum())

        places = sorted(map(self._place, self.found), key=lambda place: distance(first, place))
        rays = [Target.ray(self._scale, place, np.ones(goals)) for place in places]
        for target in [*rays, *(Target.least(k, self._scale, TIE_BREAK) for k in range(goals))]:
            nearest = min(valley, key=lambda point: target.value(point.goals))
            if point := self.solver.best(target, [nearest.solution.iterate], QUICK):
                valley.append(point)
        for point in valley:
            self._add(point)

    def push_searched(self) -> None:
        """Move each of the search's points onto the front, so that no goal gets worse."""
        solver, ray = self.solver, np.ones(len(self._scale))
        pushed = (
            solver.best(
                Target.ray(self._scale, goals / self._scale, ray),
                [solver.cold_start(Start(settings))],
                QUICK,
            )
            for settings, goals in zip(self._search_settings, self._search_goals, strict=True)
        )
        self.pushed = [point for point in pushed if point]
