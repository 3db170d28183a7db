"""From a problem and its best points to statements: where to put the work, and when to stop."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from mogwo.algorithms.searching import DEFAULT_POINTS
from mogwo.bounds.proof import Proof, Statement
from mogwo.bounds.search.choosing import Outages, Relaxations
from mogwo.bounds.search.directions import normals, planned
from mogwo.bounds.search.starts import distant_starts
from mogwo.bounds.search.tree import Node, Tree
from mogwo.bounds.search.workers import Workers
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.refining import Refined, improve, refine
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats

DEFAULT_GAP = 5e-5  # at which a default run stops
DEFAULT_WORK = 800
LEAST_DIRECTIONS, MOST_DIRECTIONS = 5, 40  # beside the axes
ROOM, ROOM_ON_A_FRONT = 1e-4, 2e-3  # the gaps from which other optima are looked for
OUTAGE_ROUNDS = 3


@dataclass
class Quest:
    """What is known, and what is wanted."""

    problem: PowerProblem
    best: Refined | None = None  # points that may be improved
    claims: Floats | None = None  # the points whose gap is wanted, if not those
    points: int = 1
    wolves: Floats | None = None
    gap: float | None = None  # without it, the work is limited


class Prover:
    def __init__(
        self, quest: Quest, workers: Workers, report: Callable[[float, Proof], None]
    ) -> None:
        self._quest, self._problem, self._workers, self._report = (
            quest,
            quest.problem,
            workers,
            report,
        )
        self._is_thorough, self._aim = (
            quest.gap is not None,
            DEFAULT_GAP if quest.gap is None else quest.gap,
        )
        self._relaxations = Relaxations(self._problem.system, self._problem.objectives)
        self._count = len(self._problem.objectives)
        self._sum, self._offset = weighting(self._problem)
        self._no_caps = np.full(self._count, np.inf)
        self._trees: list[Tree] = []  # those that may grow
        self._earlier: list[Tree] = []
        self._outages: Outages = frozenset()  # all that were taken in so far
        self._work = 0.0
        self._know(quest.best)

    def _know(self, best: Refined | None) -> None:
        self.best, self._x = best, np.zeros((0, self._problem.n_var))
        self._found = np.zeros((0, self._count))
        if best and best.feasible.all():
            self._x, self._found = best.X, self._problem.assess(best.X).objectives
        claims = self._quest.claims
        self._claims = self._found if claims is None else claims
        self._targets = self._found if len(self._found) else self._claims
        for tree in self._trees:
            self._set_cutoff(tree)

    @property
    def _is_front(self) -> bool:
        return self._problem.n_obj > 1

    def proof(self) -> Proof:
        trees = [*self._earlier, *self._trees]
        proof = Proof(
            tuple(self._problem.objective_names),
            offset=self._offset,
            relaxations=self._workers.solves,
        )
        proof = replace(proof, method=trees[-1].relaxation.method if trees else "")
        if any(tree.bound == math.inf and np.isinf(tree.caps).all() for tree in trees):
            return replace(proof, infeasible=True)
        bounds: dict[tuple[tuple[float, ...], ...], float] = {}
        for tree in trees:
            key, bound = (tuple(tree.weights.tolist()), tuple(tree.caps.tolist())), tree.bound
            if bound == math.inf:  # nothing lies within the caps, so any bound is true
                bound = float(tree.weights @ (tree.caps + 1e-6 * abs(tree.caps) + 1e-12))
            bounds[key] = max(bound, bounds.get(key, bound))
        statements = (
            Statement(w, bound, caps) for (w, caps), bound in bounds.items() if bound > -math.inf
        )
        return replace(proof, statements=tuple(statements)).for_points(self._claims)

    def is_refuted(self, proof: Proof) -> bool:
        """Whether a point that is known to be feasible lies beyond a bound."""
        return bool(proof.excludes(self._found).any())

    def run(self) -> None:
        self._plant_all()
        if self._is_thorough and self._is_open() and not self.best and self._problem.n_var:
            # Poor claims leave a gap that no bound can close. Good points say where to stop.
            self._quest.points = DEFAULT_POINTS
            self._know(refine(self._problem, should_stop=self._workers.should_stop))
        if self._is_thorough and self._is_open():
            bold = Relaxations(self._problem.system, self._problem.objectives, is_bold=True)
            if self._outages or bold.under().method != self._relaxations.under().method:
                self._relaxations, self._earlier, self._trees = bold, self._trees, []
                self._plant_all()
        nodes, next_search = list[tuple[Tree, Node]](), self._workers.solves + 6
        while self._is_open() and (tree := self._next_tree()):
            if not self._is_affordable(2 * tree.relaxation.work):
                break
            self._work += 2 * tree.relaxation.work
            width = 2 * self._workers.count if self._is_thorough else 1
            nodes += [
                (tree, node) for node in tree.grow(width, self._is_thorough) if node.x is not None
            ]
            if self._workers.solves >= next_search and nodes:
                self._improve([self._start(*min(nodes, key=_likely_excess))])
                nodes, next_search = [], self._workers.solves * (1.3 if self._is_thorough else 2.5)
            self._report(min(self._work / DEFAULT_WORK, 1.0), self.proof())

    def _is_open(self) -> bool:
        """Whether more work is called for."""
        proof = self.proof()
        if proof.infeasible or self._workers.should_stop():
            return False
        gaps = (proof.gaps(f).max(initial=-np.inf) for f in (self._claims, self._targets) if len(f))
        return all(gap > self._aim for gap in gaps)

    def _is_affordable(self, work: float) -> bool:
        return self._is_thorough or self._work + work <= DEFAULT_WORK

    def _plant_all(self) -> None:
        """Bound the ends, look for better points where they leave room, then bound the middle."""
        ends = np.eye(self._count) if self._is_front else self._sum[None]
        self._search(self._plant(ends), is_first=True)
        if self._is_front and len(self._targets) and self._is_open():
            work = max(tree.relaxation.work for tree in self._trees)
            most = int(
                np.clip((DEFAULT_WORK - self._work) / work, LEAST_DIRECTIONS, MOST_DIRECTIONS)
            )
            enough = max(self._aim / 2, max(map(self._room, self._trees)) / 8)
            self._search(self._plant(planned(self._targets, most, enough)))

    def _plant(
        self, weights: Iterable[Floats], caps: Floats | None = None
    ) -> list[tuple[Tree, Node]]:
        """Solve the roots. While one fails outages and has room, take those in and solve again."""
        caps = self._no_caps if caps is None else caps
        pending = [(w, self._binding(w, caps)) for w in weights]
        wanted = [self._outages & (among or frozenset()) for _, among in pending]
        planted: list[tuple[Tree, Node]] = []
        for rounds_left in range(OUTAGE_ROUNDS * (1 + self._is_thorough), -1, -1):
            trees = [
                Tree(self._relaxations.under(o), self._workers, w, caps)
                for (w, _), o in zip(pending, wanted, strict=True)
            ]
            for tree in trees:
                self._set_cutoff(tree)
                self._work += tree.relaxation.work
            roots = self._workers.all([partial(tree.plant, self._near(tree)) for tree in trees])
            again, more = [], []
            for tree, root, own, outages in zip(trees, roots, pending, wanted, strict=True):
                wider = self._with_broken(tree, root, outages, own[1]) if rounds_left else outages
                self._outages |= wider
                if wider == outages:
                    self._trees.append(tree)
                    planted.append((tree, root))
                else:
                    self._earlier.append(tree)
                    again.append(own)
                    more.append(wider)
            pending, wanted = again, more
            self._report(min(self._work / DEFAULT_WORK, 1.0), self.proof())
            if not pending:
                break
        return planted

    def _with_broken(
        self, tree: Tree, root: Node, outages: Outages, among: Outages | None
    ) -> Outages:
        if (
            not self._problem.system.security
            or root.x is None
            or root.bound >= tree.cutoff
            or self._workers.should_stop()
        ):
            return outages
        return self._relaxations.with_broken(outages, self._start(tree, root).settings, among)

    def _best_row(self, weights: Floats, caps: Floats, f: Floats) -> int | None:
        sums = np.where((f <= caps).all(axis=1), f @ weights, np.inf)
        return int(sums.argmin()) if np.isfinite(sums).any() else None

    def _binding(self, weights: Floats, caps: Floats) -> Outages | None:
        row = self._best_row(weights, caps, self._found)
        if row is None or not self._problem.system.security:
            return None
        return self._relaxations.binding(self._problem.system.controls.settings(self._x[[row]])[0])

    def _near(self, tree: Tree) -> Floats | None:
        row, system = self._best_row(tree.weights, tree.caps, self._found), self._problem.system
        if row is None:
            return None
        return tree.relaxation.near(
            system.solve(system.controls.settings(self._x[[row]]), "everything")
        )

    def _best_sum(self, tree: Tree) -> tuple[float, float] | None:
        """Return the least sum of the points within a tree's caps, and its size."""
        f = np.vstack([self._found, self._claims])
        row = self._best_row(tree.weights, tree.caps, f)
        return (
            None
            if row is None
            else (float(f[row] @ tree.weights), float(abs(f[row]) @ tree.weights))
        )

    def _set_cutoff(self, tree: Tree) -> None:
        """On a front, half the gap is left for the points beside the best."""
        if best := self._best_sum(tree):
            share = 0.5 if self._is_front and np.isinf(tree.caps).all() else 0.95
            tree.cutoff = min(tree.cutoff, best[0] - share * self._aim * best[1])

    def _room(self, tree: Tree) -> float:
        best = self._best_sum(tree)
        return (best[0] - tree.bound) / max(best[1], 1e-300) if best else math.inf

    def _start(self, tree: Tree, node: Node) -> Start:
        assert node.x is not None
        weights = tree.weights if self._is_front else np.ones(1)
        return tree.relaxation.start(node.x, node.region)._replace(weights=weights)

    def _search(self, planted: Sequence[tuple[Tree, Node]], is_first: bool = False) -> None:
        room = min(
            ROOM_ON_A_FRONT if self._is_front else ROOM, 2 * self._aim if self._is_thorough else 1
        )
        roomy = [
            (tree, root)
            for tree, root in planted
            if self._room(tree) > room and root.x is not None and root.bound < math.inf
        ]
        roomy.sort(key=lambda own: -self._room(own[0]))
        if roomy and self.best:
            quest, count = self._quest, 3 if self._trees[0].relaxation.work < DEFAULT_WORK else 0
            distant = distant_starts(self._problem.system, self.best.X, quest.wolves, count)
            starts = [self._start(*own) for own in roomy[:3]]
            self._improve(
                chain(
                    starts,
                    (s._replace(weights=starts[0].weights) for s in distant) if is_first else (),
                )
            )

    def _improve(self, starts: Iterable[Start]) -> None:
        if self.best and not self._workers.should_stop():
            best = improve(
                self._problem,
                self.best,
                starts,
                self._quest.points,
                should_stop=self._workers.should_stop,
            )
            if best.X is self.best.X:
                self.best = best
            else:
                self._know(best)

    def _next_tree(self) -> Tree | None:
        """Return a tree that can narrow the gap of the worst point, planting one if need be."""
        if not len(self._targets):
            trees = [
                tree
                for tree in self._trees
                if tree.can_rise and (self.best or tree.promise > self._aim * abs(tree.bound) / 10)
            ]
            return max(
                trees, key=lambda tree: tree.promise / (abs(tree.bound) or 1.0), default=None
            )
        while self._is_open():
            gaps = self.proof().gaps(self._targets)
            row, gap = int(gaps.argmax()), float(gaps.max())
            if tree := self._tree_for(self._targets[row], gap):
                return tree
            if not self._is_front or not self._plant_for(row):
                break
        return None

    def _tree_for(self, point: Floats, gap: float) -> Tree | None:
        """A tree without caps serves many points, but its best sum may lie between them."""

        def gap_at(tree: Tree, bound: float) -> float:
            size = float(abs(point) @ tree.weights)
            return float(point @ tree.weights - bound) / max(size, 1e-300)

        def serves(tree: Tree) -> bool:
            if not tree.can_rise or not (point <= tree.caps).all():
                return False
            is_spent = (
                self._is_front and np.isinf(tree.caps).all() and tree.is_stalled(self._is_thorough)
            )
            return not is_spent and gap_at(tree, tree.cutoff) <= max(self._aim, gap / 2)

        return min(
            filter(serves, self._trees), key=lambda tree: gap_at(tree, tree.bound), default=None
        )

    def _plant_for(self, row: int) -> bool:
        """Try a point's normal, and then the same with the point's own objectives as caps."""
        point, weights = self._targets[row], normals(self._targets)[row]
        caps = point + 0.01 * self._aim * abs(point)
        is_dented = (point - self._targets).dot(weights).max() > self._aim / 2 * abs(
            point
        ) @ weights
        tried = [tree.caps for tree in self._trees if (tree.weights == weights).all()]
        if any((caps == own).all() for own in tried) or not self._is_affordable(
            self._trees[-1].relaxation.work
        ):
            return False
        self._search(self._plant(weights[None], caps if tried or is_dented else None))
        return True


def _likely_excess(own: tuple[Tree, Node]) -> float:
    tree, node = own
    return node.bound + node.explained - (tree.cutoff if tree.cutoff < math.inf else 0.0)


def weighting(problem: PowerProblem) -> tuple[Floats, float | None]:
    """Return the weights and the offset of a weighted problem's sum."""
    count = len(problem.objectives)
    if not problem.is_weighted:
        return np.ones(count), None
    (sums,) = problem.goals_of(list(np.column_stack([np.zeros(count), np.eye(count) * 2.0**60])))
    return np.where(sums[1:] == sums[0], 0.0, (sums[1:] - sums[0]) / 2.0**60), -float(sums[0])
