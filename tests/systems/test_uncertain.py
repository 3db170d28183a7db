import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from mogwo import InputError
from mogwo.definitions.definition import Solar, Wind
from mogwo.problems import get_problem
from mogwo.systems.units.uncertain import SolarPlant, WindFarm


def expected(supply, density, s, edges):
    """The cost and the chance of falling short, by quadrature between the kinks."""

    def mean(function):
        parts = zip(sorted(edges), sorted(edges)[1:], strict=False)
        return sum(
            quad(lambda x: function(supply(x)) * density(x), *p, epsabs=1e-12)[0] for p in parts
        )

    return mean(lambda w: 3 * max(s - w, 0) + 1.5 * max(w - s, 0)), mean(lambda w: w < s)


@settings(max_examples=25)
@given(
    k=st.floats(1.2, 4),
    c=st.floats(4, 14),
    cut_in=st.sampled_from([0.0, 3.0]),
    s=st.floats(0.01, 75),
)
def test_wind_agrees_with_quadrature(k, c, cut_in, s):
    farm = WindFarm(75, 3, 1.5, Wind(shape=k, scale=c, cut_in=cut_in, rated=16, cut_out=25))
    cost, chance = expected(
        lambda v: 75 * min(max((v - cut_in) / (16 - cut_in), 0), 1) * (v < 25),
        lambda v: k / c * (v / c) ** (k - 1) * np.exp(-((v / c) ** k)),
        s,
        [0, cut_in, cut_in + s / 75 * (16 - cut_in), 16, 25, 60, 400],
    )
    assert (farm.cost(s), farm.chance_short(s)) == pytest.approx((cost, chance), abs=1e-8)


@settings(max_examples=25)
@given(mu=st.floats(4, 7), sigma=st.floats(0.2, 1), s=st.floats(0.01, 50))
def test_sun_agrees_with_quadrature(mu, sigma, s):
    plant = SolarPlant(50, 3, 1.5, Solar(mu=mu, sigma=sigma, standard=800, knee=120))
    cost, chance = expected(  # over the logarithm of the irradiance
        lambda u: 50 * np.exp(u) / 800 * min(np.exp(u) / 120, 1),
        lambda u: np.exp(-(((u - mu) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi)),
        s,
        [-10, mu, np.log(120), np.log(16 * s), np.log(16 * s * 120) / 2, 20],
    )
    assert (plant.cost(s), plant.chance_short(s)) == pytest.approx((cost, chance), abs=1e-8)


def test_the_slope_is_that_of_the_cost_and_nothing_scheduled_is_all_surplus():
    s = np.linspace(1, 49, 25)
    for plant in get_problem("ieee30-wind-solar").system.fleet.uncertain.values():
        slope = (plant.cost(s + 1e-4) - plant.cost(s - 1e-4)) / 2e-4
        assert plant.cost_slope(s) == pytest.approx(slope, abs=1e-6)
        assert plant.cost(0.0) == pytest.approx(1.5 * plant.mean_mw)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ({"reserve_price": 3}, "reserve_price but no wind or solar"),
        ({"wind": {"shape": 2, "scale": 9, "cut_in": 16, "rated": 3, "cut_out": 25}}, "must rise"),
    ],
)
def test_incomplete_plants_are_refused(unit, message):
    with pytest.raises(InputError, match=message):
        get_problem("ieee30", units={"5": unit})


def test_a_plant_without_prices_costs_its_curve_and_says_so():
    sun = {"mu": 6, "sigma": 0.6, "standard": 800, "knee": 120}
    plain, sunny = get_problem("ieee30"), get_problem("ieee30", units={"13": {"solar": sun}})
    x = (plain.xl + plain.xu) / 2
    assert sunny.evaluate(x)[0] == pytest.approx(plain.evaluate(x)[0], rel=1e-12)
    assert "Unit 13: its uncertainty costs nothing" in " ".join(sunny.notices)
