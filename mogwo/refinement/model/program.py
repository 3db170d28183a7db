"""One nonlinear program that serves every point of a front."""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.dispatch import DispatchSymbols
from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.ipopt import Ipopt, Iterate
from mogwo.refinement.model.network import NetworkSymbols
from mogwo.refinement.model.symbols import Symbols
from mogwo.refinement.model.target import Target
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.dispatch.system import DispatchSystem
from mogwo.systems.network.system import NetworkSystem

STEEPEST_GRADIENT = 100.0  # the size of objective at which IPOPT works best
_SYMBOLS: dict[type, Any] = {NetworkSystem: NetworkSymbols, DispatchSystem: DispatchSymbols}


@dataclass(frozen=True, eq=False)
class Solution:
    iterate: Iterate
    settings: Floats
    p_mw: Floats
    goals: Floats
    prices: Floats  # of a MW from each unit, in units of the target's value
    goal_weights: Floats  # ∂value/∂φ: the normal of the front
    setting_slopes: Floats  # ∂value/∂setting, where a setting is held
    goal_slopes: Floats  # ∂(IPOPT's objective)/∂goal, the scale of the multipliers
    symbols: Symbols

    @property
    def multipliers(self) -> Floats:
        assert self.iterate.multipliers is not None
        return self.iterate.multipliers

    @property
    def bound_multipliers(self) -> Floats:
        assert self.iterate.bound_multipliers is not None
        return self.iterate.bound_multipliers


def symbols_of(problem: PowerProblem, pieces: Pieces, formulation: Formulation) -> Symbols:
    return _SYMBOLS[type(problem.system)](problem.system, pieces, formulation)


class Program:
    """The target, the units' pieces and the bounds are given with each solve."""

    def __init__(self, problem: PowerProblem, pieces: Pieces, settings: Floats) -> None:
        """`settings` are any typical ones, at which the goals' gradients set their scales."""
        self._pieces = pieces
        self._formulation = formulation = Formulation()
        self.symbols = symbols = symbols_of(problem, pieces, formulation)
        goals = casadi.vertcat(*problem.goals_of([o.function(symbols) for o in problem.objectives]))
        count = goals.numel()
        t, self._t_place = formulation.variable(np.zeros(1), 0.0)
        scale, weights, anchor, direction = (casadi.MX.sym("target", count) for _ in range(4))
        size = casadi.MX.sym("size")
        rows = goals / scale - anchor - direction * t if count > 1 else casadi.MX(0, 1)
        self._goal_places = formulation.require(-np.inf, rows, np.inf)
        z = casadi.vertcat(*formulation.variables)
        piece_data = casadi.vertcat(casadi.vec(symbols.coefficients), symbols.ripple_sign)
        self.ipopt = Ipopt(
            {
                "x": z,
                "p": casadi.vertcat(piece_data, scale, weights, anchor, direction, size),
                "f": size * (t + casadi.dot(weights, goals / scale)),
                "g": casadi.vertcat(*formulation.constraints),
            }
        )
        self._goals = casadi.Function("goals", [z, piece_data], [goals])
        start = symbols.start(Start(settings))
        start = np.clip(start, *formulation.variable_data[:2])
        gradients = casadi.Function("gradients", [z, piece_data], [casadi.jacobian(goals, z)])
        _, _, coefficients, sign = pieces.data(pieces.nearest(self.p_mw(start)))
        steepest = abs(gradients(start, np.append(coefficients, 0 * sign)).full()).max(axis=1)
        self.natural_scale = np.where(steepest > 0, steepest / STEEPEST_GRADIENT, 1.0)

    def p_mw(self, z: Floats) -> Floats:
        return z[self.symbols.p_places] * self.symbols.base_mw

    def solve(
        self, target: Target, start: Iterate, choice: Ints | None, held: dict[int, float]
    ) -> Solution | None:
        """Solve on a choice of pieces or, without one, across zones and without valve ripple.

        `held` gives values for settings, by column.
        """
        symbols, formulation, pieces = self.symbols, self._formulation, self._pieces
        bounds = formulation.variable_data[:2].copy()
        if choice is None:
            _, _, coefficients, sign = pieces.data(pieces.nearest(self.p_mw(start.z)))
            sign = 0 * sign
        else:
            lower, upper, coefficients, sign = pieces.data(choice)
            bounds[:, symbols.p_places] = lower / symbols.base_mw, upper / symbols.base_mw
        at = list(held)
        bounds[:, symbols.setting_places[at]] = list(held.values()) / symbols.setting_bases[at]

        piece_data, z = np.append(coefficients, sign), np.clip(start.z, *bounds)
        constraint_bounds, on = formulation.constraint_bounds.copy(), target.direction > 0
        if on.any():
            constraint_bounds[1, self._goal_places[on]] = 0.0
            bounds[:, self._t_place] = [[-np.inf], [np.inf]]
            z[self._t_place] = target.step(self._goals_at(z, piece_data))
        size = self._size(target)
        parameters = np.concatenate(
            [piece_data, target.scale, target.weights, target.anchor, target.direction, [size]]
        )
        found, optimal = self.ipopt.solve(
            start._replace(z=z), parameters, bounds, constraint_bounds
        )
        if not optimal:
            return None
        assert found.multipliers is not None and found.bound_multipliers is not None
        p_mw, multipliers = self.p_mw(found.z), found.multipliers / size
        goal_weights = target.weights.copy()
        goal_weights[: len(self._goal_places)] += multipliers[self._goal_places]
        return Solution(
            found,
            settings=found.z[symbols.setting_places] * symbols.setting_bases,
            p_mw=p_mw,
            goals=self._goals_at(found.z, piece_data),
            prices=symbols.prices(p_mw, multipliers[symbols.balance_places]),
            goal_weights=goal_weights,
            setting_slopes=-found.bound_multipliers[symbols.setting_places]
            / symbols.setting_bases
            / size,
            goal_slopes=size * goal_weights / target.scale,
            symbols=symbols,
        )

    def _goals_at(self, z: Floats, piece_data: Floats) -> Floats:
        return np.array(self._goals(z, piece_data).nonzeros())

    def _size(self, target: Target) -> float:
        """A factor that gives the objective about the gradient that suits IPOPT."""
        return float(np.exp(np.log(target.scale / self.natural_scale).mean()))
