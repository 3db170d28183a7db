import numpy as np
import pytest
from oracle import pglib, replay
from pypower.api import ext2int, makeYbus

from mogwo import InputError
from mogwo.problems import (
    CarbonTax,
    EconomicDispatch,
    Emission,
    FuelCost,
    Objective,
    OptimalPowerFlow,
    PowerLoss,
    get_problem,
)


def middle(problem, **settings):
    x = (problem.xl + problem.xu) / 2
    for name, value in settings.items():
        x[problem.variables.index(name)] = value
    return x


def replayed(name, problem, x):
    points = problem.assess(x).points
    return replay(name, {key: values[0] for key, values in problem.system.columns(points).items()})


@pytest.mark.parametrize(
    "name", ["ieee30", "ieee30-carbon", "ieee30-multifuel", "ieee30-valve-250"]
)
def test_objectives_agree_with_pypower(name):
    names = ["cost", "loss", "emission", "carbon_tax", "voltage_deviation"]
    problem = get_problem(name, names)
    x = middle(problem, pg_2=60)
    expected = replayed(name, problem, x).objectives(name)
    assert problem.evaluate(x)[0] == pytest.approx([expected[key] for key in names], rel=1e-7)


def test_l_index_follows_its_definition():
    problem = get_problem("ieee30", "l_index")
    x = middle(problem, tap_6_9=0.95, qc_24=5)
    theirs = replayed("ieee30", problem, x)
    case = ext2int({k: v for k, v in theirs.case.items() if k != "order"})
    y = makeYbus(case["baseMVA"], case["bus"], case["branch"])[0].toarray()
    load, v = case["bus"][:, 1] == 1, theirs.voltage
    f = -np.linalg.solve(y[load][:, load], y[load][:, ~load])
    assert problem.evaluate(x)[0] == pytest.approx(abs(1 - f @ v[~load] / v[load]).max(), abs=1e-8)


def test_single_objective_classes_share_the_mix():
    mix = OptimalPowerFlow("ieee30", ["cost", "loss", "emission", "carbon_tax"])
    alone = [
        kind("ieee30").evaluate(middle(mix))[0][0]
        for kind in (FuelCost, PowerLoss, Emission, CarbonTax)
    ]
    assert alone == list(mix.evaluate(middle(mix))[0])


def test_the_cheaper_fuel_applies_at_a_break():
    cost = get_problem("ieee30-multifuel").system.fleet.cost
    at, above = (cost(np.array([[p, 20, 15, 10, 10, 12]]))[0, 0] for p in (140.0, 140.000001))
    assert (at, above) == pytest.approx((55 + 98 + 98, 82.5 + 147 + 147))


def test_piecewise_linear_costs_are_interpolated_and_continued():
    points = [[100, 1000], [200, 3000], [300, 3500]]
    cost = get_problem("units6", units={"1": {"cost_points": points}}).system.fleet.cost
    outputs = np.outer([50, 150, 200, 250, 400], np.ones(6))
    assert cost(outputs)[:, 0] == pytest.approx([0, 2000, 3000, 3250, 4000])


def test_fuel_tags_give_co2_and_state_their_rates():
    problem = get_problem(
        pglib("case118_ieee"), "co2,carbon_tax", carbon_price=30, co2_rates={"NG": 0.5}
    )
    judged = problem.assess(middle(problem))
    rates = [
        {"coal": 1.0, "gas": 0.5, "oil": 0.85}.get(fuel, 0) for fuel in problem.system.fleet.fuels
    ]
    co2 = judged.points.p_mw[0] @ rates
    assert co2 > 1000
    assert judged.objectives[0] == pytest.approx([co2, 30 * co2])
    assert "coal 1, gas 0.5, oil 0.85" in problem.notices[-1]


def test_weights_are_normalised_and_may_be_scaled_by_ranges():
    both = get_problem("ieee30", "cost,loss")
    (cost, loss), _ = both.evaluate(middle(both))
    raw = both.varied(weights=[1, 3])
    ranged = raw.varied(objective_ranges={"cost": [800, 1000], "loss": [3, 9]})
    assert raw.evaluate(middle(both))[0] == pytest.approx([0.25 * cost + 0.75 * loss])
    expected = 0.25 * (cost - 800) / 200 + 0.75 * (loss - 3) / 6
    assert ranged.evaluate(middle(both))[0] == pytest.approx([expected])


def test_a_penalty_adds_squared_excess_and_leaves_the_verdict():
    plain = get_problem("ieee30", "cost")
    penalised = plain.varied(penalty={"unit_q": 10, "voltage": 1000, "branch_mva": 0})
    x = middle(plain, vg_2=1.1, vg_11=1.1, tap_6_9=0.9)
    judged = penalised.assess(x)
    weight = {"unit_q": 10 / 100**2, "voltage": 1000, "branch_mva": 0}
    broken = judged.verdicts.violations(0)
    assert {"unit_q", "voltage"} <= {violation.kind for violation in broken}
    added = sum(weight[violation.kind] * violation.excess**2 for violation in broken)
    assert penalised.n_ieq_constr == 0
    assert penalised.evaluate(x) == pytest.approx(plain.evaluate(x)[0] + added)
    assert judged.objectives[0] == plain.evaluate(x)[0]


@pytest.mark.parametrize("name", ["ieee30", "units6"])
def test_a_users_function_may_edit_what_it_gets(name):
    def careless(flows):
        flows.p_mw[:] -= 100
        flows.loss_mw /= 100
        flows.settings[:] = 0
        return flows.loss_mw

    plain, own = get_problem(name, ["loss", "cost"]), get_problem(name, [careless, "loss", "cost"])
    x = np.random.default_rng(1).uniform(plain.xl, plain.xu, (5, plain.n_var))
    expected, found = plain.assess(x), own.assess(x.copy())
    assert found.objectives[:, 1:] == pytest.approx(expected.objectives, rel=1e-12)
    assert found.objectives[:, 0] == pytest.approx(expected.objectives[:, 0] / 100)
    assert found.points.p_mw == pytest.approx(expected.points.p_mw, rel=1e-12)
    assert np.array_equal(found.x, expected.x)


def test_a_users_function_sees_the_solved_flows():
    def lost(flows):
        return sum(flows.branch_power_mva).real.sum(axis=1)

    peak = Objective("peak", lambda flows: flows.vm_pu.max(axis=1), "p.u.")
    problem = get_problem("ieee30", ["loss", lost, peak])
    loss, own, highest = problem.evaluate(middle(problem, vg_13=1.1))[0]
    assert problem.objective_names == ["loss", "lost", "peak"]
    assert (own, highest) == pytest.approx((loss, 1.1))


@pytest.mark.parametrize(
    ("source", "objectives", "changes", "words"),
    [
        ("ieee3", None, {}, "Did you mean 'ieee30'"),
        ("ieee30", "cost,emision", {}, "Did you mean 'emission'"),
        ("ieee30", "cost,cost", {}, "named twice"),
        ("ieee30", [], {}, "No objective"),
        ("ieee57", "emission", {}, "emission coefficients"),
        ("ieee57", "co2", {}, "unit 1, 2, 3, 6, 8, 9, 12 must have a fuel"),
        (pglib("case14_ieee"), "carbon_tax", {}, "--carbon-price"),
        ("units6", "l_index", {}, "needs a network"),
        ("valve13", "loss", {}, "B coefficients"),
        ("ieee30", None, {"weights": [1]}, "one for each"),
        ("ieee30", None, {"weights": [0, 0]}, "not all zero"),
        ("ieee30", None, {"weights": [1, -1]}, r"weights\[2\]"),
        ("ieee30", None, {"carbon_prize": 1}, "Did you mean 'carbon_price'"),
    ],
)
def test_bad_requests_say_what_to_do(source, objectives, changes, words):
    with pytest.raises(InputError, match=words):
        get_problem(source, objectives, **changes)


def test_wrong_kinds_and_shapes_are_refused():
    with pytest.raises(InputError, match="has a network"):
        EconomicDispatch("ieee30")
    with pytest.raises(InputError, match="has no network"):
        OptimalPowerFlow("units6")
    problem = get_problem("ieee30", lambda flows: flows.vm_pu)
    with pytest.raises(InputError, match="one number a row"):
        problem.evaluate(middle(problem))
