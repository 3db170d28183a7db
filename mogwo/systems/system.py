"""What networks and dispatch systems have in common: settings in, solved points out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from mogwo.definitions.definition import Penalty
from mogwo.support.arrays import Bools, Floats
from mogwo.systems.controls import Controls
from mogwo.systems.limits import Bounded, Verdicts
from mogwo.systems.objectives import BuiltIn, Detail
from mogwo.systems.units.fleet import Fleet

# The search stops this fraction short of the tolerance, which leaves room for the rounding of
# whatever program replays its points.
GUARD = 0.05


class Points:
    """A batch of solved operating points, a row each. It is the objectives' `State` in numbers."""

    sin, exp, absolute, absolute_ripple = np.sin, np.exp, np.abs, np.abs

    def __init__(
        self, fleet: Fleet, settings: Floats, p_mw: Floats, loss_mw: Floats, converged: Bools
    ) -> None:
        self.fleet = fleet
        self.settings = settings
        self.p_mw = p_mw
        self.loss_mw = loss_mw
        self.converged = converged

    @property
    def unit_names(self) -> list[str]:
        return self.fleet.names

    @property
    def piece_cost(self) -> Floats:
        return self.fleet.cost(self.p_mw)

    @staticmethod
    def total(x: Floats) -> Floats:
        # The order of a sum follows the memory layout, and must not depend on the batch.
        return np.ascontiguousarray(x).sum(axis=1)

    @staticmethod
    def largest_modulus(real: Floats, imaginary: Floats) -> Floats:
        return np.sqrt((real * real + imaginary * imaginary).max(axis=1, initial=0.0))


class System(ABC):
    fleet: Fleet
    controls: Controls
    demand_mw: float
    tolerance: float  # of a limit, in units of `base_mva`
    base_mva: float
    constraint_names: list[str]
    default_objectives: tuple[str, ...] = ("cost",)
    units_are_named = "unit"
    has_per_unit = False  # whether `base_mva` is a base that its data states
    slack: int | None = None
    notices: tuple[str, ...] = ()

    @property
    def central_settings(self) -> Floats:
        """Settings to start from where nothing better is known."""
        return (self.controls.lower + self.controls.upper) / 2

    @property
    def work(self) -> int:
        """About how many buses' worth of power flow one evaluation takes."""
        return 1

    def has_bus(self, number: int) -> bool:
        return False

    def branch_in_row(self, row: int) -> str | None:
        """Name the branch in a row of the case, from 0, if there is one in service."""
        return None

    def obstacle_to(self, objective: BuiltIn) -> str | None:
        """Say why this system has no value for an objective, whatever its units' data."""
        return None

    def decode(self, settings: Floats) -> Floats:
        """Return the allowed settings nearest to the given ones."""
        return self.controls.nearest_allowed(settings)

    @abstractmethod
    def solve(self, settings: Floats, detail: Detail = "verdict") -> Any:
        """Return the `Points` of settings just as they are."""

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
        """Return every unit's P and every other setting by name."""
        p_mw = np.where(points.converged, points.p_mw.T, np.nan)
        outputs = {f"pg_{name}": p for name, p in zip(self.fleet.names, p_mw, strict=True)}
        return outputs | dict(zip(self.controls.names, points.settings.T, strict=True))

    def _unit_limits(self, p_mw: Floats) -> Iterator[Bounded]:
        fleet, base = self.fleet, self.base_mva
        elements = np.array([f"unit {name}" for name in fleet.names], dtype=object)
        is_slack = np.arange(len(fleet)) == self.slack
        for kind, at in (("slack_p", is_slack), ("unit_p", ~is_slack)):
            lower, upper = fleet.p_min_mw[at], fleet.p_max_mw[at]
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
