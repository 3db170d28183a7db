"""What MATPOWER optimises, from the file to the optimum."""

import numpy as np
import pytest
from grid.samples import FEEDER, MATPOWER, THREE_BUSES, assert_same, load_text
from pypower.api import case9, ppoption, runopf

from mogwo import solve
from mogwo.grid import load_network
from mogwo.grid.matpower import case_text
from mogwo.grid.matrices import to_matrices
from mogwo.grid.network import PiecewiseLinearCost, UnitRole
from mogwo.powerflow import solve_case
from mogwo.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:::pypower")

# From runopf of MATPOWER 8.1, with toggle_dcline on.
OPTIMA = {
    "data/case9Q.m": 5301.1053,
    "data/case30Q.m": 623.00621,
    "lib/t/t_auction_case.m": -245.2076,
    "lib/t/t_case9_dcline.m": 6518.8948,
}
LINE = "mpc.dcline = [10 35 1 20 0 0 0 1.02 1 -30 40 -9 9 -9 9 1 0.05];"


def least_cost(case):
    result = solve(case, "cost", evaluations=200, prove=False)
    assert result.feasible
    return result.F[0, 0]


def least_cost_of_pypower(case):
    tight = dict.fromkeys(("PDIPM_GRADTOL", "PDIPM_COMPTOL", "PDIPM_COSTTOL"), 1e-9)
    solved = runopf(case, ppoption(VERBOSE=0, OUT_ALL=0, **tight))
    assert solved["success"]
    return solved["f"]


@pytest.mark.parametrize("name", OPTIMA)
def test_the_least_cost_is_that_of_matpower(name):
    assert least_cost(MATPOWER / name) == pytest.approx(OPTIMA[name], rel=1e-5)


@pytest.mark.parametrize("name", OPTIMA)
def test_these_cases_survive_writing(tmp_path, name):
    network = load_network(MATPOWER / name)
    again = load_text(tmp_path, case_text(network))
    assert_same(again, network, rtol=1e-12)
    assert again.dc_lines == network.dc_lines


def test_a_dispatchable_load_keeps_its_power_factor(tmp_path):
    load = "mpc.gen(3, :) = [35 0 0 0 -10 1 100 1 0 -40];"
    units = load_text(tmp_path, THREE_BUSES + load).units
    assert (units.role[2], units.q_per_p[2]) == (UnitRole.LOAD, 0.25)
    unclear = load_text(tmp_path, THREE_BUSES + load + "mpc.gen(3, 4) = 5;")
    assert np.isnan(unclear.units.q_per_p).all()
    assert "Q is free within its limits at unit 3" in unclear.notices[-1]


def test_only_the_side_of_a_curve_that_cuts_is_kept(tmp_path):
    units = load_text(tmp_path, THREE_BUSES + "mpc.gen(2, 11:16) = [0 80 -60 50 -50 10];").units
    assert (units.q_ceiling_mvar[1], units.q_ceiling_slope[1]) == (50, -0.5)
    assert np.isinf(units.q_floor_mvar).all()


def test_a_dc_line_is_two_units_after_the_others(tmp_path):
    network = load_text(tmp_path, THREE_BUSES + LINE)
    units = network.units
    assert units.bus.tolist() == [10, 20, 10, 35]
    assert units.p_mw[2:].tolist() == [-20, 18]
    # A negative limit holds at the to end.
    assert units.p_min_mw[2:] == pytest.approx([-40, -30])
    assert solve_case(network).vm_pu[2] == pytest.approx(1)


@pytest.mark.parametrize(
    "change", ["mpc.dcline(3) = 0;", "mpc = toggle_dcline(mpc, 'off');", "mpc.dcline([4 16]) = 0;"]
)
def test_an_idle_dc_line_leaves_the_flow_as_it_is(tmp_path, change):
    plain = solve_case(load_text(tmp_path, THREE_BUSES))
    flow = solve_case(load_text(tmp_path, THREE_BUSES + LINE + change))
    assert flow.voltage == pytest.approx(plain.voltage)


def test_a_dc_line_needs_both_its_buses(tmp_path):
    live = load_text(tmp_path, THREE_BUSES + LINE + "mpc.bus(3, 2) = 4;").energised()
    assert (live.units.bus.tolist(), live.dc_lines) == ([10, 20], ())


def test_an_island_on_a_dc_line_alone_is_not_optimised(tmp_path):
    network = load_text(tmp_path, THREE_BUSES + LINE + "mpc.branch(2:3, 11) = 0;")
    with pytest.raises(InputError, match="Only a DC terminal stands at the reference bus 35"):
        solve(network)


def test_a_repeated_point_of_a_cost_changes_nothing(tmp_path):
    cost = "mpc.gencost(2, 1:10) = [1 0 0 3 0 0 80 2400 80 2400];"
    network = load_text(tmp_path, THREE_BUSES + cost)
    assert network.units.cost[1] == PiecewiseLinearCost(((0, 0), (80, 2400)))


def test_a_faulty_cost_is_named_when_cost_is_asked_for(tmp_path):
    network = load_text(tmp_path, THREE_BUSES + "mpc.gencost(2, 7) = -1;")
    with pytest.raises(InputError, match="gencost row 2 is not used"):
        solve(network, "cost")


def test_each_island_has_its_own_slack():
    first, second = case9(), case9()
    second["bus"][:, 2] *= 0.8
    apart = least_cost_of_pypower(first) + least_cost_of_pypower(second)
    second["bus"][:, 0] += 10
    second["gen"][:, 0] += 10
    second["branch"][:, :2] += 10
    second["bus"][0, 1] = 2  # it has no reference
    keys = "bus", "gen", "branch", "gencost"
    both = first | {key: np.vstack([first[key], second[key]]) for key in keys}
    assert "An island has no reference bus, so bus 11 is taken" in load_network(both).notices[0]
    assert least_cost(both) == pytest.approx(apart, rel=1e-6)
    both["gen"][3:, 8] = 50
    with pytest.raises(InputError, match="252 MW in the island of bus 11 is beyond the 150 MW"):
        least_cost(both)


def test_a_jumper_is_as_good_as_one_bus():
    merged, split = case9(), case9()
    merged["gen"][2, 0] = 2
    merged["branch"][3, 10], merged["bus"][2, 1] = 0, 4
    split["branch"][3, :4] = 3, 2, 0, 1e-11
    assert least_cost(split) == pytest.approx(least_cost_of_pypower(merged), rel=1e-6)


@pytest.mark.parametrize("algorithm", ["pack", "mogwo", "nsga2"])
def test_the_search_alone_finds_a_front_where_units_hold_no_voltage(tmp_path, algorithm):
    feeder = load_text(tmp_path, FEEDER)
    result = solve(feeder, algorithm=algorithm, evaluations=3000, refine=False)
    assert result.feasible and len(result.front) > 10
    assert result.F[:, 0].min() == pytest.approx(
        least_cost_of_pypower(to_matrices(feeder)), rel=2e-3
    )
