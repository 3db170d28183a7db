"""What pymoo lets a problem, a wrapper or a caller of ask and tell do."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem as benchmark

from mogwo import InputError
from mogwo.algorithms import DGWO, GWO, MGWO, MOGWO, SFLA, PackGWO
from mogwo.algorithms.presets import algorithm_class, built
from mogwo.algorithms.searching import search
from mogwo.problems import get_problem

ALL = [GWO, DGWO, MGWO, MOGWO, SFLA, PackGWO]


class Talkative(Problem):
    def __init__(self):
        super().__init__(n_var=3, n_obj=1, xl=-1, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (x**2).sum(axis=1)
        out["doubled"], out["sign"] = 2 * x, np.where(x[:, 0] > 0, "plus", "minus")
        out["power_flows"] = np.full(len(x), 3)


def asked_and_told(algorithm, change, evaluations=3000):
    problem = benchmark("sphere")
    algorithm.setup(problem, termination=("n_eval", evaluations), seed=1)
    while algorithm.has_next():
        algorithm.tell(infills=algorithm.evaluator.eval(problem, change(algorithm.ask())))
    return algorithm.result()


@pytest.mark.parametrize("kind", ALL)
@pytest.mark.parametrize("make", [lambda: benchmark("g4"), lambda: get_problem("ieee30", "cost")])
def test_constraints_may_become_a_penalty(kind, make):
    problem = make()
    found = minimize(ConstraintsAsPenalty(problem, penalty=1e4), kind(), ("n_eval", 600), seed=1)
    f, g = problem.evaluate(found.X)
    assert pytest.approx(f + 1e4 * np.maximum(g, 0).sum()) == found.F
    assert found.opt[0].get("__F__") == pytest.approx(f)


@pytest.mark.parametrize("kind", [GWO, PackGWO])
def test_a_meta_algorithm_may_wrap_ours(kind):
    wrapped = AdaptiveEpsilonConstraintHandling(kind())
    assert -30665.6 < minimize(benchmark("g4"), wrapped, ("n_gen", 30), seed=1).F[0] < -30000


@pytest.mark.parametrize("kind", [MGWO, MOGWO, PackGWO])
def test_constraints_may_become_an_objective(kind):
    found = minimize(ConstraintsAsObjective(benchmark("g4")), kind(), ("n_eval", 3000), seed=1)
    violation, cost = found.F[found.F[:, 0].argmin()]
    assert violation == 0
    assert found.F[:, 1].min() < -30665.5 < cost < -29500


@pytest.mark.parametrize("kind", ALL)
@pytest.mark.parametrize(
    "change",
    [
        lambda asked: asked[len(asked) // 3 :],
        lambda asked: Population.new(X=asked.get("X")[: max(len(asked) - 1, 1)]),
        lambda asked: Population.merge(asked, Population.new(X=np.zeros((1, 10)))),
    ],
    ids=["fewer", "fewer and made anew", "more"],
)
def test_the_pack_moves_whatever_it_is_told(kind, change):
    found = asked_and_told(kind(), change)
    assert found.F[0] < 0.03  # the best of 3,000 random points is near 0.15
    assert len(found.pop) >= kind().pop_size


@pytest.mark.parametrize("kind", [GWO, DGWO, SFLA])
def test_individuals_may_be_told_in_any_order(kind):
    def backwards(asked):
        return asked if asked[0].get("n_iter") == 1 else asked[::-1]

    plain = minimize(benchmark("sphere"), kind(), ("n_eval", 500), seed=1)
    assert np.array_equal(asked_and_told(kind(), backwards, 500).X, plain.X)


def test_telling_nobody_is_refused():
    with pytest.raises(ValueError, match="at least one"):
        asked_and_told(GWO(), lambda asked: asked[:0])


@pytest.mark.parametrize("kind", ALL)
def test_further_keys_of_a_problem_stay_with_their_points(kind):
    found = minimize(Talkative(), kind(), ("n_eval", 333), seed=1)
    for population in (found.pop, found.opt, found.algorithm.off):
        x = population.get("X")
        assert np.array_equal(population.get("doubled"), 2 * x)
        assert np.array_equal(population.get("sign") == "plus", x[:, 0] > 0)


@pytest.mark.parametrize("algorithm", [PackGWO(), NSGA2(20)])
def test_a_search_counts_the_power_flows_that_a_problem_reports(algorithm):
    assert search(Talkative(), algorithm, ("n_eval", 100), 1).power_flows == 300
    assert search(benchmark("sphere"), algorithm, ("n_eval", 100), 1).power_flows is None


@pytest.mark.parametrize(
    "path", ["moead.MOEAD", "nsga3.NSGA3", "unsga3.UNSGA3", "ctaea.CTAEA", "rvea.RVEA"]
)
@pytest.mark.parametrize(("n_obj", "size"), [(2, 20), (3, 21), (3, 22)])
def test_reference_directions_are_made_for_those_that_need_them(path, n_obj, size):
    algorithm = built(algorithm_class(f"pymoo.algorithms.moo.{path}"), {"pop_size": size}, 9, n_obj)
    assert algorithm.ref_dirs.sum(axis=1) == pytest.approx(np.ones(size))
    found = search(benchmark("dtlz2", n_var=4, n_obj=n_obj), algorithm, ("n_eval", 200), 1)
    assert np.median(np.linalg.norm(found.optimum.f, axis=1)) < 1.1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: GWO(10**9), "the limit is 100,000"),
        (lambda: PackGWO(batch_size=10**9), "the limit is 100,000"),
        (lambda: MOGWO(n_points=10**7), "the limit is 10,000"),
        (lambda: built(NSGA2, {"pop_size": 50_000}, 9), "the limit is 10,000"),
        (lambda: GWO(50_000).setup(benchmark("sphere", n_var=1000)), "smaller population"),
        (lambda: built(MOEAD, {"ref_dirs": [[1, 0, 0]]}, 9, 2), "a number for each objective"),
        (lambda: search(benchmark("bnh"), built(MOEAD, {}, 9, 2), ("n_gen", 2), 1), "penalty"),
    ],
)
def test_what_cannot_work_is_refused_at_once(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_crossed_bounds_and_a_sampling_of_another_width_are_refused():
    with pytest.raises(InputError, match="xl lies above its xu"):
        GWO().setup(Problem(n_var=2, xl=1.0, xu=0.0))
    with pytest.raises(InputError, match="sampling has 2 columns"):
        GWO(sampling=np.zeros((4, 2))).setup(Problem(n_var=3, xl=0.0, xu=1.0)).ask()
