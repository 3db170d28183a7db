"""Many power flows of one network in one call."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numba
import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow import kernel
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.columns import Columns, no_positions
from mogwo.powerflow.lanes import tile_array
from mogwo.powerflow.model import build_model
from mogwo.powerflow.newton import StartFactors
from mogwo.powerflow.pivoting import solve_with_pivoting
from mogwo.powerflow.readings import Watch
from mogwo.powerflow.roles import reference_buses
from mogwo.powerflow.starts import at_setpoints, dc_start, flat_start
from mogwo.powerflow.symbolic import indices
from mogwo.powerflow.threads import share_rows
from mogwo.powerflow.tile import Tile, new_tile
from mogwo.support.arrays import Bools, Complexes, Floats, Ints, kernel_rows

MISMATCH_TOLERANCE_PU = 1e-8
VANISHED_PIVOT_FRAGILITY = 1e7

Start = tuple[Complexes, StartFactors]  # the voltages are in the kernel's order
_NO_FACTORS = StartFactors(*np.zeros((3, 0, 2, 2)))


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
        summary = out.summary
        self.mismatch: Floats = summary[:, kernel.MISMATCH]
        self.converged: Bools = self.mismatch <= MISMATCH_TOLERANCE_PU
        self.iterations: Floats = summary[:, kernel.ITERATIONS]
        self.slack_powers: Floats = summary[:, kernel.SLACK_POWER :]  # a column a slack
        self.slack_power: Floats = summary[:, kernel.SLACK_POWER]  # of the first
        self.loss: Floats = summary[:, kernel.LOSS]
        # A column for each family of limits:
        self.largest_excess: Floats = summary[:, kernel.LARGEST_EXCESS : kernel.TOTAL_EXCESS]
        self.total_excess: Floats = summary[:, kernel.TOTAL_EXCESS : kernel.SQUARED_EXCESS]
        self.squared_excess: Floats = summary[:, kernel.SQUARED_EXCESS : kernel.SLACK_POWER]
        # Without rows unless asked for:
        self.watched = out.watched
        self.voltage = out.voltage
        self.open_circuit_voltage = out.open_circuit_voltage


class PowerFlow:
    """The analysed network. Every row starts from `start`, whatever was solved before it."""

    def __init__(
        self,
        network: Network,
        columns: Columns | None = None,
        watched: Watched | None = None,
    ) -> None:
        self.network = network = network.energised()
        self.columns = columns or Columns()
        place, self.model = build_model(network, self.columns)
        self._place = indices(place)
        watched = watched or Watched.nothing(network)
        n_slacks = len(reference_buses(network))
        expected = [n_slacks, len(network.units) + len(watched.curve_units)]
        if np.diff(watched.family_start[:3]).tolist() != expected:  # the kernel checks no index
            raise ValueError(f"Expected limits for {expected[0]} slacks and {expected[1]} Qs.")
        self._n_summary = kernel.SLACK_POWER + n_slacks
        self._watch = Watch(
            indices(watched.curve_units),
            kernel_rows(watched.curve_slopes),
            indices(place[watched.buses]),
            indices(watched.branches),
            np.array(network.branches.rates_current, dtype=bool),
            indices(place[watched.angle_buses]),
            indices(watched.family_start),
            watched.lower,
            watched.upper,
            watched.allowance,
        )
        self._idle_tiles: list[Tile] = []
        self._entry_point: Any = None
        self.start_from(flat_start(network))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle_tiles": [], "_entry_point": None}

    def start_from(self, voltage: Complexes, settings: Floats | None = None) -> None:
        """All rows take their first step with the Jacobian at this start and these settings."""
        self.start = at_setpoints(self.network, voltage)
        self._typical = self.columns.own_settings(self.network) if settings is None else settings
        self.__dict__.pop("_shared_start", None)

    @cached_property
    def _shared_start(self) -> Start:
        voltage, tile = self._ordered(self.start), self._new_tile()
        lower = tile_array(len(self.model.pattern.lower_column), 2, 2)
        inverse_pivot = tile_array(len(self.model.pattern.lower_start) - 1, 2, 2)
        kernel.factorise_at(
            self.model, voltage, self._typical[None].copy(), tile, lower, inverse_pivot
        )
        factors = StartFactors(
            *(part[..., 0].copy() for part in (lower, inverse_pivot, tile.upper))
        )
        is_sound = abs(factors.inverse_pivot).sum() < VANISHED_PIVOT_FRAGILITY
        return voltage, factors if is_sound else _NO_FACTORS

    def _new_tile(self) -> Tile:
        return new_tile(self.model, len(self._watch.lower), self._n_summary)

    def solve(
        self,
        settings: Floats,
        *,
        voltage: bool = False,
        watched: bool = False,
        open_circuit_voltage: bool = False,
        persist: bool = False,
    ) -> Flows:
        """Solve a power flow for each row of settings; three flags ask for the larger outputs.

        With `persist`, a row that finds no operable solution is tried from its own DC start too.
        """
        voltage = voltage or persist
        settings = kernel_rows(settings)
        n_rows, n_buses = len(settings), len(self._place)
        if settings.shape != (n_rows, self.columns.count):  # the kernel checks no index
            raise ValueError(f"Expected {self.columns.count} settings a row: {settings.shape}.")
        out = kernel.Outputs(
            np.empty((n_rows, self._n_summary)),
            np.empty((n_rows * watched, len(self._watch.lower))),
            np.empty((n_rows * voltage, n_buses), dtype=complex),
            np.empty((n_rows * open_circuit_voltage, n_buses), dtype=complex),
        )
        start = self._shared_start
        share_rows(lambda rows: self._run(settings, start, rows, out), n_rows, n_buses)
        if not out.summary[:, kernel.MISMATCH].max(initial=0) <= MISMATCH_TOLERANCE_PU:
            self._retry_with_pivoting(settings, out)
        if persist:
            self._retry_from_dc_starts(settings, out)
        return Flows(out)

    def _run(
        self, settings: Floats, start: Start, rows: tuple[int, int], out: kernel.Outputs
    ) -> None:
        try:
            tile = self._idle_tiles.pop()  # atomic, so no two threads get the same one
        except IndexError:
            tile = self._new_tile()
        fixed = self.model, self._watch, self._place
        arguments = *fixed, *start, MISMATCH_TOLERANCE_PU, settings, rows, tile, out
        if self._entry_point is None:  # the types never change, and finding them takes 20 µs
            self._entry_point = kernel.solve_rows.compile(tuple(map(numba.typeof, arguments)))
        self._entry_point(*arguments)
        self._idle_tiles.append(tile)

    def _retry_with_pivoting(self, settings: Floats, out: kernel.Outputs) -> None:
        """Solve again the rows that met a zero pivot, and let the kernel read off the results."""
        failed = out.summary[:, kernel.MISMATCH] > MISMATCH_TOLERANCE_PU
        sound = out.summary[:, kernel.FRAGILITY] < VANISHED_PIVOT_FRAGILITY
        for row in np.flatnonzero(failed & ~sound & np.isfinite(settings).all(axis=1)).tolist():
            network = self.columns.applied_to(self.network, settings[row])
            with np.errstate(all="ignore"):
                start = at_setpoints(network, self.start)
                attempt = solve_with_pivoting(network, start, MISMATCH_TOLERANCE_PU / 10)
            self._run_row(settings, row, attempt.voltage, out)
            out.summary[row, kernel.ITERATIONS] += attempt.iterations

    def _retry_from_dc_starts(self, settings: Floats, out: kernel.Outputs) -> None:
        """A solution with over 90° across a branch lies beyond the limit of stability."""
        f, t = branch_ends(self.network)
        shift = np.exp(1j * np.radians(self.network.branches.shift_deg))
        across = out.voltage[:, f] * (out.voltage[:, t] * shift).conj()
        failed = (across.real < 0).any(axis=1) | ~Flows(out).converged
        for row in np.flatnonzero(failed & np.isfinite(settings).all(axis=1)).tolist():
            first = [rows[row].copy() for rows in out if len(rows)]
            with np.errstate(all="ignore"):
                start = dc_start(self.columns.applied_to(self.network, settings[row]))
            self._run_row(settings, row, start, out)
            if not Flows(out).converged[row]:
                for rows, values in zip([rows for rows in out if len(rows)], first, strict=True):
                    rows[row] = values

    def _run_row(self, settings: Floats, row: int, start: Complexes, out: kernel.Outputs) -> None:
        one = slice(row, row + 1)
        part = kernel.Outputs._make(rows[one] for rows in out)
        self._run(settings[one], (self._ordered(start), _NO_FACTORS), (0, 1), part)

    def _ordered(self, voltage: Complexes) -> Complexes:
        ordered = np.empty(len(voltage), dtype=complex)
        ordered[self._place] = voltage
        return ordered
