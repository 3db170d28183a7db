"""Proofs, prices, security, periods and repair, from the command to the files."""

import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracle import pglib, read_case

from mogwo import check, load_result, prove, solve
from mogwo.problems import get_problem
from mogwo.runs import planning
from mogwo.support.progress import Progress

QUICK = "--evaluations", 300, "--points", 5
DAY = """
based_on = "ieee30"
periods = { hours = 2, load_scale = [0.7, 1.0, 0.8] }
storage.battery = { bus = 5, power_mw = 10, energy_mwh = 40, charge_efficiency = 0.9 }

[units.13]
wind = { shape = 2, scale = 9, cut_in = 3, rated = 16, cut_out = 25 }
reserve_price = 3
surplus_price = 1.5
"""


def table(path):
    return pd.read_csv(path, float_precision="round_trip")


def test_a_refined_run_has_bounds_and_prices_in_its_files(mogwo):
    outcome = mogwo("solve", "ieee30", *QUICK, "--out", "out")
    result, bounds = load_result("out"), table("out/bounds.csv")
    assert "Proven: no feasible point is more than" in outcome.out
    assert str(result) in outcome.out
    sums = result.F @ bounds[["weight_cost", "weight_emission"]].to_numpy().T
    gap = (1 - bounds["bound"].to_numpy() / sums).min(axis=1).max()
    assert 0 < gap < 1e-3
    assert result.gap == pytest.approx(gap)
    assert 0 < prove(result.problem, result.F).gap < 1e-3

    prices = table("out/prices.csv")
    assert prices.equals(result.prices)
    assert list(prices) == ["point", "bus", "price"]
    # At the least cost, unit 2 is within its range, so its bus has its marginal cost.
    price = prices.set_index(["point", "bus"]).price[0, 2]
    assert price == pytest.approx(1.75 + 2 * 0.0175 * result.front.pg_2[0], rel=1e-4)
    assert all(part in result._repr_html_() for part in ("5 points, all feasible", "<img"))

    assert (
        mogwo("solve", "ieee30", *QUICK, "--out", "out", "--overwrite", "--no-refine").status == 0
    )
    assert not {"bounds.csv", "prices.csv"} & {path.name for path in Path("out").iterdir()}
    assert "Prices: none, since the search alone" in str(load_result("out"))


def test_the_flags_of_the_proof(mogwo):
    def run(*flags):
        return mogwo("solve", "units6", *QUICK, "--json", *flags).json

    assert run("--no-prove")["proof"] is run("--no-refine")["proof"] is None
    asked = run("--gap", 1e-5, "--time-limit", 60)
    assert asked["proof"]["gap"] <= asked["proof"]["asked_gap"] == 1e-5
    assert asked["gap"] == {"cost": pytest.approx(0, abs=1e-7)}  # to the best known
    searched = run("--no-refine", "--prove")
    assert searched["compromise"] == run("--no-refine")["compromise"]
    assert searched["proof"]["gap"] >= searched["gap"]["cost"] > 0


def test_ctrl_c_keeps_the_bound_so_far(monkeypatch, tmp_path):
    def press(*_):
        monkeypatch.undo()  # a second press would end the run at once
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Progress, "note", press)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solve("ieee30", "loss", evaluations=300, gap=1e-6, out=tmp_path)
    finally:
        signal.signal(signal.SIGINT, previous)
    result = load_result(tmp_path)
    assert result.interrupted
    assert 1e-6 < result.gap < 0.1


def test_an_impossible_demand_is_proven_so(mogwo):
    outcome = mogwo("solve", "ieee30", "--demand", 425, *QUICK)
    assert (outcome.status, "Proven infeasible" in outcome.out) == (1, True)
    assert load_result("runs/ieee30").proof.infeasible


def test_the_summary_says_what_was_read(mogwo):
    outcome = mogwo("solve", "units6", "--demand", 1000, "--no-refine", "--json", *QUICK)
    assert outcome.json["read"] == {"units": 6, "capacity_mw": 1470, "demand_mw": 1000}
    assert "6 units, capacity 1470 MW, demand 1000 MW" in str(load_result("runs/units6"))


def test_an_ignored_limit_stands_beside_the_word_feasible(tmp_path):
    case = read_case(pglib("case5_pjm")) | {"A": np.ones((1, 20)), "l": [[0.0]], "u": [[1.0]]}
    solve(case, "cost", evaluations=100, prove=False, out=tmp_path)
    result = load_result(tmp_path)
    (ignored,) = result.problem.system.ignored_limits
    assert f"feasible (ignoring the case's {ignored})" in str(result).splitlines()[0]


def test_a_secure_run_names_what_it_leaves_out_and_keeps_the_intact_front(mogwo, here):
    (here / "p.toml").write_text('based_on = "ieee30"\nsecurity.load_voltage = [0.9, 1.1]')
    outcome = mogwo("solve", "p.toml", "--n-1", "--objectives", "cost", "--no-prove", *QUICK)
    result = load_result("runs/p")
    assert (outcome.status, str(result) in outcome.out) == (0, True)
    assert "37 outages covered. Binding: " in outcome.out
    for name in ("9-11", "12-13", "25-26", "28-27"):
        assert name in outcome.out
        assert name in result.problem.system.security.left_out
    assert result.binding_outages
    assert [result.F[0, 0], result.intact.F[0, 0]] == pytest.approx([824.7583, 800.5101], rel=1e-6)


def test_a_listed_outage_is_never_left_out(mogwo, here):
    (here / "p.toml").write_text('based_on = "ieee30"\nsecurity.outages = ["28-27"]')
    outcome = mogwo("solve", "p.toml", "--objectives", "cost", "--no-prove", *QUICK)
    assert (outcome.status, "No setting was found to survive: 28-27" in outcome.out) == (1, True)


def test_outages_that_exclude_each_other_are_named(mogwo):
    flags = "--n-1", "--objectives", "cost", "--no-prove", "--json", "--out", "out"
    outcome = mogwo("solve", pglib("case39_epri"), *flags, *QUICK)
    names = outcome.json["security"]["conflicting"]
    assert (outcome.status, len(names) > 1) == (1, True)
    assert f"These exclude each other: {', '.join(names)}." in str(load_result("out"))
    assert not set(names) & set(outcome.json["security"]["left_out"])


def test_a_day_has_totals_a_schedule_that_replays_and_the_chance_of_falling_short(mogwo, here):
    (here / "day.toml").write_text(DAY)
    outcome = mogwo("solve", "day.toml", "--no-prove", *QUICK, "--out", "out")
    result, schedule = load_result("out"), table("out/schedule.csv")
    for words in ("cost ($)", "emission (t)", "198.38 to 283.4 MW over 3 periods of 2 h"):
        assert words in outcome.out
    assert list(schedule.period) == [1, 2, 3]
    assert schedule.pg_2[1] == result.compromise["pg_2@2"]
    supplied = schedule.filter(regex="^p[gs]_").sum(axis=1)
    assert list(supplied) == pytest.approx(list(schedule.demand_mw + schedule.loss_mw))
    (replay,) = check("day.toml", "out/schedule.csv")
    assert replay.feasible
    assert replay.objectives["cost"] == pytest.approx(result.compromise["cost"])
    assert list(table("out/prices.csv")) == ["point", "period", "bus", "price"]

    speed = 3 + (16 - 3) * schedule.pg_13.to_numpy() / 40
    chance = 1 - np.exp(-((speed / 9) ** 2)) + np.exp(-((25 / 9) ** 2))
    assert result.shortfall_chances()["13"] == pytest.approx(chance)
    assert f"unit 13 {100 * chance.min():.0f}" in outcome.out


@pytest.mark.parametrize(
    ("case", "flags", "is_on"),
    [
        ("case118_ieee", [], True),
        ("case118_ieee", ["--no-repair"], False),
        ("case14_ieee", [], False),
        ("case14_ieee", ["--repair"], True),
    ],
)
def test_repair_comes_on_where_it_helps_and_its_flows_are_counted(mogwo, case, flags, is_on):
    outcome = mogwo("solve", pglib(case), "--no-refine", *QUICK, "--out", "out", *flags)
    result = load_result("out")
    assert result.repaired == ("with repair" in outcome.out) == is_on
    assert ("Repair is on" in outcome.err) == (is_on and not flags)
    assert ((result.search.power_flows or 0) >= result.search.evaluations) == is_on


def test_repair_keeps_the_catalogues_references():
    assert get_problem("ieee30", repair=True).best_known == get_problem("ieee30").best_known


def test_only_a_default_search_before_a_refinement_is_cut_short(monkeypatch):
    monkeypatch.setattr(planning, "HOPELESS_WORK", 57 * 100)
    monkeypatch.setattr(planning, "MOST_WORK", 30 * 1500)

    def spent(name, **options):
        return solve(name, "cost", prove=False, **options).search.evaluations

    assert spent("ieee30") == 1500
    assert 100 <= spent("ieee57") < 150  # it has nothing feasible by then
    assert spent("ieee57", evaluations=2000) == 2000
    assert spent("ieee30", refine=False) == 20_000


def test_the_summary_says_why_a_python_objective_has_no_prices():
    def cost(flows):
        return (flows.p_mw**2).sum(axis=1)

    summary = str(solve("ieee30", [cost], evaluations=1500))
    assert summary.endswith("Prices: none, since an objective written in Python counts.")
