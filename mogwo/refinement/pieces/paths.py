"""The best way for three units through the periods, while the others stay: a shortest path."""

from typing import NamedTuple

import numpy as np

from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled, step

SLACK_MW = 1e-6  # by which a solver's outputs may pass a ramp or an end


class Group(NamedTuple):
    """Some units in some periods. Arrays are by period and unit, then by knot or item."""

    own_mw: Floats
    worth: Floats  # a change Δ keeps the balance if worth · Δ = Δ · bend · Δ
    bend: Floats
    knots_mw: Floats
    values: Floats  # at the knots; infinite in zones
    ramps_mw: Floats  # a row for up and one for down
    menus_mw: Floats  # the first item is the unit's own output
    sizes: Ints


@step
def _value_at(knots: Floats, values: Floats, p: float) -> float:
    if p < knots[0] - SLACK_MW or p > knots[-1] + SLACK_MW:
        return np.inf
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle] <= p else (low, middle)
    if p - knots[low] <= SLACK_MW:
        return values[low]
    if knots[high] - p <= SLACK_MW:
        return values[high]
    share = (p - knots[low]) / (knots[high] - knots[low])
    return values[low] * (1 - share) + values[high] * share


@compiled
def total_value(knots_mw: Floats, values: Floats, p_mw: Floats) -> float:
    total = 0.0
    for t in range(p_mw.shape[0]):
        for unit in range(p_mw.shape[1]):
            total += _value_at(knots_mw[t, unit], values[t, unit], p_mw[t, unit])
    return total


@step
def _balance(group: Group, t: int, p: Floats, swing: int) -> None:
    own = group.own_mw[t]
    for _ in range(3):
        surplus = 0.0
        for i in range(len(p)):
            surplus += group.worth[t, i] * (p[i] - own[i])
            for j in range(len(p)):
                surplus -= group.bend[i, j] * (p[i] - own[i]) * (p[j] - own[j])
        p[swing] -= surplus / group.worth[t, swing]


@step
def _list_dispatches(group: Group, t: int, outputs: Floats, totals: Floats, listed: Floats) -> int:
    """Each unit but a swing takes from its menu. Fill in those that work, and count them."""
    count, found = outputs.shape[1], 0
    knots, values, sizes = group.knots_mw[t], group.values[t], group.sizes[t]
    combinations = 1
    for unit in range(count):
        combinations *= sizes[unit]
        for item in range(sizes[unit]):
            listed[unit, item] = _value_at(knots[unit], values[unit], group.menus_mw[t, unit, item])
    for swing in range(count):
        for number in range(combinations // sizes[swing]):
            total, digits = 0.0, number
            for unit in range(count):
                item = 0
                if unit != swing:
                    digits, item = digits // sizes[unit], digits % sizes[unit]
                    total += listed[unit, item]
                outputs[found, unit] = group.menus_mw[t, unit, item]
            _balance(group, t, outputs[found], swing)
            totals[found] = total + _value_at(knots[swing], values[swing], outputs[found, swing])
            found += totals[found] < np.inf
    return found


@step
def _is_within_ramps(ramps_mw: Floats, before: Floats, after: Floats) -> bool:
    for unit in range(len(before)):
        rise = after[unit] - before[unit]
        if rise > ramps_mw[0, unit] + SLACK_MW or -rise > ramps_mw[1, unit] + SLACK_MW:
            return False
    return True


@step
def _sort(order: Ints, keys: Floats) -> None:
    """Shell's sort, which compiles in a fraction of the time of numpy's."""
    for gap in (132, 57, 23, 10, 4, 1):
        for i in range(gap, len(order)):
            moving, j = order[i], i
            while j >= gap and keys[order[j - gap]] > keys[moving]:
                order[j], j = order[j - gap], j - gap
            order[j] = moving


@compiled
def _search(group: Group, outputs: Floats, totals: Floats, links: Ints, listed: Floats) -> int:
    """Give each dispatch its cheapest way there, and return the best of the last period, or −1."""
    parents, orders, reached = links[0], links[1], 0
    for t in range(len(outputs)):
        earlier, reached = reached, 0
        for row in range(_list_dispatches(group, t, outputs[t], totals[t], listed)):
            is_reached = t == 0
            for parent in orders[t - 1, :earlier]:
                if _is_within_ramps(group.ramps_mw, outputs[t - 1, parent], outputs[t, row]):
                    totals[t, row] += totals[t - 1, parent]
                    parents[t, row], is_reached = parent, True
                    break
            orders[t, reached] = row
            reached += is_reached
        if not reached:
            return -1
        _sort(orders[t, :reached], totals[t])
    return orders[-1, 0]


def best_path(group: Group) -> tuple[Floats, float]:
    """Return outputs by period and unit, and the sum of their values."""
    periods, count, size = group.menus_mw.shape
    shape = periods, count * size ** (count - 1) + 1
    outputs, totals = np.empty((*shape, count)), np.empty(shape)
    links = np.empty((2, *shape), dtype=np.int64)
    if (row := _search(group, outputs, totals, links, np.empty((count, size)))) < 0:
        return group.own_mw, np.inf
    rows = [row]
    for t in range(periods - 1, 0, -1):
        rows.append(links[0, t, rows[-1]])
    return outputs[np.arange(periods), rows[::-1]], totals[-1, row]
