"""The two remedies that act in the lanes: shifting power, and letting a voltage go."""

from typing import NamedTuple

import numpy as np

from mogwo.powerflow.kernels.algebra import larger, magnitude, scaled, smaller
from mogwo.powerflow.kernels.lanes import (
    Lanes,
    absolute,
    any_positive,
    if_less,
    load,
    spread,
    store,
)
from mogwo.powerflow.kernels.readings import Watch, slack_power, unit_power
from mogwo.powerflow.kernels.structures import Lists, Model, items
from mogwo.powerflow.kernels.tile import Tile
from mogwo.support.arrays import Floats
from mogwo.support.compiling import step

LEAST, MOST, MARGIN = range(3)  # the columns of a band


class Remedies(NamedTuple):
    """The limits to restore, in per unit and with their allowance."""

    # For each island:
    buses: Lists
    power_columns: Lists
    slack_band: Floats  # of its slacks together
    loss_doubt: Floats  # how far its loss may be from that at the start
    # For each voltage control:
    q_band: Floats  # of the Q that its units give together
    curves: Lists
    tolerance: float  # of the mismatch, if the margins are to hold


class Bench(NamedTuple):
    """What the remedies need beside a tile."""

    lower: Floats
    upper: Floats
    side: Floats  # for each voltage control: +1 at its most Q, −1 at its least, 0 while it holds
    given_q: Floats  # the part of its bus's scheduled Q that comes from that limit
    shifted: Floats  # for each island: by how much its slacks were relieved


@step
def slack_excess(remedies: Remedies, tile: Tile, island: int, added: Lanes) -> tuple[Lanes, Lanes]:
    """By how much the slacks are over, and under, their range once they take up all mismatches."""
    slack = added
    for bus in items(remedies.buses, island):
        slack += slack_power(tile, bus)
    return slack - remedies.slack_band[island, MOST], remedies.slack_band[island, LEAST] - slack


@step
def _end_of_way(tile: Tile, bench: Bench, column: int, upward: Lanes) -> Lanes:
    """Where a setting can go at most: up where `upward` is positive, and else down."""
    now = load(tile.settings, column)
    up, down = larger(now, load(bench.upper, column)), smaller(now, load(bench.lower, column))
    return if_less(0.0, upward, up, down)


@step
def shift_power(
    model: Model, remedies: Remedies, tile: Tile, bench: Bench, island: int, doubt: Lanes
) -> Lanes:
    """Move the units by their room, so that the slacks land in range. Return 1 where they moved.

    An excess counts from `doubt` on. If that is negative, a part of the margin counts too.
    """
    band = remedies.slack_band[island]
    over, under = slack_excess(remedies, tile, island, spread(0.0))
    excess = larger(over, under)
    is_out = if_less(larger(doubt, -0.25 * band[MARGIN]), excess, 1.0, 0.0)
    if not any_positive(is_out):
        return is_out
    # The losses change too, so aim further in by a part of the way.
    half_range = (band[MOST] - band[LEAST]) / 2
    depth = smaller(band[MARGIN] + 0.2 * smaller(absolute(excess), half_range), half_range)
    room_mw = spread(0.0)
    for column in items(remedies.power_columns, island):
        end = _end_of_way(tile, bench, column, over - under)
        room_mw += absolute(end - load(tile.settings, column))
    moves = if_less(0.0, room_mw, is_out, 0.0)
    part = if_less(0.0, moves, (excess + depth) * model.grid.base_mva / room_mw, 0.0)
    for column in items(remedies.power_columns, island):
        now, end = load(tile.settings, column), _end_of_way(tile, bench, column, over - under)
        moved = if_less(part, 1.0 - 1e-9, now + part * (end - now), end)
        change = (moved - now) * (1.0 / model.grid.base_mva)
        p, q = load(tile.scheduled, model.controls.power_bus[column])
        store(tile.settings, column, moved)
        store(tile.scheduled, model.controls.power_bus[column], (p + change, q))
        store(bench.shifted, island, load(bench.shifted, island) + change)
    return moves


@step
def _q_range(
    model: Model, watch: Watch, remedies: Remedies, tile: Tile, control: int
) -> tuple[Lanes, Lanes]:
    """The Q that a bus's units can give together, at their present P."""
    grid = model.grid
    least, most = spread(remedies.q_band[control, LEAST]), spread(remedies.q_band[control, MOST])
    for curve in items(remedies.curves, control):
        unit, place = watch.curve_units[curve], len(watch.slacks) + len(grid.unit_bus) + curve
        tilt = watch.curve_slopes[curve] * unit_power(model, tile, unit) - grid.unit_q_offset[unit]
        share = grid.unit_q_share[unit]
        least = larger(least, (watch.lower[place] - watch.allowance + tilt) / share)
        most = smaller(most, (watch.upper[place] + watch.allowance + tilt) / share)
    return least, most


@step
def switch(
    model: Model,
    watch: Watch,
    remedies: Remedies,
    tile: Tile,
    bench: Bench,
    control: int,
    doubt: Lanes,
    may_return: bool,
) -> tuple[Lanes, Lanes]:
    """Let a bus go whose Q is beyond a limit, and hold one whose voltage has left its range.

    Return 1 where its Q or its kind changed, and 1 where its voltage did.
    """
    bus, column = model.controls.voltage_bus[control], len(model.controls.power_bus) + control
    setpoint, side = load(tile.settings, column), load(bench.side, control)
    lower, upper = load(bench.lower, column), load(bench.upper, column)
    least, most = _q_range(model, watch, remedies, tile, control)
    margin = larger(smaller(0.5 * (most - least), remedies.q_band[control, MARGIN]), 0.0)
    (p, q), was_given = load(tile.scheduled, bus), load(bench.given_q, control)
    generated = load(tile.power, bus)[1] - q + was_given
    trigger = larger(doubt, -0.25 * margin)
    is_over = if_less(trigger, generated - most, if_less(lower, setpoint, 1.0, 0.0), 0.0)
    is_under = if_less(trigger, least - generated, if_less(setpoint, upper, 1.0, 0.0), 0.0)
    is_free = absolute(side)
    if not any_positive(is_free + is_over + is_under):
        return is_free, is_free

    voltage = load(tile.voltage, bus)
    vm = magnitude(voltage)
    if may_return:  # at its most Q a bus sinks below its set-point, or else it could hold it
        lower, upper = if_less(side, 0.0, setpoint, lower), if_less(0.0, side, setpoint, upper)
    kept = smaller(larger(vm, lower), upper)
    stops = if_less(0.0, absolute(kept - vm), if_less(doubt, np.inf, is_free, 0.0), 0.0)
    if any_positive(stops):
        store(tile.voltage, bus, scaled(voltage, if_less(0.0, stops, kept / vm, 1.0)))
        store(tile.settings, column, if_less(0.0, stops, kept, setpoint))
    let_go = if_less(0.0, is_over, 1.0, 0.0 - is_under)
    new_side = if_less(0.0, is_free, side * (1.0 - stops), let_go)
    given = if_less(0.0, new_side, most - margin, if_less(new_side, 0.0, least + margin, 0.0))
    given = if_less(doubt, np.inf, given, was_given)
    store(bench.side, control, new_side)
    store(bench.given_q, control, given)
    store(tile.holds, bus, 1.0 - absolute(new_side))
    store(tile.scheduled, bus, (p, q + (given - was_given)))
    has_drifted = if_less(remedies.tolerance, absolute(given - was_given), 1.0, 0.0)
    return larger(absolute(new_side - side), has_drifted), stops
