"""The published grey wolf optimizers. Each is GWO with one part exchanged or added."""

import math
from typing import Any

import numpy as np

from mogwo.algorithms.base import ArrayAlgorithm
from mogwo.algorithms.batch import Batch
from mogwo.algorithms.grid_archive import Grid
from mogwo.algorithms.moves import encircle, spiral
from mogwo.algorithms.parameters import MOST_POINTS, real, switch, whole
from mogwo.support.arrays import Floats


class GWO(ArrayAlgorithm):
    """The grey wolf optimizer of Mirjalili et al. (2014), for one objective.

    Departure: with `centred`, the wolves measure from the middle of the bounds. The published
    step measures from zero, which makes it huge for a voltage near 1; `centred=False` restores it.
    """

    def __init__(self, pop_size: int = 50, *, centred: bool = True, **options: Any) -> None:
        super().__init__(pop_size, **options)
        self.centred = switch("centred", centred)

    def _a(self) -> float:
        return 2 * (1 - self.elapsed)

    def _leader_positions(self) -> Floats:
        return self.leaders.x[np.arange(3) % len(self.leaders), None]

    def _propose(self) -> Floats:
        origin = (self.lower + self.upper) / 2 * self.centred
        leaders = self._leader_positions()
        return encircle(self.members.x, leaders, self._a(), origin, self.random_state)

    def _absorb(self, batch: Batch) -> bool:
        self.members = batch
        return True


class DGWO(GWO):
    """The developed GWO of Abdo et al. (2018): after its move, each wolf gets one more trial.

    With K rising from `k_min` to `k_max`, the trial is a random point if K < r, and otherwise a
    spiral around α. It is kept if it is better. An iteration costs two evaluations a wolf.

    Departures: the spiral's exponent is read as bq, since the printed bt overflows.
    `reversed_test` swaps the two trials, so that most are spirals. See also GWO's `centred`.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        b: float = 1.0,
        k_min: float = 1e-5,
        k_max: float = 0.1,
        reversed_test: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, **options)
        self.b = real("b", b, most=100)
        self.k_min, self.k_max = real("k_min", k_min, most=1), real("k_max", k_max, most=1)
        self.reversed_test = switch("reversed_test", reversed_test)
        self._trial_is_due = False

    def _propose(self) -> Floats:
        if not self._trial_is_due:
            return super()._propose()
        x, rng = self.members.x, self.random_state
        k = self.k_min + (self.k_max - self.k_min) * self.elapsed
        at_random = (k < rng.random((len(x), 1))) != self.reversed_test
        around_alpha = spiral(x, self.leaders.x[0], self.b, rng)
        return np.where(at_random, self.uniform_points(len(x)), around_alpha)

    def _absorb(self, batch: Batch) -> bool:
        if self._trial_is_due:
            better = np.flatnonzero(batch.beats(self.members))
            batch = self.members.replaced(better, batch[better])
        self.members, self._trial_is_due = batch, not self._trial_is_due
        return not self._trial_is_due


class MOGWO(GWO):
    """The multi-objective GWO of Mirjalili et al. (2016): leaders come from a grid archive.

    The archive holds up to `n_points`. Feasible points dominate infeasible ones, which compare
    by violation. On one objective it is GWO.

    Departures: the cell that the roulette picks loses its most redundant point, or with
    `random_deletion` any of its points. See also GWO's `centred`.
    """

    handles_many_objectives = True
    front: Batch

    def __init__(
        self,
        pop_size: int = 100,
        *,
        n_points: int = 100,
        divisions: int = 10,
        inflation: float = 0.1,
        leader_pressure: float = 4.0,
        deletion_pressure: float = 2.0,
        random_deletion: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, **options)
        self.grid = Grid(
            whole("n_points", n_points, least=1, most=MOST_POINTS),
            whole("divisions", divisions, least=1, most=MOST_POINTS),
            real("inflation", inflation, most=100),
            real("leader_pressure", leader_pressure, most=50),
            real("deletion_pressure", deletion_pressure, most=50),
            switch("random_deletion", random_deletion),
        )

    @property
    def optimum(self) -> Batch:
        return self.front

    def _remember(self, batch: Batch) -> None:
        super()._remember(batch)
        candidates = batch if self.latest is None else self.front.joined(batch)
        self.front = self.grid.trimmed(candidates.front(), self.random_state)

    def _leader_positions(self) -> Floats:
        if len(self.front) == 1:
            return super()._leader_positions()
        if len(self.front) == 2:
            return self.front.x[[0, 1, 0], None]
        return self.front.x[self.grid.leaders(self.front, len(self.members), self.random_state)]


class MGWO(MOGWO):
    """The modified GWO of Mohamed et al.: GWO, or MOGWO for several objectives, with a = ξ e^(−θt).

    The paper's own equation was not available. This decay and its defaults are our reading of it.
    """

    def __init__(
        self, pop_size: int = 100, *, xi: float = 2.0, theta: float = 3.0, **options: Any
    ) -> None:
        super().__init__(pop_size, **options)
        self.xi, self.theta = real("xi", xi, most=100), real("theta", theta, most=100)

    def _a(self) -> float:
        return self.xi * math.exp(-self.theta * self.elapsed)
