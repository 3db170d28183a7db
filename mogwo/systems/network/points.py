"""The solved power flows of a batch, in physical units."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_ends, branch_flows_mva
from mogwo.powerflow.engine import Flows
from mogwo.support.arrays import Complexes, Floats, Ints
from mogwo.systems.network.layout import Layout
from mogwo.systems.points import Points


class NetworkPoints(Points):
    """What a user's objective receives: a row a point, a column an element in service."""

    branch_in_service: Any = True  # after outages, by row and branch
    screening: Any = None  # of the outages, where the problem has some

    def __init__(self, layout: Layout, rows: Floats, flows: Flows, n_periods: int = 1) -> None:
        """`rows` are the kernel's."""
        base_mva, scheduled = layout.network.base_mva, layout.columns.power_units
        p_mw = np.empty((len(rows), len(layout.fleet)))
        p_mw[:, scheduled] = rows[:, : len(scheduled)]
        p_mw[:, layout.slacks] = flows.slack_powers * base_mva
        loss_mw = flows.loss * base_mva
        for follower in layout.fleet.followers:
            loss_mw -= p_mw[:, follower.unit] + p_mw[:, follower.leader]
        super().__init__(
            layout.fleet, layout.blocks(rows), p_mw, loss_mw, flows.converged, n_periods
        )
        self.rows, self.flows, self._layout = rows, flows, layout

    def taken(self, rows: slice | Ints) -> Self:
        part = type(self)(self._layout, self.rows[rows], self.flows[rows])
        part.p_mw = self.p_mw[rows]
        if np.ndim(self.branch_in_service):
            part.branch_in_service = self.branch_in_service[rows]
        if self.screening:
            part.screening = self.screening._make(each[rows] for each in self.screening)
        return part

    def network_at(self, row: int) -> Network:
        """Return the network with a row's settings and loads as its own."""
        return self._layout.columns.applied_to(self._layout.network, self.rows[row])

    @property
    def bus_numbers(self) -> Ints:
        return self._layout.network.buses.number.copy()

    @property
    def branch_names(self) -> list[str]:
        return list(self._layout.branch_names)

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
        first = len(self._layout.slacks)
        return (
            self.flows.watched[:, first : first + len(self.fleet)] * self._layout.network.base_mva
        )

    @property
    def reactive_cost(self) -> Floats:
        return self.fleet.q_cost(self.q_mvar) if self.fleet.q_cost else super().reactive_cost

    @cached_property
    def branch_power_mva(self) -> tuple[Complexes, Complexes]:
        """The complex power that enters each branch at its from end, and at its to end."""
        network, columns = self._layout.network, self._layout.columns
        ratio = np.tile(network.branches.ratio, (len(self.settings), 1))
        _, _, ratio[:, columns.tap_branches], _ = columns.split(self.rows)
        at_from, at_to = branch_flows_mva(network, self.voltage, ratio)
        return at_from * self.branch_in_service, at_to * self.branch_in_service

    @property
    def branch_mva(self) -> Floats:
        """The larger apparent power of each branch's two ends."""
        return np.maximum(*map(np.abs, self.branch_power_mva))

    @property
    def branch_load_mva(self) -> Floats:
        """The same in the terms of each branch's rating: a current counts as MVA at 1 p.u."""
        network = self._layout.network
        by_current = network.branches.rates_current
        ends = zip(self.branch_power_mva, branch_ends(network), strict=True)
        return np.maximum(*(abs(s) / np.where(by_current, self.vm_pu[:, at], 1) for s, at in ends))

    @property
    def load_vm_pu(self) -> Floats:
        return self.vm_pu[:, self._layout.load_buses]

    @property
    def open_circuit_ratio(self) -> tuple[Floats, Floats]:
        at = self._layout.load_buses
        ratio = self.flows.open_circuit_voltage[:, at] / self.voltage[:, at]
        return ratio.real, ratio.imag
