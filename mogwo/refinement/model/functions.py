"""The special functions of the closed forms for wind and sun, for symbols."""

import casadi

from mogwo.refinement.model.formulation import Symbol

MOST_GAMMA_ARGUMENT = 50.0  # beyond it, the integral is complete to rounding


class Functions:
    exp, log, erf = staticmethod(casadi.exp), staticmethod(casadi.log), staticmethod(casadi.erf)

    # At a tie CasADi's own halve the slope, and an output often stands right on such an end.
    @staticmethod
    def minimum(x: Symbol, bound: Symbol) -> Symbol:
        return casadi.if_else(x <= bound, x, bound)

    @staticmethod
    def maximum(x: Symbol, bound: Symbol) -> Symbol:
        return casadi.if_else(x >= bound, x, bound)

    @staticmethod
    def lower_gamma(a: float, x: Symbol, largest_x: float) -> Symbol:
        """xᵃ e⁻ˣ Σ xⁿ / (a (a + 1) … (a + n)), whose terms die away like a Poisson tail."""
        if largest_x > MOST_GAMMA_ARGUMENT + 3 * a:
            largest_x = MOST_GAMMA_ARGUMENT + 3 * a
            x = casadi.fmin(x, largest_x)
        series = 1.0
        for n in range(int(largest_x + 8 * largest_x**0.5 + 12), 0, -1):
            series = series * x / (a + n) + 1
        return x**a * casadi.exp(-x) * series / a
