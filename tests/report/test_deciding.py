"""Filters, the pin, prices and the proof, in a browser."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mogwo import best_compromise, check
from mogwo.report import network_figure


def listed(explorer):
    return [int(number) - 1 for number in explorer.column("listing")]


def test_a_brush_filters_the_front_the_table_the_download_and_the_choice(explorer, refined):
    front = refined.front
    explorer.brush(2, 0.3, 0.7)  # pg_1, from 50 to 200 MW
    ends = [
        float(explorer.page.get_by_label(f"Filter pg_1 {end}").input_value())
        for end in ("from", "to")
    ]
    assert ends == pytest.approx([95, 155], abs=1.5)
    rows = np.flatnonzero(front["pg_1"].between(*ends)).tolist()
    assert 3 < len(rows) < len(front) - 3
    assert listed(explorer) == rows
    assert explorer.traces("front", "pack, refined")[1]["x"] == front["cost"][rows].tolist()
    assert explorer.row == rows[best_compromise(refined.F[rows])]
    call = explorer.page.text_content("#call")
    assert eval(call, {"best_compromise": best_compromise, "result": refined}) == explorer.row
    path = explorer.download("listed")
    assert (
        pd.read_csv(path, float_precision="round_trip")["cost"].tolist()
        == front["cost"][rows].tolist()
    )
    assert all(replay.feasible for replay in check("ieee30", path))

    explorer.page.press("#next", "Home")
    assert explorer.row == rows[0]
    explorer.page.get_by_label(f"Show point {rows[2] + 1}", exact=True).click()
    assert explorer.row == rows[2]
    explorer.cap("cost", front["cost"][rows[1]])
    assert listed(explorer) == rows[:2]
    explorer.page.click("#clear-filters")
    assert listed(explorer) == list(range(rows[1] + 1))


def test_filters_can_be_typed_and_say_when_nothing_is_left(explorer, refined):
    explorer.page.select_option("#add-filter", label="cost")
    explorer.page.get_by_label("Filter cost from").fill("900")
    assert listed(explorer) == np.flatnonzero(refined.F[:, 0] >= 900).tolist()
    explorer.brush(1, 0.9, 1.07)  # the dirtiest points, which are cheap
    assert explorer.page.get_by_label("Filter emission to").input_value() == ""
    assert "No point passes the filters" in explorer.text("#choice")
    assert "outside the filters" in explorer.text("#standing")
    assert explorer.page.is_disabled("#download-listed")
    explorer.page.get_by_label("Remove the filter on cost").click()
    assert listed(explorer)[0] == 0


def test_a_filter_passes_the_points_that_show_its_value(explorer, refined):
    explorer.page.select_option("#add-filter", label="pg_8")
    explorer.page.get_by_label("Filter pg_8 from").fill("35")
    at_limit = np.flatnonzero(refined.front["pg_8"].round(5) == 35).tolist()
    assert listed(explorer) == at_limit != []


def test_a_pinned_point_is_compared_with_the_selected_one(explorer, refined):
    pinned = refined.compromise
    explorer.page.click("#pin")
    assert "is pinned" in explorer.text("#pinned-heading")
    explorer.page.press("#next", "Home")
    change = refined.front.filter(regex="cost|pg_").iloc[[pinned.name, 0]].diff().iloc[1]
    assert explorer.column("objective-changes", 4)[0].startswith(f"−{-change['cost']:.4g} $/h")
    assert explorer.column("setting-changes")[0] == abs(change[1:]).idxmax()
    assert "Binds only at the pinned point" in explorer.text("#limit-changes")
    assert "unit 8: P at 35 MW" in explorer.text("#limit-changes")
    assert explorer.traces("front", "pinned")[0]["x"] == [pinned["cost"]]
    outputs = pinned.filter(like="pg_").tolist()
    assert explorer.traces("units", "pinned")[0]["y"] == pytest.approx(outputs, abs=1e-4)
    explorer.page.click("#unpin")
    assert "pinned-card" not in explorer.cards()
    assert not explorer.traces("front", "pinned")


def test_a_price_jumps_to_the_point_that_it_makes_the_cheapest(explorer, refined):
    for price in (0, 1e9, 400):
        explorer.page.fill("#price", f"{price:.0f}")
        assert explorer.row == (refined.F @ [1, price]).argmin()
    words = explorer.text("#implied").replace(",", "").split()
    assert float(words[-6]) <= 400 <= float(words[-4])
    explorer.page.fill("#price", "-1")
    assert "0 or more" in explorer.text("#priced")
    steps = explorer.traces("carbon", "cheapest point")[1]
    explorer.click("carbon", steps["x"][0], steps["y"][0])
    assert explorer.row == 1


def test_the_limits_are_worded_by_worth_and_the_network_coloured_by_price(explorer, refined):
    row, limits = refined.compromise_row, refined.shadow_prices
    worth = limits.query(f"point == {row} and element == 'unit 8' and kind == 'unit_p'")["worth"]
    assert f"1 MW more P at unit 8 saves {worth.item():.3g} $/h" in explorer.text("#binding")
    savings = [
        float(t.split()[0]) for t in explorer.page.locator("#binding strong").all_inner_texts()
    ]
    assert savings == sorted(savings, reverse=True)
    explorer.page.select_option("#colour", "price")
    prices = refined.prices.query(f"point == {row}")["price"].tolist()
    assert explorer.traces("network", "")[-1]["marker"]["color"] == pytest.approx(prices, abs=1e-3)
    assert network_figure(refined, colour="price").data[-1].marker.color == pytest.approx(
        prices, abs=1e-3
    )
    explorer.page.press("#next", "End")
    assert "no prices: the other objectives hold it" in explorer.text("#prices")
    assert explorer.page.is_disabled("#colour")
    assert max(explorer.traces("network", "")[-1]["marker"]["color"]) < 1.2  # voltages again


def test_the_proof_is_in_the_header_and_shades_the_front(explorer, refined):
    assert str(refined.proof) in explorer.text("#overview")
    assert "Proven" in explorer.text("#point-gap")
    (region,) = explorer.traces("front", "proven empty")
    corners = np.array([region["x"], region["y"]], dtype=float).T
    assert abs(refined.proof.gaps(corners[~np.isnan(corners[:, 0])]).max()) < 1e-12


def test_a_non_convex_stretch_and_a_point_without_prices_say_so(explore, refined):
    front = refined.front.copy()
    front.loc[5, "cost"] = front["cost"][6] - 1e-3
    explorer = explore(replace(refined, front=front, refinement=None, multipliers=None))
    explorer.page.get_by_label("Show point 6", exact=True).click()
    assert "not convex here" in explorer.text("#implied")
    assert "jumps from point 5 to point 7" in explorer.text("#implied")
    assert explorer.column("listing", 4)[5] == "none"
    assert "the search alone found it" in explorer.text("#prices")
    assert not explorer.page.is_visible("#colour")
