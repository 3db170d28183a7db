"""The exact repair of a dispatch: ΣP = demand + loss(P), with every unit in an allowed segment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled

BALANCED_MW = 1e-9


class Balance(NamedTuple):
    demand_mw: float
    b: Floats  # symmetric; without rows if there are no quadratic losses
    b0: Floats
    b00: float
    segments: Floats  # (unit, segment, lower and upper end)
    segment_count: Ints


def padded(segments: Sequence[Sequence[tuple[float, float]]]) -> tuple[Floats, Ints]:
    """Return the units' segments as one array, and how many each has."""
    counts = np.array([len(own) for own in segments])
    rows = [[*own, *[own[-1]] * (counts.max() - len(own))] for own in segments]
    return np.array(rows, dtype=float), counts


@compiled
def _bilinear(b: Floats, left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(b)):
        for j in range(len(b)):
            total += left[i] * b[i, j] * right[j]
    return total


@compiled
def loss_mw(balance: Balance, p: Floats) -> float:
    """PᵀBP + B0·P + B00"""
    total = _bilinear(balance.b, p, p) + balance.b00
    for unit in range(len(p)):
        total += balance.b0[unit] * p[unit]
    return total


@compiled
def losses_mw(balance: Balance, rows: Floats) -> Floats:
    losses = np.empty(len(rows))
    for row in range(len(rows)):
        losses[row] = loss_mw(balance, rows[row])
    return losses


@compiled
def shortfall_mw(balance: Balance, p: Floats) -> float:
    total = balance.demand_mw + loss_mw(balance, p)
    for output in p:
        total -= output
    return total


@compiled
def _share(balance: Balance, p: Floats, segment: Ints, all_units: bool, room: Floats) -> bool:
    """Move units the same fraction t of their room, and say whether that balances them.

    Unless `all_units`, those at the end of a segment stay there: optima lie on such ends.
    """
    gap = shortfall_mw(balance, p)
    if abs(gap) <= BALANCED_MW:
        return True
    slope = 0.0
    for unit in range(len(p)):
        lower, upper = balance.segments[unit, segment[unit]]
        moves = all_units or lower < p[unit] < upper
        room[unit] = ((upper if gap > 0 else lower) - p[unit]) * moves
        slope += room[unit] * (1 - balance.b0[unit])
    # shortfall(t) = gap − slope t + curvature t², solved in the form that does not cancel.
    slope -= 2 * _bilinear(balance.b, p, room)
    curvature = _bilinear(balance.b, room, room)
    t = 2 * gap / (slope + np.sign(slope) * np.sqrt(slope * slope - 4 * curvature * gap))
    reached = 0 <= t <= 1
    for unit in range(len(p)):
        lower, upper = balance.segments[unit, segment[unit]]
        if room[unit] and reached:
            p[unit] = min(max(p[unit] + t * room[unit], lower), upper)
        elif room[unit]:
            p[unit] = upper if gap > 0 else lower
    return reached


@compiled
def _enter(balance: Balance, p: Floats, segment: Ints) -> None:
    for unit in range(len(p)):
        lower, upper = balance.segments[unit, segment[unit]]
        p[unit] = min(max(p[unit], lower), upper)


@compiled
def _cross_narrowest_zone(balance: Balance, p: Floats, segment: Ints) -> None:
    way = 1 if shortfall_mw(balance, p) > 0 else -1
    chosen, narrowest = -1, np.inf
    for unit in range(len(p)):
        if 0 <= segment[unit] + way < balance.segment_count[unit]:
            width = abs(balance.segments[unit, segment[unit] + way, int(way < 0)] - p[unit])
            if width < narrowest:
                chosen, narrowest = unit, width
    if chosen >= 0:
        segment[chosen] += way


@compiled
def enter_nearest(balance: Balance, p: Floats, segment: Ints) -> None:
    """Move each unit into its nearest segment, and note which that is."""
    for unit in range(len(p)):
        ends, at = balance.segments[unit], 0
        while at + 1 < balance.segment_count[unit] and 2 * p[unit] > ends[at, 1] + ends[at + 1, 0]:
            at += 1
        segment[unit] = at
    _enter(balance, p, segment)


@compiled
def settle(balance: Balance, p: Floats, segment: Ints, room: Floats) -> bool:
    """Balance outputs from the given segments, across zones if need be. Say if that worked."""
    for _ in range(balance.segment_count.sum() - len(segment) + 1):
        _enter(balance, p, segment)
        if _share(balance, p, segment, False, room) or _share(balance, p, segment, True, room):
            return True
        _cross_narrowest_zone(balance, p, segment)
    return False


@compiled
def repair(balance: Balance, safe_segment: Ints, rows: Floats) -> None:
    """Balance each row in place. The segments `safe_segment` are known to allow a balance."""
    segment, room = safe_segment.copy(), np.empty(len(safe_segment))
    for row in range(len(rows)):
        enter_nearest(balance, rows[row], segment)
        if not settle(balance, rows[row], segment, room):  # the crossings go back and forth
            for unit in range(len(segment)):
                segment[unit] = safe_segment[unit]
            settle(balance, rows[row], segment, room)
