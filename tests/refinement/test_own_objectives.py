import numpy as np
import pytest
from oracle import hypervolume_ratio

from mogwo import refine, solve
from mogwo.problems import get_problem


def own_loss(flows):
    return flows.loss_mw


def test_a_front_with_loss_as_a_python_function_is_exact():
    result = solve("ieee57", ["cost", own_loss], evaluations=2000, prove=False)
    assert hypervolume_ratio(("ieee57", "cost,loss"), result.F) >= 0.995


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("ieee30", {}),
        ("ieee30-secure", {}),
        ("ieee30", {"periods": {"load_scale": [0.7, 1.0], "hours": 2.0}}),
        ("units6", {}),
    ],
)
def test_a_python_function_reaches_the_optimum_of_its_built_in_twin(name, changes):
    own, twin = (refine(get_problem(name, loss, **changes)) for loss in (own_loss, "loss"))
    assert own.F[0, 0] == pytest.approx(twin.F[0, 0], rel=1e-6)


@pytest.mark.parametrize(
    "smooth",
    [
        lambda flows: ((flows.vm_pu - 1) ** 2).sum(axis=1),
        lambda flows: (flows.q_mvar**2).sum(axis=1),
        lambda flows: (np.maximum(flows.vm_pu - 1.02, 0) ** 2).sum(axis=1) + flows.loss_mw / 1e3,
    ],
)
def test_smooth_functions_reach_one_optimum_from_the_search_and_from_the_case(smooth):
    result = solve("ieee30", smooth, evaluations=2000, prove=False)
    assert result.feasible
    assert result.F[0, 0] < result.search.goals[0][0]
    assert result.F[0, 0] == pytest.approx(refine(result.problem).F[0, 0], rel=1e-3)


@pytest.mark.parametrize(
    "rough",
    [
        lambda flows: flows.loss_mw + np.random.default_rng().normal(0, 1e-3, len(flows.loss_mw)),
        lambda flows: np.round(flows.loss_mw, 2),
        lambda flows: flows.branch_mva.max(axis=1) + abs(flows.vm_pu - 1).sum(axis=1) * 100,
    ],
)
def test_a_rough_function_keeps_the_given_points_with_a_notice(rough):
    x = refine(get_problem("ieee30", "cost,loss"), points=3).X[1]
    kept = refine(get_problem("ieee30", rough), x)
    assert np.array_equal(kept.X[0], x)
    assert "noisy or not smooth" in kept.notices[0]
