"""No feasible point lies beyond a bound, whatever the problem and however far it is branched."""

import numpy as np
import pytest
from bounds.random_problems import feasible_points, random_dispatch, random_grid
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mogwo.bounds.curves.reading import Unrelaxable
from mogwo.bounds.search.choosing import Relaxations
from mogwo.bounds.search.tree import Tree
from mogwo.bounds.search.workers import Workers
from mogwo.support.errors import InputError

SEEDS = st.integers(0, 10**6)


def with_points(make, seed):
    try:
        problem = make(seed)
    except InputError:  # such as a demand that the ramps do not allow
        return None, [], []
    return problem, *feasible_points(problem, seed)


def relaxation_of(problem):
    """Under all its outages."""
    system = problem.system
    states = np.ndindex(system.periods.count, len(system.security or ()))
    return Relaxations(system, problem.objectives).under(frozenset(states))


def check_branching(problem, f, seed):
    """The cutoff lies above the best point, so that it cannot hide a region wrongly dropped."""
    rng, count = np.random.default_rng(seed), f.shape[1]
    weights = rng.uniform(0.1, 1, count) / np.maximum(abs(f).max(axis=0), 1e-6)
    caps = f[rng.integers(len(f))] if count > 1 and seed % 2 else np.full(count, np.inf)
    least = (f[(f <= caps).all(axis=1)] @ weights).min()
    with Workers(1, lambda: workers.solves > 40) as workers:
        tree = Tree(relaxation_of(problem), workers, weights, caps)
        tree.cutoff = least + 0.02
        tree.plant(None)
        while tree.can_rise and not workers.should_stop():
            tree.grow(1, is_thorough=True)
    assert -np.inf < tree.bound <= least


def check_held(problem, x):
    """With all controls held the relaxation is nearly exact, and the tolerance decides."""
    controls = problem.system.controls
    inside = controls.nearest_allowed(
        np.clip(controls.settings(x[None]), controls.lower, controls.upper)
    )[0]
    held = problem.varied(fixed=dict(zip(controls.names, inside.tolist(), strict=True)))
    system, relaxation = held.system, relaxation_of(held)
    reach = 0.95 * system.tolerance * controls.base
    points = system.solve(
        inside + np.random.default_rng(0).integers(-1, 2, (200, len(inside))) * reach
    )
    feasible = system.judge(points).feasible
    with Workers(1, lambda: False) as workers:
        for objective, weights in zip(held.objectives, np.eye(len(held.objectives)), strict=True):
            least = system.over_periods(objective, objective.function(points))[feasible].min(
                initial=np.inf
            )
            tree = Tree(relaxation, workers, weights, np.full(len(weights), np.inf))
            assert tree.plant(None).bound <= least


def check(make, seed):
    problem, x, f = with_points(make, seed)
    assume(len(x))
    try:
        check_branching(problem, f, seed)
    except Unrelaxable:  # an exponential curve on a slack without limits: nothing is claimed
        assert "emission" in problem.objective_names
        assert "slack_p" in problem.specification.definition.limits.off
        return
    check_held(problem, x[0])


@given(SEEDS)
@settings(max_examples=25)
def test_no_feasible_dispatch_lies_beyond_a_bound(seed):
    check(random_dispatch, seed)


@given(SEEDS)
@settings(max_examples=25)
def test_no_feasible_point_of_a_grid_lies_beyond_a_bound(seed):
    check(random_grid, seed)


@pytest.mark.slow
@given(SEEDS, st.sampled_from([random_dispatch, random_grid]))
@settings(max_examples=500)
def test_nor_on_many_more_problems(seed, make):
    check(make, seed)
