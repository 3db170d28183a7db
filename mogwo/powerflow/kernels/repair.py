"""Repair in the lanes: settings move while Newton-Raphson runs, until their limits hold.

A lane is left alone until its excess is evident beside its mismatch. So a row that needs no
repair is never touched, and one that does has no need to converge first.
"""

import numpy as np

from mogwo.powerflow.kernels.algebra import larger, magnitude, squared_magnitude
from mogwo.powerflow.kernels.lanes import WIDTH, Lanes, any_positive, if_less, load, spread, store
from mogwo.powerflow.kernels.newton import HOPELESS_MISMATCH_PU, factorise, mismatch, take_step
from mogwo.powerflow.kernels.readings import Watch
from mogwo.powerflow.kernels.remedies import Bench, Remedies, shift_power, slack_excess, switch
from mogwo.powerflow.kernels.structures import Indices, Model
from mogwo.powerflow.kernels.tile import Tile, apply_settings, read_rows, start_at
from mogwo.support.arrays import Complexes, Floats, Ints
from mogwo.support.compiling import compiled, step

MOST_ROUNDS, MOST_SETBACKS = 25, 2
ROUNDS_WITH_RETURNS = 4  # later, a bus that has let go stays so, and none can cycle
CAUTION = 5.0  # an excess is evident at this multiple of the mismatch
BOLDNESS = 0.25  # and is acted on from this one, once the lane is touched
COLLAPSED_PU = 0.65
# The outcomes. A doubtful row was shifted before its first flow, perhaps without need.
UNTOUCHED, REPAIRED, FAILED, DOUBTFUL = range(4)


@step
def _settle(
    model: Model,
    watch: Watch,
    remedies: Remedies,
    shared: Floats,
    tile: Tile,
    bench: Bench,
    tolerance: float,
    guesses: bool,
) -> Lanes:
    """Iterate until nothing is left to repair, and return each lane's outcome."""
    touched = guessed = setbacks = settled = spread(0.0)
    active, last = spread(1.0), spread(HOPELESS_MISMATCH_PU)
    first_round = 2 if len(shared) else 1  # the shared factors are good for two steps
    for number in range(MOST_ROUNDS):
        worst, _ = mismatch(model, tile)
        setbacks += if_less(worst, last, 0.0, 1.0)
        active = if_less(MOST_SETBACKS, setbacks, 0.0, active)
        active = if_less(worst, HOPELESS_MISMATCH_PU, active, 0.0)
        unconverged = if_less(if_less(0.0, touched, remedies.tolerance, tolerance), worst, 1.0, 0.0)
        bold = if_less(0.0, unconverged, BOLDNESS * worst, -1.0)
        doubt = if_less(0.0, touched, bold, CAUTION * larger(worst, tolerance))
        doubt = if_less(0.0, active, doubt, np.inf)

        changed = jolted = spread(0.0)
        is_guess = number == 0 and guesses
        for island in range(len(bench.shifted) if is_guess or number >= first_round else 0):
            wide = spread(remedies.loss_doubt[island]) if is_guess else doubt
            changed += shift_power(model, remedies, tile, bench, island, wide)
        if is_guess:
            guessed = changed
        may_return = number < first_round + ROUNDS_WITH_RETURNS
        for control in range(len(bench.side) if number >= first_round else 0):
            switched, stopped = switch(
                model, watch, remedies, tile, bench, control, doubt, may_return
            )
            changed, jolted = changed + switched, jolted + stopped
        touched += changed

        if number >= first_round:
            moving = if_less(0.0, changed + unconverged, active, 0.0)
            settled, active = settled + (active - moving), moving
        if not any_positive(active):
            break
        if any_positive(jolted):
            mismatch(model, tile)
        if len(shared) and number < first_round:  # a second step only if the first did well
            stepping = if_less(worst, 0.3 * last, active, 0.0)
            take_step(model.pattern, shared, tile, stepping)
            setbacks = spread(0.0)
            last = worst if number == 0 else spread(HOPELESS_MISMATCH_PU)
        else:
            factorise(model, tile)
            take_step(model.pattern, tile.factors, tile, active)
            last = if_less(0.0, changed, larger(worst, 1.0), worst)

    for island in range(len(bench.shifted)):  # the losses take less than a third of a shift
        over, under = slack_excess(remedies, tile, island, 0.7 * load(bench.shifted, island))
        guessed = if_less(0.0, larger(over, under), 0.0, guessed)
    for bus in range(len(tile.voltage)):  # a wild step may have led to a false solution
        is_sound = if_less(
            COLLAPSED_PU**2, squared_magnitude(load(tile.voltage, bus)), settled, 0.0
        )
        settled = if_less(0.0, touched, is_sound, settled)
    outcome = if_less(0.0, guessed, DOUBTFUL, if_less(0.0, touched, REPAIRED, UNTOUCHED))
    return if_less(0.0, settled, outcome, FAILED)


@compiled
def repair_rows(
    model: Model,
    watch: Watch,
    place: Indices,
    tile: Tile,
    rows: tuple[int, int],
    remedies: Remedies,
    start: Complexes,
    shared: Floats,
    tolerance: float,
    guesses: bool,
    lower: Floats,
    upper: Floats,
    settings: Floats,
    outcomes: Ints,
) -> None:
    """Repair `settings[rows[0]:rows[1]]` in place, and note each row's outcome."""
    controls = model.controls
    n_powers, n_voltages = len(controls.power_bus), len(controls.voltage_bus)
    bench = Bench(
        np.empty((n_powers + n_voltages, WIDTH)),
        np.empty((n_powers + n_voltages, WIDTH)),
        np.empty((n_voltages, WIDTH)),
        np.empty((n_voltages, WIDTH)),
        np.empty((len(remedies.slack_band), WIDTH)),
    )
    for first_row in range(rows[0], rows[1], WIDTH):
        read_rows(settings, first_row, tile.settings)
        read_rows(lower, first_row, bench.lower)
        read_rows(upper, first_row, bench.upper)
        for lanes in bench.side, bench.given_q, bench.shifted:
            for i in range(len(lanes)):
                store(lanes, i, 0.0)
        start_at(start, tile)
        apply_settings(model, tile)
        outcome = _settle(model, watch, remedies, shared, tile, bench, tolerance, guesses)
        store(tile.summary, 0, outcome)
        for control in range(n_voltages):
            bus, column = controls.voltage_bus[control], n_powers + control
            setpoint, reached = load(tile.settings, column), magnitude(load(tile.voltage, bus))
            store(tile.settings, column, if_less(0.0, load(tile.holds, bus), setpoint, reached))
            store(tile.holds, bus, 1.0)
        for lane in range(min(WIDTH, rows[1] - first_row)):
            row = first_row + lane
            outcomes[row] = int(tile.summary[0, lane])
            if outcomes[row] == REPAIRED:
                for setting in range(n_powers + n_voltages):
                    settings[row, setting] = tile.settings[setting, lane]
