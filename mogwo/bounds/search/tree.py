"""Branch and bound for one weighted sum. Whenever it stops, its bound holds."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Program
from mogwo.bounds.relaxation.model import Relaxation
from mogwo.bounds.relaxation.regions import Split
from mogwo.bounds.search.tightening import probes
from mogwo.bounds.search.workers import Workers
from mogwo.support.arrays import Floats

IN_OBJECTIVE_UNITS = "curve", "tap"  # the kinds of split whose faults say what they may gain
SPATIAL = "angle", "ratio"
TRIALS = 3  # splits that are tried on a node, while they have no record
WORTHWHILE_SHRINKING = 0.1


@dataclass(eq=False)
class Node:
    """A region, with a bound on its feasible points."""

    region: Floats
    bound: float
    x: Floats | None = None  # the relaxed optimum, or one near it
    splits: list[Split] = field(default_factory=list)
    worth_tightening: bool = True

    @property
    def explained(self) -> float:
        """How much of the way from the bound to a feasible point is known to be due to what."""
        return sum(split.fault for split in self.splits if split.kind in IN_OBJECTIVE_UNITS)


class Tree:
    """Points above the `cutoff` are of no interest, and so the bound may stop there."""

    def __init__(
        self, relaxation: Relaxation, workers: Workers, weights: Floats, caps: Floats
    ) -> None:
        self.relaxation, self.weights, self.caps, self._workers = relaxation, weights, caps, workers
        self.cutoff = math.inf
        self._objective = relaxation.weighted(weights)
        self._open: list[tuple[float, int, Node]] = []
        self._serial, self._size = count(), 1.0
        self._history: list[float] = []  # of the bound
        self._closed = math.inf  # the bound on all that is in no open node
        self._gains: dict[object, list[float]] = defaultdict(list)  # over the fault, by split

    @property
    def bound(self) -> float:
        return min(self._closed, self._open[0][0]) if self._open else self._closed

    @property
    def can_rise(self) -> bool:
        return bool(self._open) and self._open[0][0] < min(self.cutoff, self._closed)

    @property
    def is_capped(self) -> bool:
        return bool(np.isfinite(self.caps).any())

    @property
    def relative_promise(self) -> float:
        """What the next split is expected to gain, as a share of the bound."""
        return max(map(self._promise, self._open[0][2].splits)) / self._size

    def is_stalled(self, is_thorough: bool) -> bool:
        """Whether the cutoff seems out of reach: by the recent growth, or by the next split."""
        left, grown = self.cutoff - self.bound, len(self._history)
        if not is_thorough:
            return self.relative_promise * self._size < left / 50
        return grown >= 6 and self.bound - self._history[grown // 2] < left / 10

    def plant(self, near: Floats | None) -> Node:
        root = self._solved(Node(self.relaxation.whole.region.copy(), -math.inf, near))
        self._size = abs(root.bound) if math.isfinite(root.bound) and root.bound else 1.0
        self._keep(root)
        return root

    def grow(self, width: int, is_thorough: bool) -> list[Node]:
        """Work on the lowest nodes, and return the new ones."""
        self._history.append(self.bound)
        nodes = [heapq.heappop(self._open)[2] for _ in range(width) if self.can_rise]
        loose = [node for node in nodes if is_thorough and self._needs_tightening(node)]
        new = self._tightened(loose) + self._branched(
            [n for n in nodes if n not in loose], is_thorough
        )
        for node in new:
            self._keep(node)
        return new

    def _keep(self, node: Node) -> None:
        if node.bound < self.cutoff:  # its region may have lost what lies above the cutoff
            self._closed = min(self._closed, self.cutoff)
        if node.bound < self.cutoff and node.splits:
            heapq.heappush(self._open, (node.bound, next(self._serial), node))
        else:
            self._closed = min(self._closed, node.bound)

    def _program(self, region: Floats, near: Floats | None) -> Program:
        program = self.relaxation.restricted(region, near)
        for objective, cap in zip(self.relaxation.objectives, self.caps.tolist(), strict=True):
            if cap < math.inf:
                program.positive(_scaled(cap - objective))
        return program

    def _solved(self, node: Node) -> Node:
        """Solve again if the guide's knots were too far apart around the optimum."""
        relaxation, region, bound, near = self.relaxation, node.region, node.bound, node.x
        relaxation.order(region)
        if (region[0] > region[1]).any():
            return Node(region, math.inf)
        for _ in range(2):
            solved = self._workers.minimise(self._program(region, near), self._objective)
            bound = max(bound, solved.bound)
            if solved.x is None or bound >= self.cutoff:
                break
            near, lost = (
                solved.x[: len(relaxation.program.lower)],
                self._objective.at(solved.x)[0] - bound,
            )
            room = self.cutoff - bound if self.cutoff < math.inf else 0.0
            if not relaxation.bends or lost <= max(1e-5 * abs(bound), room / 4):
                break
        if solved.x is None or bound >= self.cutoff:
            return Node(region, bound, near, node.splits)
        if math.isfinite(self.cutoff - solved.bound):
            relaxation.narrow(
                solved, region, (self.cutoff - solved.bound) * (1 + 1e-9) + 1e-12 * abs(bound)
            )
        return Node(region, bound, near, relaxation.splits(solved, region), node.worth_tightening)

    def _promise(self, split: Split) -> float:
        """A split's fault, times what such faults have yielded lately."""
        gains = (self._gains.get(_record(split)) or self._gains.get(split.kind, []))[-16:]
        rate = sum(gains) / len(gains) if gains else None
        if split.kind in SPATIAL:  # they yield nothing at first, and yet are needed in the end
            return split.fault * max(rate or 0.0, 1e-4 * self._size)
        usual = 0.3 if split.kind in IN_OBJECTIVE_UNITS else 1e-2 * self._size
        return split.fault * (usual if rate is None else rate)

    def _trials(self, node: Node, is_thorough: bool) -> list[Split]:
        """Return the split of most promise and, if there is time, some that have no record yet."""
        best, *others = sorted(node.splits, key=self._promise, reverse=True)
        if not is_thorough or best.kind == "curve":  # its fault is a good enough guide
            return [best]
        untried = {_record(s): s for s in others[::-1] if _record(s) not in self._gains}
        return [best, *[s for s in others if s in untried.values()][: TRIALS - 1]]

    def _branched(self, nodes: Sequence[Node], is_thorough: bool) -> list[Node]:
        trials = [(node, split) for node in nodes for split in self._trials(node, is_thorough)]
        parts = [
            Node(region, node.bound, node.x, [], node.worth_tightening)
            for node, split in trials
            for region in split.parts(node.region)
        ]
        solved = self._workers.all([partial(self._solved, part) for part in parts])
        best: dict[Node, tuple[float, list[Node]]] = {}
        for (node, split), *children in zip(trials, solved[::2], solved[1::2], strict=True):
            gain = self._gain(node, children)
            for key in {split.kind, _record(split)}:
                self._gains[key].append(gain / split.fault)
            if node not in best or gain > best[node][0]:
                best[node] = gain, children
        return [child for _, children in best.values() for child in children]

    def _gain(self, node: Node, children: Sequence[Node]) -> float:
        """It takes two good children to make a good split."""
        room = min(self.cutoff - node.bound, self._size)
        least, most = sorted(
            min(np.nan_to_num(child.bound - node.bound), room) for child in children
        )
        return math.sqrt((least + most / 20) * most)

    def _needs_tightening(self, node: Node) -> bool:
        is_spatial = any(split.kind in SPATIAL for split in node.splits)
        return (
            node.worth_tightening
            and is_spatial
            and node.explained < (self.cutoff - node.bound) * 0.3
        )

    def _tightened(self, nodes: Sequence[Node]) -> list[Node]:
        jobs: list[tuple[Floats, Callable[[], tuple[int, float, float]]]] = []
        narrowed = [Node(node.region.copy(), node.bound, node.x, node.splits) for node in nodes]
        for node, new in zip(nodes, narrowed, strict=True):
            assert node.x is not None
            program = self._program(node.region, node.x)
            if self.cutoff < math.inf:
                program.positive(_scaled(self.cutoff - self._objective))
            places = {int(split.place) for split in node.splits}
            least = partial(self._least, program)
            for products in self.relaxation.products:
                jobs += [
                    (new.region, partial(probe, least))
                    for probe in probes(products, node.region, node.x, places)
                ]
        for (region, _), (place, lower, upper) in zip(
            jobs, self._workers.all([job for _, job in jobs]), strict=True
        ):
            region[:, place] = max(region[0, place], lower), min(region[1, place], upper)
        if nodes:
            self._closed = min(self._closed, self.cutoff)
        solved = self._workers.all([partial(self._solved, node) for node in narrowed])
        for node, new in zip(nodes, solved, strict=True):
            before, after = (np.diff(own.region, axis=0)[0] for own in (node, new))
            shrunk = 1 - np.divide(
                after, before, out=np.ones(len(after)), where=(before > 1e-4) & (before < np.inf)
            )
            new.worth_tightening = shrunk.max() > WORTHWHILE_SHRINKING
        return solved

    def _least(self, program: Program, entry: Affine) -> float:
        return self._workers.minimise(program, entry).bound


def _record(split: Split) -> object:
    """Return what a split's gains are remembered under."""
    return SPATIAL if split.kind in SPATIAL else (split.kind, split.place)


def _scaled(entry: Affine) -> Affine:
    return entry * (1 / (abs(entry.value).max(initial=0.0) or 1.0))
