"""Schedules made to keep their ramps, stored energy and balance, period after period."""

from typing import NamedTuple

import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled
from mogwo.systems.schedule.balance import Balance, enter_nearest, settle, shortfall_mw

# A period this close to its balance stays as it is, or one with every unit at a limit would fail.
CLOSE_ENOUGH_MW = 1e-5
MOST_RETREATS = 8


class Horizon(NamedTuple):
    segments: Floats  # (period, unit, segment, lower and upper end)
    segment_count: Ints
    ramp_up_mw: Floats
    ramp_down_mw: Floats
    hours: float
    store_unit: Ints
    energy_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    floor_mwh: Floats  # (period, store): from less, the final energy is out of reach
    initial_mwh: Floats


@compiled
def _output_drawing(horizon: Horizon, store: int, drawn_mwh: float) -> float:
    if drawn_mwh > 0:
        return drawn_mwh * horizon.discharge_efficiency[store] / horizon.hours
    return drawn_mwh / (horizon.charge_efficiency[store] * horizon.hours)


@compiled
def _narrow(horizon: Horizon, t: int, unit: int, lower: float, upper: float, now: Balance) -> None:
    """Give a unit its segments within a window or, if it has none there, the nearest end."""
    count, nearest = 0, horizon.segments[t, unit, 0, 0]
    for segment in range(horizon.segment_count[t, unit]):
        start, end = horizon.segments[t, unit, segment]
        if max(start, lower) <= min(end, upper):
            now.segments[unit, count, 0] = max(start, lower)
            now.segments[unit, count, 1] = min(end, upper)
            count += 1
        elif end < lower:
            nearest = end
    if not count:
        now.segments[unit, 0, 0] = now.segments[unit, 0, 1] = nearest
    now.segment_count[unit] = max(count, 1)


@compiled
def _open(horizon: Horizon, day: Floats, t: int, now: Balance) -> None:
    """Set the segments that the periods before t leave to each unit."""
    for unit in range(day.shape[1]):
        lower, upper = -np.inf, np.inf
        if t:
            lower = day[t - 1, unit] - horizon.ramp_down_mw[unit]
            upper = day[t - 1, unit] + horizon.ramp_up_mw[unit]
        _narrow(horizon, t, unit, lower, upper, now)
    for store in range(len(horizon.store_unit)):
        unit, drawn_mw = horizon.store_unit[store], 0.0
        for p in day[:t, unit]:
            lost = 1 / horizon.discharge_efficiency[store]
            drawn_mw += p * (lost if p > 0 else horizon.charge_efficiency[store])
        stored = horizon.initial_mwh[store] - drawn_mw * horizon.hours
        lower = _output_drawing(horizon, store, stored - horizon.energy_mwh[store])
        upper = _output_drawing(horizon, store, stored - horizon.floor_mwh[t, store])
        _narrow(horizon, t, unit, lower, upper, now)


@compiled
def _retreat(day: Floats, safe_day: Floats, first: int, last: int, kept: float) -> None:
    for t in range(first, last + 1):
        for unit in range(day.shape[1]):
            day[t, unit] = safe_day[t, unit] + kept * (day[t, unit] - safe_day[t, unit])


@compiled
def decode_days(
    horizon: Horizon, losses: Balance, demand_mw: Floats, safe_day: Floats, days: Floats
) -> None:
    """Decode (day, period, unit) in place, and balance the periods whose demand is not NaN.

    A period out of the ramps' reach sends ever more of those before it halfway to `safe_day`,
    which is known to work, and at last all the way. Without one, the period stays unbalanced.
    """
    n_periods, n_units = days.shape[1:]
    segment, room = np.zeros(n_units, dtype=np.int64), np.empty(n_units)
    segments, counts = horizon.segments[0].copy(), horizon.segment_count[0].copy()
    for row in range(len(days)):
        day, t, furthest, retreats = days[row], 0, -1, 0
        while t < n_periods:
            now = Balance(demand_mw[row, t], losses.b, losses.b0, losses.b00, segments, counts)
            _open(horizon, day, t, now)
            enter_nearest(now, day[t], segment)
            if abs(shortfall_mw(now, day[t])) > CLOSE_ENOUGH_MW:
                settle(now, day[t], segment, room)
            if t > furthest:
                furthest, retreats = t, 0
            is_short = abs(shortfall_mw(now, day[t])) > CLOSE_ENOUGH_MW
            if is_short and len(safe_day) and retreats < MOST_RETREATS:
                retreats += 1
                is_last = retreats == MOST_RETREATS
                t = 0 if is_last else max(furthest - 2 ** (retreats - 1), 0)
                _retreat(day, safe_day, t, furthest, 0.0 if is_last else 0.5)
            else:
                t += 1
