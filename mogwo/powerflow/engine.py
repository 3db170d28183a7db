"""A network made ready for the kernels: what goes into them, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.columns import Columns, no_positions
from mogwo.powerflow.kernels import flows as kernel
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.kernels.readings import Watch
from mogwo.powerflow.kernels.tile import Tile, new_tile
from mogwo.powerflow.model import build_model
from mogwo.powerflow.roles import reference_buses, slack_units
from mogwo.powerflow.symbolic import indices
from mogwo.powerflow.threads import share_rows
from mogwo.support.arrays import Bools, Complexes, Floats, Ints, kernel_rows


@dataclass(frozen=True, eq=False)
class Watched:
    """The limits to watch, in the order of `readings.Watch`, by position in the network."""

    buses: Ints
    branches: Ints
    angle_buses: Ints
    lower: Floats
    upper: Floats
    allowance: float
    curve_units: Ints = field(default_factory=no_positions)
    curve_slopes: Floats = field(default_factory=lambda: np.zeros(0))
    n_slacks: int = 1
    angle_branches: Ints = field(default_factory=no_positions)  # those of the first angle_buses

    @classmethod
    def nothing(cls, network: Network) -> "Watched":
        none, n_slacks = no_positions(), len(reference_buses(network))
        unlimited = np.full(n_slacks + len(network.units), np.inf)
        return cls(none, none, none.reshape(0, 2), -unlimited, unlimited, 0.0, n_slacks=n_slacks)

    @property
    def family_start(self) -> Ints:
        later = [len(self.buses), len(self.branches), len(self.angle_buses)]
        return np.cumsum([0, self.n_slacks, len(self.lower) - self.n_slacks - sum(later), *later])


class Flows:
    """The results of a batch, a row each, in per unit. Only converged rows mean anything."""

    def __init__(self, out: kernel.Outputs) -> None:
        self._out, summary = out, out.summary
        self.mismatch: Floats = summary[:, kernel.MISMATCH]
        self.converged: Bools = self.mismatch <= MISMATCH_TOLERANCE_PU
        self.all_converged = np.count_nonzero(self.converged) == len(summary)
        self.iterations: Floats = summary[:, kernel.ITERATIONS]
        self.slack_powers: Floats = summary[:, kernel.SLACK_POWER :]  # a column a slack
        self.loss: Floats = summary[:, kernel.LOSS]
        # A column for each family of limits:
        self.largest_excess: Floats = summary[:, kernel.LARGEST_EXCESS : kernel.TOTAL_EXCESS]
        self.total_excess: Floats = summary[:, kernel.TOTAL_EXCESS : kernel.SQUARED_EXCESS]
        self.squared_excess: Floats = summary[:, kernel.SQUARED_EXCESS : kernel.SLACK_POWER]
        # Without rows unless asked for:
        self.watched = out.watched
        self.voltage = out.voltage
        self.open_circuit_voltage = out.open_circuit_voltage

    def __getitem__(self, rows: slice | Ints | Bools) -> "Flows":
        return Flows(kernel.Outputs._make(part[rows] if len(part) else part for part in self._out))


class Engine:
    """The model of an energised network, its limits, and a tile for each thread."""

    def __init__(
        self,
        network: Network,
        columns: Columns,
        watched: Watched,
        slacks: Ints | None = None,
        spare_slots: int = 0,
    ) -> None:
        """`slacks` are the units whose P is watched, if not the network's own slacks."""
        slacks = slack_units(network) if slacks is None else slacks
        expected = [len(slacks), len(network.units) + len(watched.curve_units)]
        if np.diff(watched.family_start[:3]).tolist() != expected:  # the kernels check no index
            raise ValueError(f"Expected limits for {expected[0]} slacks and {expected[1]} Qs.")
        place, self.model = build_model(network, columns)
        self.place = indices(place)
        self.watch = Watch(
            indices(slacks),
            indices(watched.curve_units),
            kernel_rows(watched.curve_slopes),
            indices(place[watched.buses]),
            indices(watched.branches),
            np.array(network.branches.rates_current, dtype=bool),
            indices(place[watched.angle_buses]),
            indices(watched.family_start),
            kernel_rows(watched.lower),
            kernel_rows(watched.upper),
            float(watched.allowance),
        )
        self._n_columns, self._n_summary = columns.count, kernel.SLACK_POWER + len(slacks)
        self._spare_slots = spare_slots
        self.no_factors = np.zeros((0, 2, 2), self.model.y.strength.dtype)
        self.fragility_limit = 0.02 / float(np.finfo(self.no_factors.dtype).eps)
        self._idle_tiles: list[Tile] = []
        self._entry_points: dict[Any, Callable[..., None]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle_tiles": [], "_entry_points": {}}

    def new_tile(self) -> Tile:
        sizes = self._n_columns, len(self.watch.lower), self._n_summary, self._spare_slots
        return new_tile(self.model, *sizes)

    def ordered(self, voltage: Complexes) -> Complexes:
        """Return the buses' voltages in the kernel's order."""
        ordered = np.empty(len(voltage), dtype=complex)
        ordered[self.place] = voltage
        return ordered

    def new_outputs(
        self, n_rows: int, watched: bool, voltage: bool, open_circuit_voltage: bool = False
    ) -> kernel.Outputs:
        return kernel.Outputs(
            np.empty((n_rows, self._n_summary)),
            np.empty((n_rows * watched, len(self.watch.lower))),
            np.empty((n_rows * voltage, len(self.place)), dtype=complex),
            np.empty((n_rows * open_circuit_voltage, len(self.place)), dtype=complex),
        )

    def call(self, function: Any, tile: Tile, rows: tuple[int, int], *own: object) -> None:
        """All kernels begin with the same arguments, and each always gets the same types."""
        arguments = self.model, self.watch, self.place, tile, rows, *own
        if function not in self._entry_points:  # finding the types takes 20 µs
            self._entry_points[function] = function.compile(tuple(map(numba.typeof, arguments)))
        self._entry_points[function](*arguments)

    def run(self, function: Any, n_rows: int, *own: object) -> None:
        """Call a kernel on all rows, shared among the threads."""

        def run_on(rows: tuple[int, int]) -> None:
            try:
                tile = self._idle_tiles.pop()  # atomic, so no two threads get the same one
            except IndexError:
                tile = self.new_tile()
            self.call(function, tile, rows, *own)
            self._idle_tiles.append(tile)

        share_rows(run_on, n_rows, len(self.place))

    def has_vanished_pivot(self, out: kernel.Outputs) -> Bools:
        """The rows that failed for want of a pivot search."""
        failed = out.summary[:, kernel.MISMATCH] > MISMATCH_TOLERANCE_PU
        return failed & ~(out.summary[:, kernel.FRAGILITY] < self.fragility_limit)
