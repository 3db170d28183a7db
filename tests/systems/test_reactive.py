"""Units that hold no voltage, as a problem file makes them."""

import numpy as np
import pytest
from oracle import Replay, catalogue_case, with_settings

from mogwo import InputError
from mogwo.problems import get_problem


@pytest.mark.parametrize(
    ("unit", "q_mvar"),
    [
        ({"q_min": 4, "q_max": 4}, lambda row: 4),
        ({"power_factor": 0.8}, lambda row: 0.75 * row["pg_13"]),
        ({"power_factor": -0.8}, lambda row: -0.75 * row["pg_13"]),
        ({"holds_voltage": False}, lambda row: row["qg_13"]),
    ],
)
def test_the_bus_stays_pq_and_its_voltage_is_an_outcome(unit, q_mvar):
    problem = get_problem("ieee30", "loss", units={"13": unit})
    judged = problem.assess(np.random.default_rng(1).uniform(problem.xl, problem.xu))
    row = {name: values[0] for name, values in problem.system.columns(judged.points).items()}
    case = with_settings(catalogue_case("ieee30"), row)
    case["bus"][12, 1], case["gen"][5, 2] = 1, q_mvar(row)
    replay = Replay.of(case)
    assert "vg_13" not in problem.variables
    assert ("qg_13" in problem.variables) == ("holds_voltage" in unit)
    assert row["vg_13"] == pytest.approx(abs(replay.voltage[12]), abs=1e-8)
    assert judged.points.q_mvar[0] == pytest.approx(replay.units[:, 2], abs=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"units": {"13": {"q_min": 0, "q_max": 0, "holds_voltage": True}}},
        {"units": {"13": {"q_min": 0, "q_max": 0}}, "limits": {"off": "unit_q"}},
        {"units": {"13": {"q_min": 0, "q_max": 0}}, "fixed": {"vg_13": 1.02}},
    ],
)
def test_a_file_may_keep_the_voltage_control(keys):
    assert "vg_13" in get_problem("ieee30", **keys).system.controls.names


def test_the_voltage_band_holds_at_such_a_bus():
    keys = {"units": {"13": {"q_min": 90, "q_max": 90}}}
    problem = get_problem("ieee30", **keys)
    broken = problem.assess((problem.xl + problem.xu) / 2).verdicts.violations(0)
    assert ("voltage", "bus 13") in [(v.kind, v.element) for v in broken]


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ({"1": {"power_factor": 1}}, "Unit 1 is a slack"),
        ({"2": {"power_factor": 0}}, "lies near 1"),
        ({"2": {"power_factor": 95}}, "power_factor"),
        ({"2": {"power_factor": 0.9, "holds_voltage": True}}, "remove holds_voltage"),
    ],
)
def test_contradictions_are_refused(units, message):
    with pytest.raises(InputError, match=message):
        get_problem("ieee30", units=units)


def test_a_tap_with_equal_ends_and_a_step_is_held():
    taps = [{"branches": "6-9", "range": [1, 1], "step": 0.01}]
    problem = get_problem("ieee30", taps=taps)
    judged = problem.assess((problem.xl + problem.xu) / 2)
    assert problem.system.columns(judged.points)["tap_6_9"] == 1
