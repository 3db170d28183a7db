"""Economic dispatch as a nonlinear program."""

import casadi
import numpy as np

from mogwo.refinement.model.formulation import Formulation
from mogwo.refinement.model.symbols import Symbols
from mogwo.refinement.pieces.cutting import Pieces
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.dispatch.system import DispatchSystem


class DispatchSymbols(Symbols):
    bus_numbers = np.zeros(1, dtype=np.int64)

    def __init__(self, system: DispatchSystem, pieces: Pieces, program: Formulation) -> None:
        super().__init__(system, pieces, program, system.demand_mw / len(system.fleet))
        self._balance = balance = system.balance
        self.setting_places = self.p_places
        self.setting_bases = np.full(len(self.fleet), self.base_mw)
        self.loss_mw = casadi.sum1(self.p_mw) - system.demand_mw
        formula_mw = casadi.sum1(self.p_mw * balance.b0) + balance.b00
        if len(balance.b):
            formula_mw += casadi.bilin(casadi.DM(balance.b), self.p_mw, self.p_mw)
        self.balance_places = program.require(0, (formula_mw - self.loss_mw) / self.base_mw, 0)

    def nodal_prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        active = multipliers[self.balance_places, None] / self.base_mw
        return active, 0 * active

    def start(self, start: Start) -> Floats:
        z = self.program.variable_data[2].copy()
        z[self.p_places] = start.settings / self.base_mw
        return z

    def prices(self, p_mw: Floats, balance_multipliers: Floats) -> Floats:
        """λ (1 − ∂loss/∂P)"""
        b, b0 = self._balance.b, self._balance.b0
        marginal_loss = b0 + (2 * (b * p_mw).sum(axis=1) if len(b) else 0)
        return balance_multipliers * (1 - marginal_loss) / self.base_mw
