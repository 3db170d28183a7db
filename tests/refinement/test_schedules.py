import itertools

import numpy as np
import pytest
from oracle import Replay, at_load, catalogue_case, pglib, read_case, with_settings
from scipy import special

from mogwo import refine
from mogwo.problems import get_problem
from mogwo.refinement.model.functions import Functions

BATTERY = {
    "power_mw": 20,
    "energy_mwh": 80,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
}


def stored_mwh(p_mw, initial=40, efficiency=0.95):
    return initial - np.where(p_mw > 0, p_mw / efficiency, p_mw * efficiency).cumsum()


def outputs(problem, x, stem):
    return x[[name.startswith(f"{stem}@") for name in problem.variables]]


@pytest.mark.parametrize(("name", "cost"), [("case3_lmbd", 25384.37), ("case5_pjm", 78491.04)])
def test_five_hours_of_pglib_reach_their_reference_values(name, cost):
    periods = {"load_scale": [1, 0.9, 0.8, 0.95, 1]}
    fleet = get_problem(pglib(name), "cost").system.fleet
    tenths = zip(
        fleet.names, np.ptp(read_case(pglib(name))["gen"][:, 8:10], axis=1) / 10, strict=True
    )
    units = {unit: {"ramp_up": mw, "ramp_down": mw} for unit, mw in tenths if mw}
    problem = get_problem(pglib(name), "cost", periods=periods, units=units)
    assert refine(problem).F[0, 0] == pytest.approx(cost, rel=1e-6)


def test_every_hour_of_the_cheapest_day_replays_in_pypower():
    problem = get_problem("ieee30-day", "cost")
    day, case = refine(problem), catalogue_case("ieee30")
    columns = problem.system.period_columns(problem.assess(day.X).points)
    hours = [
        Replay.of(with_settings(at_load(case, scale), {k: v[t] for k, v in columns.items()}))
        for t, scale in enumerate(problem.system.periods.load_scale)
    ]
    assert all(hour.feasible for hour in hours)
    assert sum(hour.objectives()["cost"] for hour in hours) == pytest.approx(day.F[0, 0], rel=1e-7)
    rises = np.diff([hour.units[:, 1] for hour in hours], axis=0)
    assert (abs(rises) <= case["gen"][:, 8] / 10 + 1e-4).all()


def test_a_battery_lowers_the_cost_of_a_day_and_keeps_its_energy():
    problem = get_problem("ieee30-day", "cost", storage={"battery": BATTERY | {"bus": 5}})
    day = refine(problem)
    stored = stored_mwh(outputs(problem, day.X[0], "ps_battery"))
    assert day.F[0, 0] == pytest.approx(15301.9632, rel=1e-7)
    assert -1e-4 < stored.min() <= stored.max() < 80 + 1e-4
    assert stored[-1] > 40 - 1e-4
    assert abs(np.diff(outputs(problem, day.X[0], "pg_2"))).max() < 8 + 1e-4
    assert {"ramp", "stored_energy"} <= set(day.prices.limits["kind"])


def test_a_store_does_not_burn_energy_where_that_would_pay(tmp_path):
    (tmp_path / "paid.csv").write_text("unit,p_min,p_max,cost_1\npaid,0,200,-10\n")
    changes = {"periods": {"demand": [50.0] * 4}, "storage": {"b": BATTERY}}
    problem = get_problem(tmp_path / "paid.csv", "cost", **changes)
    day = refine(problem)
    assert day.prices is not None  # so IPOPT's own point was confirmed
    assert stored_mwh(outputs(problem, day.X[0], "ps_b")).max() < 80 + 1e-4
    assert day.F[0, 0] <= -10 * (200 + 40 / 0.95) + 1e-3


def test_prices_are_by_the_megawatt_hour_whatever_a_periods_length():
    alone = refine(get_problem("ieee30", "cost")).prices.nodal["price"].to_numpy()
    periods = {"load_scale": [0.7, 1.0], "hours": 0.25}
    nodal = refine(get_problem("ieee30", "cost", periods=periods)).prices.nodal
    assert nodal.query("period == 2")["price"].to_numpy() == pytest.approx(alone, rel=1e-5)


@pytest.mark.parametrize(("objective", "total"), [("voltage_deviation", np.mean), ("l_index", max)])
def test_periods_without_couplings_are_their_own_optima(objective, total):
    scales = [0.8, 1.0]
    each = [refine(get_problem("ieee30", objective, load_scale=s)).F[0, 0] for s in scales]
    both = refine(get_problem("ieee30", objective, periods={"load_scale": scales}))
    assert both.F[0, 0] == pytest.approx(total(each), rel=1e-4)


def test_valve_points_and_zones_on_a_network_are_searched_in_each_period():
    scales = [0.8, 1.0]
    each = [refine(get_problem("ieee30-carbon", "cost", load_scale=s)).F[0, 0] for s in scales]
    both = refine(get_problem("ieee30-carbon", "cost", periods={"load_scale": scales}))
    assert both.F[0, 0] == pytest.approx(sum(each), rel=1e-4)


def test_periods_combine_with_security():
    scales = [0.8, 1.0]
    each = [refine(get_problem("ieee30-secure", "cost", load_scale=s)).F[0, 0] for s in scales]
    both = refine(get_problem("ieee30-secure", "cost", periods={"load_scale": scales}))
    assert both.F[0, 0] == pytest.approx(sum(each), rel=1e-6)


@pytest.mark.parametrize("zones", [[], [[230, 300]]])
def test_valve_points_under_ramps_are_chosen_as_well_as_by_a_fine_grid(zones, tmp_path):
    demand, ramp = [500.0, 580.0, 660.0, 600.0, 520.0], 60
    a = {"p_min": 100, "p_max": 600, "cost_1": 7.92, "valve_d": 300, "valve_e": 0.0315}
    b = {"p_min": 100, "p_max": 400, "cost_1": 7.85, "valve_d": 200, "valve_e": 0.042}
    ramps = {"ramp_up": ramp, "ramp_down": ramp}
    units = {"a": a | ramps, "b": b | ramps | {"zones": zones}}
    (tmp_path / "two.csv").write_text("unit,p_min,p_max\na,100,600\nb,100,400\n")
    problem = get_problem(tmp_path / "two.csv", "cost", units=units, periods={"demand": demand})

    def cost(u, p):
        is_barred = (p < u["p_min"]) | (p > u["p_max"])
        ripple = abs(u["valve_d"] * np.sin(u["valve_e"] * (p - u["p_min"])))
        return np.where(is_barred, np.inf, u["cost_1"] * p + ripple)

    p = np.array([mw for mw in np.arange(100, 400.1, 0.5) if not any(x < mw < y for x, y in zones)])
    least, rise = cost(b, p) + cost(a, demand[0] - p), p[:, None] - p
    for before, now in itertools.pairwise(demand):
        allowed = (abs(rise) <= ramp) & (abs(now - before - rise) <= ramp)
        least = np.where(allowed, least, np.inf).min(axis=1) + cost(b, p) + cost(a, now - p)
    assert refine(problem).F[0, 0] <= least.min() + 1e-3


@pytest.mark.parametrize(("a", "largest"), [(0.5, 3.2), (1.0, 1.0), (0.2, 300.0), (2.0, 40.0)])
def test_the_series_of_the_incomplete_gamma_function(a, largest):
    for x in np.array([1e-9, 0.01, 0.3, 1.0]) * largest:
        exact = special.gammainc(a, x) * special.gamma(a)
        assert float(Functions.lower_gamma(a, x, largest)) == pytest.approx(exact, rel=1e-11)
