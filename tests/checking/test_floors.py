"""Claims against proven bounds."""

import pytest

from mogwo import check
from mogwo.bounds import proving
from mogwo.checking.verdicts import floor_beside
from mogwo.problems import get_problem

# The least cost at 850 MW is 8194.356 $/h, by equal marginal costs (Wood and Wollenberg).
UNITS = """unit,p_min,p_max,cost_0,cost_1,cost_2,emission_1
1,150,600,561,7.92,0.001562,1
2,100,400,310,7.85,0.00194,0.5
3,50,200,78,7.97,0.00482,0.2
"""
POINT = {"P1": 400, "P2": 300, "P3": 150}


@pytest.fixture
def problem(here):
    (here / "u.csv").write_text(UNITS)
    return get_problem("u.csv", demand=850)


@pytest.mark.parametrize(
    ("claim", "is_below"), [("8190.0", True), ("8194", False), ("8194.3", False), ("8.1e3", False)]
)
def test_a_claim_is_marked_only_beyond_its_printed_digits(problem, claim, is_below):
    (found,) = check(problem, POINT | {"cost": claim})
    assert found.feasible
    assert found.below_bounds == ({"cost": pytest.approx(8194.356, abs=0.05)} if is_below else {})


def test_the_mark_in_text_and_json(problem, mogwo, here):
    (here / "s.csv").write_text("P1,P2,P3,cost\n400,300,150,8150.25\n")
    arguments = "check", "u.csv", "s.csv", "--demand", 850
    outcome = mogwo(*arguments)
    assert outcome.status == 0
    assert (
        "as the problem is set up here, no feasible point has less than 8194.3 $/h" in outcome.out
    )
    assert mogwo(*arguments, "--json").json[0]["claims"]["cost"]["below_bound"] is True
    assert "bound" not in mogwo(*arguments, "--no-prove").out


def test_claims_that_are_possible_alone_and_not_together(problem):
    both = problem.varied("cost,emission")
    (found,) = check(both, POINT | {"cost": "8195.00", "emission": "495.00"})
    assert (found.below_bounds, found.excluded_together) == ({}, ("cost", "emission"))


def test_claims_that_a_known_point_reaches_need_no_proof(problem, monkeypatch):
    monkeypatch.setattr(proving, "prove", None)
    cost = check(problem, POINT)[0].objectives["cost"]
    assert not check(problem, POINT | {"cost": round(cost, 1)})[0].below_bounds
    infeasible = {f"P{n}": 100 for n in range(1, 7)} | {"cost": 15450.5}
    assert not check("units6", infeasible)[0].below_bounds


def test_a_bound_is_rounded_down_and_stays_above_the_claim():
    assert floor_beside(646.39871, 645.913) == "646.39"
    assert floor_beside(62456.6331, 62456.5) == "62456.6"


def test_a_users_objective_is_not_held_to_the_bound_of_its_namesake(problem):
    def cost(flows):
        return flows.p_mw.sum(axis=1)

    (found,) = check(problem.varied([cost]), POINT | {"cost": "800.00"})
    assert (found.objectives["cost"], found.below_bounds) == (850, {})
