"""The power that enters branches and shunts, in polar voltages."""

import casadi

from mogwo.powerflow.admittance import branch_admittances, branch_ends, shunt_admittances
from mogwo.refinement.model.formulation import Symbol, in_states, picked, summed_at
from mogwo.support.arrays import Bools, Ints
from mogwo.systems.network.layout import Layout

Pair = tuple[Symbol, Symbol]  # real and imaginary parts


class BranchTerms:
    """T_ij = V_i (Y_ij V_j)* for the ends ff, ft, tf and tt, with V_f behind its tap."""

    def __init__(
        self, layout: Layout, is_live: Bools, vm: Symbol, angle: Symbol, tap: Symbol, qc: Symbol
    ) -> None:
        network, taps = layout.network, layout.columns.tap_branches
        self.ends, self._size = branch_ends(network), len(network.buses)
        (f, t), ratio = self.ends, network.branches.ratio.copy()
        ratio[taps] = 1.0
        y = branch_admittances(network.branches, ratio).conj().T
        y_ff, y_ft, y_tf, y_tt = y[..., None] * is_live.T
        v_f, v_t = picked(vm, f), picked(vm, t)
        if len(taps):
            v_f /= summed_at(tap - 1, taps, len(f)) + 1
        delta = picked(angle, f) - picked(angle, t)
        cos, sin = v_f * v_t * casadi.cos(delta), v_f * v_t * casadi.sin(delta)
        self._ff = v_f**2 * y_ff.real, v_f**2 * y_ff.imag
        self._tt = v_t**2 * y_tt.real, v_t**2 * y_tt.imag
        self._ft = _times((cos, sin), (y_ft.real, y_ft.imag))
        self._tf = _times((cos, -sin), (y_tf.real, y_tf.imag))
        self.at_from, self.at_to = _plus(self._ff, self._ft), _plus(self._tt, self._tf)

        y = shunt_admittances(network)
        added = summed_at(qc, layout.columns.shunt_buses, self._size)
        self._shunt = vm**2 * y.real, -(vm**2) * (added + y.imag)

    def injections(self) -> Pair:
        return self._into_buses(self.at_from, self.at_to, self._shunt)

    def weighted_injections(self, rho: Pair, states: Ints) -> Pair:
        """Σ_j T_ij ρ_j for some states."""
        rho_f, rho_t = ((picked(rho[0], end), picked(rho[1], end)) for end in self.ends)

        def term(pair: Pair, weight: Pair) -> Pair:
            return _times((in_states(pair[0], states), in_states(pair[1], states)), weight)

        return self._into_buses(
            _plus(term(self._ff, rho_f), term(self._ft, rho_t)),
            _plus(term(self._tt, rho_t), term(self._tf, rho_f)),
            term(self._shunt, rho),
        )

    def _into_buses(self, at_from: Pair, at_to: Pair, at_bus: Pair) -> Pair:
        (f, t), size = self.ends, self._size
        real, imaginary = (
            summed_at(at_from[k], f, size) + summed_at(at_to[k], t, size) + at_bus[k]
            for k in (0, 1)
        )
        return real, imaginary


def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _plus(a: Pair, b: Pair) -> Pair:
    return a[0] + b[0], a[1] + b[1]
