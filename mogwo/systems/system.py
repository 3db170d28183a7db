"""What networks and dispatch systems have in common: settings in, solved points out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mogwo.definitions.definition import Definition, Penalty
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.controls import Control, Controls, with_held
from mogwo.systems.limits import Bounded, Verdicts, summed_excess
from mogwo.systems.objectives import BuiltIn, Detail, Objective, tally_of
from mogwo.systems.points import Points
from mogwo.systems.schedule.couplings import Couplings, Store
from mogwo.systems.schedule.periods import Periods
from mogwo.systems.schedule.scheduler import Scheduler
from mogwo.systems.units.fleet import Fleet, Interval

# The search stops this fraction short of the tolerance, which leaves room for the rounding of
# whatever program replays its points.
GUARD = 0.05


class System(ABC):
    """A row of settings has a block for each period, which begins with the P of `power_units`."""

    fleet: Fleet
    periods: Periods
    couplings: Couplings
    controls: Controls
    period_controls: Controls  # one block, with names that carry no period
    power_units: Ints  # all but the slacks and the followers
    slacks: Ints = np.zeros(0, dtype=np.int64)
    scheduler: Scheduler | None = None  # where there are periods
    security: Any = None  # a `Security`, where there are outages
    demand_mw: float  # before a period's scale
    tolerance: float  # of a limit, in units of `base_mva`
    base_mva: float
    constraint_names: list[str]
    default_objectives: tuple[str, ...] = ("cost",)
    units_are_named = "unit"
    cost_advice = "Set cost_0, cost_1 and cost_2"
    has_per_unit = False  # whether `base_mva` is a base that its data states
    notices: tuple[str, ...] = ()
    ignored_limits: tuple[str, ...] = ()  # those of the source that no verdict covers
    power_flows = 0  # solved so far, in all states

    def _set_controls(self, block: Sequence[Control], definition: Definition) -> None:
        """Repeat one period's controls for all, each unit within what is left to it."""
        self.couplings = Couplings(self.fleet, self.periods, definition)
        controls = list(block)
        if self.periods.is_timed:
            controls = []
            for t in range(self.periods.count):
                units = zip(block, self.power_units.tolist(), strict=False)
                outputs = [control.on(self.couplings.segments(t, unit)) for control, unit in units]
                controls += [replace(c, period=t + 1) for c in (*outputs, *block[len(outputs) :])]
        self.period_controls = self.controls = Controls(
            with_held(controls, definition.fixed), self.base_mva
        )
        if self.periods.is_timed:
            held = {key: value for key, value in definition.fixed.items() if "@" not in key}
            self.period_controls = Controls(with_held(block, held), self.base_mva)

    @cached_property
    def segments(self) -> list[list[Sequence[Interval]]]:
        """Where each unit may run, by period, whatever it does in the others."""
        every: list[list[Sequence[Interval]]] = []
        for t in range(self.periods.count):
            every.append([self.couplings.segments(t, unit) for unit in range(len(self.fleet))])
            for column, unit in enumerate(self.power_units, t * len(self.period_controls)):
                if (control := self.controls.each[column]).is_held:
                    every[t][unit] = [(control.lower, control.upper)]
        return every

    @property
    def stores(self) -> list[Store]:
        return self.couplings.stores

    @property
    def allowance(self) -> float:
        return self.tolerance * (1 - GUARD)

    @property
    def central_settings(self) -> Floats:
        """Settings to start from where nothing better is known."""
        return (self.controls.lower + self.controls.upper) / 2

    @property
    def work(self) -> int:
        """About how many buses' worth of power flow one evaluation takes."""
        return self.periods.count

    def has_bus(self, number: int) -> bool:
        return False

    def branch_in_row(self, row: int) -> str | None:
        """Name the branch in a row of the case, from 0, if there is one in service."""
        return None

    def obstacle_to(self, objective: BuiltIn) -> str | None:
        """Say why this system has no value for an objective, whatever its units' data."""
        return None

    def blocks(self, settings: Floats) -> Floats:
        """Turn a row a point into a row for each of its periods."""
        return settings.reshape(len(settings) * self.periods.count, len(self.period_controls))

    def joined(self, blocks: Floats) -> Floats:
        """The reverse of `blocks`."""
        return blocks.reshape(len(blocks) // self.periods.count, len(self.controls))

    def converged(self, points: Points) -> Bools:
        """Whether each point's intact power flows did."""
        if not self.periods.is_timed:
            return points.converged
        return self.periods.by_point(points.converged).all(axis=1)

    def over_periods(self, objective: Objective, values: Floats) -> Floats:
        """Turn what an objective's function returns into a value a point."""
        return self.periods.tally(values, tally_of(objective))

    @abstractmethod
    def decode(self, settings: Floats) -> Floats:
        """Return the allowed settings nearest to the given ones: the same array if all are."""

    @abstractmethod
    def solve(self, settings: Floats, detail: Detail = "verdict") -> Any:
        """Return the `Points` of settings just as they are."""

    def repaired(self, settings: Floats) -> Floats:
        """Move decoded settings toward feasibility, where decoding has not seen to that."""
        return settings

    @abstractmethod
    def constraints(self, points: Any) -> Floats:
        """Return pymoo's G, a column for each of `constraint_names`."""

    @abstractmethod
    def penalty(self, points: Any, factors: Penalty) -> Floats:
        """Return Σ K excess²."""

    @abstractmethod
    def judge(self, points: Any, tolerance: float | None = None) -> Verdicts:
        """Judge points that were solved in full detail."""

    def columns(self, points: Points) -> dict[str, Floats]:
        """Return every unit's P and every other setting by name, with a value a point."""
        each = {n: self.periods.by_point(v) for n, v in self.period_columns(points).items()}
        return {
            self.periods.named(name, t): values[:, t]
            for t in range(self.periods.count)
            for name, values in each.items()
        }

    def period_columns(self, points: Points) -> dict[str, Floats]:
        """The same without periods in the names, and with a value for each row of the points."""
        p_mw = np.where(points.converged, points.p_mw.T, np.nan)
        outputs = dict(zip(self.fleet.columns, p_mw, strict=True))
        return outputs | dict(zip(self.period_controls.names, points.settings.T, strict=True))

    def _with_couplings(self, g: Floats, points: Points) -> Floats:
        """Sum the periods' constraints, and add a column for each kind of coupling."""
        if not self.periods.is_timed:
            return g
        coupled = [summed_excess(excess - self.allowance) for excess in self._coupled(points)]
        return np.column_stack([summed_excess(self.periods.by_point(g)), *coupled])

    def _with_coupling_squares(self, penalty: Floats, points: Points, factor: float) -> Floats:
        squares = sum(points.total(np.maximum(excess, 0) ** 2) for excess in self._coupled(points))
        return points.total(self.periods.by_point(penalty)) + factor * squares

    def _coupled(self, points: Points) -> Iterator[Floats]:
        p_mw = np.where(points.converged[:, None], points.p_mw, 0.0)
        for limit in self.couplings.bounded(p_mw, self.base_mva):
            yield np.maximum(limit.excess, -1.0).reshape(len(p_mw) // self.periods.count, -1)

    def _limits(self, points: Points, own: Sequence[Bounded], states: list[str]) -> list[Bounded]:
        """Return all limits with a row a point. `own` are a system's, with a row a period."""
        outputs = (
            *self._unit_limits(points.p_mw),
            *self.couplings.bounded(points.p_mw, self.base_mva),
        )
        return [
            *(limit.across(states) for limit in outputs),
            *self.controls.bounded(self.joined(points.settings)),
            *(limit.across(states) for limit in own),
        ]

    def _unit_limits(self, p_mw: Floats) -> Iterator[Bounded]:
        fleet, base = self.fleet, self.base_mva
        elements = np.array(fleet.elements, dtype=object)
        is_slack = np.isin(np.arange(len(fleet)), self.slacks)
        least = np.tile(self.couplings.p_min_mw, (len(p_mw) // self.periods.count, 1))
        for kind, at in (("slack_p", is_slack), ("unit_p", ~is_slack)):
            lower, upper = least[:, at], fleet.p_max_mw[at]
            yield Bounded(kind, list(elements[at]), p_mw[:, at], lower, upper, "MW", base)
        yield Bounded(
            "ramp", list(elements), p_mw, fleet.ramp_min_mw, fleet.ramp_max_mw, "MW", base
        )
        for unit, zones in enumerate(fleet.zones):
            for start, end in zones:  # the nearer edge of a zone is the limit
                p = p_mw[:, [unit]]
                above = p > (start + end) / 2
                lower, upper = np.where(above, end, -np.inf), np.where(above, np.inf, start)
                yield Bounded("zone", [elements[unit]], p, lower, upper, "MW", base)
