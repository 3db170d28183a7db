import pickle
from dataclasses import replace

import numba
import numpy as np
import pytest
from flow_cases import float_case
from hypothesis import given
from hypothesis import strategies as st
from oracle import Replay, pglib, replay
from pypower import api

from mogwo.grid import load_network
from mogwo.powerflow import PowerFlow, solve_case
from mogwo.problems import get_problem

CASES = ["case9", "case14", "case24_ieee_rts", "case30", "case39", "case57", "case118", "case300"]


def random_rows(problem, count, seed=0):
    return np.random.default_rng(seed).uniform(problem.xl, problem.xu, (count, problem.n_var))


@pytest.mark.parametrize("name", CASES)
def test_voltages_and_loss_agree_with_pypower(name):
    ours, theirs = solve_case(load_network(float_case(name))), Replay.of(float_case(name))
    assert ours.converged
    assert abs(ours.voltage - theirs.voltage).max() < 1e-8
    assert ours.loss_mw == pytest.approx(theirs.objectives()["loss"], abs=1e-5)


@pytest.mark.parametrize("name", ["ieee30", "ieee57"])
def test_random_settings_agree_with_pypower(name):
    problem = get_problem(name)
    x = random_rows(problem, 25)
    points = problem.assess(x).points
    columns = problem.system.columns(points)
    assert points.converged.sum() >= 20
    for row in np.flatnonzero(points.converged):
        theirs = replay(name, {key: values[row] for key, values in columns.items()})
        assert abs(points.voltage[row] - theirs.voltage).max() < 1e-8
        assert points.p_mw[row] == pytest.approx(theirs.units[:, 1], abs=1e-5)
        assert points.q_mvar[row] == pytest.approx(theirs.units[:, 2], abs=1e-5)
        s_from = theirs.case["branch"][:, 13] + 1j * theirs.case["branch"][:, 14]
        assert points.branch_power_mva[0][row] == pytest.approx(s_from, abs=1e-5)


def test_units_on_one_bus_share_its_q_as_in_pypower():
    problem = get_problem(float_case("case24_ieee_rts"), "cost")
    own = np.array([[control.own for control in problem.system.controls.each]])
    theirs = Replay.of(float_case("case24_ieee_rts"))
    assert problem.system.solve(own).q_mvar[0] == pytest.approx(theirs.units[:, 2], abs=1e-5)


ALL_OBJECTIVES = get_problem("ieee30-carbon", "cost,loss,emission,co2,voltage_deviation,l_index")
POOL = random_rows(ALL_OBJECTIVES, 40)
POOL[3, 0], POOL[7, 6], POOL[11, 12] = 1e5, np.nan, 0.0  # these rows have no solution


@given(st.lists(st.integers(0, len(POOL) - 1), min_size=1, max_size=30))
def test_a_row_is_bit_identical_alone_and_in_any_batch(rows):
    together = np.hstack(ALL_OBJECTIVES.evaluate(POOL[rows]))
    alone = np.array([np.hstack(ALL_OBJECTIVES.evaluate(POOL[row])) for row in rows])
    assert np.isfinite(together).all()
    assert together.tobytes() == alone.tobytes()


def test_memory_layout_and_pickling_do_not_change_a_result():
    expected = np.hstack(ALL_OBJECTIVES.evaluate(POOL))
    copy = pickle.loads(pickle.dumps(ALL_OBJECTIVES))
    assert np.hstack(copy.evaluate(np.asfortranarray(POOL))).tobytes() == expected.tobytes()


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two cores")
def test_threads_do_not_change_a_result():
    problem = get_problem(pglib("case118_ieee"), "cost,loss")
    x, results = random_rows(problem, 333), []
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        numba.set_num_threads(threads)
        results.append(np.hstack(problem.evaluate(x)).tobytes())
    assert results[0] == results[1]


def test_a_vanishing_pivot_falls_back_to_a_pivot_search():
    # A series capacitor cancels the line beside it, so ∂P/∂θ is zero at the bus between them.
    case = {
        "baseMVA": 100.0,
        "bus": [
            [n, kind, load, 0, 0, 0, 1, 1, 0, 1, 1, 1.1, 0.9]
            for n, kind, load in [(1, 3, 0), (2, 2, 10), (3, 2, 20)]
        ],
        "gen": [[n, 0, 0, 99, -99, 1, 100, 1, 99, 0] + [0] * 11 for n in (1, 2, 3)],
        "branch": [
            [f, t, 0, x, 0, 0, 0, 0, 0, 0, 1, -360, 360]
            for f, t, x in [(1, 2, 0.1), (2, 3, -0.1), (1, 3, 0.1)]
        ],
        "version": "2",
    }
    case |= {key: np.array(case[key], dtype=float) for key in ("bus", "gen", "branch")}
    flows = PowerFlow(load_network(case)).solve(np.zeros((1, 0)), voltage=True)
    assert flows.converged[0]
    assert abs(flows.voltage[0] - Replay.of(case).voltage).max() < 1e-8


def test_a_large_phase_shift_does_not_give_a_false_solution():
    plain = load_network(float_case("case9"))
    shift = np.where(plain.branches.row == 0, 150.0, 0.0)  # on the slack's only branch
    shifted = solve_case(replace(plain, branches=replace(plain.branches, shift_deg=shift)))
    assert shifted.vm_pu == pytest.approx(solve_case(plain).vm_pu, abs=1e-8)


def test_flow_prints_its_result_and_names_the_worst_buses(mogwo, here):
    data = mogwo("flow", pglib("case14_ieee"), "--json").json
    assert set(data) == {"converged", "iterations", "loss", "buses"}
    assert data["buses"][0] == {"bus": 1, "vm": 1.0, "va": 0.0}
    (here / "heavy.toml").write_text('based_on = "ieee30"\nbuses.30.load_mw = 500')
    outcome = mogwo("flow", "heavy.toml")
    assert outcome.status == 1
    assert "largest mismatches are at bus 30" in outcome.err


def test_a_weak_branch_beside_stronger_paths_keeps_single_precision():
    """Grids that hold equivalents, as PEGASE's do, have many."""
    case = float_case("case14")
    case["branch"][6, 2:4] = 0, 1e-4
    case["branch"][4, 2:4] = 0, 1e3
    assert PowerFlow(load_network(case)).model.y.strength.dtype == np.float32


@pytest.mark.parametrize(
    ("x_pu", "precision"),
    [(1e-4, np.float32), pytest.param(1e-7, np.float64, marks=pytest.mark.slow)],
)
def test_only_a_branch_that_is_nearly_a_short_needs_double_precision(x_pu, precision):
    case = float_case("case14")
    case["branch"][6, 2:4] = 0, x_pu
    case["bus"][:, 7:9] = 1, 0  # PYPOWER diverges from unequal voltages across a short
    flow = PowerFlow(load_network(case))
    flows = flow.solve(np.zeros((1, 0)), voltage=True)
    assert flow.model.y.strength.dtype == precision
    assert flows.iterations[0] < 8
    solved, success = api.runpf(case, api.ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    assert abs(flows.voltage[0] - Replay(solved).voltage).max() < 1e-8
