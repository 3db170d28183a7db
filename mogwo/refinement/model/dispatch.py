"""Economic dispatch as a nonlinear program."""

import casadi
import numpy as np

from mogwo.refinement.model.cutting import Pieces
from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.symbols import Symbols
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.dispatch.system import DispatchSystem


class DispatchSymbols(Symbols):
    bus_numbers = np.zeros(1, dtype=np.int64)

    def __init__(self, system: DispatchSystem, pieces: Pieces, program: Formulation) -> None:
        super().__init__(system, pieces, program, system.demand_mw / len(system.fleet))
        self._balance = balance = system.balance
        self.setting_places = self.p_places.ravel()
        self.setting_bases = np.full(self.p_places.size, self.base_mw)
        self.loss_mw = casadi.sum1(self.p_mw) - system.periods.demand_mw[None]
        formula_mw = casadi.sum1(self.p_mw * balance.b0) + balance.b00
        if len(balance.b):
            self.loss_curvature = balance.b
            formula_mw += casadi.sum1(self.p_mw * (casadi.DM(balance.b) @ self.p_mw))
        self._balance_places = program.require(0, (formula_mw - self.loss_mw) / self.base_mw, 0)

    def start(self, start: Start) -> Floats:
        return self._start_at(start.settings.reshape(self.p_places.shape))

    def nodal_prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        active = multipliers[self._balance_places] / self.base_mw
        return active, 0 * active

    def prices(self, p_mw: Floats, multipliers: Floats) -> Floats:
        return multipliers[self._balance_places] * self.delivered(p_mw, p_mw) / self.base_mw

    def delivered(self, p_mw: Floats, prices: Floats) -> Floats:
        """1 − ∂loss/∂P"""
        b, b0 = self._balance.b, self._balance.b0
        return 1 - (b0 + (2 * (b * p_mw[:, None]).sum(axis=2) if len(b) else 0 * p_mw))
