"""Many power flows of one network in one call."""

from functools import cached_property

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import Engine, Flows, Watched
from mogwo.powerflow.kernels import flows as kernel
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU, PRECISE, Effort
from mogwo.powerflow.pivoting import solve_with_pivoting
from mogwo.powerflow.repair import Repairs, remedies_of
from mogwo.powerflow.starts import at_setpoints, dc_start, flat_start
from mogwo.support.arrays import Complexes, Floats

Start = tuple[Complexes, Floats]  # voltages in the kernel's order, and the Jacobian's factors
USUAL = Effort()
AIM_A_BUS_PU = 2e-13
ONE_FACTORISATION = Effort(tolerance=-1.0, most_factorisations=1)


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
        self.engine = Engine(network, self.columns, watched or Watched.nothing(network))
        self.model = self.engine.model
        self.start_from(flat_start(network))

    def start_from(self, voltage: Complexes, settings: Floats | None = None) -> None:
        """All rows take their first step with the Jacobian at this start and these settings."""
        self.start = at_setpoints(self.network, voltage)
        self._typical = self.columns.own_settings(self.network) if settings is None else settings
        self.__dict__.pop("_shared_start", None)
        self._repairs: dict[bool, Repairs] = {}

    @cached_property
    def _shared_start(self) -> Start:
        engine, voltage = self.engine, self.engine.ordered(self.start)
        tile, out = engine.new_tile(), engine.new_outputs(1, watched=False, voltage=False)
        own = voltage, engine.no_factors, ONE_FACTORISATION, self._typical[None].copy(), out
        engine.call(kernel.solve_rows, tile, (0, 1), *own)
        is_sound = 0 < out.summary[0, kernel.FRAGILITY] < engine.fragility_limit
        return voltage, tile.factors[..., 0].copy() if is_sound else engine.no_factors

    @cached_property
    def _precise(self) -> Effort:
        """The aim holds for a sum over all buses too, so it grows with their rounding."""
        return Effort(aim=max(PRECISE.aim, AIM_A_BUS_PU * len(self.network.buses)))

    def solve(
        self,
        settings: Floats,
        *,
        voltage: bool = False,
        watched: bool = False,
        open_circuit_voltage: bool = False,
        precise: bool = False,
        persist: bool = False,
    ) -> Flows:
        """Solve a power flow for each row of settings; three flags ask for the larger outputs.

        With `precise`, rows are solved far below the tolerance. So they are with `persist`, and
        one that finds no operable solution is tried from its own DC start too.
        """
        settings = self.columns.checked(settings)
        out = self.engine.new_outputs(
            len(settings), watched, voltage or persist, open_circuit_voltage
        )
        self._run(settings, self._shared_start, self._precise if precise or persist else USUAL, out)
        flows = Flows(out)
        if flows.all_converged and not persist:
            return flows
        self._retry_with_pivoting(settings, out)
        if persist:
            self._retry_from_dc_starts(settings, out)
        return Flows(out)

    def repaired(
        self, settings: Floats, lower: Floats, upper: Floats, shift_power: bool = True
    ) -> tuple[Floats, int]:
        """Return the rows moved to where their limits hold, and the power flows that this took.

        Powers shift until the slacks are in range, and voltages give way to the units' Q. Where
        that fails, the row first retreats toward the settings of `start_from`. Settings stay
        between `lower` and `upper`, which are one row or one for each. A row that needs no repair
        is returned as it is, and so is a repaired one.
        """
        settings = self.columns.checked(settings)
        rows = np.empty((3, *settings.shape))
        rows[0], rows[1], rows[2] = settings, lower, upper
        if not shift_power:
            powers = slice(len(self.columns.power_units))
            rows[1:, :, powers] = settings[:, powers]
        if shift_power not in self._repairs:
            remedies = remedies_of(self.network, self.columns, self.engine, shift_power)
            refuge = self._typical if self.solve(self._typical[None]).converged[0] else None
            self._repairs[shift_power] = Repairs(self.engine, remedies, self._shared_start, refuge)
        spent = self._repairs[shift_power].settle(rows)
        return rows[0], spent

    def _run(self, settings: Floats, start: Start, effort: Effort, out: kernel.Outputs) -> None:
        own = *start, effort, settings, out
        self.engine.run(kernel.solve_rows, len(settings), *own)

    def _retry_with_pivoting(self, settings: Floats, out: kernel.Outputs) -> None:
        """Solve again the rows that met a zero pivot, and let the kernel read off the results."""
        fragile = self.engine.has_vanished_pivot(out) & np.isfinite(settings).all(axis=1)
        for row in np.flatnonzero(fragile).tolist():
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
        self._run(
            settings[one], (self.engine.ordered(start), self.engine.no_factors), PRECISE, part
        )
