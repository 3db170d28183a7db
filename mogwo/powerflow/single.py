"""One power flow, tried from several starts before it is given up."""

from dataclasses import dataclass, replace

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import admittance_matrix, branch_flows_mva
from mogwo.powerflow.batch import PowerFlow
from mogwo.powerflow.columns import no_positions
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.pivoting import solve_with_pivoting
from mogwo.powerflow.roles import (
    bus_setpoints,
    reactive_shares,
    reference_buses,
    regulated_buses,
    regulating_units,
    scheduled_injection,
)
from mogwo.powerflow.starts import candidate_starts
from mogwo.support.arrays import Complexes, Floats, Ints

Q_TOLERANCE_MVAR = 5e-6  # as in MATPOWER


@dataclass(frozen=True, eq=False)
class CaseFlow:
    """The power flow of a network's energised buses; without convergence, the nearest miss."""

    converged: bool
    iterations: int
    loss_mw: float
    bus_numbers: Ints
    voltage: Complexes
    mismatch_mva: Floats  # at each bus; zeros after convergence
    limited_buses: tuple[int, ...] = ()  # those whose voltage gave way to their units' Q limits

    @property
    def vm_pu(self) -> Floats:
        return np.abs(self.voltage)

    @property
    def va_deg(self) -> Floats:
        return np.angle(self.voltage, deg=True)


def solve_case(network: Network, enforce_q_limits: bool = False) -> CaseFlow:
    """Solve a network at its own set-points and kinds of bus.

    With `enforce_q_limits`, the units beyond a Q limit are fixed there and hold no voltage any
    more, until none is left. As in pandapower, those at a reference bus are not limited.
    """
    network = network.energised()
    solved, regulated = _solved(network), regulated_buses(network)
    while enforce_q_limits and solved.converged and (limited := _at_q_limits(network, solved)):
        network, before = limited, solved.iterations
        solved = _solved(network)
        given_way = network.buses.number[regulated & ~regulated_buses(network)].tolist()
        solved = replace(
            solved, iterations=before + solved.iterations, limited_buses=tuple(given_way)
        )
    return solved


def _at_q_limits(network: Network, solved: CaseFlow) -> Network | None:
    """The solved network with the units beyond a Q limit fixed there, or None without any."""
    buses, units, v = network.buses, network.units, solved.voltage
    unit_bus, (offset, share) = buses.index_of(units.bus), reactive_shares(network)
    injected = v * (admittance_matrix(network) @ v).conj()
    generated = (injected - scheduled_injection(network, no_positions())).imag
    q_mvar = (offset + share * generated[unit_bus]) * network.base_mva
    allowed = np.clip(q_mvar, units.q_min_mvar, units.q_max_mvar)
    is_beyond = regulating_units(network) & (abs(q_mvar - allowed) > Q_TOLERANCE_MVAR)
    is_beyond &= ~np.isin(unit_bus, reference_buses(network))
    if not is_beyond.any():
        return None
    return replace(
        network,
        buses=replace(buses, vm_pu=solved.vm_pu, va_deg=solved.va_deg),
        units=replace(
            units,
            holds_voltage=units.holds_voltage & ~is_beyond,
            q_mvar=np.where(is_beyond, allowed, units.q_mvar),
            vm_setpoint_pu=bus_setpoints(network)[unit_bus],
        ),
    )


def _solved(network: Network) -> CaseFlow:
    flow = PowerFlow(network)
    with np.errstate(all="ignore"):
        for start in candidate_starts(network):
            flow.start_from(start)
            flows = flow.solve(np.zeros((1, 0)), voltage=True, precise=True)
            if flows.converged[0]:
                return _case_flow(network, flows.voltage[0], int(flows.iterations[0]), None)
        attempts = (
            solve_with_pivoting(network, start, MISMATCH_TOLERANCE_PU)
            for start in candidate_starts(network)
        )
        best = min(attempts, key=lambda attempt: abs(attempt.mismatch_pu).max())
    mismatch = np.abs(best.mismatch_pu)
    left_over = None if mismatch.max() <= MISMATCH_TOLERANCE_PU else mismatch
    return _case_flow(network, best.voltage, best.iterations, left_over)


def _case_flow(
    network: Network, voltage: Complexes, iterations: int, mismatch_pu: Floats | None
) -> CaseFlow:
    s_from, s_to = branch_flows_mva(network, voltage)
    return CaseFlow(
        converged=mismatch_pu is None,
        iterations=iterations,
        loss_mw=float((s_from + s_to).real.sum()),
        bus_numbers=network.buses.number,
        voltage=voltage,
        mismatch_mva=np.zeros(len(voltage))
        if mismatch_pu is None
        else mismatch_pu * network.base_mva,
    )
