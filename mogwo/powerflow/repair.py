"""Moving rows of settings to where their limits hold, as an operator would.

A row stays exactly as it is unless its repair succeeds, and success leaves nothing to repair. So
a row is never changed twice.
"""

from dataclasses import dataclass

import numpy as np

from mogwo.powerflow.engine import Engine
from mogwo.powerflow.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.remedies import Remedies
from mogwo.powerflow.repair_kernel import DOUBTFUL, FAILED, repair_rows
from mogwo.support.arrays import Bools, Complexes, Floats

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
