"""Repair in the lanes: settings move while Newton-Raphson runs, until their limits hold.

A lane is left alone until its excess is evident beside its mismatch. So a row that needs no
repair is never touched, and a touched one has no need to converge first.
"""

from typing import NamedTuple

import numpy as np

from mogwo.powerflow.algebra import larger, magnitude, scaled, smaller
from mogwo.powerflow.lanes import WIDTH, Lanes, absolute, any_positive, if_less, load, spread, store
from mogwo.powerflow.model import Model
from mogwo.powerflow.newton import (
    HOPELESS_MISMATCH_PU,
    factorise,
    mismatch,
    take_step,
)
from mogwo.powerflow.readings import Watch, slack_power, unit_power
from mogwo.powerflow.symbolic import Indices, Lists, items
from mogwo.powerflow.tile import Tile, apply_settings, read_rows, start_at
from mogwo.support.arrays import Complexes, Floats
from mogwo.support.compiling import compiled, step

MOST_ITERATIONS = 25
MARGIN_PU = 2e-5  # by which a repaired quantity stays inside its limits
CAUTION = 5.0  # an excess is evident at this multiple of the mismatch
PATIENCE = 3
BOLD = 0.5
RETURNS = 6
UNTOUCHED, REPAIRED, FAILED, DOUBTFUL = range(4)


class Remedies(NamedTuple):
    """The limits that repair restores, in per unit and with their allowance."""

    # For each island:
    buses: Lists
    power_columns: Lists
    slack_range: Floats  # of its slacks together
    loss_doubt: Floats  # how far its loss may be from that at the start
    # For each voltage control:
    q_range: Floats  # of the Q that its units give together
    curves: Lists
    tolerance: float  # of the mismatch in a touched lane


class Bench(NamedTuple):
    """What repair needs beside a tile."""

    lower: Floats
    upper: Floats
    side: Floats  # for each voltage control: +1 at its most Q, −1 at its least, 0 while it holds
    given_q: Floats  # the part of its bus's scheduled Q that comes from that limit
    shifted: Floats  # for each island: by how much its slacks were relieved


@step
def _coming_slack_power(remedies: Remedies, tile: Tile, island: int) -> Lanes:
    """The slacks' P now, and the mismatches of P that they have yet to take up."""
    total = spread(0.0)
    for bus in items(remedies.buses, island):
        total += slack_power(tile, bus)
    return total


@step
def _room(tile: Tile, bench: Bench, column: int, upward: Lanes) -> Lanes:
    """How far a setting can go: up where `upward` is positive, and else down."""
    now = load(tile.settings, column)
    up, down = load(bench.upper, column) - now, load(bench.lower, column) - now
    return if_less(0.0, upward, larger(up, 0.0), smaller(down, 0.0))


@step
def _move_by(tile: Tile, bench: Bench, column: int, change: Lanes) -> Lanes:
    """Change a setting as far as its range allows, and return by how much."""
    now = load(tile.settings, column)
    lower, upper = smaller(now, load(bench.lower, column)), larger(now, load(bench.upper, column))
    moved = smaller(larger(now + change, lower), upper)
    store(tile.settings, column, moved)
    return moved - now


@step
def _shift_power(
    model: Model,
    remedies: Remedies,
    tile: Tile,
    bench: Bench,
    island: int,
    doubt: Lanes,
) -> Lanes:
    """Move the units by their room, so that the slacks land in range. Return 1 where they moved."""
    least, most = remedies.slack_range[island, 0], remedies.slack_range[island, 1]
    slack = _coming_slack_power(remedies, tile, island)
    excess = larger(slack - most, least - slack)
    half_range = (most - least) / 2
    is_out = if_less(larger(doubt, -min(MARGIN_PU, half_range) / 2), excess, 1.0, 0.0)
    if not any_positive(is_out):
        return is_out
    # The losses change too, so aim further in by a part of the way.
    depth = smaller(MARGIN_PU + smaller(0.2 * absolute(excess), 0.2 * half_range), half_range)
    room, upward = spread(0.0), (slack - most) - (least - slack)
    for column in items(remedies.power_columns, island):
        room += absolute(_room(tile, bench, column, upward))
    wanted_mw = (excess + depth) * model.grid.base_mva
    has_room = if_less(1e-9, room, is_out, 0.0)
    part = if_less(0.0, has_room, smaller(wanted_mw / room, 1.0), 0.0)
    for column in items(remedies.power_columns, island):
        change = _move_by(tile, bench, column, part * _room(tile, bench, column, upward))
        change = change * (1.0 / model.grid.base_mva)
        p, q = load(tile.scheduled, model.controls.power_bus[column])
        store(tile.scheduled, model.controls.power_bus[column], (p + change, q))
        store(bench.shifted, island, load(bench.shifted, island) + change)
    return has_room


@step
def _q_range(
    model: Model, watch: Watch, remedies: Remedies, tile: Tile, control: int
) -> tuple[Lanes, Lanes]:
    """The Q that a bus's units can give together, at their present P."""
    grid = model.grid
    least, most = spread(remedies.q_range[control, 0]), spread(remedies.q_range[control, 1])
    for curve in items(remedies.curves, control):
        unit, place = watch.curve_units[curve], len(watch.slacks) + len(grid.unit_bus) + curve
        tilt = watch.curve_slopes[curve] * unit_power(model, tile, unit) - grid.unit_q_offset[unit]
        share = grid.unit_q_share[unit]
        least = larger(least, (watch.lower[place] - watch.allowance + tilt) / share)
        most = smaller(most, (watch.upper[place] + watch.allowance + tilt) / share)
    return least, most


@step
def _switch(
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
    margin = larger(smaller(0.5 * (most - least), MARGIN_PU), 0.0)
    p, q = load(tile.scheduled, bus)
    was_given = load(bench.given_q, control)
    generated = load(tile.power, bus)[1] - q + was_given
    trigger = larger(doubt, -0.5 * margin)
    is_over = if_less(trigger, generated - most, if_less(lower, setpoint, 1.0, 0.0), 0.0)
    is_under = if_less(trigger, least - generated, if_less(setpoint, upper, 1.0, 0.0), 0.0)
    is_free = absolute(side)
    if not any_positive(is_free + is_over + is_under):
        return is_free, is_free

    voltage = load(tile.voltage, bus)
    vm = magnitude(voltage)
    if may_return:  # at its most Q a bus sinks below its set-point, or it could hold it
        lower, upper = if_less(side, 0.0, setpoint, lower), if_less(0.0, side, setpoint, upper)
    kept = smaller(larger(vm, lower), upper)
    stops = if_less(0.0, absolute(kept - vm), if_less(doubt, np.inf, is_free, 0.0), 0.0)
    store(tile.voltage, bus, scaled(voltage, if_less(0.0, stops, kept / vm, 1.0)))
    store(tile.settings, column, if_less(0.0, stops, kept, setpoint))
    new_side = if_less(
        0.0, is_free, side * (1.0 - stops), if_less(0.0, is_over, 1.0, 0.0 - is_under)
    )
    given = if_less(0.0, new_side, most - margin, if_less(new_side, 0.0, least + margin, 0.0))
    given = if_less(doubt, np.inf, given, was_given)
    store(bench.side, control, new_side)
    store(bench.given_q, control, given)
    store(tile.holds, bus, 1.0 - absolute(new_side))
    store(tile.scheduled, bus, (p, q + (given - was_given)))
    has_drifted = if_less(remedies.tolerance, absolute(given - was_given), 1.0, 0.0)
    return larger(absolute(new_side - side), has_drifted), stops


@step
def _settle(
    model: Model,
    watch: Watch,
    remedies: Remedies,
    factors: Floats,
    tile: Tile,
    bench: Bench,
    tolerance: float,
    guesses: bool,
) -> tuple[Lanes, Lanes]:
    """Iterate until nothing is left to repair. Return each lane's outcome and its iterations."""
    touched = guessed = setbacks = iterations = settled = spread(0.0)
    active, last = spread(1.0), spread(HOPELESS_MISMATCH_PU)
    for iteration in range(MOST_ITERATIONS):
        worst = mismatch(model, tile)
        setbacks += if_less(worst, last, 0.0, 1.0)
        active = if_less(worst, HOPELESS_MISMATCH_PU, if_less(setbacks, PATIENCE, active, 0.0), 0.0)
        unconverged = if_less(if_less(0.0, touched, remedies.tolerance, tolerance), worst, 1.0, 0.0)
        doubt = if_less(
            0.0, touched, BOLD * worst * unconverged - MARGIN_PU, CAUTION * worst * unconverged
        )
        doubt = if_less(0.0, active, doubt, np.inf)
        changed = jolted = spread(0.0)
        for island in range(len(remedies.slack_range)):
            if iteration:
                changed += _shift_power(model, remedies, tile, bench, island, doubt)
            elif guesses:
                wide = spread(remedies.loss_doubt[island])
                guessed += _shift_power(model, remedies, tile, bench, island, wide)
        for control in range(len(bench.side) if iteration else 0):
            switched, stopped = _switch(
                model, watch, remedies, tile, bench, control, doubt, iteration < RETURNS
            )
            changed, jolted = changed + switched, jolted + stopped
        touched += changed + guessed
        moving = active * if_less(0.0, changed + (0.0 if iteration else 1.0), 1.0, unconverged)
        settled += active - moving
        active = moving
        if not any_positive(active):
            break
        last = if_less(0.0, changed, larger(worst, 1.0), worst)
        if any_positive(jolted):
            mismatch(model, tile)
        if iteration == 0 and len(factors):
            take_step(model.pattern, factors, tile, active)
        else:
            factorise(model, tile)
            take_step(model.pattern, tile.factors, tile, active)
        iterations += active

    outcome = if_less(0.0, settled, if_less(0.0, touched, REPAIRED, UNTOUCHED), FAILED)
    needed = spread(0.0)
    for island in range(len(remedies.slack_range)):
        without = _coming_slack_power(remedies, tile, island) + 0.7 * load(bench.shifted, island)
        least, most = remedies.slack_range[island, 0], remedies.slack_range[island, 1]
        needed += if_less(0.0, larger(without - most, least - without), 1.0, 0.0)
    return if_less(
        0.0, guessed * settled, if_less(0.0, needed, outcome, DOUBTFUL), outcome
    ), iterations


@compiled
def repair_rows(
    model: Model,
    watch: Watch,
    place: Indices,
    tile: Tile,
    rows: tuple[int, int],
    remedies: Remedies,
    start: Complexes,
    factors: Floats,
    tolerance: float,
    guesses: bool,
    lower: Floats,
    upper: Floats,
    settings: Floats,
    outcomes: Floats,
) -> None:
    """Repair `settings[rows[0]:rows[1]]` in place, and note each row's outcome and iterations."""
    controls = model.controls
    n_powers, n_voltages = len(controls.power_bus), len(controls.voltage_bus)
    bench = Bench(
        np.empty_like(tile.settings),
        np.empty_like(tile.settings),
        np.empty((n_voltages, WIDTH)),
        np.empty((n_voltages, WIDTH)),
        np.empty((len(remedies.slack_range), WIDTH)),
    )
    for first_row in range(rows[0], rows[1], WIDTH):
        read_rows(settings, first_row, tile.settings)
        if first_row == rows[0] or len(lower) > 1:
            read_rows(lower, first_row, bench.lower)
            read_rows(upper, first_row, bench.upper)
        for lanes in bench.side, bench.given_q, bench.shifted:
            for i in range(len(lanes)):
                store(lanes, i, spread(0.0))
        start_at(start, tile)
        apply_settings(model, tile)
        outcome, iterations = _settle(
            model, watch, remedies, factors, tile, bench, tolerance, guesses
        )
        store(tile.summary, 0, outcome)
        store(tile.summary, 1, iterations)
        for control in range(n_voltages):
            bus, column = controls.voltage_bus[control], n_powers + control
            vm = magnitude(load(tile.voltage, bus))
            store(
                tile.settings,
                column,
                if_less(0.0, load(tile.holds, bus), load(tile.settings, column), vm),
            )
            store(tile.holds, bus, spread(1.0))
        for lane in range(min(WIDTH, rows[1] - first_row)):
            row = first_row + lane
            outcomes[row, 0], outcomes[row, 1] = tile.summary[0, lane], tile.summary[1, lane]
            if outcomes[row, 0] == REPAIRED:
                for changed in range(n_powers + n_voltages):
                    settings[row, changed] = tile.settings[changed, lane]
