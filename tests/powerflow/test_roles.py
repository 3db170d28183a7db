"""Several references, units that hold no voltage, scaled loads, currents and capability curves."""

from dataclasses import replace

import numpy as np
import pytest
from flow_cases import float_case, two_islands
from oracle import Replay

from mogwo.grid import load_network
from mogwo.powerflow import PowerFlow, solve_case
from mogwo.powerflow.admittance import admittance_matrix
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import Watched
from mogwo.powerflow.pivoting import solve_with_pivoting
from mogwo.powerflow.roles import regulated_buses, slack_units
from mogwo.powerflow.starts import dc_start, flat_start


def test_each_reference_keeps_its_angle_and_has_a_slack():
    case, network = two_islands()
    theirs = Replay.of(case)
    flows = PowerFlow(network).solve(np.zeros((1, 0)), voltage=True, open_circuit_voltage=True)
    assert slack_units(network).tolist() == [0, 3, 4]
    assert flows.slack_powers[0] * 100 == pytest.approx(theirs.units[[0, 3, 4], 1], abs=1e-5)
    pivoted = [solve_with_pivoting(network, s(network), 1e-10) for s in (flat_start, dc_start)]
    for voltage in flows.voltage[0], solve_case(network).voltage, *(p.voltage for p in pivoted):
        assert abs(voltage - theirs.voltage).max() < 1e-8
    current = admittance_matrix(network) @ flows.open_circuit_voltage[0]
    assert abs(current[~regulated_buses(network)]).max() < 1e-10


def test_reactive_and_load_columns_currents_and_curves_agree_with_pypower():
    case = float_case("case24_ieee_rts")
    network, passive = load_network(case), np.array([1, 21])  # one shares bus 1, one is alone
    holds = ~np.isin(np.arange(len(network.units)), passive)
    network = replace(
        network,
        units=replace(network.units, holds_voltage=holds),
        branches=replace(network.branches, rates_current=np.ones(38, dtype=bool)),
    )
    columns = Columns(power_units=np.array([2]), reactive_units=passive, scales_load=True)
    curves, none = np.array([1, 2, slack_units(network)[0]]), np.zeros((0, 2), dtype=int)
    limit = np.full(1 + 33 + 3 + 38, np.inf)
    watched = Watched(none[:, 0], np.arange(38), none, -limit, limit, 0, curves, np.full(3, 0.5))
    row = np.array([60, 7, -20, 0.9])
    flows = PowerFlow(network, columns, watched).solve(row[None], voltage=True, watched=True)

    case["gen"][2, 1], case["gen"][passive, 2] = row[0], row[1:3]
    case["bus"][:, 2:4] *= row[3]
    case["bus"][case["gen"][passive, 0].astype(int) - 1, 2:4] -= case["gen"][passive, 1:3]
    case["gen"][passive, 7] = 0
    theirs = Replay.of(case)
    assert abs(flows.voltage[0] - theirs.voltage).max() < 1e-8
    assert abs(solve_case(columns.applied_to(network, row)).voltage - theirs.voltage).max() < 1e-8
    p, q = theirs.case["gen"][:, 1:3].T
    p[passive], q[passive] = network.units.p_mw[passive], row[1:3]
    branch = theirs.case["branch"]
    vm = abs(theirs.voltage)[branch[:, :2].astype(int) - 1]
    current = (np.hypot(branch[:, [13, 15]], branch[:, [14, 16]]) / vm).max(axis=1)
    expected = np.concatenate([q, (q - 0.5 * p)[curves], current])
    assert flows.watched[0, 1:] * 100 == pytest.approx(expected, abs=1e-5)
