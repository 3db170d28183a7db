from dataclasses import replace

import numpy as np
import pandapower
import pytest
from flow_cases import float_case, two_islands
from hypothesis import given
from hypothesis import strategies as st
from oracle import Replay, pglib
from pandapower import networks

from mogwo.grid import load_network
from mogwo.powerflow import PowerFlow, solve_case
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import Watched
from mogwo.powerflow.roles import regulated_buses, slack_units


class Setup:
    """All P and voltages vary. The limits are the case's, with 0.94 to 1.06 at every bus."""

    def __init__(self, network, **curves):
        units, slacks, regulated = network.units, slack_units(network), regulated_buses(network)
        self.network, free = network, np.delete(np.arange(len(units)), slacks)
        columns, loads = Columns(free, np.flatnonzero(regulated)), np.flatnonzero(~regulated)
        p, q = np.array([[units.p_min_mw, units.p_max_mw], [units.q_min_mvar, units.q_max_mvar]])
        band, curve_band = np.array([[0.94], [1.06]]), curves.pop("band", np.zeros((2, 0)))
        limits = np.hstack([p[:, slacks] / 100, q / 100, curve_band, band.repeat(len(loads), 1)])
        none = np.zeros((0, 2), dtype=int)
        watched = Watched(loads, none[:, 0], none, *limits, 1e-6, n_slacks=len(slacks), **curves)
        self.flow = PowerFlow(network, columns, watched)
        self.flow.start_from(solve_case(network).voltage)
        self.ranges = np.hstack([p[:, free], band.repeat(regulated.sum(), 1)])

    def random(self, count, seed=0):
        return np.random.default_rng(seed).uniform(*self.ranges, (count, self.ranges.shape[1]))

    def repaired(self, rows, **options):
        return self.flow.repaired(rows, *self.ranges, **options)[0]

    def is_feasible(self, rows):
        flows = self.flow.solve(rows)
        return flows.converged & ~flows.total_excess.any(axis=1)


@pytest.fixture(scope="module")
def ieee118():
    return Setup(load_network(float_case("case118")))


def test_repaired_rows_keep_their_limits_in_pypower(ieee118):
    rows, columns = ieee118.random(6), ieee118.flow.columns
    assert (ieee118.flow.solve(rows).total_excess[:, 1] > 1).all()
    for row in ieee118.repaired(rows):
        assert ((ieee118.ranges[0] <= row) & (row <= ieee118.ranges[1])).all()
        case = float_case("case118")
        case["gen"][columns.power_units, 1], case["gen"][:, 5] = columns.split(row)[:2]
        theirs = Replay.of(case)
        q, q_max, q_min, vm = theirs.units[:, 2:6].T
        assert theirs.excess["p"] <= 1e-6
        assert (((q <= q_max + 1e-4) | (vm == 0.94)) & ((q >= q_min - 1e-4) | (vm == 1.06))).all()


@given(st.integers(0, 2**31), st.booleans())
def test_a_repaired_row_stays_and_does_not_depend_on_its_batch(ieee118, seed, shift_power):
    rows, options = ieee118.random(11, seed), {"shift_power": shift_power}
    repaired = ieee118.repaired(rows, **options)
    assert ieee118.repaired(repaired, **options).tobytes() == repaired.tobytes()
    assert ieee118.repaired(rows[:4:-2], **options).tobytes() == repaired[:4:-2].tobytes()
    assert shift_power or (repaired[:, :53] == rows[:, :53]).all()


def test_a_feasible_row_is_left_alone_even_at_the_very_edge(ieee118):
    inside = ieee118.repaired(ieee118.random(128))
    inside = inside[ieee118.is_feasible(inside)]
    outside = ieee118.random(len(inside), seed=1)
    assert len(inside) > 20
    for _ in range(40):
        middle = (inside + outside) / 2
        is_feasible = ieee118.is_feasible(middle)[:, None]
        inside, outside = (
            np.where(is_feasible, middle, inside),
            np.where(is_feasible, outside, middle),
        )
    assert ieee118.is_feasible(inside).all()
    assert ieee118.repaired(inside).tobytes() == inside.tobytes()


def test_a_row_without_a_power_flow_retreats_until_it_has_one():
    setup = Setup(load_network(float_case("case300")))
    rows = setup.random(16)
    rows[0, 0] = np.nan
    repaired = setup.repaired(rows)
    assert not setup.flow.solve(rows).converged.any()
    assert setup.flow.solve(repaired).converged[1:].all()
    assert repaired[0].tobytes() == rows[0].tobytes()
    assert setup.repaired(repaired).tobytes() == repaired.tobytes()


def test_each_island_is_balanced_and_capability_curves_hold():
    network = two_islands()[1]
    kind = np.where(network.buses.number == 102, 2, network.buses.kind)
    network = replace(network, buses=replace(network.buses, kind=kind))
    ceiling = {"curve_units": np.array([1]), "curve_slopes": np.array([-0.1])}  # Q ≤ 0.3 − 0.1 P
    setup = Setup(network, band=np.array([[-np.inf], [0.3]]), **ceiling)
    rows = setup.random(32)
    repaired = setup.repaired(rows)
    before, after = (setup.flow.solve(x, watched=True) for x in (rows, repaired))
    assert (before.slack_powers < 0).any(axis=0).all()
    assert not after.total_excess[:, 0].any()
    curve = 2 + len(network.units)
    assert (before.watched[:, curve] > 0.3).any()
    assert ((after.watched[:, curve] <= 0.3) | (repaired[:, 7] == 0.94)).all()


@pytest.mark.parametrize("name", ["case39", "case118"])
@pytest.mark.filterwarnings("ignore:tap_dependency_table")
def test_enforced_q_limits_agree_with_pandapower(name):
    net = getattr(networks, name)()
    ours = solve_case(load_network(net), enforce_q_limits=True)
    pandapower.runpp(net, enforce_q_lims=True, tolerance_mva=1e-9, numba=False, lightsim2grid=False)
    assert ours.vm_pu == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-7)
    assert len(ours.limited_buses) == (abs(net.res_gen.vm_pu - net.gen.vm_pu) > 1e-9).sum() > 0


def test_flow_enforces_q_limits_when_asked(mogwo):
    free = mogwo("flow", pglib("case14_ieee"), "--json").json
    limited = mogwo("flow", pglib("case14_ieee"), "--json", "--enforce-q-limits").json
    assert limited["limited_buses"] == [2, 3]
    assert limited["buses"][1]["vm"] < free["buses"][1]["vm"]
    assert "Q limit: 2, 3." in mogwo("flow", pglib("case14_ieee"), "--enforce-q-limits").out


@pytest.mark.parametrize("name", ["ieee30-day", "ieee30-secure"])
def test_flow_shows_the_case_of_a_problem_with_several_states(mogwo, name):
    assert mogwo("flow", name, "--json").json == mogwo("flow", "ieee30", "--json").json
