"""What a gain in one objective costs in another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mogwo.support.arrays import Floats
from mogwo.systems.objectives import Objective

_NEIGHBOURS_PER_OBJECTIVE = 3
_FLATTEST_SPREAD = 0.02  # neighbours that lie this near to a line leave a plane's slopes open


@dataclass(frozen=True, eq=False)
class TradeOff:
    """What is paid for each unit of `gained` that is avoided, by row; NaN where it has no value."""

    paid: Objective
    gained: Objective
    against_least: Floats  # against the point that pays the least
    at_margin: Floats

    @property
    def unit(self) -> str:
        return rate_unit(self.paid.unit, self.gained.unit)


def rate_unit(paid: str, gained: str) -> str:
    if paid.endswith("/h") and (gained.endswith("/h") or gained == "MW"):  # the hours cancel
        paid, gained = paid.removesuffix("/h"), "MWh" if gained == "MW" else gained[:-2]
    return f"{paid} per {gained or 'unit'}".strip()


def trade_offs(
    f: Floats, objectives: Sequence[Objective], exact: pd.DataFrame | None = None
) -> list[TradeOff]:
    """Price each objective in cost or, if that is none of them, in the first.

    `exact` are the rates of exchange of refined points, which are far better than a fitted plane.
    """
    if len(f) < 2 or len(objectives) < 2:
        return []
    paid = next((k for k, objective in enumerate(objectives) if objective.name == "cost"), 0)
    price, others = f[:, paid], np.delete(f, paid, axis=1)
    least = price.argmin()
    with np.errstate(all="ignore"):
        average = _positive((price - price[least])[:, None] / (others[least] - others))
        marginal = _positive(-(_chords if others.shape[1] == 1 else _planes)(price, others))
    gained = [objective for k, objective in enumerate(objectives) if k != paid]
    if exact is not None and len(gained) > 1:
        for k, objective in enumerate(gained):
            own = exact[exact["objective"] == objective.name]
            marginal[own["point"], k] = _positive(own["rate"].to_numpy())
    return [
        TradeOff(objectives[paid], objective, average[:, k], marginal[:, k])
        for k, objective in enumerate(gained)
    ]


def _positive(rates: Floats) -> Floats:
    return np.where(np.isfinite(rates) & (rates > 0), rates, np.nan)


def _chords(price: Floats, others: Floats) -> Floats:
    """The slope from each point's one neighbour on the front to its other."""
    order = np.argsort(price)
    slopes = np.empty_like(others)
    slopes[order, 0] = np.gradient(price[order]) / np.gradient(others[order, 0])
    return slopes


def _planes(price: Floats, others: Floats) -> Floats:
    """The slopes of the least-squares plane through each point and its nearest neighbours."""
    f = np.column_stack([price, others])
    span = np.where(np.ptp(f, axis=0) > 0, np.ptp(f, axis=0), 1)
    scaled = f / span
    slopes = np.full(others.shape, np.nan)
    for row, point in enumerate(scaled):
        order = np.argsort(((scaled - point) ** 2).sum(axis=1))
        near = scaled[order[: 1 + _NEIGHBOURS_PER_OBJECTIVE * f.shape[1]]]
        near -= near.mean(axis=0)
        fit, _, rank, _ = np.linalg.lstsq(near[:, 1:], near[:, 0], rcond=_FLATTEST_SPREAD)
        if rank == others.shape[1]:
            slopes[row] = fit * span[0] / span[1:]
    return slopes
