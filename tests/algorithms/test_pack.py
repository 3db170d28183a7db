"""The parts of PackGWO."""

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from mogwo.algorithms import PackGWO
from mogwo.algorithms.pack.scent import fitted
from mogwo.algorithms.pack.survival import _survivors_of_two, survivors


class Awkward(Problem):
    """Has a fixed variable, a constant objective, and no value on half of its box."""

    def __init__(self, n_obj, nothing):
        xl, xu = np.array([-1.0, -1, -1, 2]), np.array([1.0, 1, 1, 2])
        super().__init__(n_var=4, n_obj=n_obj, n_ieq_constr=1, xl=xl, xu=xu)
        self.nothing = nothing

    def _evaluate(self, x, out, *args, **kwargs):
        assert ((self.xl <= x) & (x <= self.xu)).all()
        f = np.column_stack([(x[:, :3] ** 2).sum(axis=1), x[:, 3], -x[:, 1]])[:, : self.n_obj]
        out["F"], out["G"] = np.where(x[:, 2:3] > 0.1, self.nothing, f), 0.5 - x[:, 0]


def test_the_scent_finds_slopes_and_curvatures_in_spite_of_diverged_points():
    x = np.random.default_rng(1).random((200, 3)) * [100, 0.1, 0]
    y = 2 * x[:, 0] + 5e3 * (x[:, 1] - 0.02) ** 2
    y[:30] = [1e22, np.inf, np.nan] * 10
    centre, (terms,) = fitted(np.column_stack([x, y]), slice(3, 4), np.array([100, 0.1, 1]))
    assert terms[[0, 1, 4]] == pytest.approx([2, 1e4 * (centre[1] - 0.02), 5e3], rel=0.03)
    assert terms[[2, 3, 5]] == pytest.approx(0, abs=1e-4)


@given(st.integers(1, 40), st.floats(0, 1), st.integers(0, 99))
def test_the_sweep_for_two_objectives_keeps_what_the_general_rule_keeps(size, share, seed):
    rng = np.random.default_rng(seed)
    f, violation = rng.random((40, 2)), np.maximum(rng.random(40) - share, 0)
    keys = np.array([f[:, 1], f[:, 0], violation])
    kept = _survivors_of_two(keys, np.lexsort(keys), size)
    assert set(np.flatnonzero(kept)) == set(survivors(f, violation, size))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("nothing", [np.nan, np.inf, 1e15])
@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_missing_values_and_fixed_variables_do_no_harm(n_obj, nothing):
    found = minimize(Awkward(n_obj, nothing), PackGWO(), ("n_eval", 4000), seed=1)
    f = np.atleast_2d(found.F)
    assert f[:, 0].min() == pytest.approx(0.25, abs=2e-3)
    assert moocore.is_nondominated(f).all()


def test_the_smallest_pack_and_batch_work():
    found = minimize(Awkward(1, np.nan), PackGWO(3, batch_size=1), ("n_eval", 1500), seed=1)
    assert found.F[0] == pytest.approx(0.25, abs=0.02)
