"""Our algorithms as citizens of pymoo."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.evaluator import Evaluator
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem as benchmark
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection

from mogwo import InputError, solve
from mogwo.algorithms import DGWO, GWO, MGWO, MOGWO, SFLA, PackGWO
from mogwo.problems import get_problem
from mogwo.support import catalogue

ALL = [GWO, DGWO, MGWO, MOGWO, SFLA, PackGWO]
FOR_MANY = [MGWO, MOGWO, PackGWO]
RUNS = [(kind, "cost") for kind in ALL] + [(kind, "cost,carbon_tax") for kind in FOR_MANY]


@pytest.mark.parametrize("kind", ALL)
def test_a_constrained_benchmark_is_solved_within_the_exact_budget(kind):
    problem = benchmark("g4")
    found = minimize(problem, kind(), ("n_eval", 7777), seed=1)
    assert found.algorithm.evaluator.n_eval == 7777
    assert found.F[0] < -30000  # the optimum is -30665.5; random points give about -27,500
    assert (problem.evaluate(found.X)[1] <= 0).all()


@pytest.mark.parametrize("name", ["g1", "g6", "g7", "g8", "g9", "g11"])
def test_the_packs_lenience_does_not_strand_it_outside_the_limits(name):
    problem = benchmark(name)
    found = minimize(problem, PackGWO(), ("n_eval", 20_000), seed=1)
    assert found.F[0] == pytest.approx(problem.pareto_front()[0, 0], rel=0.02)


@pytest.mark.parametrize("kind", FOR_MANY)
@pytest.mark.parametrize("name", ["bnh", "dtlz2"])
def test_fronts_of_two_and_three_objectives(kind, name):
    problem = benchmark(name)
    found = minimize(problem, kind(n_points=40), ("n_gen", 60), seed=1)
    assert found.F.shape == (40, problem.n_obj)
    assert not (
        (found.F[:, None] <= found.F).all(axis=2) & (found.F[:, None] < found.F).any(axis=2)
    ).any()
    assert problem.evaluate(found.X, return_values_of=["F"]) == pytest.approx(found.F)


@pytest.mark.parametrize(("kind", "objectives"), RUNS)
def test_watching_asking_and_resuming_all_give_the_plain_result(kind, objectives, capsys):
    problem, budget = get_problem("ieee30-carbon", objectives), ("n_eval", 1500)
    plain = minimize(problem, kind(), budget, seed=3).F
    assert plain is not None

    calls = []
    watched = minimize(
        problem, kind(), budget, seed=3, verbose=True, save_history=True, callback=calls.append
    )
    assert len(watched.history) == len(calls) > 1
    assert "n_eval" in capsys.readouterr().out

    asked = kind().setup(problem, termination=budget, seed=3)
    while asked.has_next():
        asked.tell(infills=asked.evaluator.eval(problem, asked.ask()))

    halted = kind().setup(problem, termination=budget, seed=3)
    for _ in range(7):
        halted.next()
    resumed = minimize(problem, pickle.loads(pickle.dumps(halted)), copy_algorithm=False)
    for other in (watched, asked.result(), resumed):
        assert np.array_equal(other.F, plain)


def test_the_history_holds_alpha_beta_and_delta():
    history = minimize(benchmark("sphere"), GWO(), ("n_gen", 20), seed=1, save_history=True).history
    leaders = np.array([[wolf.F[0] for wolf in (h.alpha, h.beta, h.delta)] for h in history])
    assert (np.diff(leaders, axis=1) > 0).all()
    assert (np.diff(leaders, axis=0) <= 0).all()
    assert leaders[:, 0].tolist() == [h.opt[0].F[0] for h in history]


@pytest.mark.parametrize("kind", [GWO, PackGWO])
@pytest.mark.parametrize(
    "termination",
    [None, TerminationCollection(get_termination("n_gen", 200), get_termination("time", 999))],
)
def test_other_terminations_work(kind, termination):
    assert minimize(benchmark("sphere"), kind(), termination, seed=1).F[0] < 1e-3


def test_an_evaluator_with_a_callback_sees_every_point():
    sizes = []
    minimize(
        benchmark("sphere"),
        GWO(evaluator=Evaluator(callback=lambda pop: sizes.append(len(pop)))),
        ("n_eval", 120),
        copy_algorithm=False,
        seed=1,
    )
    assert sizes == [50, 50, 20]


def test_the_first_wolves_come_from_a_sampling_or_from_given_rows():
    problem = benchmark("sphere")
    x = minimize(problem, GWO(10, sampling=LHS()), ("n_gen", 1), seed=1).pop.get("X")
    assert (np.arange(10) == np.sort(np.floor(10 * x), axis=0).T).all()
    assert minimize(problem, GWO(sampling=np.full(10, 0.5)), ("n_gen", 1), seed=1).F == 0


def test_a_dgwo_iteration_costs_two_evaluations_a_wolf():
    found = minimize(benchmark("sphere"), DGWO(10), ("n_gen", 5), seed=1)
    assert found.algorithm.evaluator.n_eval == 10 + 4 * 20


def test_nothing_feasible_gives_none_or_the_least_violating():
    problem = get_problem("ieee30", limits={"load_voltage": [1.2, 1.21]})
    assert minimize(problem, PackGWO(), ("n_eval", 200), seed=1).X is None
    least = minimize(problem, MOGWO(), ("n_eval", 200), seed=1, return_least_infeasible=True)
    assert least.CV.min() > 0


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: GWO(popsize=5), "Did you mean 'pop_size'"),
        (lambda: PackGWO(pop_size=2), "at least 3"),
        (lambda: DGWO(k_max=2), "from 0 to 1"),
        (lambda: GWO(centred="no"), "true or false"),
        (lambda: SFLA(32), "multiple of 5"),
        (lambda: solve("ieee30", algorithm="dgwo"), "--weights"),
        (lambda: solve("ieee30", algorithm="ga"), "--weights"),
        (lambda: solve("ieee30", algorithm=DE), "--weights"),
        (lambda: solve("ieee30", algorithm="nsga"), "Did you mean 'nsga2'"),
        (lambda: solve("ieee30", algorithm="os.getcwd"), "not a subclass"),
    ],
)
def test_bad_settings_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("algorithm", "objectives"), [(NSGA2(40), None), (SMSEMOA(40), None), (DE(40), "cost")]
)
def test_pymoos_own_algorithms_solve_our_problems(algorithm, objectives):
    problem = get_problem("ieee30-carbon", objectives)
    found = minimize(problem, algorithm, ("n_eval", 2000), seed=1)
    judged = problem.assess(found.X)
    assert judged.feasible.all()
    assert np.array_equal(judged.x, np.atleast_2d(found.X))
    assert judged.objectives[:, 0].min() < 870  # a random feasible point costs about 900


@pytest.mark.parametrize("name", catalogue.entries("problems"))
def test_every_preset_runs_on_every_catalogue_problem(name):
    problem = get_problem(name, "cost")
    has_many_states = problem.system.periods.count > 1 or problem.system.security is not None
    for preset in (
        ("pack", "mogwo", "nsga2") if has_many_states else catalogue.entries("algorithms")
    ):
        result = solve(problem, algorithm=preset, evaluations=300, refine=False)
        assert np.array_equal(problem.evaluate(result.X)[0], result.F)
