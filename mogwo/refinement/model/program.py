"""One nonlinear program that serves every point of a front."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import casadi
import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.dispatch import DispatchSymbols
from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.ipopt import Ipopt, Iterate, Tally
from mogwo.refinement.model.network import NetworkSymbols
from mogwo.refinement.model.quadratics import Quadratics
from mogwo.refinement.model.states import Cover
from mogwo.refinement.model.symbols import Symbols
from mogwo.refinement.model.target import Target
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.dispatch.system import DispatchSystem
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.objectives import BuiltIn
from mogwo.systems.system import System

STEEPEST_GRADIENT = 100.0  # the size of objective at which IPOPT works best


class Task(NamedTuple):
    target: Target
    natural_scale: Floats
    choice: Ints | None  # of pieces; without one, a solve crosses zones and ignores valve ripple
    held: Mapping[int, float]  # values for settings, by column
    models: Floats = np.zeros(0)  # of the objectives that are Python functions
    box: Floats | None = None  # lower and upper ends for the settings, where those hold


@dataclass(frozen=True, eq=False)
class Solution:
    iterate: Iterate
    settings: Floats
    p_mw: Floats
    objectives: Floats
    goals: Floats
    prices: Floats  # of a MW from each unit, in units of the target's value
    goal_weights: Floats  # ∂value/∂φ: the normal of the front
    setting_slopes: Floats  # ∂value/∂setting, where a setting is held
    goal_slopes: Floats  # ∂(IPOPT's objective)/∂goal, the scale of the multipliers

    @property
    def symbols(self) -> Symbols:
        return self.iterate.symbols

    @property
    def multipliers(self) -> Floats:
        assert self.iterate.multipliers is not None
        return self.iterate.multipliers

    @property
    def bound_multipliers(self) -> Floats:
        assert self.iterate.bound_multipliers is not None
        return self.iterate.bound_multipliers


def symbols_of(system: System, pieces: Pieces, formulation: Formulation, cover: Cover) -> Symbols:
    if isinstance(system, NetworkSystem):
        return NetworkSymbols(system, pieces, formulation, cover)
    assert isinstance(system, DispatchSystem)
    return DispatchSymbols(system, pieces, formulation)


class Program:
    """The target, the units' pieces, the bounds and any fitted models are given with each solve."""

    def __init__(self, problem: PowerProblem, pieces: Pieces, cover: Cover, tally: Tally) -> None:
        self._pieces = pieces
        self._formulation = formulation = Formulation()
        self.symbols = symbols = symbols_of(problem.system, pieces, formulation, cover)
        models = Quadratics(symbols)
        by_period = [
            o.function(symbols) if isinstance(o, BuiltIn) else models.added()
            for o in problem.objectives
        ]
        objectives = list(map(symbols.over_periods, problem.objectives, by_period))
        goals = casadi.vertcat(*problem.goals_of(objectives))
        count = goals.numel()
        t, self._t_place = formulation.variable(np.zeros(1), 0.0)
        scale, weights, anchor, direction = (casadi.MX.sym("target", count) for _ in range(4))
        size = casadi.MX.sym("size")
        rows = goals / scale - anchor - direction * t if count > 1 else casadi.MX(0, 1)
        self._goal_places = formulation.require(-np.inf, rows, np.inf).ravel()
        z = casadi.vertcat(*formulation.variables)
        data = casadi.vertcat(symbols.piece_data, *models.parameters)
        program = {
            "x": z,
            "p": casadi.vertcat(data, scale, weights, anchor, direction, size),
            "f": size * (t + casadi.dot(weights, goals / scale)),
            "g": casadi.vertcat(*formulation.constraints),
        }
        self._ipopt = Ipopt(program, tally, problem.system.periods.count)
        self._goals = casadi.Function("goals", [z, data], [goals])
        self._objectives = casadi.Function("objectives", [z, data], [casadi.vertcat(*objectives)])

    def natural_scale(self, settings: Floats, models: Floats) -> Floats:
        """Return the sizes of the goals that suit IPOPT, from their gradients at some settings."""
        z = np.clip(self.symbols.start(Start(settings)), *self._formulation.variable_data[:2])
        _, _, coefficients, sign = self._pieces.data(self._pieces.nearest(self.p_mw(z)))
        variables, data = self._goals.mx_in()
        (goals,) = self._goals.call([variables, data], True, False)
        gradients = casadi.Function(
            "slopes", [variables, data], [casadi.jacobian(goals, variables)]
        )
        slopes = gradients(z, np.concatenate([coefficients.ravel(), 0 * sign, models]))
        steepest = abs(slopes.full()).max(axis=1)
        return np.where(steepest > 0, steepest / STEEPEST_GRADIENT, 1.0)

    def p_mw(self, z: Floats) -> Floats:
        """The outputs come first in every program, period after period."""
        return z[self.symbols.p_places.ravel()] * self.symbols.base_mw

    def solve(self, task: Task, start: Iterate) -> Solution | None:
        symbols, formulation, pieces, target = (
            self.symbols,
            self._formulation,
            self._pieces,
            task.target,
        )
        start = symbols.adopted(start)
        bounds = symbols.bounds(start)
        if task.choice is None:
            _, _, coefficients, sign = pieces.data(pieces.nearest(self.p_mw(start.z)))
            sign = 0 * sign
        else:
            lower, upper, coefficients, sign = pieces.data(task.choice)
            bounds[:, symbols.p_places.ravel()] = lower / symbols.base_mw, upper / symbols.base_mw
        if task.box is not None:
            own = bounds[:, symbols.setting_places]
            bounds[:, symbols.setting_places] = np.clip(task.box / symbols.setting_bases, *own)
        at = list(task.held)
        bounds[:, symbols.setting_places[at]] = list(task.held.values()) / symbols.setting_bases[at]

        data, z = (
            np.concatenate([coefficients.ravel(), sign, task.models]),
            np.clip(start.z, *bounds),
        )
        constraint_bounds, on = formulation.constraint_bounds.copy(), target.direction > 0
        if on.any():
            constraint_bounds[1, self._goal_places[on]] = 0.0
            bounds[:, self._t_place] = [[-np.inf], [np.inf]]
            z[self._t_place] = target.step(self._goals_at(z, data))
        size = target.size(task.natural_scale)
        parameters = np.concatenate(
            [data, target.scale, target.weights, target.anchor, target.direction, [size]]
        )
        found, optimal = self._ipopt.solve(
            start._replace(z=z), parameters, bounds, constraint_bounds
        )
        if not optimal:
            return None
        assert found.multipliers is not None and found.bound_multipliers is not None
        p_mw, multipliers = self.p_mw(found.z), found.multipliers / size
        goal_weights = target.weights.copy()
        goal_weights[: len(self._goal_places)] += multipliers[self._goal_places]
        held_by = found.bound_multipliers[symbols.setting_places]
        return Solution(
            found,
            settings=symbols.settings(found.z),
            p_mw=p_mw,
            objectives=np.array(self._objectives(found.z, data).nonzeros()),
            goals=self._goals_at(found.z, data),
            prices=symbols.prices(p_mw.reshape(symbols.p_places.shape), multipliers).ravel(),
            goal_weights=goal_weights,
            setting_slopes=-held_by / symbols.setting_bases / size,
            goal_slopes=size * goal_weights / target.scale,
        )

    def _goals_at(self, z: Floats, data: Floats) -> Floats:
        return np.array(self._goals(z, data).nonzeros())
