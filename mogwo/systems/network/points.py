"""The solved power flows of a batch, in physical units."""

from functools import cached_property

import numpy as np

from mogwo.powerflow.admittance import branch_flows_mva
from mogwo.powerflow.batch import Flows
from mogwo.support.arrays import Complexes, Floats, Ints
from mogwo.systems.network.layout import Layout
from mogwo.systems.system import Points
from mogwo.systems.units.fleet import Fleet


class NetworkPoints(Points):
    """What a user's objective receives: a row a point, a column an element in service."""

    def __init__(self, layout: Layout, fleet: Fleet, settings: Floats, flows: Flows) -> None:
        slack, count = layout.slack, len(fleet)
        p_mw = np.empty((len(settings), count))
        p_mw[:, :slack] = settings[:, :slack]
        p_mw[:, slack] = flows.slack_power * layout.network.base_mva
        p_mw[:, slack + 1 :] = settings[:, slack : count - 1]
        super().__init__(
            fleet, settings, p_mw, flows.loss * layout.network.base_mva, flows.converged
        )
        self.flows, self._layout = flows, layout

    @property
    def bus_numbers(self) -> Ints:
        return self._layout.network.buses.number

    @property
    def branch_names(self) -> list[str]:
        return self._layout.branch_names

    @property
    def voltage(self) -> Complexes:
        return self.flows.voltage

    @cached_property
    def vm_pu(self) -> Floats:
        return np.sqrt(self.voltage.real**2 + self.voltage.imag**2)

    @property
    def va_deg(self) -> Floats:
        return np.angle(self.voltage, deg=True)

    @property
    def q_mvar(self) -> Floats:
        return self.flows.watched[:, 1 : 1 + len(self.fleet)] * self._layout.network.base_mva

    @cached_property
    def branch_power_mva(self) -> tuple[Complexes, Complexes]:
        """The complex power that enters each branch at its from end, and at its to end."""
        network, columns = self._layout.network, self._layout.columns
        ratio = np.tile(network.branches.ratio, (len(self.settings), 1))
        _, _, ratio[:, columns.tap_branches], _ = columns.split(self.settings)
        return branch_flows_mva(network, self.voltage, ratio)

    @property
    def branch_mva(self) -> Floats:
        """The larger apparent power of each branch's two ends."""
        return np.maximum(*map(np.abs, self.branch_power_mva))

    @property
    def load_vm_pu(self) -> Floats:
        return self.vm_pu[:, self._layout.load_buses]

    @property
    def open_circuit_ratio(self) -> tuple[Floats, Floats]:
        at = self._layout.load_buses
        ratio = self.flows.open_circuit_voltage[:, at] / self.voltage[:, at]
        return ratio.real, ratio.imag
