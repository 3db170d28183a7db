"""The shuffled frog leaping algorithm."""

from typing import Any

import numpy as np

from mogwo.algorithms.base import ArrayAlgorithm
from mogwo.algorithms.batch import Batch
from mogwo.algorithms.moves import leap, roulette
from mogwo.algorithms.parameters import real, whole
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import InputError

TO_LOCAL_BEST, TO_GLOBAL_BEST, AT_RANDOM = range(3)


class SFLA(ArrayAlgorithm):
    """SFLA as Khamees et al. (2017) use it, for one objective.

    The sorted frogs are dealt into `memeplexes`. In each, `leaps` times, the worst of
    `sub_memeplex` frogs leaps toward their best, then toward the best of all, and is replaced at
    random if neither helps. `max_step` caps a leap in the variables' own units. An iteration is
    one shuffle. Departure: the memeplexes advance together, so that their leaps make one batch.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        memeplexes: int = 5,
        sub_memeplex: int = 3,
        leaps: int = 5,
        max_step: float = 2.0,
        **options: Any,
    ) -> None:
        super().__init__(pop_size, **options)
        self.memeplexes = whole("memeplexes", memeplexes, least=1)
        self.sub_memeplex = whole("sub_memeplex", sub_memeplex, least=2)
        self.leaps = whole("leaps", leaps, least=1)
        self.max_step = real("max_step", max_step)
        if pop_size % memeplexes or pop_size < memeplexes * sub_memeplex:
            raise InputError(
                f"{pop_size} frogs do not fill {memeplexes} memeplexes. Give a population that "
                f"is a multiple of {memeplexes}, and at least {memeplexes * sub_memeplex}."
            )
        self._leaps_done, self._stage = 0, TO_LOCAL_BEST

    def _choose_frogs(self) -> None:
        """Draw each sub-memeplex, with odds that fall linearly from the fittest frog."""
        order = self.members.ranking()
        if self._leaps_done == 0:
            self._dealt = order[: self.pop_size].reshape(-1, self.memeplexes).T
        by_fitness = order[np.sort(np.argsort(order)[self._dealt], axis=1)]
        odds = np.arange(by_fitness.shape[1], 0, -1.0)
        drawn = roulette(odds, self.memeplexes, self.sub_memeplex, self.random_state)
        rows = np.arange(self.memeplexes)
        self._best = by_fitness[rows, drawn.min(axis=1)]
        self._worst = by_fitness[rows, drawn.max(axis=1)]

    def _propose(self) -> Floats:
        if self._stage == AT_RANDOM:
            return self.uniform_points(len(self._worst))
        if self._stage == TO_LOCAL_BEST:
            self._choose_frogs()
        x = self.members.x
        target = x[self._best] if self._stage == TO_LOCAL_BEST else self.leaders.x[0]
        return leap(x[self._worst], target, self.max_step, self.random_state)

    def _movers(self) -> Ints:
        return self._worst

    def _absorb(self, batch: Batch) -> bool:
        landed = batch.beats(self.members[self._worst]) | (self._stage == AT_RANDOM)
        self.members = self.members.replaced(self._worst[landed], batch[landed])
        self._worst = self._worst[~landed]
        if len(self._worst):
            self._stage += 1
            return False
        self._leaps_done, self._stage = (self._leaps_done + 1) % self.leaps, TO_LOCAL_BEST
        return self._leaps_done == 0
