"""Moving rows of settings to where their limits hold, as an operator would.

Each stage leaves a row exactly as it is unless it succeeds, and what it returns gives it no more
to do. So a repaired row stays as it is when it is repaired again.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_flows_mva
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import Engine, Flows
from mogwo.powerflow.lanes import WIDTH
from mogwo.powerflow.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.projection import Slopes, project_rows
from mogwo.powerflow.remedies import remedies_of
from mogwo.powerflow.repair_kernel import DOUBTFUL, FAILED, repair_rows
from mogwo.powerflow.symbolic import indices
from mogwo.support.arrays import Bools, Complexes, Floats

RETREATS = 0.3, 0.1, 0.03  # what a row without a power flow keeps of its way from the typical one
MOST_STEERINGS = 3
MOST_SLOPES = 20_000_000  # quantities × columns
NUDGES = 0.1, 1e-4, 1e-4, 0.1, 0.1, 1e-4  # for slopes, in each group of columns


class Solver(Protocol):
    def __call__(self, settings: Floats, *, voltage: bool = ..., watched: bool = ...) -> Flows: ...


class Repairs:
    """Rows travel with their ranges, in one array of (settings, lower, upper) by row and column."""

    def __init__(
        self,
        network: Network,
        columns: Columns,
        engine: Engine,
        solve: Solver,
        start: tuple[Complexes, Floats],
        typical: Floats,
        shift_power: bool,
    ) -> None:
        self._network, self._columns, self._engine = network, columns, engine
        self._solve, self._start, self._typical = solve, start, typical
        self._remedies = remedies_of(network, columns, engine, shift_power)
        self._first_family = 0 if shift_power else 1

    def settle(self, rows: Floats) -> int:
        """Bring the slacks and the units' Q into range, in place. Return the power flows spent."""
        failed, spent = self._switch(rows)
        if failed.any() and self._has_typical_solution:
            left = np.flatnonzero(failed & np.isfinite(rows[0]).all(axis=1))
            for kept in RETREATS:
                settings, lower, upper = trial = rows.take(left, axis=1)
                settings += (1 - kept) * (np.clip(self._typical, lower, upper) - settings)
                failed, more = self._switch(trial)
                rows[0, left[~failed]] = settings[~failed]
                left, spent = left[failed], spent + more
                if not len(left):
                    break
        return spent

    def steer(self, rows: Floats) -> int:
        """Make settled rows wholly feasible, where that succeeds. Return the power flows spent."""
        spent, left, trial = 0, np.arange(rows.shape[1]), rows
        for steerings in range(MOST_STEERINGS + 1 if self._slopes else 0):
            flows = self._solve(trial[0], voltage=True, watched=True)
            is_broken = flows.total_excess[:, self._first_family :].any(axis=1)
            is_done = flows.converged & ~is_broken
            rows[0, left[is_done]] = trial[0, is_done]
            spent, again = spent + len(left), np.flatnonzero(flows.converged & is_broken)
            if not len(again) or steerings == MOST_STEERINGS:
                break
            left, trial = left[again], trial.take(again, axis=1)
            state = flows.watched[again], flows.voltage[again]
            self._engine.run(project_rows, len(left), self._slopes, *state, *trial[1:], trial[0])
            spent += self._switch(trial)[1]
        return spent

    def _switch(self, rows: Floats, guesses: bool = True) -> tuple[Bools, int]:
        """Run the repair in the lanes. Return where it failed, and the power flows spent."""
        count = rows.shape[1]
        outcomes = np.empty(count, dtype=np.int64)
        own = self._remedies, *self._start, MISMATCH_TOLERANCE_PU, guesses, *rows[1:], rows[0]
        self._engine.run(repair_rows, count, *own, outcomes)
        failed, again = outcomes == FAILED, np.flatnonzero(outcomes == DOUBTFUL)
        if len(again):
            doubtful = rows.take(again, axis=1)
            failed[again], _ = self._switch(doubtful, guesses=False)
            rows[0, again] = doubtful[0]
        return failed, count + len(again)

    @cached_property
    def _has_typical_solution(self) -> bool:
        return bool(self._solve(self._typical[None]).converged[0])

    @cached_property
    def _slopes(self) -> Slopes | None:
        """By differences at the typical row; None if it has no solution, or they are too many."""
        network, columns, watch = self._network, self._columns, self._engine.watch
        if (
            not 0 < len(watch.lower) * columns.count <= MOST_SLOPES
            or not self._has_typical_solution
        ):
            return None
        nudges = np.repeat(NUDGES, columns.sizes)
        rows = np.vstack([self._typical, self._typical + np.diag(nudges)])
        flows = self._solve(rows, voltage=True, watched=True)
        ratio = np.tile(network.branches.ratio, (len(rows), 1))
        ratio[:, columns.tap_branches] = columns.split(rows)[2]
        s_from = branch_flows_mva(network, flows.voltage, ratio)[0][:, watch.branches]
        flows.watched[:, watch.family_start[3] : watch.family_start[4]] = (
            s_from.real / network.base_mva
        )

        def across_lanes(values: Floats) -> Floats:
            slopes = np.where(flows.converged[1:], (values[1:] - values[0]).T / nudges, 0.0)
            padded = np.pad(slopes, [(0, 0), (0, -len(nudges) % WIDTH)]).astype(np.float32, "C")
            return padded.reshape(len(padded), padded.shape[1] // WIDTH, WIDTH)

        return Slopes(
            int(watch.family_start[self._first_family]),
            across_lanes(flows.watched),
            across_lanes(s_from.imag / network.base_mva),
            indices(np.argsort(self._engine.place)),
        )
