import numpy as np
import pytest

from mogwo.problems import get_problem

BATTERY = {"battery": {"bus": 5, "power_mw": 20, "energy_mwh": 80}}


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("ieee118", {}),
        ("ieee30-carbon", {}),
        ("ieee30-discrete", {}),
        ("ieee30-secure", {}),
        ("ieee30", {"units": {"13": {"power_factor": 0.95}, "11": {"holds_voltage": False}}}),
        ("ieee30-day", {"storage": BATTERY}),
        ("ieee30-day", {"ignore": "ramps"}),
    ],
)
def test_a_repaired_x_gives_the_same_objectives_with_or_without_repair(name, keys):
    plain, repairing = get_problem(name, **keys), get_problem(name, repair=True, **keys)
    x = np.random.default_rng(1).uniform(plain.xl, plain.xu, (16, plain.n_var))
    first = repairing.evaluate(x, return_as_dictionary=True)
    assert (plain.xl <= first["X"]).all() and (first["X"] <= plain.xu).all()
    for problem in (plain, repairing):
        assert problem.evaluate(first["X"])[0] == pytest.approx(first["F"], rel=1e-9)
    assert np.maximum(first["G"], 0).sum() < np.maximum(plain.evaluate(x)[1], 0).sum() / 2
    assert first["power_flows"].sum() > 16 * plain.system.periods.count


def test_repair_brings_the_slack_within_its_ramps():
    problem = get_problem("ieee30-day", repair=True)
    x = np.random.default_rng(1).uniform(problem.xl, problem.xu, (16, problem.n_var))
    p_mw = problem.assess(problem.evaluate(x, return_as_dictionary=True)["X"]).points.p_mw
    steps = abs(np.diff(p_mw.reshape(16, 24, 6), axis=1))
    assert (steps <= np.array([20, 8, 5, 3.5, 3, 4]) + 1e-4).all()


def test_repair_keeps_the_best_known_values():
    assert get_problem("ieee30", repair=True).best_known == get_problem("ieee30").best_known
