"""Keys on the load leave a pandapower net's sgen and storage as they are."""

import copy

import numpy as np
import pandapower
import pytest
from oracle import read_case
from pandapower.networks import create_cigre_network_mv

from mogwo import load_result, solve
from mogwo.problems import get_problem

NET = create_cigre_network_mv("all")
NET.line["max_loading_percent"] = NET.trafo["max_loading_percent"] = 200
NET.bus["min_vm_pu"], NET.bus["max_vm_pu"] = 0.8, 1.2
LOAD_MW = NET.load.p_mw.sum()


def their_loss_mw(scale):
    net = copy.deepcopy(NET)
    net.load["scaling"] = scale
    pandapower.runpp(net, numba=False, tolerance_mva=1e-10)
    return net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()


@pytest.mark.parametrize(
    ("keys", "scales"),
    [
        ({"load_scale": 0.1}, [0.1]),
        ({"demand": 0.3 * LOAD_MW}, [0.3]),
        ({"buses": {"7": {"load_mw": NET.load.p_mw[NET.load.bus == 7].sum()}}}, [1]),
        ({"periods": {"load_scale": [0.02, 0.5]}}, [0.02, 0.5]),
        ({"periods": {"demand": [0.02 * LOAD_MW, LOAD_MW]}, "load_scale": 0.5}, [0.01, 0.5]),
    ],
)
def test_the_loss_is_runpps_with_the_loads_alone_changed(keys, scales):
    problem = get_problem(NET, "loss", fixed=["vg"], **keys)
    found = problem.assess(np.zeros((1, 0)))
    assert found.points.loss_mw == pytest.approx(list(map(their_loss_mw, scales)), rel=1e-6)


def test_the_refinement_the_bounds_and_the_files_agree_on_a_day_of_export(tmp_path):
    net = copy.deepcopy(NET)
    net.ext_grid["controllable"] = True
    day = solve(net, "loss", periods={"load_scale": [0.02, 0.5]}, evaluations=300, out=tmp_path)
    assert day.feasible and day.refinement and 0 <= day.gap < 0.05
    assert day.schedule()["demand_mw"].tolist() == pytest.approx([0.02 * LOAD_MW, 0.5 * LOAD_MW])
    fixed_mw = net.sgen.p_mw.sum() - net.storage.p_mw.sum()
    written_mw = read_case(tmp_path / "compromise.m")["bus"][:, 2].sum()
    assert written_mw == pytest.approx(0.5 * LOAD_MW - fixed_mw)
    stored = load_result(tmp_path)
    assert stored.problem.assess(stored.X).objectives == pytest.approx(day.F)
