"""The papers' solutions. The expected figures come from replays with PYPOWER."""

import pandas as pd
import pytest
from oracle import CATALOGUE, replay

from mogwo import check
from mogwo.support import catalogue

ROWS = [
    (table, row["name"], row)
    for table, path in catalogue.published_solutions().items()
    for row in pd.read_csv(path).to_dict("records")
]


def replayed(table, name):
    (row,) = (row for *key, row in ROWS if key == [table, name])
    (found,) = (r for r in check(row["problem"], table, prove=False) if r.name == name)
    return found


def limits(found):
    return {(violation.kind, violation.element) for violation in found.violations}


@pytest.mark.parametrize(
    ("table", "name", "row"),
    [pytest.param(*row, id=f"{row[0]} {row[1]}") for row in ROWS if row[2]["problem"][0] == "i"],
)
def test_check_agrees_with_pypower(table, name, row):
    ours, theirs = replayed(table, name), replay(row["problem"], row)
    for objective, value in theirs.objectives(row["problem"]).items():
        assert ours.objectives[objective] == pytest.approx(value, rel=1e-7)
    assert ours.outputs["pg_1"] == pytest.approx(theirs.units[0, 1], abs=1e-5)
    assert ours.claims["pg_1"] == row["pg_1"]
    families = {"slack_p": "p", "unit_p": "p", "unit_q": "q", "voltage": "v", "branch_mva": "mva"}
    found = {families[kind] for kind, _ in limits(ours) if kind != "zone"}
    assert found == {family for family, excess in theirs.excess.items() if excess > 1e-6}


@pytest.mark.parametrize(
    ("table", "name", "cost", "feasible"),
    [
        ("mohamed", "case 2 MOGWO", 847.1716, True),
        ("mohamed", "case 1 MGWO", 846.7977, False),
        ("abdo2018", "case 1 DGWO", 800.8535, False),
        ("mezhoud2022", "case 1 GWO", 801.7694, True),
        ("khamees2017_ieee30", "SFLA", 802.2797, False),
        ("khamees2017_ieee57", "SFLA", 41872.9035, True),
    ],
)
def test_replayed_costs_and_verdicts(table, name, cost, feasible):
    found = replayed(table, name)
    assert found.objectives["cost"] == pytest.approx(cost, abs=5e-5)
    assert found.feasible == feasible


def test_mohamed():
    compromise, cheapest = replayed("mohamed", "case 2 MOGWO"), replayed("mohamed", "case 1 MGWO")
    assert compromise.outputs["pg_1"] == pytest.approx(185.6498, abs=5e-5)
    assert compromise.objectives["carbon_tax"] == pytest.approx(68.9616, abs=5e-5)
    assert cheapest.outputs["pg_1"] == pytest.approx(198.356, abs=5e-4)
    assert limits(cheapest) == {
        *(("unit_q", "unit 2"), ("unit_q", "unit 8")),
        *(("branch_mva", "branch 6-8"), ("branch_mva", "branch 1-2")),
    }


def test_abdo():
    worst = replayed("abdo2018", "case 1 DGWO").violations[0]
    assert (worst.element, worst.value) == ("bus 12", pytest.approx(1.0609, abs=5e-5))
    dearer = replayed("abdo2018", "case 3 DGWO")
    assert (dearer.objectives["cost"], dearer.outputs["pg_1"]) == pytest.approx(
        (772.03, 140.18), abs=5e-3
    )


def test_khamees():
    assert limits(replayed("khamees2017_ieee30", "SFLA")) == {("unit_p", "unit 13")}


def test_venkatakrishnan():
    ramps = {
        element
        for kind, element in limits(replayed("venkatakrishnan_units15", "GWO"))
        if kind == "ramp"
    }
    assert ramps == {"unit 2", "unit 5", "unit 7"}
    (short,) = replayed("venkatakrishnan_units20", "GWO").violations
    assert (short.kind, short.limit - short.value) == ("balance", pytest.approx(0.353, abs=5e-4))
    cost = replayed("venkatakrishnan_units40", "GWO").objectives["cost"]
    assert cost == pytest.approx(99722.99, rel=1e-5)


def test_the_docs_page_is_what_the_command_writes(mogwo):
    page = (CATALOGUE.parent / "docs/published.md").read_text(encoding="utf-8")
    assert mogwo("published").out == page
