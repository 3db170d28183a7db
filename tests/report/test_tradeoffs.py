import numpy as np
import pandas as pd
import pytest

from mogwo.report.fronts.tradeoffs import trade_offs
from mogwo.systems.objectives import BUILT_IN


def objectives(*names):
    return [BUILT_IN[name] for name in names]


def test_the_rates_on_a_parabola():
    emission = np.random.default_rng(1).permutation(np.linspace(0, 1, 21))
    cost = 100 * (1 - emission) ** 2
    (rate,) = trade_offs(np.column_stack([emission, cost]), objectives("emission", "cost"))
    inner = (emission > 0) & (emission < 1)
    assert (rate.paid.name, rate.gained.name) == ("cost", "emission")
    assert rate.at_margin[inner] == pytest.approx(200 * (1 - emission[inner]))
    assert rate.against_least[inner] == pytest.approx(100 * (1 - emission[inner]))
    assert np.isnan(rate.against_least[cost.argmin()])


def test_the_margin_of_three_objectives_holds_the_third_constant():
    others = np.random.default_rng(1).random((40, 2)) * [1, 10]
    f = np.column_stack([900 - others @ [50, 3], others])
    emission, loss = trade_offs(f, objectives("cost", "emission", "loss"))
    assert emission.at_margin == pytest.approx(50)
    assert loss.at_margin == pytest.approx(3)


def test_a_front_that_is_a_line_in_three_objectives_has_no_margin():
    t = np.linspace(0, 1, 30)
    rates = trade_offs(np.column_stack([t, 1 - t, 5 - 2 * t]), objectives("cost", "co2", "loss"))
    assert all(np.isnan(rate.at_margin).all() for rate in rates)
    assert rates[1].against_least[1:] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("names", "unit"),
    [
        (("cost", "emission"), "$ per t"),
        (("cost", "loss"), "$ per MWh"),
        (("cost", "voltage_deviation"), "$/h per p.u."),
        (("loss", "l_index"), "MW per unit"),
    ],
)
def test_units(names, unit):
    assert trade_offs(np.eye(2), objectives(*names))[0].unit == unit


def test_a_refined_points_own_rates_replace_the_fitted_plane():
    f = np.random.default_rng(1).dirichlet([1, 1, 1], 20)
    exact = pd.DataFrame({"point": [3, 3], "objective": ["co2", "loss"], "rate": [21.5, np.inf]})
    co2, loss = trade_offs(f, objectives("cost", "co2", "loss"), exact)
    assert co2.at_margin[2:5] == pytest.approx([1, 21.5, 1]) and np.isnan(loss.at_margin[3])
