"""The grid as it stands, intact or after an outage, and its limits with the tolerance."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mogwo.bounds.relaxation.products import WIDEST_CUT_PU, Pairs
from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_admittances, branch_ends, shunt_admittances
from mogwo.powerflow.engine import Watched
from mogwo.powerflow.outages import slacks_after, with_slacks
from mogwo.powerflow.roles import regulated_buses, slack_units
from mogwo.support.arrays import Bools, Complexes, Floats, Ints, summed_by
from mogwo.systems.network.system import NetworkSystem

WIDER = np.array([[-1.0], [1.0]])


@dataclass(frozen=True, eq=False)
class Condition:
    """All elements keep their places. Bands have a row for each end, and are in p.u."""

    system: NetworkSystem
    network: Network  # which says who holds a voltage, and who is a slack
    watched: Watched
    live_branches: Bools
    live_units: Bools
    is_semidefinite: bool
    highest_vm_pu: float | None = None  # in place of a limit above WIDEST_CUT_PU

    @classmethod
    def intact(cls, system: NetworkSystem, is_semidefinite: bool) -> Self:
        network = system.network
        branches, units = (np.ones(len(own), bool) for own in (network.branches, network.units))
        return cls(system, network, system.watch.watched, branches, units, is_semidefinite)

    def after(self, which: int, is_semidefinite: bool) -> "Condition":
        """Return the condition under one of the system's outages."""
        security = self.system.security
        assert security is not None
        outage = security.outages[which]
        network = with_slacks(
            security.network, slacks_after(security.network, outage), outage.units
        )
        branches, units = self.live_branches.copy(), self.live_units.copy()
        branches[list(outage.branches)] = units[list(outage.units)] = False
        return Condition(self.system, network, security.limits, branches, units, is_semidefinite)

    @cached_property
    def bands(self) -> dict[str, Floats]:
        watched = self.watched
        every = np.array([watched.lower, watched.upper]) + WIDER * self.system.tolerance
        slack, reactive, *others = np.split(every, watched.family_start[1:-1], axis=1)
        bands = slack, *np.split(reactive, [len(self.live_units)], axis=1), *others
        return dict(zip(("slack", "q", "curve", "vm", "flow", "angle"), bands, strict=True))

    @cached_property
    def branches(self) -> Ints:
        return np.flatnonzero(self.live_branches)

    @cached_property
    def ends(self) -> Ints:
        return np.array(branch_ends(self.network))

    @cached_property
    def admittances(self) -> Complexes:
        """Those of every branch, at a ratio of 1 where that is a control."""
        ratio = self.network.branches.ratio.copy()
        ratio[self.system.layout.columns.tap_branches] = 1.0
        return branch_admittances(self.network.branches, ratio)

    @cached_property
    def pairs(self) -> Pairs:
        """Angle limits between buses that no branch joins only tell in a semidefinite program."""
        links = self.ends.T[self.branches]
        if self.is_semidefinite:
            links = np.vstack([links, self._limited_angles[0]])
        return Pairs(len(self.network.buses), links, self.is_semidefinite)

    @cached_property
    def stiffness(self) -> Floats:
        places = self.pairs.place(*self.ends[:, self.branches])
        return summed_by(places, abs(self.admittances[self.branches, 1]), len(self.pairs))

    @cached_property
    def _limited_angles(self) -> tuple[Ints, Floats]:
        """The limits of a branch are gone with it."""
        buses, kept = self.watched.angle_buses, np.ones(len(self.watched.angle_buses), dtype=bool)
        for lost in self.ends.T[~self.live_branches]:
            kept &= (buses != lost).any(axis=1)
        return buses[kept].astype(np.int64), self.bands["angle"][:, kept]

    @cached_property
    def angle_band(self) -> Floats:
        """For each pair, within the half turn either way that a verdict measures."""
        (buses, band), pairs = self._limited_angles, self.pairs
        a, b = buses.T
        lower, upper = np.clip(np.where(a < b, band, -band[::-1]), -np.pi, np.pi)
        known = pairs.holds(a, b)
        places, angles = pairs.place(a[known], b[known]), np.pi * WIDER * np.ones(len(pairs))
        np.maximum.at(angles[0], places, lower[known])
        np.minimum.at(angles[1], places, upper[known])
        return angles

    def vm_band(self, setpoints: Floats) -> Floats:
        """`setpoints` is the band of the voltage controls."""
        band = np.outer([0.0, np.inf], np.ones(len(self.network.buses)))
        band[:, self.watched.buses] = self.bands["vm"]
        buses = self.system.layout.columns.voltage_buses
        holds = regulated_buses(self.network)[buses]
        at, (lower, upper) = buses[holds], setpoints[:, holds]
        band[:, at] = np.maximum(band[0, at], lower), np.minimum(band[1, at], upper)
        if self.highest_vm_pu:
            band[1, band[1] > WIDEST_CUT_PU] = self.highest_vm_pu
        return np.maximum(band, 0.0)

    @cached_property
    def slacks(self) -> Ints:
        return slack_units(self.network)

    @cached_property
    def setting_bands(self) -> list[Floats]:
        """Those of a block's five groups, by (end, period, control), with the tolerance."""
        controls, system = self.system.controls, self.system
        ends = np.array([controls.lower, controls.upper]) / controls.base + WIDER * system.tolerance
        return system.layout.split(ends.reshape(2, system.periods.count, -1))

    @cached_property
    def widest_bands(self) -> list[Floats]:
        """The same over all periods."""
        return [np.array([own[0].min(axis=0), own[1].max(axis=0)]) for own in self.setting_bands]

    @cached_property
    def reach(self) -> Floats:
        """The most apparent power that each bus can take from its units, at any feasible point."""
        network, columns = self.network, self.system.layout.columns
        _, setpoints, taps, compensators, _ = self.widest_bands
        vm, (f, t), y = self.vm_band(setpoints)[1], self.ends, abs(self.admittances.T)
        v_f, v_t, size = vm[f], vm[t], len(vm)
        v_f[columns.tap_branches] /= taps[0]
        shunt = abs(shunt_admittances(network))
        shunt[columns.shunt_buses] += abs(compensators).max(axis=0)
        load = abs(network.buses.load_mva_at(self.system.periods.load_scale)).max(axis=1)
        flows = summed_by(f, v_f * (y[0] * v_f + y[1] * v_t), size)
        flows += summed_by(t, v_t * (y[2] * v_f + y[3] * v_t), size)
        return flows + shunt * vm**2 + load / network.base_mva + 1e-3

    @cached_property
    def work(self) -> float:
        """About the milliseconds that this state adds to a solve, counted from its cones."""
        cliques, taps = self.pairs.cliques, len(self.system.layout.columns.tap_branches)
        matrices = sum(len(own) * (size / 3) ** 4 for size, own in cliques.items() if size > 2)
        return 0.4 * len(self.branches) + 1.1 * (matrices + taps)

    def below(self, highest_vm_pu: float) -> Self:
        return replace(self, highest_vm_pu=highest_vm_pu)
