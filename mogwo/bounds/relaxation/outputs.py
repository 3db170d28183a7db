"""The units' P in every period: where each may run, its curves, and what ties the periods."""

from collections.abc import Callable

import numpy as np

from mogwo.bounds.conic.affine import Affine, stacked
from mogwo.bounds.conic.program import Program
from mogwo.bounds.curves.chords import Chords
from mogwo.bounds.curves.reading import POWER, breaks_of, valve_points
from mogwo.bounds.curves.tables import Interval, cut, tabulate
from mogwo.bounds.relaxation.hulls import Hulls
from mogwo.bounds.relaxation.regions import Whole
from mogwo.support.arrays import Floats
from mogwo.systems.schedule.couplings import Store
from mogwo.systems.system import System


def output_ranges_mw(system: System) -> Floats:
    """Return the ends of all feasible outputs, by (end, period, unit), with the tolerance.

    A control without a limit keeps to the range of X. A slack without one has an infinite end.
    """
    fleet, couplings, count = system.fleet, system.couplings, len(system.period_controls)
    lower = np.maximum(couplings.p_min_mw, fleet.ramp_min_mw)
    upper = np.minimum(couplings.p_max_mw, fleet.ramp_max_mw)
    lower[0] = np.fmax(lower[0], fleet.p_previous_mw - fleet.ramp_down_mw)
    upper[0] = np.fmin(upper[0], fleet.p_previous_mw + fleet.ramp_up_mw)
    ends, units = np.array([lower, upper]), system.power_units
    controls = system.controls
    own = np.array([controls.lower, controls.upper]).reshape(2, -1, count)[..., : len(units)]
    held = np.reshape([control.is_held for control in controls.each], (-1, count))[:, : len(units)]
    ends[..., units] = np.where(held | np.isinf(ends[..., units]), own, ends[..., units])
    ends += np.array([-1, 1])[:, None, None] * system.tolerance * system.base_mva
    for unit, leader, slope, offset_mw in fleet.followers:
        followed = np.sort(ends[..., leader] * slope + offset_mw, axis=0) + np.array(
            [[-1e-9], [1e-9]]
        )
        ends[..., unit] = np.where(np.isinf(ends[..., unit]), followed, ends[..., unit])
    return ends


def add_outputs(
    program: Program,
    whole: Whole,
    system: System,
    ends_mw: Floats,
    base_mw: float,
    read: Callable[[Chords], list[Chords]],
) -> Hulls:
    """Return the outputs over `base_mw`, period after period."""
    fleet, periods = system.fleet, system.periods
    units = np.tile(np.arange(len(fleet)), periods.count)
    ranges = list(zip(units.tolist(), *ends_mw.reshape(2, -1).tolist(), strict=True))
    tables = {own: table for table, own in enumerate(dict.fromkeys(ranges))}
    pieces = [_pieces(system, *own) for own in tables]
    made = tabulate(POWER, [unit for unit, _, _ in tables], pieces, read)
    hulls = Hulls(program, whole, made, np.array([tables[own] for own in ranges]), base_mw)

    p, slack = hulls.argument, system.tolerance * system.base_mva / base_mw
    for unit, leader, slope, offset_mw in fleet.followers:
        program.zero(p[units == unit] - p[units == leader] * slope - offset_mw / base_mw)
    later = np.arange(len(fleet), len(p))
    down, up = (
        ramp[units[later]] / base_mw + slack for ramp in (fleet.ramp_down_mw, fleet.ramp_up_mw)
    )
    program.limit(-down, p[later] - p[later - len(fleet)], up)
    for store in system.stores:
        _add_store(program, store, p[units == store.unit], periods.hours, base_mw, slack)
    return hulls


def _pieces(system: System, unit: int, lower_mw: float, upper_mw: float) -> list[Interval]:
    fleet, slack_mw = system.fleet, system.tolerance * system.base_mva
    zones = [(a + slack_mw, b - slack_mw) for a, b in fleet.zones[unit] if b - a > 2 * slack_mw]
    edges = np.reshape([-np.inf, *np.ravel(zones), np.inf], (-1, 2)).tolist()
    segments = [(max(start, lower_mw), min(end, upper_mw)) for start, end in edges]
    usual = max(lower_mw, fleet.lower_mw[unit] - 1), min(upper_mw, fleet.upper_mw[unit] + 1)
    breaks = [*breaks_of(fleet.cost, unit), *valve_points(fleet, unit, *usual)]
    breaks += [end for end in usual if lower_mw < end < upper_mw]
    return cut([(a, b) for a, b in segments if a <= b] or [(lower_mw, upper_mw)], breaks)


def _add_store(
    program: Program, store: Store, p: Affine, hours: float, base_mw: float, slack: float
) -> None:
    """Charge and discharge share the store's power, in place of one of them being zero."""
    count, most = len(p), store.power_mw / base_mw + slack
    discharge, stored = program.variables(count, 0.0, most), program.variables(count)
    charge = discharge - p
    program.positive(stacked([discharge, charge, most - discharge - charge]))
    least = np.append(np.zeros(count - 1), store.final_mwh / base_mw)
    program.confine(stored, least - slack, np.full(count, store.energy_mwh / base_mw + slack))
    before = stacked([Affine.fixed(store.initial_mwh / base_mw), stored[:-1]])
    gained = charge * store.charge_efficiency - discharge * (1 / store.discharge_efficiency)
    program.zero(before + gained * hours - stored)
