"""Where a network's units and settings stand in the arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mogwo.grid.network import BusKind, Network
from mogwo.powerflow.model import Columns
from mogwo.support.arrays import Ints
from mogwo.systems.network import setup


@dataclass(frozen=True, eq=False)
class Layout:
    network: Network
    columns: Columns
    slack: int

    @cached_property
    def load_buses(self) -> Ints:
        return np.flatnonzero(self.network.buses.kind == BusKind.LOAD)

    @cached_property
    def branch_names(self) -> list[str]:
        return setup.branch_names(self.network)
