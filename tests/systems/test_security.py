import pickle

import numpy as np
import pytest
from oracle import CATALOGUE, Replay, catalogue_case, excess_after, pglib, read_case, with_settings

from mogwo import InputError
from mogwo.problems import get_problem


def sampled(problem, count=2, spread=0.1):
    """Rows near the middle, so that every outage has a power flow."""
    centre = problem.system.central_settings[problem.system.controls.free]
    noise = np.random.default_rng(1).uniform(-spread, spread, (count, problem.n_var))
    return np.clip(centre + noise * (problem.xu - problem.xl), problem.xl, problem.xu)


@pytest.mark.parametrize(
    ("source", "security"),
    [
        ("ieee30", {"outages": "all", "load_voltage": [0.9, 1.1]}),
        ("ieee30", {"outages": [["1-2", "6-10"], ["unit 5", "unit 13", "2-4"]]}),
        ("case24_ieee_rts", {"outages": "all", "rating": "b", "rating_factor": 0.7}),
    ],
)
def test_every_outage_agrees_with_pypower(source, security):
    is_ours = source == "ieee30"
    problem = get_problem(source if is_ours else pglib(source), "cost", security=security)
    case = catalogue_case(source) if is_ours else read_case(pglib(source))
    judged, outages = problem.assess(sampled(problem, 1)), problem.system.security
    row = {name: values[0] for name, values in problem.system.columns(judged.points).items()}
    intact = Replay.of(with_settings(case, row))
    expected = [
        excess_after(intact, outage.branches, outage.units, **security)
        for outage in outages.outages
    ]
    ours = judged.points.screening.worst[0]
    assert max(expected) > 0.01
    assert np.maximum(ours, 0) == pytest.approx(np.maximum(expected, 0), abs=1e-7)
    named = {v.state for v in judged.verdicts.violations(0)} - {"intact"}
    assert named == {f"{n} out" for n, e in zip(outages.names, expected, strict=True) if e > 1e-6}


def test_the_catalogue_covers_37_outages_and_names_the_others():
    security = get_problem("ieee30-secure").system.security
    assert len(security) == 37
    assert security.left_out_lines() == [
        "Left out (splits the grid): 9-11, 12-13, 25-26.",
        "Left out (skipped): 28-27.",
    ]


def test_g_keeps_its_width_and_objectives_are_the_intact_ones():
    intact, secure = get_problem("ieee30"), pickle.loads(pickle.dumps(get_problem("ieee30-secure")))
    x = sampled(intact, 20, 0.3)
    (f, g), (secure_f, secure_g) = intact.evaluate(x), secure.evaluate(x)
    assert np.array_equal(f, secure_f) and g.shape == secure_g.shape
    assert (secure_g >= g).all() and (secure_g > g).any()
    assert np.array_equal(secure.evaluate(x[7:8])[1], secure_g[7:8])


def test_an_outage_without_a_power_flow_is_infeasible_and_named():
    security = {"outages": ["6-28", ["28-27", "22-24"]]}
    problem = get_problem("ieee30", "cost", load_scale=1.4, security=security)
    x = sampled(problem, 1, 0)
    judged = problem.assess(x)
    worst = judged.verdicts.violations(0)[0]
    assert (worst.kind, worst.state) == ("convergence", "22-24 + 28-27 out")
    assert np.isfinite(judged.objectives).all() and problem.evaluate(x)[1][0, 0] > 0


def test_a_plant_without_sun_takes_up_nothing():
    periods = {"load_scale": [0.8, 0.8], "available": {"13": [0, 40]}}
    problem = get_problem("ieee30", periods=periods, security={"outages": ["unit 2"]})
    system = problem.system
    points = problem.assess(sampled(problem, 1, 0)).points
    night, day = (system.security.replay(points.in_period(t), np.array([0]), t) for t in (0, 1))
    assert night.p_mw[0, [1, 5]].tolist() == [0, 0]
    assert day.p_mw[0, 5] > points.p_mw[1, 5] + 1
    assert system.security.state(1, 0) == "period 2, unit 2 out"


@pytest.mark.parametrize(("available", "heir"), [([0, 80], 2), ([70, 80], 1)])
def test_a_lost_slack_passes_to_the_unit_that_is_largest_in_every_period(available, heir):
    periods = {"load_scale": [0.5, 0.5], "available": {"2": available}}
    problem = get_problem("ieee30", periods=periods, security={"outages": ["unit 1"]})
    points = problem.assess(sampled(problem, 1, 0)).points.in_period(0)
    after = problem.system.security.replay(points, np.array([0]), 0)
    assert after.p_mw[0, heir] == pytest.approx(100 * after.flows.slack_powers[0, 0])
    assert after.p_mw[0, 0] == 0 and after.p_mw[0, 1] <= available[0] + 100 * (heir == 1)


def test_outages_that_n_1_replaces_are_named():
    own = get_problem("ieee30", security={"outages": ["1-2", "unit 5", ["6-9", "2-4"]]})
    notices = own.varied(security={"outages": "branches"}).notices
    assert "All branch outages take the place of the problem's own: unit 5, 6-9 + 2-4." in notices


def test_a_radial_grid_has_no_outage_to_cover():
    case = read_case(pglib("case5_pjm"))
    case["branch"] = case["branch"][:4]
    problem = get_problem(case, "cost", security=True)
    x = sampled(problem)
    assert len(problem.system.security) == 0 and len(problem.system.security.left_out) == 4
    assert np.array_equal(problem.evaluate(x)[1], get_problem(case, "cost").evaluate(x)[1])
    assert problem.assess(x).verdicts.violations(0)


def test_names_may_be_turned_round_and_a_listed_outage_is_never_skipped():
    security = {"outages": ["2-1", "Branch 4-18_2", "UNIT 3", "1-2"], "skip": ["1-2"]}
    problem = get_problem(CATALOGUE / "networks/ieee57.m", security=security)
    assert problem.system.security.names == ["1-2", "4-18_2", "unit 3"]


@pytest.mark.parametrize(
    ("source", "security", "message"),
    [
        ("ieee30", {"outages": ["1-30"]}, "Unknown element in service '1-30'"),
        ("ieee30", {"outages": "branch"}, "Did you mean 'branches'"),
        ("ieee30", {"skip": ["unit 3"]}, "security.skip: Unknown element"),
        ("ieee30", {"outages": ["9-11"]}, "losing 9-11 splits the grid"),
        ("ieee30", {"outages": [["1-2", "1-3"]]}, r"losing 1-2 \+ 1-3 splits the grid"),
        ("ieee30", {"outages": []}, "is empty"),
        ("ieee30", {"rating": "d"}, "security.rating"),
        ("units6", {}, "security needs a network"),
    ],
)
def test_bad_outages_are_refused(source, security, message):
    with pytest.raises(InputError, match=message):
        get_problem(source, security=security)
