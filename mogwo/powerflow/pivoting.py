"""A slow Newton-Raphson with a pivot search and a line search, for where the kernel fails."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, diags_array
from scipy.sparse.linalg import splu

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import admittance_matrix
from mogwo.powerflow.roles import reference_buses, regulated_buses, scheduled_injection
from mogwo.support.arrays import Complexes

MOST_ITERATIONS = 30
STEP_LENGTHS = 0.5 ** np.arange(8)


@dataclass(frozen=True)
class Attempt:
    voltage: Complexes
    mismatch_pu: Complexes  # at each bus
    iterations: int


def solve_with_pivoting(network: Network, voltage: Complexes, tolerance: float) -> Attempt:
    """Return the solution or, without one, the point where the mismatch stopped falling."""
    y = admittance_matrix(network)
    scheduled = scheduled_injection(network, np.zeros(0, dtype=np.int64))
    has_p = ~np.isin(np.arange(len(voltage)), reference_buses(network))
    has_q = ~regulated_buses(network)
    unknown = np.flatnonzero(np.concatenate([has_p, has_q]))

    def mismatch_at(v: Complexes) -> Complexes:
        gap = scheduled - v * (y @ v).conj()
        return gap.real * has_p + 1j * gap.imag * has_q

    mismatch, iterations = mismatch_at(voltage), 0
    while abs(mismatch).max() > tolerance and iterations < MOST_ITERATIONS:
        # With T_ij = V_i (Y_ij V_j)*: ∂S/∂θ = j (diag S − T) and ∂S/∂ln V = diag S + T.
        terms = diags_array(voltage) @ y.conj() @ diags_array(voltage.conj())
        power = diags_array(terms.sum(axis=1))
        by_angle, by_magnitude = 1j * (power - terms), power + terms
        jacobian = block_array(
            [[by_angle.real, by_magnitude.real], [by_angle.imag, by_magnitude.imag]], format="csr"
        )
        try:
            factors = splu(jacobian[unknown][:, unknown].tocsc())
        except RuntimeError:  # singular
            break
        change = np.zeros(2 * len(voltage))
        change[unknown] = factors.solve(np.concatenate([mismatch.real, mismatch.imag])[unknown])
        d_angle, d_magnitude = change.reshape(2, -1)
        for length in STEP_LENGTHS:
            trial = voltage * np.exp(np.clip(length * d_magnitude, -1, 1) + 1j * length * d_angle)
            if np.linalg.norm(mismatch_at(trial)) < np.linalg.norm(mismatch):
                break
        else:
            break
        voltage, mismatch, iterations = trial, mismatch_at(trial), iterations + 1
    return Attempt(voltage, mismatch, iterations)
