import json

import numpy as np
import pytest
from oracle import pglib, read_case
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pypower.api import ppoption, runopf
from pypower.idx_brch import MU_SF, MU_ST, RATE_A
from pypower.idx_bus import LAM_P, LAM_Q, MU_VMAX, MU_VMIN
from pypower.idx_gen import MU_PMAX, MU_QMAX, MU_QMIN

from mogwo import refine, solve
from mogwo.problems import get_problem
from mogwo.refinement.model.program import Program
from mogwo.refinement.prices import Prices

TIGHT = dict.fromkeys(("PDIPM_GRADTOL", "PDIPM_COMPTOL", "PDIPM_COSTTOL"), 1e-9)


@pytest.mark.parametrize("name", ["case30_ieee", "case118_ieee"])
def test_prices_agree_with_pypower(name):
    prices = refine(get_problem(pglib(name), "cost")).prices
    theirs = runopf(read_case(pglib(name)), ppoption(VERBOSE=0, OUT_ALL=0, **TIGHT))
    bus, units, branches = theirs["bus"], theirs["gen"], theirs["branch"]
    assert prices.nodal["bus"].tolist() == bus[:, 0].tolist()
    assert prices.nodal["price"].to_numpy() == pytest.approx(bus[:, LAM_P], abs=1e-3)
    assert prices.nodal["reactive_price"].to_numpy() == pytest.approx(bus[:, LAM_Q], abs=1e-3)
    worth = prices.limits.groupby(["kind", "side"])["worth"].sum()
    for key, multipliers in {
        ("branch_mva", "upper"): branches[:, [MU_SF, MU_ST]],
        ("voltage", "upper"): bus[:, MU_VMAX],
        ("voltage", "lower"): bus[:, MU_VMIN],
        ("unit_q", "upper"): units[:, MU_QMAX],
        ("unit_q", "lower"): units[:, MU_QMIN],
        ("unit_p", "upper"): units[units[:, 8] > 0, MU_PMAX],
    }.items():
        assert worth.get(key, 0) == pytest.approx(multipliers.sum(), rel=1e-3, abs=1e-3)


def test_moving_a_limit_gains_its_shadow_price():
    case = read_case(pglib("case30_ieee"))
    before = refine(get_problem(case, "cost"))
    first = before.prices.limits.iloc[0]
    assert first[["element", "side", "unit", "end"]].tolist() == [
        "branch 1-2",
        "upper",
        "MVA",
        "from",
    ]
    assert first["limit"] == pytest.approx(case["branch"][0, RATE_A])
    case["branch"][0, RATE_A] += 0.01
    gain = before.F[0, 0] - refine(get_problem(case, "cost")).F[0, 0]
    assert gain / 0.01 == pytest.approx(first["worth"], rel=1e-3)


def test_a_lower_p_min_gains_nothing_from_the_ripple_that_moves_with_it():
    best = solve("valve13", prove=False, evaluations=3000)
    limit = next(best.shadow_prices.query("limit == 55").itertuples())
    lowered = {limit.element.removeprefix("unit "): {"p_min": limit.limit - 0.01}}
    moved = solve("valve13", units=lowered, prove=False, evaluations=3000)
    assert limit.worth == pytest.approx((best.F - moved.F).item() / 0.01, rel=0.02)


def test_a_dispatch_has_one_price_and_names_its_ramps():
    before, after = (refine(get_problem("units15", demand=mw)) for mw in (2630, 2630.01))
    rise = (after.F[0, 0] - before.F[0, 0]) / 0.01
    assert before.prices.nodal[["bus", "price"]].to_numpy() == pytest.approx(
        np.array([[0, rise]]), rel=1e-4
    )
    ramped = before.prices.limits.query("kind == 'ramp'")
    assert sorted(ramped["element"]) == ["unit 2", "unit 5", "unit 7"]


def test_rates_are_the_slopes_of_the_front_and_the_far_end_has_no_prices():
    front = refine(get_problem("ieee30", "emission,cost"), points=20)
    rates, (emission, cost) = front.prices.rates["rate"].to_numpy(), front.F.T
    chords = -np.diff(cost) / np.diff(emission)
    assert (front.prices.objective, rates[0], rates[-1]) == ("cost", np.inf, 0)
    assert (rates[:-1] > chords).all()
    assert (chords > rates[1:]).all()
    assert set(front.prices.nodal["point"]) == set(range(1, 20))
    stored = Prices.from_data(json.loads(json.dumps(front.prices.as_data(), allow_nan=False)))
    for table in ("nodal", "limits", "rates"):
        assert getattr(stored, table).equals(getattr(front.prices, table))


def test_a_weighted_sum_is_priced_in_cost():
    prices = refine(get_problem("ieee30", "cost,emission", weights=[1, 2000])).prices
    assert prices.rates["rate"].tolist() == pytest.approx([2000])
    assert prices.nodal["price"].between(3, 6).all()


@pytest.mark.parametrize(
    ("objectives", "weights"), [("loss", None), ("cost,loss", [1, 30]), ("cost,emission", [1, 900])]
)
def test_more_load_costs_its_price(objectives, weights):
    before, after = (
        refine(get_problem("ieee30", objectives, weights=weights, buses={"30": {"load_mw": mw}}))
        for mw in (10.6, 10.61)
    )
    rise = (after.F[0, 0] - before.F[0, 0]) / 0.01 * sum(weights or [1])
    assert before.prices.nodal["price"].iloc[-1] == pytest.approx(rise, rel=2e-3)


def test_a_python_objective_has_shadow_prices_but_no_nodal_ones():
    own, twin = (
        refine(get_problem("ieee30", loss)).prices for loss in (lambda flows: flows.loss_mw, "loss")
    )
    assert own.nodal.empty
    assert own.limits["worth"][:3].tolist() == pytest.approx(twin.limits["worth"][:3], rel=1e-2)


def test_objectives_that_agree_are_priced():
    assert len(refine(get_problem("ieee30", "carbon_tax,co2")).prices.nodal) == 30


def test_points_of_the_search_alone_have_no_prices(monkeypatch):
    problem = get_problem("ieee30", "cost,loss")
    found = minimize(problem, NSGA2(20), ("n_gen", 60), seed=1)
    monkeypatch.setattr(Program, "solve", lambda *_: None)
    assert refine(problem, found.X).prices is None
