"""Outages, periods and the further kinds of element, as figures and in a browser."""

import numpy as np
import pytest
from grid.samples import assert_same, load_text
from oracle import Replay, catalogue_case, with_settings
from report.runs import ISLANDS, SUN_MW, embedded, quick, three_buses

from mogwo import InputError, check, report, solve
from mogwo.grid import load_network
from mogwo.report.explorer import downloads, explorer_page, outages
from mogwo.report.points.outages import margins
from mogwo.results.solved_case import solved_case_text

GRID_FIGURES = {
    "units": report.units_figure,
    "voltage": report.voltage_figure,
    "branches": report.branch_figure,
    "network": report.network_figure,
}


def trace(figure, name):
    (found,) = figure.select_traces({"name": name})
    return found


def assert_first_screen(explorer):
    """The header, the front and the selected point's figures, on a phone and on a laptop."""
    for width, height, point in ((390, 844, "#selection"), (1400, 900, "#figures")):
        explorer.page.set_viewport_size({"width": width, "height": height})
        for part in ("#overview", "#front", point):
            bottom = explorer.page.locator(part).evaluate(
                "e => e.getBoundingClientRect().bottom + scrollY"
            )
            assert 0 < bottom <= height, part


def test_the_grid_under_an_outage_is_pypowers(secure):
    case = with_settings(catalogue_case("ieee30"), secure.compromise)
    case["branch"][0, 10] = 0
    expected = Replay.of(case).case
    diagram = report.network_figure(secure, outage="1-2")
    assert diagram.data[-1].marker.color == pytest.approx(expected["bus"][:, 7], abs=1e-5)
    assert len(trace(diagram, "out").x) == 3
    assert diagram.layout.title.text == "1-2 out"
    flow_mva = abs(expected["branch"][:, [13, 15]] + 1j * expected["branch"][:, [14, 16]]).max(
        axis=1
    )
    loading = np.sort(100 * flow_mva / expected["branch"][:, 5])[::-1]
    assert report.branch_figure(secure, outage="1-2").data[0].x == pytest.approx(
        loading[:12], abs=0.01
    )
    assert report.units_figure(secure, outage="unit 5").data[1].y[2] == 0


def test_the_binding_outages_have_no_margin(secure):
    bars = report.outage_figure(secure, 0).data[0]
    binding = {v.state for v in secure.verdicts.binding(0) if v.kind == "branch_mva"} - {"intact"}
    assert binding
    assert binding <= {
        f"{name} out" for name, room in zip(bars.y, bars.x, strict=True) if room == 0
    }
    assert list(bars.x) == sorted(bars.x)
    assert bars.x[-1] > 0


def test_an_outage_is_shown_in_the_period_in_which_it_binds_beside_a_store():
    keys = {
        "periods": {"load_scale": [0.6, 1.0, 0.7]},
        "security": {"outages": ["1-2", "2-5"]},
        "storage": {"battery": {"bus": 7, "power_mw": 2, "energy_mwh": 4}},
    }
    found = margins(solve("ieee30", "cost", evaluations=500, prove=False, **keys))
    assert (found.period.tolist(), found.room_pu.tolist()) == ([[1, 1]], [[0, 0]])
    assert found.loading_percent == pytest.approx(100, abs=1e-3)


def test_a_secure_page_ranks_the_outages_and_draws_any(explore, secure):
    explorer = explore(secure)
    assert_first_screen(explorer)
    assert "5 outages covered" in explorer.text("#security")
    assert f"from {secure.intact.F[:, 0].min():.6g} to {secure.F[:, 0].min():.6g}" in explorer.text(
        "#security"
    )
    assert explorer.traces("front", "pack, intact only")[0]["x"] == secure.intact.F[:, 0].tolist()

    explorer.page.get_by_label("Show 1-3 out").click()
    explorer.page.press("#next", "Home")
    assert explorer.column("outages") == list(report.outage_figure(secure, 0).data[0].y)
    assert " out saves " in explorer.text("#binding")
    for outage in ("1-3", "unit 5", None):
        assert explorer.page.text_content("#network-card .state") == (
            f"{outage} out" if outage else ""
        )
        for plot, draw in GRID_FIGURES.items():
            explorer.assert_shows(plot, draw(secure, 0, outage=outage), abs=0.011)
        explorer.page.select_option("#outage", label="unit 5" if outage == "1-3" else "nothing")


def test_outages_that_break_limits_are_marked_and_those_left_out_named(explore):
    result = quick(
        "ieee30", "cost", security={}, periods={"load_scale": [0.8, 1.2]}, evaluations=30
    )
    explorer = explore(result)
    assert "9-11, 12-13, 25-26" in explorer.text("#outage-notes")
    assert "9-11" in explorer.text("#security")
    worst = explorer.column("outages")[0]
    assert explorer.column("outages", 2)[0].endswith(" over")
    explorer.page.get_by_label("Show 1-2 out").click()
    assert explorer.page.text_content("#network-card .state") == "period 2, 1-2 out"
    explorer.assert_shows(
        "branches", report.branch_figure(result, period=2, outage="1-2"), abs=0.011
    )
    assert f"{worst} out" in explorer.text("#broken")


def test_a_grid_that_no_outage_leaves_whole_has_nothing_to_rank(tmp_path):
    result = quick(three_buses(tmp_path, ISLANDS), security={}, evaluations=100, points=3)
    record = embedded(explorer_page([result]))["runs"][0]["outages"]
    assert (record["names"], record["notes"]) == ([], ["Left out (splits the grid): 1-2, 3-4."])


def test_a_page_without_room_keeps_the_worst_states(secure, day, monkeypatch):
    monkeypatch.setattr(outages, "MOST_VALUES", 2 * 71 * len(secure.front))
    record = embedded(explorer_page([secure]))["runs"][0]["outages"]
    assert record["changes"]["vm_pu"]["shape"] == [2 * len(secure.front), 30]
    assert "worst 2 outages" in record["notes"][-1]
    monkeypatch.setattr(downloads, "MOST_CASE_VALUES", 1)
    assert len(downloads.case_record(day)["states"]) == len(day.front) + 3


def test_the_schedule_has_the_outputs_the_store_and_the_wind_and_sun(day):
    figure, table = report.schedule_figure(day, 1), day.schedule(1)
    for name, values in {
        "unit 1, coal": table["pg_1"],
        "storage battery": table["ps_battery"],
        "demand": 283.4 * np.array([0.7, 0.8, 0.6, 1]),
        "stored in battery": table["stored_mwh_battery"],
        "unused at unit 13": SUN_MW - table["pg_13"],
        "unit 11 falls short": 100 * day.shortfall_chances(1)["11"],
    }.items():
        assert trace(figure, name).y == pytest.approx(list(values), abs=0.01), name
    assert trace(report.units_figure(day, 1, period=2), "range").customdata[5] == SUN_MW[1]


def test_a_days_page_shows_and_hands_out_any_period(explore, day, tmp_path):
    explorer, row = explore(day), day.compromise_row
    assert_first_screen(explorer)
    explorer.assert_shows("schedule", report.schedule_figure(day))
    assert explorer.text("#period-number") == "4 of 4"  # the peak
    explorer.click("schedule", 2, 50)
    assert explorer.text("#period-number") == "2 of 4"
    explorer.page.get_by_label("Period", exact=True).press("ArrowRight")
    for plot, draw in GRID_FIGURES.items():
        explorer.assert_shows(plot, draw(day, period=3))
    assert f"{100 * day.shortfall_chances()['11'][2]:.0f} % at unit 11" in explorer.text(
        "#shortfalls"
    )
    path = explorer.download("case")
    assert path.stem.endswith("_period_3")
    assert_same(load_network(path), load_text(tmp_path, solved_case_text(day, row, False, 2)))
    assert check(day.problem, explorer.download("csv"))[0].feasible

    energy_mwh = 2 * day.front.filter(regex="^pg_1@").sum(axis=1)
    assert list(map(float, explorer.column("listing", 5))) == pytest.approx(
        energy_mwh.tolist(), rel=1e-5
    )
    explorer.page.click("#pin")
    explorer.page.press("#next", "Home")
    assert explorer.column("setting-changes")[0].endswith("all periods")


def test_islands_dc_lines_loads_and_current_ratings_are_shown_as_such(explore, islands, tmp_path):
    names = {t.name for t in report.units_figure(islands).data}
    assert {"dispatchable load", "DC line", "output"} <= names
    assert trace(report.voltage_figure(islands), "unit bus, voltage not held").x == ("2", "4")
    diagram = report.network_figure(islands)
    assert diagram.data[-1].marker.symbol == ("diamond", "square") * 2
    assert len(trace(diagram, "DC line").x) == 3
    bars, points = report.branch_figure(islands, 0), islands.points
    current_mva = abs(points.branch_power_mva[0][0, 0]) / points.vm_pu[0, 0]
    assert bars.data[0].x[bars.data[0].y.index("1-2")] == pytest.approx(current_mva / 1.2, abs=0.01)
    assert "current" in bars.layout.xaxis.title.text

    explorer = explore(islands)
    assert "feasible (ignoring the case's reserves)" in explorer.text("#overview")
    assert "ignoring the case's reserves" in explorer.text("#standing")
    assert "dispatchable loads" in explorer.text("#balance")
    explorer.page.press("#next", "End")
    written = load_text(tmp_path, solved_case_text(islands, explorer.row, False))
    assert_same(load_network(explorer.download("case")), written)


def test_a_state_that_the_problem_lacks_is_refused(refined, secure, day):
    for draw, result, options, words in (
        (report.schedule_figure, refined, {}, "no periods"),
        (report.outage_figure, refined, {}, "no outages"),
        (report.voltage_figure, secure, {"outage": "1-22"}, "Did you mean '1-2'"),
        (report.units_figure, day, {"period": 5}, "period"),
        (report.network_figure, refined, {"row": -1, "colour": "price"}, "no prices"),
        (report.network_figure, refined, {"colour": "prize"}, "Did you mean 'price'"),
    ):
        with pytest.raises(InputError, match=words):
            draw(result, **options)
