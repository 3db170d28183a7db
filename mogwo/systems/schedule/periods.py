"""The periods of a problem. A plain problem has one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from mogwo.definitions.definition import Definition
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError

Tally = Literal["sum", "mean", "largest"]


@dataclass(frozen=True, eq=False)
class Periods:
    """Solved points have a row for each period of each point, point after point."""

    demand_mw: Floats  # what the units must meet: the load less `fixed_mw`
    load_scale: Floats  # on the system's own loads
    hours: float = 1.0
    is_timed: bool = False  # the problem has [periods], so names carry one and figures are totals
    fixed_mw: float = 0.0  # the generation that is no unit

    @classmethod
    def of(cls, definition: Definition, demand_mw: float, fixed_mw: float = 0.0) -> Self:
        """`demand_mw` is the system's own, after the keys `demand` and `load_scale`."""
        given, load_mw = definition.periods, demand_mw + fixed_mw
        if given is None:
            if definition.storage:
                raise InputError("storage needs periods to move energy between. Add [periods].")
            return cls(np.array([demand_mw]), np.ones(1), fixed_mw=fixed_mw)
        if not given.lengths:
            raise InputError("periods: there is no profile. Give load_scale, demand or a table.")
        if given.demand is None:
            scale = np.array(given.load_scale or [1.0] * max(given.lengths.values()))
            return cls(load_mw * scale - fixed_mw, scale, given.hours, True, fixed_mw)
        if definition.demand is not None:
            raise InputError(
                "demand is given for the whole problem and for each period. Remove one; "
                "load_scale scales all periods."
            )
        if load_mw <= 0:
            raise InputError("periods: the case has no load to scale. Give its buses loads.")
        profile = np.array(given.demand) * definition.load_scale
        return cls(profile - fixed_mw, profile / load_mw, given.hours, True, fixed_mw)

    @property
    def load_mw(self) -> Floats:
        return self.demand_mw + self.fixed_mw

    @property
    def count(self) -> int:
        return len(self.demand_mw)

    @cached_property
    def names(self) -> list[str]:
        """How each is named as a state."""
        return [f"period {t + 1}" * self.is_timed for t in range(self.count)]

    def named(self, column: str, period: int) -> str:
        """Give a column's name a period, which counts from 0 here and from 1 there."""
        return f"{column}@{period + 1}" if self.is_timed else column

    def by_point(self, rows: Any) -> Any:
        """Give an array with a row for each period of each point an axis for the periods."""
        return rows.reshape(len(rows) // self.count, self.count, *rows.shape[1:])

    def tally(self, values: Floats, how: Tally = "sum") -> Floats:
        """Turn an objective's value in each period into one for each point."""
        if not self.is_timed:
            return values
        each = self.by_point(np.ascontiguousarray(values))
        return each.max(axis=1) if how == "largest" else each.sum(axis=1) * self.weight(how)

    def weight(self, how: Tally) -> float:
        """The factor on each period's value in a sum or a mean."""
        return self.hours if how == "sum" else 1 / self.count
