import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.runs import quick

from mogwo import InputError, report
from mogwo.report.fronts.carbon import carbon_prices, price_ranges


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), min_size=2, max_size=8))
def test_a_point_is_the_cheapest_at_its_prices_and_at_no_other(points):
    cost, amount = np.array(points, dtype=float).T
    low, high, _ = price_ranges(cost, amount)
    for price in (a / b for a in range(1, 11) for b in range(1, 11)):
        totals = cost + price * amount
        is_within = (low - 1e-9 <= price) & (price <= high + 1e-9)
        assert is_within.tolist() == (totals <= totals.min() + 1e-9).tolist()


def test_a_point_without_a_price_names_the_jump_over_it():
    low, _, between = price_ranges(np.array([0, 7, 10, 11.0]), np.array([2, 1, 0, 1.0]))
    assert low == pytest.approx([0, np.nan, 5, np.nan], nan_ok=True)
    assert between[[1, 3]].tolist() == [[0, 2], [-1, -1]]


def test_ipopts_rate_of_exchange_lies_in_each_points_range(refined):
    prices, rates = carbon_prices(refined), refined.exchange_rates
    inner = rates[(rates["rate"] > 1e-3) & (rates["rate"] < np.inf)]
    assert len(inner) > 10
    assert (prices.low[inner["point"]] < inner["rate"]).all()
    assert (inner["rate"] < prices.high[inner["point"]]).all()


def test_a_tax_is_priced_by_the_tonne():
    taxed = quick("ieee30-carbon", "cost,carbon_tax", points=8)
    prices = carbon_prices(taxed)
    tonnes = taxed.problem.varied(["cost", "co2"]).assess(taxed.X).objectives[:, 1]
    assert (prices.noun, prices.unit) == ("carbon price", "$ per t")
    assert prices.amount == pytest.approx(tonnes)


def test_the_figure_has_each_point_at_its_lowest_price(refined, single):
    (steps,) = report.carbon_price_figure(refined).data
    cost, emission = refined.F[refined.F[:, 0].argsort()].T
    assert steps.x == pytest.approx(-np.diff(cost) / np.diff(emission))
    with pytest.raises(InputError, match="front of cost against"):
        report.carbon_price_figure(single)
