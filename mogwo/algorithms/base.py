"""A pymoo Algorithm that keeps its state in arrays and builds individuals only when asked."""

import math
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from mogwo.algorithms.batch import Batch
from mogwo.algorithms.moves import clip
from mogwo.algorithms.parameters import MOST_POPULATION, check_fit, check_names, whole
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import InputError

_BUDGETS = MaximumFunctionCallTermination, MaximumGenerationTermination, TimeBasedTermination


class _Individuals:
    """An attribute of pymoo's, such as `pop`, made from the algorithm's arrays on first use."""

    def __init__(self, batch_name: str) -> None:
        self._batch_name = batch_name

    def __get__(self, algorithm: Any, owner: type) -> Any:
        if algorithm is None:
            return self
        made = algorithm._individuals
        if self._batch_name not in made and algorithm.latest is not None:
            made[self._batch_name] = getattr(algorithm, self._batch_name).to_population()
        return made.get(self._batch_name)

    def __set__(self, algorithm: Any, population: Population | None) -> None:
        algorithm._individuals[self._batch_name] = population


class ArrayAlgorithm(Algorithm):
    """Subclasses fill in `_propose` and `_absorb`, and may keep their own record of the best.

    `sampling` is pymoo's, or rows of X for the first members. `horizon` is the
    number of evaluations over which schedules run if the termination is not a budget.
    """

    pop, off, opt = _Individuals("members"), _Individuals("latest"), _Individuals("optimum")
    handles_many_objectives = False
    members: Batch
    leaders: Batch  # the three best points so far, by the first objective

    def __init__(
        self,
        pop_size: int,
        *,
        sampling: Sampling | Floats | None = None,
        horizon: int = 20_000,
        **options: Any,
    ) -> None:
        self._individuals: dict[str, Population | None] = {}
        self.latest: Batch | None = None
        check_names(type(self), options)
        super().__init__(**options)
        self.pop_size = whole("pop_size", pop_size, least=3, most=MOST_POPULATION)
        self.sampling = sampling
        self.horizon = whole("horizon", horizon, least=1)
        self._evaluations = self._proposed = 0

    def _propose(self) -> Floats:
        """Return the next rows of X as a new array. They need not lie within the bounds."""
        raise NotImplementedError

    def _absorb(self, batch: Batch) -> bool:
        """Take in the evaluated proposal, and say whether that completes an iteration."""
        raise NotImplementedError

    def _first_points(self) -> Floats:
        return self.uniform_points(self.pop_size)

    def _movers(self) -> Ints | None:
        """The member that each proposed row would replace, or None if rows are nobody's."""
        return np.arange(len(self.members))

    def _begin(self, batch: Batch) -> None:
        self.members = batch

    def _remember(self, batch: Batch) -> None:
        """See each evaluated batch before it is absorbed, even one that the budget cut short."""
        self.leaders = (batch if self.latest is None else self.leaders.joined(batch)).best(3)

    @property
    def optimum(self) -> Batch:
        return self.leaders[:1]

    @property
    def alpha(self) -> Individual:
        return self._leader(0)

    @property
    def beta(self) -> Individual:
        return self._leader(1)

    @property
    def delta(self) -> Individual:
        return self._leader(2)

    def _leader(self, rank: int) -> Individual:
        return self.leaders.to_population()[min(rank, len(self.leaders) - 1)]

    @property
    def elapsed(self) -> float:
        """The progress t, from 0 to 1."""
        spent = [budget.perc for budget in _budgets(self.termination)]
        return min(max(spent, default=self._evaluations / self.horizon), 1.0)

    def uniform_points(self, count: int) -> Floats:
        return self.random_state.uniform(self.lower, self.upper, (count, len(self.lower)))

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Algorithm:
        name = type(self).__name__
        check_fit(self, problem)
        bounded = isinstance(problem.xl, np.ndarray) and isinstance(problem.xu, np.ndarray)
        if not bounded or not np.isfinite(problem.xu - problem.xl).all():
            raise InputError(f"{name} needs real variables with finite bounds. Set xl and xu.")
        if (problem.xl > problem.xu).any():
            raise InputError("The problem's xl lies above its xu. Swap them.")
        self.lower, self.upper = problem.xl, problem.xu
        if self.output is None:  # type: ignore[has-type]
            self.output = SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        return super().setup(problem, *args, **kwargs)

    def next(self) -> None:
        """Take one step, and skip the individuals unless something else wants to see them."""
        evaluator = self.evaluator
        plain = type(evaluator) is Evaluator and not evaluator.callback and self.archive is None
        if not (plain and self.is_initialized and len(evaluator.evaluate_values_of) == 3):
            super().next()
            return
        x = self._next_points()
        values = self.problem.evaluate(
            x, return_values_of=["F", "G", "H"], return_as_dictionary=True, algorithm=self
        )
        evaluator.n_eval += len(x)
        if self._take(Batch.of({"X": x} | values)):
            self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _initialize_infill(self) -> Population:
        x = self._first_points()
        if self.sampling is not None:
            given = np.array(self._sampled(), dtype=float, ndmin=2)[: self.pop_size]
            if given.shape[1] not in (1, x.shape[1]):
                raise InputError(f"sampling has {given.shape[1]} columns. Give it {x.shape[1]}.")
            x[: len(given)] = np.clip(given, self.lower, self.upper)
        return Population.new(X=x[: self._evaluations_left()])

    def _sampled(self) -> Any:
        given: Any = self.sampling
        if isinstance(given, Sampling):
            given = given.do(self.problem, self.pop_size, random_state=self.random_state)
        return given.get("X") if isinstance(given, Population) else given

    def _initialize_advance(self, infills: Population = None, **kwargs: Any) -> None:
        batch = Batch.from_population(_told(infills))
        self._note(batch)
        if len(batch) < self.pop_size and not self._is_spent():  # those told stand in for the rest
            batch = batch[np.arange(self.pop_size) % len(batch)]
        self._begin(batch)

    def _infill(self) -> Population:
        asked, movers = Population.new(X=self._next_points()), self._movers()
        return asked if movers is None else asked.set("mover", movers[: len(asked)])

    def _advance(self, infills: Population = None, **kwargs: Any) -> bool:
        told = _told(infills)
        return self._take(Batch.from_population(told), told.get("mover", to_numpy=False))

    def _set_optimum(self) -> None:
        """`opt` is made when it is read."""

    def _next_points(self) -> Floats:
        x = self._propose()
        self._proposed = len(x)
        clip(x, self.lower, self.upper)
        return x[: self._evaluations_left()]

    def _take(self, batch: Batch, named: list[int | None] | None = None) -> bool:
        self._note(batch)
        if len(batch) < self._proposed and self._is_spent():
            return True
        if named is not None and (movers := self._movers()) is not None:
            batch = self._as_proposed(batch, named, movers)
        return self._absorb(batch) or self._is_spent()

    def _as_proposed(self, told: Batch, named: list[int | None], movers: Ints) -> Batch:
        """Give each mover the row that names it, or else a stranger's. Without one it stays put."""
        own = {mover: row for row, mover in enumerate(named)}
        expected = set(movers.tolist())
        strangers = (row for row, m in enumerate(named) if m not in expected or own[m] != row)
        rows = [own[m] if m in own else next(strangers, len(told) + m) for m in movers.tolist()]
        return told.joined(self.members)[np.array(rows)]

    def _is_spent(self) -> bool:
        return self.evaluator.n_eval >= self._evaluation_budget()

    def _note(self, batch: Batch) -> None:
        self._remember(batch)
        self.latest, self._individuals = batch, {}
        self._evaluations += len(batch)

    def _evaluation_budget(self) -> float:
        least = math.inf
        for budget in _budgets(self.termination):
            least = min(least, getattr(budget, "n_max_evals", None) or least)
        return least

    def _evaluations_left(self) -> int | None:
        """Where to cut a batch so that a budget of evaluations is met exactly."""
        left = self._evaluation_budget() - self.evaluator.n_eval
        return math.ceil(left) if 0 < left < np.inf else None


def _told(infills: Population | Individual | None) -> Population:
    told = Population.create(infills) if isinstance(infills, Individual) else infills
    if told is None or not len(told):
        raise ValueError("tell() needs at least one evaluated individual, as infills.")
    return told


def _budgets(termination: Termination) -> list[Termination]:
    """The criteria whose `perc` is the share of the run that has passed."""
    if isinstance(termination, _BUDGETS):
        return [termination]
    if isinstance(termination, TerminateIfAny | TerminationCollection):
        parts = getattr(termination, "criteria", None) or termination.terminations
        return [budget for part in parts for budget in _budgets(part)]
    return []
