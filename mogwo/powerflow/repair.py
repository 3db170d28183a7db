"""Moving rows of settings to where their limits hold, as an operator would.

A row stays exactly as it is unless its repair succeeds, and success leaves nothing to repair. So
a row is never changed twice.
"""

from dataclasses import dataclass

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import Engine
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.kernels.remedies import LEAST, MARGIN, MOST, Remedies
from mogwo.powerflow.kernels.repair import DOUBTFUL, FAILED, repair_rows
from mogwo.powerflow.roles import islands
from mogwo.powerflow.symbolic import packed
from mogwo.support.arrays import Bools, Complexes, Floats, summed_by

# A repaired quantity stays inside its limits by a share of their range, between these two.
MARGIN_SHARE, LEAST_MARGIN_PU, LARGEST_MARGIN_PU = 0.005, 2e-5, 1e-3
LOSS_DOUBT = 0.04  # of an island's load
RETREATS = 0.3, 0.1, 0.03  # what a row that fails keeps of its way from the refuge


@dataclass(frozen=True, eq=False)
class Repairs:
    """Rows travel with their ranges, in one array of (settings, lower, upper) by row and column."""

    engine: Engine
    remedies: Remedies
    start: tuple[Complexes, Floats]
    refuge: Floats | None  # settings that have a power flow

    def settle(self, rows: Floats) -> int:
        """Bring the slacks and the units' Q into range, in place. Return the power flows spent."""
        failed, spent = self._switch(rows)
        if self.refuge is None or not failed.any():
            return spent
        left = np.flatnonzero(failed & np.isfinite(rows[0]).all(axis=1))
        for kept in RETREATS:
            settings, lower, upper = trial = rows.take(left, axis=1)
            settings += (1 - kept) * (np.clip(self.refuge, lower, upper) - settings)
            failed, more = self._switch(trial)
            rows[0, left[~failed]] = settings[~failed]
            left, spent = left[failed], spent + more
            if not len(left):
                break
        return spent

    def _switch(self, rows: Floats, guesses: bool = True) -> tuple[Bools, int]:
        """Run the repair in the lanes. Return where it failed, and the power flows spent."""
        count = rows.shape[1]
        outcomes = np.empty(count, dtype=np.int64)
        own = self.remedies, *self.start, MISMATCH_TOLERANCE_PU, guesses, *rows[1:], rows[0]
        self.engine.run(repair_rows, count, *own, outcomes)
        failed, again = outcomes == FAILED, np.flatnonzero(outcomes == DOUBTFUL)
        if len(again):
            doubtful = rows.take(again, axis=1)
            failed[again], _ = self._switch(doubtful, guesses=False)
            rows[0, again] = doubtful[0]
        return failed, count + len(again)


def remedies_of(network: Network, columns: Columns, engine: Engine, shift_power: bool) -> Remedies:
    watch, grid = engine.watch, engine.model.grid
    island, unit_bus = islands(network), network.buses.index_of(network.units.bus)
    each = range(island.max() + 1 if shift_power else 0)
    limits = np.column_stack([watch.lower - watch.allowance, watch.upper + watch.allowance])
    slack_limits, q_limits = np.split(limits, [len(watch.slacks)])
    slack_island = island[unit_bus[watch.slacks]]
    slack_band = _band(np.array([slack_limits[slack_island == k].sum(axis=0) for k in each]))

    sharing = np.flatnonzero(grid.unit_q_share)
    least, most = (q_limits[sharing].T - grid.unit_q_offset[sharing]) / grid.unit_q_share[sharing]
    q_range = np.tile([-np.inf, np.inf], (len(island), 1))
    np.maximum.at(q_range[:, LEAST], unit_bus[sharing], least)
    np.minimum.at(q_range[:, MOST], unit_bus[sharing], most)
    q_band = _band(q_range[columns.voltage_buses])
    curve_bus = np.where(grid.unit_q_share > 0, unit_bus, -1)[watch.curve_units]

    narrowest = np.vstack([slack_band, q_band])[:, MARGIN].min(initial=LARGEST_MARGIN_PU)
    return Remedies(
        packed([engine.place[island == k] for k in each]),
        packed([np.flatnonzero(island[unit_bus[columns.power_units]] == k) for k in each]),
        slack_band,
        LOSS_DOUBT * summed_by(island, abs(network.buses.load_mw)) / network.base_mva,
        q_band,
        packed([np.flatnonzero(curve_bus == bus) for bus in columns.voltage_buses]),
        max(float(narrowest) / 30, MISMATCH_TOLERANCE_PU),
    )


def _band(ranges: Floats) -> Floats:
    least, most = ranges.reshape(-1, 2).T
    margin = np.clip(MARGIN_SHARE * (most - least), LEAST_MARGIN_PU, LARGEST_MARGIN_PU)
    return np.ascontiguousarray(
        np.column_stack([least, most, np.minimum(margin, (most - least) / 2)])
    )
