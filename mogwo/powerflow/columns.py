"""What a row of settings holds."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.roles import bus_setpoints
from mogwo.support.arrays import Floats, Ints, kernel_rows


def no_positions() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Columns:
    """The elements whose settings vary by row, as positions in the energised network.

    A row of settings holds the groups in this order.
    """

    power_units: Ints = field(default_factory=no_positions)  # MW; no slack is among them
    voltage_buses: Ints = field(default_factory=no_positions)  # p.u.
    tap_branches: Ints = field(default_factory=no_positions)  # ratio
    shunt_buses: Ints = field(default_factory=no_positions)  # MVAr at 1 p.u., beside the fixed one
    reactive_units: Ints = field(default_factory=no_positions)  # MVAr; they hold no voltage
    scales_load: bool = False  # one column: a factor on the P and Q of every load

    @property
    def sizes(self) -> list[int]:
        groups = self.power_units, self.voltage_buses, self.tap_branches, self.shunt_buses
        return [*map(len, groups), len(self.reactive_units), int(self.scales_load)]

    @cached_property
    def count(self) -> int:
        return sum(self.sizes)

    def checked(self, settings: Floats) -> Floats:
        """Return rows of settings as the kernels need them, for these check no index."""
        settings = kernel_rows(settings)
        if settings.shape != (len(settings), self.count):
            raise ValueError(f"Expected {self.count} settings a row: {settings.shape}.")
        return settings

    def groups(self, settings: Floats) -> list[Floats]:
        """Cut settings into the six groups, along the last axis."""
        return np.split(settings, np.cumsum(self.sizes[:-1]), axis=-1)

    def split(self, settings: Floats) -> list[Floats]:
        """Return the first four groups: powers, voltages, taps and shunts."""
        return self.groups(settings)[:4]

    def own_settings(self, network: Network) -> Floats:
        """Return the row of settings that leaves the network as it is."""
        return np.concatenate(
            [
                network.units.p_mw[self.power_units],
                bus_setpoints(network)[self.voltage_buses],
                network.branches.ratio[self.tap_branches],
                np.zeros(len(self.shunt_buses)),
                network.units.q_mvar[self.reactive_units],
                np.ones(int(self.scales_load)),
            ]
        )

    def applied_to(self, network: Network, settings: Floats) -> Network:
        """Return the network with one row of settings as its own set-points."""
        buses, units, branches = network.buses, network.units, network.branches
        p_mw, q_mvar, ratio = units.p_mw.copy(), units.q_mvar.copy(), branches.ratio.copy()
        vm_pu, added_mvar = bus_setpoints(network), np.zeros(len(buses))
        (
            p_mw[self.power_units],
            vm_pu[self.voltage_buses],
            ratio[self.tap_branches],
            added_mvar[self.shunt_buses],
            q_mvar[self.reactive_units],
            scale,
        ) = self.groups(settings)
        vm_pu = vm_pu[buses.index_of(units.bus)]
        setpoints = np.where(units.holds_voltage, vm_pu, units.vm_setpoint_pu)
        is_transformer = branches.is_transformer | (ratio != 1)
        return replace(
            network,
            buses=replace(
                buses.with_load_scaled(scale.prod()), shunt_mvar=buses.shunt_mvar + added_mvar
            ),
            units=replace(units, p_mw=p_mw, q_mvar=q_mvar, vm_setpoint_pu=setpoints),
            branches=replace(branches, ratio=ratio, is_transformer=is_transformer),
        )
