import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import pglib, read_case

from mogwo import InputError, refine
from mogwo.problems import get_problem

OPTIMUM = refine(get_problem("ieee30", "cost")).X[0]


def broken(**changes):
    """Return the kinds of limit that ieee30's optimum breaks after a change; G must agree."""
    problem = get_problem("ieee30", "cost", **changes)
    judged = problem.assess(OPTIMUM)
    assert judged.feasible[0] == (problem.evaluate(OPTIMUM)[1] <= 0).all()
    return {violation.kind for violation in judged.verdicts.violations(0)}


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"units": {"1": {"p_max": 170}}}, "slack_p"),
        ({"units": {"2": {"q_max": 0}}}, "unit_q"),
        ({"limits": {"load_voltage": [0.95, 1.04]}}, "voltage"),
        ({"limits": {"branch_angle": [-2, 2]}}, "branch_angle"),
    ],
)
def test_each_family_of_limits_holds_and_can_be_switched_off(changes, kind):
    assert broken(**changes) == {kind}
    assert broken(**changes | {"limits": changes.get("limits", {}) | {"off": [kind]}}) == set()


def test_bus_angles_and_the_slacks_zones_and_ramps_are_limits():
    assert broken(limits={"bus_angle": [-10, 10]}) == {"bus_angle"}
    assert broken(units={"1": {"zones": [[170, 180]]}}) == {"zone"}
    assert broken(units={"1": {"p_previous": 100, "ramp_up": 50}}) == {"ramp"}


@pytest.mark.parametrize(("excess_pu", "kinds"), [(0.9e-6, set()), (1.1e-6, {"slack_p"})])
def test_the_tolerance_is_a_millionth_per_unit(excess_pu, kinds):
    slack_mw = get_problem("ieee30").assess(OPTIMUM).points.p_mw[0, 0]
    assert broken(units={"1": {"p_max": slack_mw - 100 * excess_pu}}) == kinds


def test_divergence_is_worse_than_any_violation_and_graded():
    problem = get_problem("ieee30")
    x = np.tile(OPTIMUM, (3, 1))
    x[:, 4] = -200, -3000, -30000
    f, g = problem.evaluate(x)
    violation = np.maximum(g, 0).sum(axis=1)
    assert list(problem.assess(x).points.converged) == [True, False, False]
    assert np.isfinite(f).all()
    assert 0 < violation[0] < 1e6 < violation[1] < violation[2]


STEPPED = get_problem(
    "ieee30-carbon",
    taps=[{"branches": "all", "range": [0.9, 1.1], "step": 0.03}],
    compensators=[{"buses": [10], "range": [-1, 5], "step": 2.5}],
    units={"5": {"p_previous": 31, "ramp_up": 10, "ramp_down": 10}},
)


@given(st.lists(st.floats(0, 1), min_size=STEPPED.n_var, max_size=STEPPED.n_var))
def test_decoding_gives_the_nearest_allowed_value_and_writes_it_back(shares):
    x = STEPPED.xl + np.array(shares) * (STEPPED.xu - STEPPED.xl)
    out = STEPPED.evaluate(x, return_as_dictionary=True)
    asked, got = (dict(zip(STEPPED.variables, row, strict=True)) for row in (x, out["X"]))
    for name, steps in (
        ("tap_6_9", [0.9, 0.93, 0.96, 0.99, 1.02, 1.05, 1.08]),
        ("qc_10", [-1, 1.5, 4]),
    ):
        assert got[name] in steps
        assert abs(got[name] - asked[name]) <= min(abs(np.array(steps) - asked[name])) + 1e-12
    assert 21 <= got["pg_5"] <= 30 or 36 <= got["pg_5"] <= 41
    assert abs(got["pg_5"] - asked["pg_5"]) <= 3
    again = STEPPED.evaluate(out["X"], return_as_dictionary=True)
    assert (again["X"] == out["X"]).all()
    assert (again["F"] == out["F"]).all()


def test_variables_are_named_in_the_order_of_x():
    assert get_problem("ieee30").variables[4:13] == [
        *("pg_13", "vg_1", "vg_2", "vg_5", "vg_8", "vg_11", "vg_13", "tap_6_9", "tap_6_10")
    ]
    names = get_problem("ieee57").variables
    assert len(names) == 33
    assert {"tap_4_18", "tap_4_18_2", "qc_53"} <= set(names)
    assert get_problem(pglib("case5_pjm")).variables[:2] == ["pg_1", "pg_1_2"]


def test_held_controls_leave_x_and_keep_their_values():
    problem = get_problem("ieee30", fixed={"tap": "case", "pg_2": 44})
    assert not [name for name in problem.variables if name.startswith(("tap", "pg_2"))]
    columns = problem.system.columns(problem.assess(problem.xl).points)
    assert (columns["pg_2"][0], columns["tap_4_12"][0]) == (44, 0.932)
    with pytest.raises(InputError, match="pg_2 cannot be 50"):
        get_problem("ieee30-carbon", fixed={"pg_2": 50})


def test_infinite_limits_give_finite_bounds():
    case = read_case(pglib("case14_ieee"))
    case["gen"][:, [3, 8]], case["gen"][:, [4, 9]], case["bus"][:, 11] = np.inf, -np.inf, np.inf
    problem = get_problem(case, "loss")
    assert np.isfinite([problem.xl, problem.xu]).all()
    assert np.isfinite(
        np.hstack(problem.evaluate(problem.xl + 0.5 * (problem.xu - problem.xl)))
    ).all()


def test_voltage_controls_follow_the_units_and_not_the_bus_types():
    case = read_case(pglib("case14_ieee"))
    case["bus"][1, 1], case["gen"][2, 7] = 1, 0
    voltages = [name for name in get_problem(case).variables if name.startswith("vg")]
    assert voltages == ["vg_1", "vg_2", "vg_6", "vg_8"]
