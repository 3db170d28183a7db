"""Where a network's units and settings stand, in a block of settings and in the kernel's rows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mogwo.grid.network import BusKind, Network
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.roles import bus_setpoints, slack_units
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.controls import Control, power_control
from mogwo.systems.network import setup
from mogwo.systems.units.fleet import Fleet

WIDEST_VOLTAGE_PU = 0.5, 1.5  # the search's bounds where a case gives none


class Layout:
    """A block has five groups: P, voltages, taps, compensators and free Q.

    The kernel's row has also what follows from them: the far ends of DC lines, the Q that is
    tied to a P, and the period's scale on the loads.
    """

    def __init__(
        self,
        network: Network,
        fleet: Fleet,
        taps: dict[int, Control],
        compensators: dict[int, Control],
        scales_load: bool,
    ) -> None:
        self.network, self.fleet, self._devices = (
            network,
            fleet,
            [*taps.values(), *compensators.values()],
        )
        units, every = network.units, np.arange(len(fleet))
        self.slacks, self.unit_buses = slack_units(network), network.buses.index_of(units.bus)
        followers = np.array([follower.unit for follower in fleet.followers], dtype=np.int64)
        self.power_units = np.delete(every, np.append(self.slacks, followers))
        is_tied = np.isfinite(units.q_per_p)
        is_free = ~units.holds_voltage & ~is_tied & (units.q_min_mvar < units.q_max_mvar)
        self.tied_q_units, self.free_q_units = every[is_tied], every[is_free]
        self.columns = Columns(
            power_units=np.append(self.power_units, followers),
            voltage_buses=np.array(list(dict.fromkeys(self.unit_buses[units.holds_voltage]))),
            tap_branches=np.array(list(taps), dtype=np.int64),
            shunt_buses=np.array(list(compensators), dtype=np.int64),
            reactive_units=np.append(self.free_q_units, self.tied_q_units),
            scales_load=scales_load,
        )
        places = np.split(np.arange(self.columns.count), np.cumsum(self.columns.sizes))
        self._follower_columns = places[0][len(self.power_units) :]
        self._tied_columns = places[4][len(self.free_q_units) :]
        groups = places[0][: len(self.power_units)], *places[1:4], places[4][: is_free.sum()]
        self.setting_columns = np.concatenate(groups)  # of a block's settings, in a row
        self._cuts = np.cumsum([len(group) for group in groups[:-1]])

    @cached_property
    def load_buses(self) -> Ints:
        """Those whose voltage nothing holds."""
        return np.flatnonzero(self.network.buses.kind == BusKind.LOAD)

    @cached_property
    def branch_names(self) -> list[str]:
        return setup.branch_names(self.network)

    def controls(self, reach_mvar: float) -> Iterator[Control]:
        """Yield a block's controls. No Q goes beyond ±`reach_mvar`."""
        buses, units, setpoints = (
            self.network.buses,
            self.network.units,
            bus_setpoints(self.network),
        )
        for unit in self.power_units.tolist():
            yield power_control(self.fleet, unit, units.p_mw[unit])
        for bus in self.columns.voltage_buses:
            limits, number = [buses.vm_min_pu[bus], buses.vm_max_pu[bus]], buses.number[bus]
            lower, upper = np.clip(limits, *WIDEST_VOLTAGE_PU)
            control = Control("vg", str(number), f"bus {number}", lower, upper, setpoints[bus])
            yield replace(control, is_unlimited=[lower, upper] != limits)
        yield from self._devices
        for unit in self.free_q_units:
            lower, upper = units.q_min_mvar[unit], units.q_max_mvar[unit]
            band = max(lower, min(upper, 0) - reach_mvar), min(upper, max(lower, 0) + reach_mvar)
            names = self.fleet.names[unit], self.fleet.elements[unit]
            yield Control(
                "qg", *names, *band, units.q_mvar[unit], is_unlimited=band != (lower, upper)
            )

    def split(self, blocks: Floats) -> list[Floats]:
        """Cut blocks into the five groups, along the last axis."""
        return np.split(blocks, self._cuts, axis=-1)

    def blocks(self, rows: Floats) -> Floats:
        """The reverse of `rows`."""
        is_same = len(self.setting_columns) == self.columns.count
        return rows if is_same else rows[:, self.setting_columns]

    def rows(self, blocks: Floats, load_scale: Floats) -> Floats:
        """Return the kernel's rows. The scales repeat as often as the blocks need."""
        if len(self.setting_columns) == self.columns.count:
            return blocks
        rows = np.empty((len(blocks), self.columns.count))
        rows[:, self.setting_columns] = blocks
        p_mw = np.zeros((len(blocks), len(self.fleet)))
        p_mw[:, self.power_units] = blocks[:, : len(self.power_units)]
        for column, (unit, leader, slope, offset_mw) in zip(
            self._follower_columns, self.fleet.followers, strict=True
        ):
            rows[:, column] = p_mw[:, unit] = slope * p_mw[:, leader] + offset_mw
        tied = self.tied_q_units
        rows[:, self._tied_columns] = p_mw[:, tied] * self.network.units.q_per_p[tied]
        if self.columns.scales_load:
            rows[:, -1] = np.resize(load_scale, len(rows))
        return rows
