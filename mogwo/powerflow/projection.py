"""Moving a row of settings to where a linear model says that all its limits hold.

This is Kaczmarz's method for inequalities: step onto one broken limit after the other, with each
setting measured in its range. Here a vector of settings lies across the lanes, padded with zeros.
"""

from typing import NamedTuple

import numpy as np

from mogwo.powerflow.algebra import larger, smaller
from mogwo.powerflow.lanes import WIDTH, if_less, lane_sum, like, load, store
from mogwo.powerflow.model import Model
from mogwo.powerflow.readings import Watch
from mogwo.powerflow.symbolic import Indices
from mogwo.powerflow.tile import Tile
from mogwo.support.arrays import Complexes, Floats
from mogwo.support.compiling import compiled, step

MARGIN_PU = 2e-5  # by which a repaired quantity stays inside its limits
MODEL_ERROR = 0.1  # the margin grows by this share of a quantity's change
OVERSHOOT = 1.5  # of a step: limits that are nearly parallel need far fewer sweeps
MOST_SURVEYS, MOST_SWEEPS, MOST_LIMITS = 4, 30, 400


class Slopes(NamedTuple):
    """How the watched quantities change with the settings, near one solution."""

    first: int  # the quantities before this one are left to themselves
    watched: Floats  # for a branch, those of the P that enters its from end
    branch_q: Floats  # and of the Q
    bus_order: Indices  # the network's bus at each place of the kernel's order


class Search(NamedTuple):
    change: Floats
    least: Floats  # of the change
    most: Floats
    weight: Floats
    way: Floats
    is_kept: Floats  # for each watched quantity
    # For each limit that is kept in view:
    slopes: Floats
    aims: Floats  # the least and the most change of its quantity, and the error allowed


@step
def _dot(a: Floats, b: Floats) -> float:
    total = like(0.0, load(a, 0))
    for i in range(len(a)):
        total += load(a, i) * load(b, i)
    return lane_sum(total)


@step
def _heading(model: Model, order: Indices, branch: int, row: Floats, v: Complexes) -> complex:
    """S / |S| at a branch's from end, for d|S| = (P dP + Q dQ) / |S|."""
    grid, controls = model.grid, model.controls
    u, v_to = v[order[grid.branch_from[branch]]], v[order[grid.branch_to[branch]]]
    tap = grid.branch_tap[branch]
    if tap:
        u *= 1 / row[len(controls.power_bus) + len(controls.voltage_bus) + tap - 1]
    power = u * (grid.branch_y[branch, 0] * u + grid.branch_y[branch, 1] * v_to).conjugate()
    return power * (1 / np.sqrt(power.real**2 + power.imag**2 + 1e-24))


@step
def _survey(
    model: Model,
    watch: Watch,
    slopes: Slopes,
    search: Search,
    row: Floats,
    values: Floats,
    voltage: Complexes,
    n_kept: int,
) -> int:
    """Keep in view the limits that the present change breaks, or nearly. Return their number."""
    has_moved = n_kept > 0
    for k in range(slopes.first, len(values)):
        low, high = watch.lower[k] - values[k], watch.upper[k] - values[k]
        is_clear = min(-low, high) == np.inf
        if search.is_kept[k] or is_clear or n_kept == len(search.aims):
            continue
        moved = _dot(slopes.watched[k], search.change) if has_moved else 0.0
        branch, heading, moved_q = k - watch.family_start[3], 1 + 0j, 0.0
        is_branch = 0 <= branch < len(watch.branches)
        if is_branch:
            moved_q = _dot(slopes.branch_q[branch], search.change) if has_moved else 0.0
            if (1 + MODEL_ERROR) * (abs(moved) + abs(moved_q)) <= high:
                continue
            heading = _heading(model, slopes.bus_order, watch.branches[branch], row, voltage)
        moved = heading.real * moved + heading.imag * moved_q
        excess = max(low - moved, moved - high)
        if excess <= -MODEL_ERROR * abs(moved):
            continue
        of_q = slopes.branch_q[branch] if is_branch else slopes.watched[k]
        for i in range(len(of_q)):
            slope = heading.real * load(slopes.watched[k], i) + heading.imag * load(of_q, i)
            store(search.slopes[n_kept], i, slope)
        widest = 0.1 * watch.upper[k] if is_branch else 0.25 * (high - low)
        margin = min(MARGIN_PU + MODEL_ERROR * max(excess, abs(moved)), widest)
        aims = search.aims[n_kept]
        aims[0], aims[1], aims[2] = low + margin, high - margin, 0.3 * margin
        search.is_kept[k] = 1
        n_kept += 1
    return n_kept


@step
def _step_along(slope: Floats, wanted: float, search: Search) -> None:
    """Raise slope · change by so much, with the settings that are not at the end of their way."""
    gain = like(0.0, load(slope, 0))
    for i in range(len(slope)):
        change, way = load(search.change, i), load(slope, i) * load(search.weight, i)
        room = if_less(
            0.0, way * wanted, load(search.most, i) - change, change - load(search.least, i)
        )
        way = if_less(0.0, room, way, 0.0)
        store(search.way, i, way)
        gain += way * load(slope, i)
    length = wanted / (lane_sum(gain) + 1e-12)
    for i in range(len(slope)):
        change = load(search.change, i) + length * load(search.way, i)
        store(
            search.change, i, smaller(larger(change, load(search.least, i)), load(search.most, i))
        )


@step
def _sweep(search: Search, n_kept: int) -> bool:
    """Step onto each kept limit that is broken. Return whether any was."""
    any_broken = False
    for k in range(n_kept):
        moved = _dot(search.slopes[k], search.change)
        wanted = min(max(moved, search.aims[k, 0]), search.aims[k, 1]) - moved
        if abs(wanted) > search.aims[k, 2]:
            _step_along(search.slopes[k], OVERSHOOT * wanted, search)
            any_broken = True
    return any_broken


@compiled
def project_rows(
    model: Model,
    watch: Watch,
    place: Indices,
    tile: Tile,
    rows: tuple[int, int],
    slopes: Slopes,
    watched: Floats,
    voltage: Complexes,
    lower: Floats,
    upper: Floats,
    settings: Floats,
) -> None:
    """Move `settings[rows[0]:rows[1]]` in place, from their watched quantities and voltages."""
    n_watched, n_parts, _ = slopes.watched.shape
    vectors = np.zeros((5 + min(n_watched, MOST_LIMITS), n_parts, WIDTH), np.float32)
    aims, is_kept = np.zeros((len(vectors) - 5, 3)), np.zeros(n_watched)
    search = Search(
        vectors[0], vectors[1], vectors[2], vectors[3], vectors[4], is_kept, vectors[5:], aims
    )
    for r in range(rows[0], rows[1]):
        row = settings[r]
        for i in range(len(row)):
            at = divmod(i, WIDTH)
            search.change[at], search.weight[at] = 0, (upper[r, i] - lower[r, i]) ** 2
            search.least[at] = min(lower[r, i] - row[i], 0)
            search.most[at] = max(upper[r, i] - row[i], 0)
        for k in range(n_watched):
            is_kept[k] = 0
        n_kept = 0
        for _survey_number in range(MOST_SURVEYS):
            before = n_kept
            n_kept = _survey(model, watch, slopes, search, row, watched[r], voltage[r], n_kept)
            if n_kept == before:
                break
            for _sweep_number in range(MOST_SWEEPS):
                if not _sweep(search, n_kept):
                    break
        for i in range(len(row)):
            least, most = min(lower[r, i], row[i]), max(upper[r, i], row[i])
            row[i] = min(max(row[i] + search.change[divmod(i, WIDTH)], least), most)
