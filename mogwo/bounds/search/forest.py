"""The trees of a proof: planting them under the outages that they need, and their statements."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mogwo.bounds.proof import Proof, Statement
from mogwo.bounds.search.choosing import Outages, Relaxations
from mogwo.bounds.search.known import Known, weighting
from mogwo.bounds.search.tree import Node, Tree
from mogwo.bounds.search.workers import Workers
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats

OUTAGE_ROUNDS = 4


class Branch(NamedTuple):
    tree: Tree
    node: Node


class _Seed(NamedTuple):
    weights: Floats
    outages: Outages
    binding: Outages | None  # at the best point, if one is known


class Forest:
    def __init__(self, known: Known, workers: Workers, aim: float) -> None:
        """`aim` is the gap at which trees stop."""
        self._known, self._workers, self._problem, self.aim = known, workers, known.problem, aim
        self._relaxations = Relaxations(self._problem.system, self._problem.objectives)
        self._outages: Outages = frozenset()  # all that were taken in so far
        self._earlier: list[Tree] = []  # whose bounds hold, but which grow no more
        self.trees: list[Tree] = []
        self.work = 0.0

    def proof(self) -> Proof:
        problem, trees = self._problem, [*self._earlier, *self.trees]
        proof = Proof(
            tuple(problem.objective_names),
            method=trees[-1].relaxation.method if trees else "",
            relaxations=self._workers.solves,
            offset=weighting(problem)[1],
        )
        if any(tree.bound == math.inf and not tree.is_capped for tree in trees):
            return replace(proof, infeasible=True)
        bounds: dict[tuple[tuple[float, ...], ...], float] = {}
        for tree in trees:
            key, bound = (tuple(tree.weights.tolist()), tuple(tree.caps.tolist())), tree.bound
            if bound == math.inf:  # nothing lies within the caps, so any bound is true
                bound = float(tree.weights @ (tree.caps + 1e-6 * abs(tree.caps) + 1e-12))
            if bound > bounds.get(key, -math.inf):
                bounds[key] = bound
        statements = tuple(Statement(w, bound, caps) for (w, caps), bound in bounds.items())
        return replace(proof, statements=statements).for_points(self._known.reported)

    def clear_for_bolder(self) -> bool:
        """Go over to relaxations that may take more work, if those would be any tighter."""
        bold = Relaxations(self._problem.system, self._problem.objectives, is_bold=True)
        if not self._outages and bold.under().method == self._relaxations.under().method:
            return False
        self._relaxations, self._earlier, self.trees = bold, [*self._earlier, *self.trees], []
        return True

    def plant(self, weights: Iterable[Floats], caps: Floats | None = None) -> list[Branch]:
        """Solve the roots. While one fails outages and has room, take those in and solve again."""
        caps = np.full(len(self._problem.objectives), np.inf) if caps is None else caps
        distinct = {own.tobytes(): own for own in weights}.values()
        seeds, planted = [self._seed(own, caps) for own in distinct], list[Branch]()
        for rounds_left in reversed(range(OUTAGE_ROUNDS)):
            trees = [self._tree(seed, caps) for seed in seeds]
            roots = self._workers.all([partial(tree.plant, self.near(tree)) for tree in trees])
            again = []
            for seed, root in zip(seeds, map(Branch, trees, roots), strict=True):
                outages = self._with_broken(seed, root) if rounds_left else seed.outages
                self._outages |= outages
                if outages == seed.outages:
                    self.trees.append(root.tree)
                    planted.append(root)
                else:
                    self._earlier.append(root.tree)
                    again.append(seed._replace(outages=outages))
            seeds = again
        return planted

    def _seed(self, weights: Floats, caps: Floats) -> _Seed:
        settings = self._known.best_settings(weights, caps)
        if settings is None:
            return _Seed(weights, self._outages, None)
        binding = self._relaxations.binding(settings)
        return _Seed(weights, self._outages & binding, binding)

    def _tree(self, seed: _Seed, caps: Floats) -> Tree:
        tree = Tree(self._relaxations.under(seed.outages), self._workers, seed.weights, caps)
        self._cut_off(tree)
        self.work += tree.relaxation.work
        return tree

    def _with_broken(self, seed: _Seed, root: Branch) -> Outages:
        has_room = root.node.x is not None and root.node.bound < root.tree.cutoff
        if not self._problem.system.security or not has_room or self._workers.should_stop():
            return seed.outages
        return self._relaxations.with_broken(seed.outages, self.start(root).settings, seed.binding)

    def near(self, tree: Tree) -> Floats | None:
        settings = self._known.best_settings(tree.weights, tree.caps)
        return None if settings is None else tree.relaxation.near(settings)

    def lower_cutoffs(self) -> None:
        for tree in self.trees:
            self._cut_off(tree)

    def _cut_off(self, tree: Tree) -> None:
        """On a front, half the gap is left for the points beside the best."""
        least, size = self._known.least_sum(tree.weights, tree.caps)
        share = 0.5 if self._problem.n_obj > 1 and not tree.is_capped else 0.95
        tree.cutoff = min(tree.cutoff, least - share * self.aim * size)

    def room(self, tree: Tree) -> float:
        """Return the gap of the best point that a tree is about."""
        least, size = self._known.least_sum(tree.weights, tree.caps)
        return (least - tree.bound) / size if tree.bound < math.inf else 0.0

    def start(self, branch: Branch) -> Start:
        tree, node = branch
        assert node.x is not None
        weights = tree.weights if self._problem.n_obj > 1 else np.ones(1)
        return tree.relaxation.start(node.x, node.region)._replace(weights=weights)
