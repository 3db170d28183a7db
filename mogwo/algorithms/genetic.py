"""The genetic algorithm that Khamees et al. (2017) compare with."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import SinglePointCrossover

from mogwo.algorithms.parameters import check_objectives, real, whole
from mogwo.support.arrays import Floats


class UniformMutation(Mutation):
    """Each variable takes a random value within its bounds, with the probability `rate`."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def _do(
        self, problem: Problem, x: Floats, *_: Any, random_state: Generator, **__: Any
    ) -> Floats:
        fresh = random_state.uniform(problem.xl, problem.xu, x.shape)
        return np.where(random_state.random(x.shape) < self.rate, fresh, x)


class SinglePointGA(GA):
    """pymoo's GA with single-point crossover and uniform mutation."""

    handles_many_objectives = False

    def __init__(
        self, pop_size: int = 30, *, crossover_rate: float = 0.9, mutation_rate: float = 0.01
    ) -> None:
        super().__init__(
            pop_size=whole("pop_size", pop_size, least=2),
            crossover=SinglePointCrossover(prob=real("crossover_rate", crossover_rate, most=1)),
            mutation=UniformMutation(real("mutation_rate", mutation_rate, most=1)),
        )

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Algorithm:
        check_objectives(type(self), problem)
        return super().setup(problem, *args, **kwargs)
