import csv
from dataclasses import replace

import numpy as np
import pytest
from grid.samples import THREE_BUSES, assert_same, load_text
from report.browsing import opened
from report.runs import diverging, quick, three_buses

from mogwo import best_compromise, check, load_result, run_study
from mogwo.grid import load_network
from mogwo.problems import Objective, get_problem
from mogwo.report import units_figure, voltage_figure
from mogwo.results.solved_case import solved_case_text
from mogwo.support.wording import figure

NETWORK_CARDS = {"voltage-card", "network-card", "branches-card", "taps-card"}
MARKUP, FORMULA = "</script><b>x", "=1+1"


def test_a_clicked_point_is_shown_in_every_view_and_downloads_as_feasible(explorer, refined, mogwo):
    row = 15
    assert explorer.row == refined.compromise_row != row
    explorer.click("front", *refined.F[row])

    assert explorer.row == row
    assert f"{figure(refined.F[row, 0])} $/h" in explorer.text("#figures")
    assert explorer.traces("front", "selected")[0]["x"] == [refined.F[row, 0]]
    height = (refined.F[row, 0] - refined.F[:, 0].min()) / np.ptp(refined.F[:, 0])
    assert explorer.traces("parallel", "selected")[0]["y"][0] == pytest.approx(height, abs=1e-4)
    for plot, name, draw in (
        ("units", "coal", units_figure),
        ("voltage", "load bus", voltage_figure),
    ):
        (in_python,) = draw(refined, row).select_traces({"name": name})
        assert explorer.traces(plot, name)[0]["y"] == list(in_python.y)
    assert all(v.subject in explorer.text("#binding") for v in refined.verdicts.binding(row))
    explorer.page.click("text=All settings")
    explorer.page.wait_for_selector(f"#settings >> text={figure(refined.front['qc_29'][row])} MVAr")

    checked = mogwo("check", "ieee30", explorer.download("csv"), "--json")
    (replay,) = checked.json
    assert (checked.status, replay["feasible"]) == (0, True)
    assert "ignored" not in checked.err
    assert replay["objectives"]["cost"] == pytest.approx(refined.F[row, 0], rel=1e-12)

    explorer.click("parallel", 0, 0)
    assert explorer.row == refined.F[:, 0].argmin()


def test_the_keyboard_moves_the_selection_and_the_sliders(explorer, refined):
    order = refined.F[:, 0].argsort()
    explorer.page.focus("#front")
    for key, place in (("Home", 0), ("ArrowLeft", 0), ("ArrowRight", 1), ("End", -1)):
        explorer.page.keyboard.press(key)
        assert explorer.row == order[place]
    explorer.page.click("#previous")
    assert explorer.row == order[-2]
    explorer.page.get_by_label("Weight of emission").press("Home")
    assert explorer.row == order[0]
    against_cheapest, at_margin = explorer.text("#trade-offs").split("\t")[-2:]
    extra_cost, extra_emission = refined.F[order[1]] - refined.F[order[0]]
    assert against_cheapest == "–"
    assert float(at_margin) == pytest.approx(-extra_cost / extra_emission, rel=1e-3)


def test_caps_or_weights_that_leave_no_choice_say_so(explorer, refined):
    least = refined.F[:, 1].min()
    explorer.cap("emission", 0.9 * least)
    assert (
        f"No point is within all the caps: the least emission is {figure(least)}"
        in explorer.text("#choice")
    )
    assert "outside the caps" in explorer.text("#standing")
    assert explorer.traces("front", "compromise")[0]["x"] == []
    faded, kept = explorer.traces("front", "pack, refined")
    assert (len(faded["x"]), len(kept["x"])) == (len(refined.F), 0)

    explorer.cap("emission", least)
    assert explorer.row == refined.F[:, 1].argmin()
    explorer.weigh("cost", 0)
    explorer.weigh("emission", 0)
    assert "All weights are zero" in explorer.text("#choice")
    explorer.page.click("#reset")
    assert explorer.row == refined.compromise_row


def test_the_choice_is_pythons_and_the_axes_can_be_picked(explore, four):
    explorer, names, random = explore(four), four.problem.objective_names, np.random.default_rng(1)
    explorer.page.select_option("#axis-x", label="loss")
    explorer.page.select_option("#axis-y", label="voltage_deviation")
    (flat,), (solid,) = (explorer.traces(plot, "selected") for plot in ("front", "space"))
    cost, _, loss, deviation = four.F[four.compromise_row]
    assert flat["x"] + flat["y"] == [loss, deviation]
    assert solid["x"] + solid["y"] + solid["z"] == [loss, deviation, cost]
    assert explorer.page.text_content("#front .xtitle") == "loss (MW)"

    weights, caps = [0.9, 0.1, 0.35, 0.2], [None, None, np.median(four.F[:, 2]), None]
    for name, weight, cap in zip(names, weights, caps, strict=True):
        explorer.weigh(name, weight)
        explorer.cap(name, cap)
    for rule in ("sum", "max-min"):
        explorer.page.select_option("#rule", rule)
        assert explorer.row == best_compromise(four.F, weights, caps=caps, rule=rule)
    call = explorer.page.text_content("#call")
    assert eval(call, {"best_compromise": best_compromise, "result": four}) == explorer.row

    # Small whole numbers give many ties and constant objectives.
    fronts = [four.F, *random.integers(0, 3, (20, 4, 4)).astype(float)]
    trials = [
        (
            f.tolist(),
            {"weights": (random.integers(1, 101, 4) / 100).tolist(), "caps": caps, "rule": rule},
        )
        for f in fronts
        for caps in ([None] * 4, f[random.integers(len(f))].tolist())
        for rule in ("sum", "max-min")
    ]
    in_page = explorer.page.evaluate("trials => trials.map(t => bestCompromise(...t))", trials)
    assert in_page == [best_compromise(f, **wishes) for f, wishes in trials]


def test_a_downloaded_case_is_the_one_that_python_writes(explore, refined, tmp_path):
    idle = THREE_BUSES.replace("mpc.gen = [", "mpc.gen = [\n    35 7 0 9 -9 1 100 0 50 0;")
    idle = idle.replace("mpc.gencost = [", "mpc.gencost = [\n    2 0 0 3 0 1 0 0;")
    case = three_buses(tmp_path, idle)
    specification = get_problem(case, taps=[{"branches": ["10-35"]}]).specification
    specification.network.branches.g_pu[:] = 0.01  # iron losses make GS follow the tap
    lossy = quick(specification, points=5)

    explorer = explore(refined, lossy)
    for run, result in enumerate((refined, lossy)):
        explorer.page.select_option("#run", index=run)
        explorer.page.press("#next", "End")
        row, path = explorer.row, explorer.download("case")
        assert row > 0
        assert_same(load_network(path), load_text(tmp_path, solved_case_text(result, row)))
        assert path.read_text().startswith(f"function mpc = {path.stem}\n")
        assert f"% cost ($/h): {figure(result.F[row, 0])}\n" in path.read_text()


def test_names_stay_text_in_the_page_and_in_downloads(explore, tmp_path):
    objectives = [
        Objective(FORMULA, lambda points: points.p_mw[:, 0], f"{MARKUP}\nmpc = 0"),
        Objective(MARKUP, lambda points: points.p_mw[:, 1], "%{x}"),
    ]
    problem = get_problem(three_buses(tmp_path), objectives, title=MARKUP, notes=[MARKUP])
    quick(problem, points=5, out=tmp_path / "own")
    stored = load_result(tmp_path / "own")  # without the objectives' functions

    explorer = explore(stored, stored, labels=[MARKUP, FORMULA])
    page = explorer.page
    assert page.locator("b").count() == 0
    assert MARKUP in page.title()
    assert page.text_content("#front .ytitle") == f"{MARKUP} (%{{x}})"
    assert page.locator("#front .legendtext").all_text_contents()[:2] == [MARKUP, FORMULA]
    assert all(MARKUP in explorer.text(part) for part in ("#notes", "#about", "#figures", "#run"))
    explorer.click("front", *stored.F[0])
    assert f"{MARKUP} (%{{x}}): " in page.text_content("#front .hovertext")

    path = explorer.download("csv")
    with path.open(newline="", encoding="utf-8") as file:
        assert next(csv.reader(file))[:3] == ["name", f"'{FORMULA}", MARKUP]
    assert check(problem, path)[0].feasible
    assert len(load_network(explorer.download("case")).buses) == 3


def test_an_infeasible_point_is_marked_everywhere(explore, infeasible):
    explorer = explore(infeasible)
    assert "INFEASIBLE" in explorer.text("#overview")
    assert explorer.text("#standing") == "infeasible"
    assert all(str(violation) in explorer.text("#broken") for violation in infeasible.violations)
    assert explorer.page.locator(".gtitle").all_text_contents() == ["Infeasible point"] * 5
    table, case = explorer.download("csv"), explorer.download("case")
    assert table.stem == case.stem == "ieee30_point_1_infeasible"
    assert table.read_text().endswith(",False\n")
    assert "% INFEASIBLE" in case.read_text()


def test_an_overlay_selects_across_runs_of_any_kind(explore, refined, four, infeasible):
    weighted = quick("ieee30", weights=[1, 1000])
    explorer = explore(infeasible, refined, four, weighted, labels=list("abcd"))
    assert "different problems" in explorer.text("#overview")
    assert "compared on cost and emission" in explorer.text("#overview")
    assert explorer.row == refined.compromise_row  # a feasible run comes first
    explorer.click("front", *infeasible.F[0])
    assert explorer.text("#standing") == "infeasible"
    assert "choosing" not in explorer.cards()
    explorer.page.select_option("#run", label="c")
    assert explorer.row == four.compromise_row
    assert explorer.page.locator("#preferences [type=range]").count() == 4


def test_a_dispatch_page_has_no_network(explore):
    unit = {"p_min": 0, "p_max": 9, "cost_1": 1, "fuel": MARKUP}
    result = quick("valve13", units={MARKUP: unit, FORMULA: unit})
    explorer = explore(replace(result, interrupted=True, notices=["A notice."]))
    assert {"convergence-card", "units-card", "limits-card"} <= explorer.cards()
    assert not explorer.cards() & {*NETWORK_CARDS, "choosing", "parallel-card"}
    assert not explorer.page.is_visible("#download-case")
    assert "Interrupted" in explorer.text("#overview")
    assert explorer.text("#notes") == "A notice."
    assert explorer.page.locator("#units .xtick").all_text_contents()[-2:] == [MARKUP, FORMULA]
    assert check(result.problem, explorer.download("csv"))[0].feasible


def test_a_diverged_point_shows_no_state(explore, tmp_path):
    explorer = explore(diverging(tmp_path))
    assert "did not converge" in explorer.text("#broken")
    assert "none" in explorer.text("#figures")
    assert not explorer.cards() & {*NETWORK_CARDS, "units-card", "front-card"}
    assert "INFEASIBLE" in explorer.download("case").read_text()


def test_the_layout_holds_from_a_phone_to_a_wide_screen(explorer):
    for width in (360, 800, 2400):
        explorer.page.set_viewport_size({"width": width, "height": 900})
        explorer.page.wait_for_function(
            """() => [...document.querySelectorAll(".js-plotly-plot")].every(
                (plot) => Math.abs(plot._fullLayout.width - plot.clientWidth) <= 1)"""
        )
        assert explorer.page.evaluate("document.documentElement.scrollWidth") == width


def test_a_study_page_draws_every_plot(browser, tmp_path):
    (tmp_path / "s.toml").write_text(
        'runs = 2\nevaluations = 200\nproblems = ["units6", "emission10"]\n'
        'algorithms = [{ algorithm = "pack", label = "</script><b>x", sweep.pop_size = [9, 20] }]'
    )
    run_study(tmp_path / "s.toml", tmp_path, jobs=1)
    with opened(browser, tmp_path, (tmp_path / "report.html").read_text(encoding="utf-8")) as shown:
        assert shown.page.locator(".js-plotly-plot").count() == 4 + 5
        assert "</script><b>x pop_size=9" in shown.page.locator(".legendtext").all_text_contents()
        assert "</script><b>x pop_size=9" in shown.page.locator("td").all_text_contents()
