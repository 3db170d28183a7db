"""The solved case, replayed by PYPOWER and by our own reader."""

import copy

import numpy as np
import pandapower as pp
import pytest
from grid.samples import FEEDER, MATPOWER, load_text
from oracle import Replay, pglib, read_case
from pypower.api import ppoption, runopf, totcost
from pypower.makeAvl import makeAvl

from mogwo import solve
from mogwo.grid import load_network
from mogwo.powerflow import solve_case
from mogwo.results.solved_case import point_columns, solved_case_text

pytestmark = pytest.mark.filterwarnings("ignore:::pypower", "ignore:::pandapower")

QUICK = {"evaluations": 300, "prove": False}


@pytest.fixture
def written(tmp_path):
    def case(result, row=None, **options):
        row = result.compromise_row if row is None else row
        text = solved_case_text(result, row, **options)
        (tmp_path / "solved.m").write_text(text, encoding="utf-8")
        return read_case(tmp_path / "solved.m"), text

    return case


def cost_of(case):
    p, q = case["gen"][:, 1:3].T
    return totcost(case["gencost"], np.append(p, q)[: len(case["gencost"])]).sum()


def assert_replays(case):
    replay = Replay.of(copy.deepcopy(case))
    assert replay.case["bus"][:, 7:9] == pytest.approx(case["bus"][:, 7:9], abs=1e-6)
    assert replay.case["gen"][:, 1] == pytest.approx(case["gen"][:, 1], abs=1e-5)
    return replay


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    feeder = load_text(tmp_path_factory.mktemp("day"), FEEDER)
    return solve(
        feeder,
        evaluations=1500,
        points=4,
        refine=False,
        periods={"load_scale": [0.6, 1.1, 0.9], "available": {"5": [0, 0.4, 1]}},
        storage={"battery": {"bus": 2, "power_mw": 0.2, "energy_mwh": 1}},
        units={"3": {"power_factor": 0.9}},
    )


@pytest.mark.parametrize("name", ["lib/t/t_auction_case.m", "data/case9Q.m"])
def test_loads_and_reactive_costs_are_as_matpower_wants_them(written, name):
    result = solve(MATPOWER / name, "cost", **QUICK)
    case, _ = written(result)
    assert_replays(case)
    makeAvl(case["baseMVA"], case["gen"])  # it raises if a load is off its power factor
    assert cost_of(case) == pytest.approx(result.F[0, 0])


def test_dc_lines_and_curves_read_back(written, tmp_path):
    source = MATPOWER / "lib/t/t_case9_dcline.m"
    result = solve(source, "cost", **QUICK)
    case, text = written(result)
    sent, received, fixed, share = case["dcline"][:, [3, 4, 15, 16]].T
    assert len(case["gen"]) == 3 and text.endswith("mpc = toggle_dcline(mpc, 'on');\n")
    assert received == pytest.approx(sent * (1 - share) - fixed)
    again = load_network(tmp_path / "solved.m")
    assert solve_case(again).voltage == pytest.approx(result.points.voltage[0])
    assert again.units.q_floor_slope == pytest.approx(load_network(source).units.q_floor_slope)


def test_iron_losses_and_current_ratings_are_kept_and_told(written, tmp_path):
    net = pp.create_empty_network()
    high, low = (pp.create_bus(net, kv) for kv in (110, 20))
    pp.create_ext_grid(net, high)
    pp.create_transformer(net, high, low, "25 MVA 110/20 kV")
    band = {"min_p_mw": 0, "max_p_mw": 3, "min_q_mvar": 0, "max_q_mvar": 1}
    pp.create_load(net, low, 2, 1, controllable=True, **band)
    pp.create_load(net, low, 9, 3, controllable=False)
    result = solve(net, "loss", taps=[{"branches": "case"}], **QUICK)
    case, text = written(result)
    assert assert_replays(case).case["gen"][:, 1].sum() - 9 == pytest.approx(result.F[0, 0])
    assert not makeAvl(case["baseMVA"], case["gen"])[0].shape[0]  # this load's Q is free
    assert case["bus"][:, 0].tolist() == [2, 1] and "Bus 0 is bus 2 here" in text
    assert "part of Gs" in text and "mpoption('opf.flow_lim', 'I')" in text
    again = load_network(tmp_path / "solved.m")
    assert solve_case(again).loss_mw == pytest.approx(result.F[0, 0])
    assert again.branches.rates_current.all() and not again.buses.shunt_mw.any()


def test_the_multipliers_are_those_of_pypower(written):
    case, _ = written(solve(pglib("case30_ieee"), "cost", **QUICK))
    tight = dict.fromkeys(("PDIPM_GRADTOL", "PDIPM_COMPTOL", "PDIPM_COSTTOL"), 1e-9)
    theirs = runopf(read_case(pglib("case30_ieee")), ppoption(VERBOSE=0, OUT_ALL=0, **tight))
    producing = case["gen"][:, 8] > 0
    assert case["branch"][:, 17:19].max() > 1 and case["bus"][:, 15].max() > 1
    for key, rows, first in (("bus", ..., 13), ("gen", producing, 21), ("branch", ..., 13)):
        ours, expected = case[key][rows, first:], theirs[key][rows, first:]
        assert ours == pytest.approx(expected, rel=1e-3, abs=1e-2), key


def test_a_day_gives_its_peak_period_with_stores_as_units(written, day):
    case, text = written(day)
    assert "The case is period 2, that of the peak load." in text
    assert case["bus"][:, 2].sum() == pytest.approx(1.1 * 2.4)
    assert case["gen"][1, 8] == 0.4
    assert case["gen"][-1, :2] == pytest.approx([2, day.compromise["ps_battery@2"]])
    periods = [written(day, period=period)[0] for period in range(3)]
    assert all(assert_replays(case).feasible for case in periods)
    assert sum(map(cost_of, periods)) == pytest.approx(day.compromise["cost"])


def test_the_cells_of_a_point_turn_one_case_into_any_other(written, day):
    case, _ = written(day, 0, with_figures=False)
    last = len(day.front) - 1
    for matrix, column, rows, values in point_columns(day):
        case[matrix][rows, column] = values[3 * last + 2]
    np.testing.assert_equal(case, written(day, last, with_figures=False, period=2)[0])
