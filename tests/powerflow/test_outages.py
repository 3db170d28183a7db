from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from flow_cases import float_case, two_islands
from hypothesis import given
from hypothesis import strategies as st
from oracle import Replay
from scipy.optimize import brentq

from mogwo.grid import load_network
from mogwo.powerflow import PowerFlow, solve_case
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.contingencies import Contingencies
from mogwo.powerflow.engine import Watched
from mogwo.powerflow.outages import Outage, splits_grid, take_up, under_outage
from mogwo.powerflow.roles import islands, reference_buses, slack_units


def single_outages(network):
    branches = [Outage(branches=(i,)) for i in range(len(network.branches))]
    return branches + [Outage(units=(i,)) for i in range(len(network.units))]


def everything(network):
    """Watch the units, and the flow and the angle of each branch, all against 0.5."""
    every, n_slacks = np.arange(len(network.branches)), len(slack_units(network))
    limit = np.full(n_slacks + len(network.units) + 2 * len(every), 0.5)
    pairs = np.column_stack(branch_ends(network))
    return Watched(
        every[:0], every, pairs, -limit, limit, 0, n_slacks=n_slacks, angle_branches=every
    )


def replayed(intact, outage):
    """PYPOWER's flow after an outage, with the take-up and the new slack worked out apart."""
    case = deepcopy(intact.case)
    bus, gen, out = case["bus"], case["gen"], list(outage.units)
    case["branch"][list(outage.branches), 10] = gen[out, 7] = 0
    on, reference = gen[:, 7] > 0, bus[bus[:, 1] == 3, 0]
    if not (on & (gen[:, 0] == reference)).any():
        bus[bus[:, 1] == 3, 1], reference = 1, gen[np.argmax(gen[:, 8] * on), 0]
        bus[bus[:, 0] == reference, 1] = 3
    is_slack = np.arange(len(gen)) == np.argmax(on & (gen[:, 0] == reference))
    p = gen[:, 1].copy()

    def after(share):
        wish = p + share * gen[:, 8]
        limits = np.minimum(gen[:, 9], p), np.maximum(gen[:, 8], p)
        return np.where(is_slack, wish, np.clip(wish, *limits)) * on

    gen[:, 1] = after(brentq(lambda share: after(share).sum() - p.sum(), -99, 99, xtol=1e-14))
    return Replay.of(case), is_slack


@pytest.mark.parametrize("name", ["case14", "case24_ieee_rts"])
def test_every_outage_agrees_with_pypower(name):
    case = float_case(name)
    network = load_network(case)
    outages = [*single_outages(network), Outage((2, 9), (1, 2)), Outage((3,), (0, 1))]
    outages = [
        o for o, splits in zip(outages, splits_grid(network, outages), strict=True) if not splits
    ]
    taps = np.flatnonzero(network.branches.is_transformer)
    columns = Columns(tap_branches=taps, scales_load=True)
    row = np.append(np.full(len(taps), 1.01), 0.9)[None]
    case["branch"][taps, 8], case["bus"][:, 2:4] = 1.01, 0.9 * case["bus"][:, 2:4]
    intact, their_intact = PowerFlow(network, columns).solve(row, voltage=True), Replay.of(case)
    contingencies = Contingencies(network, columns, everything(network), outages)
    flows = contingencies.solve(row, intact, voltage=True, watched=True)
    assert flows.converged.all()
    for k, outage in enumerate(outages):
        theirs, is_slack = replayed(their_intact, outage)
        gen, branch = theirs.case["gen"], theirs.case["branch"]
        assert abs(flows.voltage[k] - theirs.voltage).max() < 1e-7
        q = np.where(gen[:, 7], gen[:, 2], np.nan)
        mva = np.hypot(branch[:, [13, 15]], branch[:, [14, 16]]).max(axis=1)
        angle = np.subtract(*np.angle(theirs.voltage)[np.array(branch_ends(network))])
        by_branch = np.where(branch[:, 10], [mva, 100 * angle], np.nan)
        expected = np.concatenate([gen[is_slack, 1], q, *by_branch]) / 100
        assert flows.watched[k] == pytest.approx(expected, abs=1e-6, nan_ok=True)
        excess = np.nansum(np.maximum(abs(expected[1:]) - 0.5, 0))
        assert flows.total_excess[k, 1:].sum() == pytest.approx(excess, abs=1e-5)

        p_mw = take_up(network, outage, their_intact.case["gen"][:, 1])
        alone = solve_case(under_outage(columns.applied_to(network, row[0]), outage, p_mw))
        assert alone.vm_pu == pytest.approx(abs(theirs.voltage), abs=1e-7)


def test_an_outage_stays_within_its_island():
    network = two_islands()[1]
    outages, row = [Outage(units=(i,)) for i in (0, 1, 3)], np.zeros((1, 0))
    intact = PowerFlow(network).solve(row, voltage=True)
    contingencies = Contingencies(network, Columns(), everything(network), outages)
    flows = contingencies.solve(row, intact, voltage=True)
    assert flows.converged.all()
    assert abs(flows.voltage[:2, 9:] - intact.voltage[0, 9:]).max() < 1e-8
    assert abs(flows.voltage[2, :9] - intact.voltage[0, :9]).max() < 1e-8
    assert flows.slack_powers[0, 0] > 1.63  # unit 2 is the slack now
    assert np.isnan(flows.slack_powers[2]).tolist() == [False, True, False]


@pytest.mark.parametrize("network", [load_network(float_case("case118")), two_islands()[1]])
def test_the_outages_that_split_the_grid_leave_a_bus_without_a_reference(network):
    outages = single_outages(network)
    left = [under_outage(network, outage) for outage in outages]
    expected = [set(islands(n)) != set(islands(n)[reference_buses(n)]) for n in left]
    assert any(expected)
    assert splits_grid(network, outages).tolist() == expected


@pytest.fixture(scope="module")
def stressed():
    network = load_network(float_case("case30"))
    outages = single_outages(network)
    outages = [outages[k] for k in np.flatnonzero(~splits_grid(network, outages))]
    columns, rows = Columns(scales_load=True), np.array([[1], [2], [3], [3.5], [9], [np.nan]])
    flow = PowerFlow(network, columns)
    contingencies = Contingencies(network, columns, everything(network), outages)
    return flow, contingencies, rows, contingencies.solve(rows, flow.solve(rows, voltage=True))


@given(
    st.lists(st.integers(0, 5), min_size=1, max_size=9), st.lists(st.integers(0, 43), max_size=12)
)
def test_a_lane_is_bit_identical_in_any_batch(stressed, chosen, which):
    flow, contingencies, rows, whole = stressed
    part = contingencies.solve(rows[chosen], flow.solve(rows[chosen], voltage=True), which)
    at = [44 * row + outage for row in chosen for outage in which]
    for name in "mismatch", "total_excess":
        assert getattr(part, name).tobytes() == getattr(whole, name)[at].tobytes()


def test_a_lane_without_a_solution_is_given_up_early(stressed):
    flow, contingencies, rows, hasty = stressed
    patient = contingencies.solve(rows, flow.solve(rows, voltage=True), persist=True)
    assert (hasty.converged == patient.converged).all()
    assert 0 < hasty.iterations[~hasty.converged].max() < 10


def test_units_stop_at_their_limits_while_the_others_go_on():
    network = load_network(float_case("case9"))
    network = replace(network, units=replace(network.units, p_max_mw=np.array([100.0, 300, 100])))
    after = take_up(network, Outage(units=(1,)), np.array([[50, 40, 50], [50, 140, 90]]))
    assert after.tolist() == [[70, 0, 70], [180, 0, 100]]
