"""Checks of days, of outages, and of units that hold no voltage."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oracle import CATALOGUE
from pypower.api import case9, ppoption, runpf

from mogwo import InputError, check, solve
from mogwo.definitions.specification import specify
from mogwo.problems import get_problem

UNITS = "unit,p_min,p_max,cost_0,cost_1,emission_1,ramp_up,ramp_down\n"
UNITS += "1,0,100,10,2,0.5,30,30\n2,0,100,0,3,0.1,30,30\n"
DAY = "Hour,P1 (MW),P2 (MW)\n1,40,10\n2,60,20\n3,50,10\n"
COST = 0.5 * (3 * 10 + 2 * 150 + 3 * 40)


@pytest.fixture
def day(here):
    (here / "u.csv").write_text(UNITS)
    (here / "day.toml").write_text(
        'unit_table = "u.csv"\n[periods]\nhours = 0.5\ndemand = [50, 80, 60]\n'
    )

    def run(text):
        (here / "s.csv").write_text(text)
        return check("day.toml", "s.csv", prove=False)

    return run


@pytest.mark.parametrize(
    "text",
    [
        DAY,
        "Hour,1,2\n1,40,10\n2,60,20\n3,50,10\n",
        "P1,P2\n40,10\n60,20\n50,10\n",
        "Time,Load,G1,G2\n01:00,60,50,10\n00:00,50,40,10\n00:30,80,60,20\n",
        "Hour,1,2,3\nP1,40,60,50\nP2,10,20,10\n",
        "Unit,1,2,3\n1,40,60,50\n2,10,20,10\n",
        "Unit,H1,H2,H3,Total\nG1,40,60,50,150\nG2,10,20,10,40\n",
        "Hour,P1,P2,Hour,P1,P2\n1,40,10,3,50,10\n2,60,20\n",
        "pg_1@1,pg_2@1,pg_1@2,pg_2@2,P1@3 (MW),P2 (MW) @3\n40,10,60,20,50,10\n",
    ],
)
def test_forms_of_a_schedule(day, text):
    (found,) = day(text)
    assert (found.feasible, found.outputs["pg_1@2"]) == (True, 60)
    assert found.objectives == pytest.approx({"cost": COST, "emission": 39.5})
    assert found.units == {"cost": "$", "emission": "t"}


@pytest.mark.parametrize(
    "text",
    [
        "Hour,P1,P2,Cost ($/h)\n1,40,10,120\n2,60,20,190\n3,50,10,140\n",
        "Hour,P1,P2,Cost ($)\n1,40,10,60\n2,60,20,95\n3,50,10,70\n",
        "Hour,P1,P2,Cost\n1,40,10,\n2,60,20,\n3,50,10,\nTotal,150,40,225\n",
        DAY + "Total cost ($),225\n",
    ],
)
def test_a_days_claim_is_its_total(day, text):
    assert day(text)[0].claims == {"cost": COST}


def test_a_periods_claim_without_a_unit_is_said_to_be_a_rate(day, caplog):
    (found,) = day("Hour,P1,P2,Cost\n1,40,10,120\n2,60,20,190\n3,50,10,140\n")
    assert found.claims == {"cost": COST} and "'Cost' is read as a rate" in caplog.text


def test_several_schedules_and_a_ramp_that_one_breaks(day):
    first, second = day(
        "Method,Hour,P1,P2\nA,1,40,10\n,2,60,20\n,3,50,10\nB,1,40,10\n,2,75,5\n,3,50,10"
    )
    assert (first.name, first.feasible, second.name) == ("A", True, "B")
    assert [v.as_data() for v in second.violations] == [
        {"kind": "ramp", "element": "unit 1", "value": 75, "limit": 70, "state": "period 2"}
    ]


def test_a_schedule_for_another_demand_is_told(day, caplog):
    day("Hour,Demand,P1,P2\n1,50,40,10\n2,85,60,20\n3,60,50,10\n")
    assert "is 85 MW, and the problem's demand is 80" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DAY + "4,50,10\n", "has 4 periods, and the problem has 3"),
        (DAY.replace("3,50", "2,50"), "'2' stands twice"),
        (DAY.replace("60,20", "60,"), r"line 3, column 'P2 \(MW\)': has no value. Give pg_2@2"),
        ("time,P1,P2\n0:00,40,10\n1:00,60,20\n2:00,50,10\n", "last 1 h, but periods.hours is 0.5"),
    ],
)
def test_faults_of_a_schedule(day, text, words):
    with pytest.raises(InputError, match=words):
        day(text)


def test_a_runs_own_day_checks_from_its_front_and_from_its_schedule(here, caplog):
    store = {"bus": 5, "power_mw": 20, "energy_mwh": 40}
    problem = get_problem(case9(), "cost", periods={"load_scale": [1, 0.7]}, storage={"b": store})
    result = solve(problem, evaluations=1000, refine=False, out="run")
    for name in ("front.csv", "schedule.csv"):
        (found,) = check(problem, here / "run" / name)
        assert found.feasible
        assert found.objectives["cost"] == pytest.approx(result.compromise["cost"], rel=1e-9)
        assert found.outputs["ps_b@2"] == result.compromise["ps_b@2"]
    assert "left out" not in caplog.text


SETTINGS = {"pg_2": 163, "pg_3": 85, "vg_1": 1.0, "vg_2": 1.0, "vg_3": 1.0}
QUIET = ppoption(VERBOSE=0, OUT_ALL=0)


def nine():
    case = case9()
    case["gen"] = case["gen"].astype(float)
    case["gen"][:, 5] = 1.0
    return case


def test_a_contingency_analysis_finds_pypowers_voltages_worst_first():
    lowest = {}
    for row in (1, 2, 4, 5, 7, 8):  # the ring
        case = nine()
        case["branch"][row, 10] = 0
        name = "{:.0f}-{:.0f} out".format(*case["branch"][row, :2])
        lowest[name] = runpf(case, QUIET)[0]["bus"][:, 7].min()
    band = {"load_voltage": [0.93, 1.1]}
    (found,) = check(nine(), SETTINGS, security=band, limits={"off": ["branch_mva"]})
    failed = sorted((name for name in lowest if lowest[name] < 0.93), key=lowest.get)
    assert list(found.failed_outages) == failed != []
    for name, (worst, *_) in found.failed_outages.items():
        assert worst.value == pytest.approx(lowest[name], abs=1e-7)
    assert (found.outages, sorted(found.outages_left_out)) == (6, ["1-4", "3-6", "8-2"])


def test_the_command_lists_outages_and_names_those_left_out(mogwo):
    pd.read_csv(CATALOGUE / "published/mezhoud2022.csv")[:1].to_csv("s.csv", index=False)
    assert mogwo("check", "ieee30", "s.csv").status == 0
    outcome = mogwo("check", "ieee30", "s.csv", "--n-1")
    assert outcome.status == 1
    assert "of 38 outages, the worst first:\n    1-2 out: branch " in outcome.out
    assert "9-11, 12-13, 25-26" in outcome.err
    (data,) = mogwo("check", "ieee30", "s.csv", "--n-1", "--json").json
    assert data["violations"][0]["state"] == data["outages"]["failed"][0] == "1-2 out"
    assert outcome.out.count(" out: ") == len(data["outages"]["failed"])


def test_a_day_under_outages_shows_each_outage_once_in_its_worst_period():
    day = pd.DataFrame([SETTINGS | {"hour": 1}, SETTINGS | {"hour": 2}])
    keys = {"periods": {"load_scale": [0.95, 1]}, "limits": {"off": ["branch_mva"]}}
    (found,) = check(nine(), day, security={"load_voltage": [0.93, 1.1]}, **keys)
    assert {"period 1, 9-4 out", "period 2, 9-4 out"} <= found.failed_outages.keys()
    assert ("period 2, 9-4 out: bus 9" in str(found), str(found).count("9-4 out")) == (True, 1)


def test_the_voltage_of_a_unit_that_holds_none_is_a_claim(caplog):
    problem = get_problem(nine(), units={"3": {"holds_voltage": False}})
    solved = runpf(nine(), QUIET)[0]
    (found,) = check(problem, SETTINGS | {"QG3 (MVAr)": solved["gen"][2, 2], "vg_3": 1.02})
    assert found.as_data()["claims"]["vg_3"] == {"claimed": 1.02, "replayed": pytest.approx(1.0)}
    assert "holds_voltage" not in caplog.text

    (held,) = check(problem, SETTINGS)
    assert held.outputs["pg_1"] == pytest.approx(solved["gen"][0, 1], abs=1e-6)
    assert "Unit 3: a voltage is given and no Q" in caplog.text


def test_ignored_limits_stand_beside_the_word_feasible():
    posed = specify(nine())
    network = replace(posed.network, ignored_limits=("user constraints",))
    (found,) = check(replace(posed, network=network), np.array([163, 85, 1.0, 1.0, 1.0]))
    assert str(found).startswith("row 0: feasible (ignoring the case's user constraints)")
    assert found.as_data()["ignored_limits"] == ["user constraints"]
