"""What has been proven of a problem, as plain data, and the gap that it leaves to given points."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mogwo.support.arrays import Bools, Floats
from mogwo.support.errors import InputError, listing

WIDE_GAP = 0.01


@dataclass(frozen=True)
class Statement:
    """Every feasible point whose objectives are at most `caps` has Σ weights × objectives ≥ bound.

    All figures are in the objectives' own units. No weight is negative; inf is no cap.
    """

    weights: tuple[float, ...]
    bound: float
    caps: tuple[float, ...]


@dataclass(frozen=True)
class Proof:
    objectives: tuple[str, ...]
    statements: tuple[Statement, ...] = ()
    gap: float | None = None  # of the points that it was made for, as a fraction
    infeasible: bool = False  # it is proven that no point is feasible
    reason: str | None = None  # why there is no statement
    method: str = ""
    seconds: float = 0.0
    relaxations: int = 0  # how many were solved
    asked_gap: float | None = None
    interrupted: bool = False
    out_of_time: bool = False
    offset: float | None = None  # a weighted problem minimises Σ weights × objectives − offset
    assumed: tuple[str, ...] = ()  # the ranges taken for controls that have no limit

    @property
    def least(self) -> dict[str, float]:
        """The value that no feasible point falls below, for each objective that has one."""
        found: dict[str, float] = {}
        for statement in self.statements:
            used = np.flatnonzero(statement.weights)
            if len(used) == 1 and np.isinf(statement.caps).all():
                name, value = self.objectives[used[0]], statement.bound / max(statement.weights)
                found[name] = max(value, found.get(name, value))
        return {name: found[name] for name in self.objectives if name in found}

    def gaps(self, F: ArrayLike) -> Floats:
        """Return, for each row, the largest share by which all its objectives could still improve.

        That is the least (w·f − bound) / (w·|f|) of the statements whose caps the row meets: inf
        if there is none, and negative beyond a bound. NaN in F is an objective that is not known.
        """
        f = rows_of(F, self.objectives, self.offset is not None)
        (weights, caps, bounds), f = self._arrays(), f[:, None]
        if f.shape[2] < len(self.objectives):  # the weighted sum itself
            terms, meets = f + (self.offset or 0.0), np.isinf(caps).all(axis=1)
        else:
            terms = np.where(weights > 0, f, 0.0) * weights
            meets = ((f <= caps) | np.isinf(caps)).all(axis=2)
        with np.errstate(all="ignore"):
            room = terms.sum(axis=2) - bounds
            shares = np.where(room == 0, 0.0, room / abs(terms).sum(axis=2))
        return np.fmin.reduce(np.where(meets, shares, np.inf), axis=1, initial=np.inf)

    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        """Return the weights, the caps and the bounds, with a row a statement."""
        every, shape = self.statements, (len(self.statements), len(self.objectives))
        weights, caps = [s.weights for s in every], [s.caps for s in every]
        bounds = np.array([s.bound for s in every])
        return np.reshape(weights, shape), np.reshape(caps, shape), bounds

    def excludes(self, F: ArrayLike) -> Bools:
        """Say for each row whether it is proven that no feasible point is as good."""
        return (self.gaps(F) < 0) | self.infeasible

    def for_points(self, F: ArrayLike) -> Self:
        """Return the proof with the gap of these points: that of the worst of them."""
        worst = float(self.gaps(F).max(initial=-np.inf))
        return replace(self, gap=worst if math.isfinite(worst) else None)

    def table(self) -> pd.DataFrame:
        """Return the statements as bounds.csv has them. Only capped objectives get a cap column."""
        names, (weights, caps, bounds) = self.objectives, self._arrays()
        columns = {f"weight_{name}": own for name, own in zip(names, weights.T, strict=True)}
        for name, cap in zip(names, caps.T, strict=True):
            if np.isfinite(cap).any():
                columns[f"cap_{name}"] = np.where(np.isfinite(cap), cap, np.nan)
        return pd.DataFrame(columns | {"bound": bounds}, dtype=float)

    def as_data(self) -> dict[str, Any]:
        """Return a record for JSON, in which null is no cap."""
        statements = [
            {
                "weights": list(s.weights),
                "caps": [cap if math.isfinite(cap) else None for cap in s.caps],
                "bound": s.bound,
            }
            for s in self.statements
        ]
        return asdict(self) | {"objectives": list(self.objectives), "statements": statements}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Read a record of `as_data`. A damaged one raises KeyError, TypeError or ValueError."""
        names = tuple(data["objectives"])
        statements = tuple(
            Statement(
                tuple(map(float, s["weights"])),
                float(s["bound"]),
                tuple(math.inf if cap is None else float(cap) for cap in s["caps"]),
            )
            for s in data["statements"]
        )
        if any({len(s.weights), len(s.caps)} != {len(names)} for s in statements):
            raise ValueError("a bound needs a weight and a cap for each objective")
        assumed = tuple(map(str, data.get("assumed", ())))
        return cls(**{**data, "objectives": names, "statements": statements, "assumed": assumed})

    def __str__(self) -> str:
        """The summary's line."""
        if self.assumed and (self.statements or self.infeasible):
            return f"{self._verdict()} For want of limits, that assumes {listing(self.assumed, 3)}."
        return self._verdict()

    def _verdict(self) -> str:
        if self.infeasible:
            return "Proven infeasible: no setting of the controls meets all the limits."
        if not self.statements:
            return f"Not proven: {self.reason}"
        if self.gap is None or self.gap >= 1:  # no share says much of a value near zero
            floors = [f"{name} below {floor_text(value)}" for name, value in self.least.items()]
            return (
                f"Proven: no feasible point has {' or '.join(floors) or 'a sum below its bound'}."
            )
        if self.gap < 0:
            return "Proven: no feasible point is as good as those given."
        better = "better" if self._is_share_of_goal else "better in all objectives at once"
        claim = f"no feasible point is more than {percent_text(self.gap)} {better}."
        if self.asked_gap is not None and self.gap > self.asked_gap:
            remedy = " A longer --time-limit may narrow it." * self.out_of_time
            return f"Proven: {claim} The {100 * self.asked_gap:g} % asked for is not met.{remedy}"
        if self.asked_gap is None and self.gap > WIDE_GAP:
            return f"Proven only that {claim} This gap is wide: --gap 0.001 works on closing it."
        return f"Proven: {claim}"

    @property
    def _is_share_of_goal(self) -> bool:
        """Not so on a front, nor where a weighted sum counts from the objectives' ranges."""
        return self.offset == 0 or (self.offset is None and len(self.objectives) == 1)


def rows_of(F: ArrayLike, objectives: tuple[str, ...], is_weighted: bool) -> Floats:
    """Return points as rows: a column for each objective, or one for their weighted sum."""
    count = len(objectives)
    wanted = f"F must be rows with a number for each objective ({listing(objectives)})."
    if isinstance(F, pd.DataFrame) and set(objectives) <= set(F.columns):
        F = F[list(objectives)]
    try:
        f = np.array(F, dtype=float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if f.ndim < 2:
        f = f.reshape(-1, count if f.size in (0, count) else 1)
    if f.ndim != 2 or f.shape[1] not in (count, 1 if is_weighted else count):
        raise InputError(f"{wanted} It has the shape {np.shape(F)}.")
    return f


def percent_text(share: float) -> str:
    """Write two digits, rounded up so that the claim stays true."""
    if share <= 0:
        return "0 %"
    decimals = 1 - math.floor(math.log10(100 * share))
    rounded = math.ceil(100 * share * 10.0**decimals * (1 - 1e-12)) / 10.0**decimals
    return f"{np.format_float_positional(rounded, max(decimals, 0), trim='-')} %"


def floor_text(bound: float) -> str:
    """Write seven digits, rounded down so that the claim stays true."""
    if not bound:
        return "0"
    decimals = 6 - math.floor(math.log10(abs(bound)))
    rounded = math.floor(bound * 10.0**decimals) / 10.0**decimals
    return np.format_float_positional(rounded, max(decimals, 0), trim="-")
