"""Where the work goes: to the ends, along the front, and then always to the worst point."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from mogwo.bounds.proof import Proof
from mogwo.bounds.search.directions import aimed_at, planned
from mogwo.bounds.search.forest import Branch, Forest
from mogwo.bounds.search.known import Known, weighting
from mogwo.bounds.search.tree import Tree
from mogwo.bounds.search.workers import Workers
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats

DEFAULT_GAP = 5e-5  # at which a default run stops
DEFAULT_WORK = 800
LEAST_DIRECTIONS, MOST_DIRECTIONS = 6, 40  # beside the axes
ROOM, ROOM_ON_A_FRONT = 1e-4, 2e-3  # the gaps from which other optima are looked for
FEW_PERIODS = 4
MOST_STARTS = 3  # from relaxations at a time, and from wolves


class Prover:
    """It works within a count of work first. Then, if a `gap` is wanted, until that is met."""

    def __init__(
        self,
        known: Known,
        workers: Workers,
        gap: float | None,
        report: Callable[[float, Proof], None],
    ) -> None:
        self._known, self._workers, self._gap, self._report = known, workers, gap, report
        self._is_front, self._is_thorough = known.problem.n_obj > 1, False
        self._forest = Forest(known, workers, DEFAULT_GAP if gap is None else min(gap, DEFAULT_GAP))
        self._normals: dict[bytes, Floats] = {}  # by point

    def run(self) -> Proof:
        forest = self._forest
        self._plant_all()
        self._grow()
        if self._gap is not None:
            self._is_thorough, forest.aim = True, self._gap
            if self._is_open():
                self._known.find_first(self._workers.should_stop)
                forest.lower_cutoffs()
            if self._is_open() and forest.clear_for_bolder():
                self._plant_all()
            self._grow()
        return forest.proof()

    def _is_open(self) -> bool:
        """Whether more work is called for."""
        known, proof = self._known, self._forest.proof()
        self._report(min(self._forest.work / DEFAULT_WORK, 1.0), proof)
        if proof.infeasible or self._workers.should_stop():
            return False
        return not len(known.targets) or self._gaps(proof).max() > self._forest.aim

    def _gaps(self, proof: Proof) -> Floats:
        """A target is done with when it, or the claim that it stands in for, is near enough."""
        gaps, reported = proof.gaps(self._known.targets), self._known.reported
        return np.minimum(gaps, proof.gaps(reported)) if len(reported) else gaps

    def _can_afford(self, solves: int, tree: Tree) -> bool:
        return (
            self._is_thorough or self._forest.work + solves * tree.relaxation.work <= DEFAULT_WORK
        )

    def _plant_all(self) -> None:
        """Bound the ends, look for better points where they leave room, then bound the middle."""
        forest, known, problem = self._forest, self._known, self._known.problem
        ends = np.eye(problem.n_obj) if self._is_front else weighting(problem)[0][None]
        self._search(forest.plant(ends), is_wide=not self._is_thorough)
        targets, work = known.targets, max(tree.relaxation.work for tree in forest.trees)
        if not self._is_front or not len(targets) or forest.proof().infeasible:
            return
        most = int(np.clip((DEFAULT_WORK - forest.work) / work, LEAST_DIRECTIONS, MOST_DIRECTIONS))
        if 2 * len(targets) > most:
            enough = max(forest.aim / 2, max(map(forest.room, forest.trees)) / 8)
            self._search(forest.plant(planned(targets, most, enough)))
        else:  # too few to show the front's shape. A claim may lie beyond it, however small its gap
            floor = forest.aim if known.best else -math.inf
            self._search(
                forest.plant(self._normals_at(targets[forest.proof().gaps(targets) > floor]))
            )

    def _normals_at(self, points: Floats) -> list[Floats]:
        tree = max(self._forest.trees, key=lambda tree: tree.relaxation.work)
        new = [point for point in points if point.tobytes() not in self._normals]
        jobs = [
            partial(aimed_at, point, tree.relaxation, self._near(point, tree), self._workers)
            for point in new
        ]
        self._normals |= zip(
            (point.tobytes() for point in new), self._workers.all(jobs), strict=True
        )
        self._forest.work += len(new) * tree.relaxation.work
        return [self._normals[point.tobytes()] for point in points]

    def _near(self, point: Floats, tree: Tree) -> Floats | None:
        settings = self._known.best_settings(np.ones(len(point)), point)
        return None if settings is None else tree.relaxation.near(settings)

    def _search(self, roots: Sequence[Branch], is_wide: bool = False) -> None:
        """Start IPOPT from the roots that leave most room and, if wide, from afar as well."""
        forest, room = self._forest, ROOM_ON_A_FRONT if self._is_front else ROOM
        roomy = [
            root for root in roots if forest.room(root.tree) > room and root.node.x is not None
        ]
        roomy.sort(key=lambda root: -forest.room(root.tree))
        if not roomy or not self._known.best:
            return
        starts = [forest.start(root) for root in roomy[:MOST_STARTS]]
        if is_wide and self._may_search_freely:
            is_small = roomy[0].tree.relaxation.work < DEFAULT_WORK / 2
            distant = self._known.distant_settings(MOST_STARTS * is_small)
            starts += [Start(settings, weights=starts[0].weights) for settings in distant]
        self._improve(starts)

    @property
    def _may_search_freely(self) -> bool:
        """A start on a whole day may take seconds, so by default only the roots are tried."""
        return self._is_thorough or self._known.problem.system.periods.count <= FEW_PERIODS

    def _improve(self, starts: Iterable[Start]) -> None:
        self._known.improve(starts, self._workers.should_stop)
        self._forest.lower_cutoffs()

    def _grow(self) -> None:
        """Branch, and now and then start IPOPT from the branch that promises the best point."""
        forest, workers, is_thorough = self._forest, self._workers, self._is_thorough
        branches, next_search = list[Branch](), workers.solves + 6.0
        while self._is_open() and (tree := self._next_tree()) and self._can_afford(2, tree):
            forest.work += 2 * tree.relaxation.work
            nodes = tree.grow(2 * workers.count if is_thorough else 1, is_thorough)
            branches += [
                Branch(tree, n) for n in nodes if n.x is not None and n.bound < tree.cutoff
            ]
            if workers.solves >= next_search and branches and self._may_search_freely:
                self._improve([forest.start(min(branches, key=_likely_excess))])
                branches, next_search = [], workers.solves * (1.4 if is_thorough else 3.0)

    def _next_tree(self) -> Tree | None:
        """Return a tree that can narrow the gap of the worst point, planting one if need be."""
        forest, known = self._forest, self._known
        while len(known.targets):
            gaps = self._gaps(forest.proof())
            point = known.targets[gaps.argmax()]
            if tree := self._tree_for(point, gaps.max()):
                return tree
            if not self._is_front or not self._plant_for(point) or not self._is_open():
                return None
        # Without a feasible point any split may end in a proof that there is none.
        least = 0.0 if known.best else forest.aim / 10
        trees = [tree for tree in forest.trees if tree.can_rise and tree.relative_promise >= least]
        return max(trees, key=lambda tree: tree.relative_promise, default=None)

    def _tree_for(self, point: Floats, gap: float) -> Tree | None:
        """A tree without caps serves many points of a front, but its optimum may lie between."""

        def gap_at(tree: Tree, bound: float) -> float:
            size = float(abs(point) @ tree.weights)
            return float(point @ tree.weights - bound) / max(size, 1e-300)

        def serves(tree: Tree) -> bool:
            if not tree.can_rise or not (point <= tree.caps).all():
                return False
            if self._is_front and not tree.is_capped and tree.is_stalled(self._is_thorough):
                return False
            return gap_at(tree, tree.cutoff) <= max(self._forest.aim, gap / 2) + 1e-15

        able = filter(serves, self._forest.trees)
        return min(able, key=lambda tree: gap_at(tree, tree.bound), default=None)

    def _plant_for(self, point: Floats) -> bool:
        """Try a point's normal, and then the same with the point's own objectives as caps."""
        forest = self._forest
        caps = point + 1e-6 * abs(point)
        if any((tree.caps == caps).all() for tree in forest.trees) or not self._can_afford(
            2, forest.trees[-1]
        ):
            return False
        (weights,) = self._normals_at(point[None])
        least, size = self._known.least_sum(weights, np.full(len(point), np.inf))
        is_in_a_dent = point @ weights - least > forest.aim / 2 * size
        is_tried = any((tree.weights == weights).all() for tree in forest.trees)
        self._search(forest.plant([weights], caps if is_tried or is_in_a_dent else None))
        return True


def _likely_excess(branch: Branch) -> float:
    tree, node = branch
    return node.bound + node.explained - (tree.cutoff if tree.cutoff < math.inf else 0.0)
