import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import Replay, at_load, catalogue_case, with_settings
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from mogwo import InputError
from mogwo.algorithms import MOGWO, PackGWO
from mogwo.definitions.definition import Definition
from mogwo.definitions.specification import Specification
from mogwo.problems import Objective, get_problem

EMPTY = Specification("two", "two", Definition())
BATTERY = {"power_mw": 20, "energy_mwh": 80, "charge_efficiency": 0.95, "discharge_efficiency": 0.9}


def dispatch(demand, ramp=20, **keys):
    """Two units of 10 to 100 MW."""
    unit = {"p_min": 10, "p_max": 100, "cost_1": 1, "ramp_up": ramp, "ramp_down": ramp}
    units = {"a": unit | keys.pop("a", {}), "b": unit}
    periods = {"demand": demand} | keys.pop("periods", {})
    return get_problem(EMPTY, units=units, periods=periods, **keys)


def random_x(problem, count, seed=1):
    return np.random.default_rng(seed).uniform(problem.xl, problem.xu, (count, problem.n_var))


def stored_mwh(p_mw, hours, initial=40):
    levels = [initial]
    for p in p_mw:
        levels.append(levels[-1] + hours * (0.95 * max(-p, 0) - max(p, 0) / 0.9))
    return np.array(levels[1:])


def test_every_hour_agrees_with_pypower_and_objectives_are_totals():
    scales, names = [0.6, 1.0, 0.8], ["cost", "loss", "emission", "voltage_deviation"]
    keys = {"periods": {"load_scale": scales, "hours": 0.5}, "storage": {"b": BATTERY | {"bus": 7}}}
    problem = get_problem("ieee30", names, **keys)
    judged = problem.assess(random_x(problem, 2))
    columns, hours = problem.system.columns(judged.points), []
    for t, scale in enumerate(scales, 1):
        row = {n.split("@")[0]: v[1] for n, v in columns.items() if n.endswith(f"@{t}")}
        case = at_load(catalogue_case("ieee30"), scale)
        case["bus"][6, 2] -= row["ps_b"]
        replay = Replay.of(with_settings(case, row))
        assert row["pg_1"] == pytest.approx(replay.units[0, 1], abs=1e-5)
        hours.append([replay.objectives("ieee30")[name] for name in names])
    expected = np.sum(hours, axis=0) * [0.5, 0.5, 0.5, 1 / 3]
    assert judged.objectives[1] == pytest.approx(expected, rel=1e-6)
    assert [o.unit for o in problem.objectives] == ["$", "MWh", "t", "p.u."]
    assert problem.variables[0] == "pg_2@1" and "ps_b@3" in problem.variables


def test_the_l_index_is_the_largest_and_a_users_objective_a_total():
    own = Objective("slack", lambda flows: flows.p_mw[:, 0], "MWh")
    day = get_problem("ieee30", ["l_index", own], periods={"load_scale": [0.7, 1], "hours": 2})
    x = random_x(day, 1)
    moments = [
        get_problem("ieee30", ["l_index", own], load_scale=scale).evaluate(block)[0]
        for scale, block in zip([0.7, 1], x.reshape(2, -1), strict=True)
    ]
    expected = max(moments[0][0], moments[1][0]), 2 * (moments[0][1] + moments[1][1])
    assert day.evaluate(x)[0][0] == pytest.approx(expected, rel=1e-7)


@given(
    steps=st.lists(st.floats(-39, 39), min_size=1, max_size=12),
    hours=st.sampled_from([0.25, 1, 2]),
    has_battery=st.booleans(),
    seed=st.integers(0, 99),
)
def test_any_vector_decodes_to_a_day_that_keeps_ramps_energy_and_balance(
    steps, hours, has_battery, seed
):
    demand = [100.0]
    for step in steps:
        demand.append(min(max(demand[-1] + step, 20), 200))
    storage = {"battery": BATTERY} if has_battery else {}
    problem = dispatch(demand, periods={"hours": hours}, storage=storage, a={"p_previous": 50})
    judged = problem.assess(random_x(problem, 5, seed))
    assert judged.feasible.all()
    assert problem.assess(judged.x).x == pytest.approx(judged.x, abs=1e-9)
    for day in judged.points.p_mw.reshape(5, len(demand), -1):
        assert day.sum(axis=1) == pytest.approx(demand, abs=1e-4)
        assert abs(np.diff(day[:, :2], axis=0)).max() <= 20 + 1e-9
        assert abs(day[0, 0] - 50) <= 20 + 1e-9
        if has_battery:
            levels = stored_mwh(day[:, 2], hours)
            assert levels.min() >= -1e-6 and levels.max() <= 80 + 1e-6 and levels[-1] >= 40 - 1e-6


def test_days_keep_out_of_zones():
    problem = dispatch([100, 120, 150, 130], a={"zones": [[40, 50], [70, 75]]})
    judged = problem.assess(random_x(problem, 200))
    p = judged.points.p_mw[:, 0]
    assert judged.feasible.all() and not (((p > 40) & (p < 50)) | ((p > 70) & (p < 75))).any()


def test_a_given_schedule_is_judged_period_by_period():
    periods = {"available": {"b": [100, 5, 100]}}
    problem = dispatch([80, 60, 80], 30, periods=periods, storage={"battery": BATTERY})
    system = problem.system
    points = system.solve(np.array([[45, 15, 20, 32, 8, 20, 70, 11, 0.0]]))
    found = {(v.kind, v.element, v.state): v.excess for v in system.judge(points).violations(0)}
    assert found == pytest.approx(
        {
            ("available", "unit b", "period 2"): 3,
            ("stored_energy", "storage battery", "period 2"): 40 / 9,
            ("ramp", "unit a", "period 3"): 8,
            ("stored_energy", "storage battery", "period 3"): 400 / 9,
            ("balance", "all units", "period 3"): 1,
        }
    )
    assert (system.constraints(points) > 0).all()


def test_a_control_is_held_in_one_period_or_in_all():
    periods, fixed = {"load_scale": [0.9, 1]}, {"vg_1": 1.05, "pg_2@2": 50}
    variables = get_problem("ieee30", periods=periods, fixed=fixed).variables
    assert "pg_2@1" in variables and not {"pg_2@2", "vg_1@1", "vg_1@2"} & set(variables)


@pytest.mark.parametrize("name", ["deed5", "deed10"])
@pytest.mark.parametrize("algorithm", [PackGWO, MOGWO, NSGA2])
def test_the_search_alone_finds_feasible_days(name, algorithm):
    problem = get_problem(name)
    found = minimize(problem, algorithm(), ("n_eval", 400), seed=1)
    ramps = np.array([unit.ramp_up for unit in problem.specification.definition.units.values()])
    assert problem.assess(found.X).feasible.all()
    assert (abs(np.diff(found.X.reshape(-1, 24, len(ramps)), axis=1)) <= ramps + 1e-9).all()


@pytest.mark.parametrize(
    ("demand", "keys", "message"),
    [
        ([190, 215, 190], {}, "Period 2 has a shortfall of 15 MW: the units give at most 200"),
        ([30, 15], {}, "Period 2 has a surplus of 5 MW: the units give at least 20"),
        ([100, 100, 150], {}, "Period 3 has a shortfall of 10 MW: the ramps"),
        ([150, 100], {}, "Period 2 has a surplus of 10 MW: the ramps"),
        ([100, 100], {"a": {"p_previous": 200}}, "Period 1: the ramps of unit a"),
        ([100, 100], {"a": {"p_min": 50}, "periods": {"available": {"a": [90, 0]}}}, "by 30 MW"),
        (
            [100, 100],
            {"storage": {"lake": BATTERY | {"initial_mwh": 0, "final_mwh": 80}}},
            "lake cannot end period 2 with 80 MWh: a shortfall of 42 MWh",
        ),
        ([100] * 745, {}, "from 1 to 744"),
        ([100, 100], {"periods": {"available": {"a": [1]}}}, "differ in length"),
        ([100], {"periods": {"available": {"c": [1]}}}, "Unknown unit 'c'"),
        ([100], {"storage": {"a": BATTERY}}, "no free name"),
        ([100], {"storage": {"x": BATTERY | {"bus": 1}}}, "there is no network"),
    ],
)
def test_a_day_that_cannot_be_met_names_the_period_and_the_shortfall(demand, keys, message):
    with pytest.raises(InputError, match=message):
        dispatch(demand, **keys)


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("ieee30", {"periods": {"demand": [300, 450]}}, "Period 2 has a shortfall of 15 MW"),
        ("ieee30-day", {"periods": {"demand": [200, 300]}}, "Period 2 has a shortfall of 56.5 MW"),
        ("ieee30", {"storage": {"b": BATTERY | {"bus": 5}}}, "storage needs periods"),
        ("ieee30-day", {"storage": {"b": BATTERY | {"bus": 99}}}, "there is no bus 99"),
        ("ieee30-day", {"storage": {"b": BATTERY}}, "stands at no bus"),
        ("ieee30", {"periods": {"hours": 1}}, "there is no profile"),
        ("deed5", {"demand": 500}, "for the whole problem and for each period"),
    ],
)
def test_bad_days_are_refused(source, keys, message):
    with pytest.raises(InputError, match=message):
        get_problem(source, **keys)


def test_a_profile_takes_the_place_of_an_inherited_demand():
    problem = get_problem("units6", periods={"demand": [1200, 1263]})
    assert problem.system.periods.demand_mw.tolist() == [1200, 1263]
