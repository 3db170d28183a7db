import pytest
from oracle import Replay, catalogue_case, excess_after, pglib, read_case, with_settings

from mogwo import refine
from mogwo.problems import get_problem
from mogwo.refinement.outages import unsurvivable

WIDE_BAND = {"outages": "branches", "load_voltage": [0.9, 1.1]}


def row_of(problem, x):
    columns = problem.system.columns(problem.assess(x).points)
    return {name: values[0] for name, values in columns.items()}


def test_a_secure_front_holds_under_every_outage_in_pypower():
    problem = get_problem("ieee30-secure", "cost,emission")
    front = refine(problem, points=7)
    assert len(front.F) == 7
    assert front.F.min(axis=0) == pytest.approx([824.7583, 0.204823], rel=3e-6)
    assert "1-2" in front.binding_outages
    assert len(front.binding_outages) < 6
    intact = Replay.of(with_settings(catalogue_case("ieee30"), row_of(problem, front.X[1])))
    for outage in problem.system.security.outages:
        excess = excess_after(intact, list(outage.branches), [], load_voltage=(0.9, 1.1))
        assert excess <= 1e-6


def test_pglib_case30_as_reaches_its_secure_optimum():
    outages = ["1-2", "1-3", "3-4", "2-5", "4-6"]  # rows 1, 2, 4, 5 and 7
    problem = get_problem(pglib("case30_as"), "cost", security={"outages": outages})
    assert refine(problem).F[0, 0] == pytest.approx(827.0917, rel=1e-6)


def test_the_others_take_up_a_lost_unit_as_far_as_they_can():
    lost = {"unit 2": 1, "unit 5": 2, "unit 11": 4}
    problem = get_problem("ieee30", "cost,loss", security=WIDE_BAND | {"outages": list(lost)})
    front = refine(problem, points=4)
    assert len(front.F) == 4
    assert "unit 2" in front.binding_outages  # with unit 8 just at its limit after it
    for x in front.X:
        intact = Replay.of(with_settings(catalogue_case("ieee30"), row_of(problem, x)))
        for unit in lost.values():
            excess = excess_after(intact, [], [unit], load_voltage=(0.9, 1.1))
            assert excess <= 1e-6


def test_a_price_counts_the_load_in_every_outage():
    before = refine(get_problem("ieee30-secure", "cost"))
    load_mw = catalogue_case("ieee30")["bus"][4, 2] + 0.01
    after = refine(get_problem("ieee30-secure", "cost", buses={"5": {"load_mw": load_mw}}))
    rise = (after.F[0, 0] - before.F[0, 0]) / 0.01
    assert before.prices.nodal["price"][4] == pytest.approx(rise, rel=1e-3)
    assert "1-2 out" in set(before.prices.limits["state"])


def test_an_outage_that_no_setting_survives_is_named_unless_it_is_listed():
    assert unsurvivable(get_problem("ieee30", security=WIDE_BAND)) == ["28-27"]
    listed = get_problem("ieee30", "cost", security=WIDE_BAND | {"outages": ["28-27", "2-4"]})
    assert unsurvivable(listed) == []
    assert refine(listed).conflicting_outages == ("28-27",)


def test_no_outage_is_blamed_for_an_intact_network_that_fails():
    problem = get_problem("ieee30", security=WIDE_BAND, buses={"26": {"load_mw": 17}})
    assert unsurvivable(problem) == []
    assert refine(problem).conflicting_outages == ()


def test_outages_that_exclude_each_other_are_named():
    case = read_case(pglib("case39_epri"))
    lost = unsurvivable(get_problem(case, "cost", security={"outages": "branches"}))
    refined = refine(get_problem(case, "cost", security={"outages": "branches", "skip": lost}))
    assert not refined.feasible.any()
    assert 2 <= len(refined.conflicting_outages) <= 4
    together = get_problem(case, "cost", security={"outages": list(refined.conflicting_outages)})
    assert not refine(together).feasible.any()
    fewer = get_problem(case, "cost", security={"outages": list(refined.conflicting_outages[1:])})
    assert refine(fewer).feasible.all()
