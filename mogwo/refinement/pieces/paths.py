"""The best way for a few units through all periods, while the others stay: a shortest path."""

import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled, step

SLACK_MW = 1e-6  # by which a solver's outputs may pass a ramp or an end


@step
def _value_at(knots: Floats, values: Floats, p: float) -> float:
    """Interpolate a unit's curve. It is infinite in zones and beyond its ends."""
    if p < knots[0] - SLACK_MW or p > knots[-1] + SLACK_MW:
        return np.inf
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle] <= p else (low, middle)
    if p - knots[low] < SLACK_MW or knots[high] - p < SLACK_MW:
        return min(values[low], values[high])
    share = (p - knots[low]) / (knots[high] - knots[low])
    return values[low] * (1 - share) + values[high] * share


@compiled
def values_at(knots: Floats, values: Floats, p_mw: Floats) -> Floats:
    """By period and unit."""
    found = np.empty(p_mw.shape)
    for t, unit in np.ndindex(p_mw.shape):
        found[t, unit] = _value_at(knots[t, unit], values[t, unit], p_mw[t, unit])
    return found


@step
def _balance(p: Floats, swing: int, own: Floats, worth: Floats, bend: Floats) -> None:
    """Move the swing until worth · Δ = Δ · bend · Δ, where Δ = p − own."""
    for _ in range(3):
        surplus = 0.0
        for i in range(len(p)):
            surplus += worth[i] * (p[i] - own[i])
            for j in range(len(p)):
                surplus -= bend[i, j] * (p[i] - own[i]) * (p[j] - own[j])
        p[swing] -= surplus / worth[swing]


@compiled
def _dispatches(
    menus: Floats,
    sizes: Ints,
    own: Floats,
    worth: Floats,
    bend: Floats,
    knots: Floats,
    values: Floats,
) -> tuple[Floats, Floats]:
    """Return one period's outputs and their values: each unit but a swing takes from its menu."""
    count = len(own)
    listed = np.empty(menus.shape)
    for unit in range(count):
        for item in range(sizes[unit]):
            listed[unit, item] = _value_at(knots[unit], values[unit], menus[unit, item])
    most = 1 + (sizes.prod() // sizes).sum()
    outputs, totals, found = np.empty((most, count)), np.empty(most), 0
    for swing in range(count):
        items = np.zeros(count, dtype=np.int64)
        for _ in range(sizes.prod() // sizes[swing]):
            total, carry, outputs[found, swing] = 0.0, 1, own[swing]
            for unit in range(count):
                if unit != swing:
                    outputs[found, unit] = menus[unit, items[unit]]
                    total += listed[unit, items[unit]]
                    items[unit] += carry
                    carry = items[unit] == sizes[unit]
                    items[unit] *= 1 - carry
            _balance(outputs[found], swing, own, worth, bend)
            totals[found] = total + _value_at(knots[swing], values[swing], outputs[found, swing])
            found += totals[found] < np.inf
    return outputs[:found], totals[:found]


@compiled
def best_path(
    menus: Floats,
    sizes: Ints,
    own: Floats,
    worth: Floats,
    bend: Floats,
    knots: Floats,
    values: Floats,
    ramps: Floats,
    width: int,
) -> tuple[Floats, float]:
    """Return outputs by period and unit, and the sum of their values."""
    periods, count = own.shape
    kept = np.empty((periods, width, count))
    parents = np.zeros((periods, width), dtype=np.int64)
    reached = np.zeros(1)
    for t in range(periods):
        outputs, totals = _dispatches(
            menus[t], sizes[t], own[t], worth[t], bend, knots[t], values[t]
        )
        parent = np.zeros(len(totals), dtype=np.int64)
        for row in range(len(totals) if t else 0):
            before = np.inf
            for earlier in range(len(reached)):  # the cheapest first
                for unit in range(count):
                    rise = outputs[row, unit] - kept[t - 1, earlier, unit]
                    if rise > ramps[0, unit] + SLACK_MW or -rise > ramps[1, unit] + SLACK_MW:
                        break
                else:
                    before, parent[row] = reached[earlier], earlier
                    break
            totals[row] += before
        order = np.argsort(totals)[: min(width, (totals < np.inf).sum())]
        if not len(order):
            return own, np.inf
        reached = totals[order]
        kept[t, : len(order)], parents[t, : len(order)] = outputs[order], parent[order]
    path, row = np.empty(own.shape), 0
    for t in range(periods - 1, -1, -1):
        path[t], row = kept[t, row], parents[t, row]
    return path, reached[0]
