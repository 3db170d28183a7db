import numpy as np
import pytest
from pypower.api import case9

from mogwo import refine
from mogwo.problems import get_problem
from mogwo.refinement.refining import best_of, improve
from mogwo.refinement.starts import Start


def case9mod():
    """Bukhsh et al. 2013: four local optima, from 3087.84 to 4265 $/h."""
    case = case9()
    case["bus"][:, 2:4] *= 0.6
    case["gen"][:, 4] = -5
    return case


def random_starts(problem, count):
    controls, random = problem.system.controls, np.random.default_rng(1)
    return [Start(random.uniform(controls.lower, controls.upper)) for _ in range(count)]


POOR_OPTIMUM = [37.8145, 10.0, 0.902, 0.9175, 0.9247]


@pytest.mark.parametrize("objectives", ["cost", "cost,loss"])
def test_further_starts_find_the_global_optimum(objectives):
    problem = get_problem(case9mod(), objectives)
    local = improve(
        problem, best_of(problem, np.array([POOR_OPTIMUM]), 1), [Start(np.array(POOR_OPTIMUM))], 10
    )
    assert local.F[0, 0] == pytest.approx(4246.485)
    better = improve(problem, local, random_starts(problem, 6), 10)
    assert better.feasible.all()
    assert better.F[0, 0] == pytest.approx(3087.8422)
    assert (better.F.min(axis=0) <= local.F.min(axis=0)).all()


def test_starts_that_bring_nothing_change_nothing():
    problem = get_problem("ieee30")
    front = refine(problem, points=5)
    buses, units = np.ones(30, dtype=complex), problem.system.fleet.upper_mw
    start = Start(problem.system.central_settings, buses, units, np.array([1.0, 2000.0]))
    again = improve(problem, front, [start], 5)
    assert np.array_equal(again.X, front.X)
    assert again.solves == front.solves + 1
