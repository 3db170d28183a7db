"""The power flows of many rows under many outages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.changes import changes_of
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import (
    Engine,
    Flows,
    Watched,
)
from mogwo.powerflow.kernels import flows as kernel
from mogwo.powerflow.kernels.lanes import WIDTH
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU, PRECISE, Effort
from mogwo.powerflow.kernels.outages import (
    OUTAGE,
    RESULT,
    ROW,
    SLOTS_A_BRANCH,
    TABLE,
    solve_outages,
)
from mogwo.powerflow.kernels.structures import Indices
from mogwo.powerflow.outages import Outage, TakeUp, slacks_after, under_outage, with_slacks
from mogwo.powerflow.pivoting import solve_with_pivoting
from mogwo.powerflow.roles import regulating_units, slack_units
from mogwo.powerflow.symbolic import indices
from mogwo.support.arrays import Complexes, Floats, Ints

HASTY = Effort(most_setbacks=1)  # from the intact voltages, a lane that converges seldom has any
NUMBERS_AT_ONCE = 2**18  # in the table of settings that units' outages need: it stays in cache


def _jobs(which: Ints, chosen: Ints, n_tables: int, n_rows: int) -> Indices:
    """The lanes of a tile have one outage if they can, and so need as many iterations.

    Tile after tile has the same rows, and so need not read them again.
    """
    jobs, row = np.empty((len(chosen), n_rows, 4), np.uint32), np.arange(n_rows)
    jobs[..., TABLE], jobs[..., ROW] = np.arange(n_tables)[:, None], row
    jobs[..., OUTAGE], jobs[..., RESULT] = which[chosen, None], row * len(which) + chosen[:, None]
    whole, rest = jobs[:, : n_rows - n_rows % WIDTH], jobs[:, n_rows - n_rows % WIDTH :]
    by_tile = whole.reshape(len(chosen), n_rows // WIDTH, WIDTH * 4).swapaxes(0, 1)
    return np.concatenate([by_tile.reshape(-1, 4), rest.reshape(-1, 4)])


class Contingencies:
    """Outages of an energised network, none of which splits it, and the limits after them."""

    def __init__(
        self, network: Network, columns: Columns, watched: Watched, outages: Sequence[Outage]
    ) -> None:
        self.network, self.columns, self.outages = network, columns, list(outages)
        self._slacks, self._watched = slack_units(network), watched
        for outage in self.outages:
            for positions, elements in (
                (outage.branches, network.branches),
                (outage.units, network.units),
            ):
                if len({i for i in positions if 0 <= i < len(elements)}) < len(positions):
                    raise ValueError(f"{outage} names an element twice, or one that is not there.")
        self._loses_units = np.array([bool(outage.units) for outage in self.outages], dtype=bool)
        self._take_up = TakeUp(network, [outage for outage in self.outages if outage.units])
        # Outages that replace a slack need a model of their own. Most share the first.
        keys: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {
            (tuple(self._slacks.tolist()), ()): 0
        }
        self._variant = np.zeros(len(self.outages), dtype=np.int64)
        for k in np.flatnonzero(self._loses_units):
            if set(self._slacks.tolist()) & set(lost := self.outages[k].units):
                slacks = tuple(slacks_after(network, self.outages[k]).tolist())
                self._variant[k] = keys.setdefault((slacks, lost), len(keys))
        most_branches = max((len(outage.branches) for outage in self.outages), default=0)
        self._variants = [self._prepared(np.array(s), lost, most_branches) for s, lost in keys]
        self._changes = changes_of(network, watched, self.outages)

    def _prepared(
        self, slacks: Ints, lost: Sequence[int], most_branches: int
    ) -> tuple[Engine, Columns]:
        """Every P and Q that an outage may change gets a column."""
        network, watched = with_slacks(self.network, slacks, lost), self._watched
        units = network.units
        columns = replace(
            self.columns,
            power_units=np.delete(np.arange(len(units)), slack_units(network)),
            reactive_units=np.flatnonzero(~regulating_units(network)),
        )
        lower, upper = watched.lower.copy(), watched.upper.copy()
        for k in np.flatnonzero(slacks != self._slacks):
            lower[k] = units.p_min_mw[slacks[k]] / network.base_mva
            upper[k] = units.p_max_mw[slacks[k]] / network.base_mva
        watched = replace(watched, lower=lower, upper=upper)
        return Engine(network, columns, watched, slacks, SLOTS_A_BRANCH * most_branches), columns

    def solve(
        self,
        settings: Floats,
        intact: Flows,
        which: Ints | None = None,
        *,
        voltage: bool = False,
        watched: bool = False,
        persist: bool = False,
        range_mw: tuple[Floats, Floats] | None = None,
    ) -> Flows:
        """Return a row for each row of settings and each outage of `which`, row after row.

        `intact` are the rows' own flows, with voltages. The watched values of elements that are
        out are NaN. `range_mw` is as in `take_up`. Without `persist`, a lane is given up early,
        and with it solved far below the tolerance.
        """
        settings = self.columns.checked(settings)
        if intact.voltage.shape != (len(settings), len(self.network.buses)):
            raise ValueError("Expected the intact voltages of each row.")
        every = np.arange(len(self.outages))
        which = every if which is None else every[np.asarray(which, dtype=np.int64)]
        out = self._variants[0][0].new_outputs(len(settings) * len(which), watched, voltage)
        starts = np.ascontiguousarray(np.where(intact.converged[:, None], intact.voltage, np.nan))
        for chosen in self._groups(which, len(settings)):
            engine, columns = self._variants[self._variant[which[chosen[0]]]]
            tables = self._tables(columns, settings, intact, which[chosen], range_mw)
            jobs = _jobs(which, chosen, len(tables), len(settings))
            self._run(engine, jobs, tables, starts, PRECISE if persist else HASTY, out)
            if not out.summary[jobs[:, RESULT], kernel.MISMATCH].max() <= MISMATCH_TOLERANCE_PU:
                for job in jobs[engine.has_vanished_pivot(out)[jobs[:, RESULT]]]:
                    self._retry_with_pivoting(job, tables, starts, out)
        return Flows(out)

    def _groups(self, which: Ints, n_rows: int) -> Iterator[Ints]:
        """Yield places in `which` whose outages can share a model and a table of settings."""
        if not n_rows:
            return
        loses_units, variant = self._loses_units[which], self._variant[which]
        if not loses_units.all():
            yield np.flatnonzero(~loses_units)
        size = 1 + NUMBERS_AT_ONCE // (n_rows * (self.columns.count + 2 * len(self.network.units)))
        for number in np.unique(variant[loses_units]):
            chosen = np.flatnonzero(loses_units & (variant == number))
            yield from (chosen[first : first + size] for first in range(0, len(chosen), size))

    def _tables(
        self,
        columns: Columns,
        settings: Floats,
        intact: Flows,
        outages: Ints,
        range_mw: tuple[Floats, Floats] | None,
    ) -> Floats:
        """A variant's settings by (table, column, row): one table, or one for each unit outage."""
        units, own = self.network.units, self.columns
        p_mw, q_mvar = (np.tile(x, (1, len(settings), 1)) for x in (units.p_mw, units.q_mvar))
        p_mw[0][:, own.power_units], *held, q_mvar[0][:, own.reactive_units], scale = own.groups(
            settings
        )
        q_mvar = q_mvar[..., columns.reactive_units]
        if self._loses_units[outages[0]]:
            among = np.cumsum(self._loses_units)[outages] - 1
            slack_mw = np.where(intact.converged[:, None], intact.slack_powers, 0.0)
            p_mw[0][:, self._slacks] = slack_mw * self.network.base_mva
            p_mw = self._take_up.outputs_mw(among, p_mw[0], range_mw)
            is_out = self._take_up.is_out[np.ix_(among, columns.reactive_units)]
            q_mvar = np.where(is_out[:, None], 0.0, q_mvar)
        tables = np.empty((len(p_mw), columns.count, len(settings)))
        parts = p_mw[..., columns.power_units], *held, q_mvar, scale
        for group, part in zip(columns.groups(tables.swapaxes(1, 2)), parts, strict=True):
            group[:] = part
        return tables

    def _run(
        self,
        engine: Engine,
        jobs: Indices,
        tables: Floats,
        starts: Complexes,
        effort: Effort,
        out: kernel.Outputs,
    ) -> None:
        own = self._changes, jobs, tables, starts, engine.no_factors, effort, out
        engine.run(solve_outages, len(jobs), *own)

    def _retry_with_pivoting(
        self, job: Indices, tables: Floats, starts: Complexes, out: kernel.Outputs
    ) -> None:
        table, row, outage, result = job.tolist()
        if np.isfinite(starts[row]).all():
            engine, columns = self._variants[self._variant[outage]]
            settings = tables[table, :, row].copy()
            network = under_outage(columns.applied_to(self.network, settings), self.outages[outage])
            with np.errstate(all="ignore"):
                attempt = solve_with_pivoting(network, starts[row], MISMATCH_TOLERANCE_PU / 10)
            again, start = indices([[0, 0, outage, result]]), attempt.voltage[None].copy()
            self._run(engine, again, settings.reshape(1, -1, 1), start, HASTY, out)
