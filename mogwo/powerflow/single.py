"""One power flow, tried from several starts before it is given up."""

from dataclasses import dataclass

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_flows_mva
from mogwo.powerflow.batch import MISMATCH_TOLERANCE_PU, PowerFlow
from mogwo.powerflow.pivoting import solve_with_pivoting
from mogwo.powerflow.starts import candidate_starts
from mogwo.support.arrays import Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class CaseFlow:
    """The power flow of a network's energised buses; without convergence, the nearest miss."""

    converged: bool
    iterations: int
    loss_mw: float
    bus_numbers: Ints
    voltage: Complexes
    mismatch_mva: Floats  # at each bus; zeros after convergence

    @property
    def vm_pu(self) -> Floats:
        return np.abs(self.voltage)

    @property
    def va_deg(self) -> Floats:
        return np.angle(self.voltage, deg=True)


def solve_case(network: Network) -> CaseFlow:
    """Solve a network at its own set-points and kinds of bus, without enforcing Q limits."""
    flow = PowerFlow(network)
    network = flow.network
    with np.errstate(all="ignore"):
        for start in candidate_starts(network):
            flow.start_from(start)
            flows = flow.solve(np.zeros((1, 0)), voltage=True)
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
