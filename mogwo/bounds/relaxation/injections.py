"""What a period gives to its states: settings, loads, and the Q of units that hold no voltage."""

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Program
from mogwo.bounds.relaxation.adjusters import Settings
from mogwo.bounds.relaxation.conditions import Condition
from mogwo.bounds.relaxation.regions import Whole
from mogwo.bounds.relaxation.state import Given
from mogwo.support.arrays import Floats, summed_by


def given_in(
    program: Program,
    whole: Whole,
    condition: Condition,
    period: int | None,
    p: Affine,
    is_shared: bool = False,
) -> Given:
    """Without a period, return what holds in any period and under any outage."""
    system = condition.system
    layout, units, scales = system.layout, system.network.units, system.periods.load_scale
    if period is None:
        _, setpoints, *bands, q_band = condition.widest_bands
        steps = [np.zeros(band.shape[1]) for band in bands]
        load_scale = program.variables(1)
        program.confine(load_scale, scales.min(keepdims=True), scales.max(keepdims=True))
    else:
        _, setpoints, *bands, q_band = (own[:, period] for own in condition.setting_bands)
        steps = layout.split(
            system.blocks((system.controls.step / system.controls.base)[None])[period]
        )[2:4]
        load_scale = Affine.fixed(scales[period])
    taps, compensators = (
        Settings.added(program, whole, band, step, system.tolerance, is_shared)
        for band, step in zip(bands, steps, strict=True)
    )

    free, tied, count = layout.free_q_units, layout.tied_q_units, len(units)
    free_q, tied_q = program.variables(len(free)), p[tied] * units.q_per_p[tied]
    program.confine(free_q, *q_band)
    is_constant = ~units.holds_voltage
    is_constant[free] = is_constant[tied] = False
    constant = np.where(is_constant, units.q_mvar, 0.0) / system.base_mva
    if period is None:  # an outage moves P, whether or not Q follows it
        tied_q = program.variables(len(tied))
        program.confine(tied_q, *program.span(p[tied] * units.q_per_p[tied]))
    else:
        program.limit(condition.bands["q"][0, tied], tied_q, condition.bands["q"][1, tied])
    set_q = free_q.summed_at(free, count) + tied_q.summed_at(tied, count) + constant
    return Given(load_scale, setpoints, taps, compensators, set_q)


def with_slack_reach(condition: Condition, ends: Floats) -> Floats:
    """Narrow the slacks' ends of P, in p.u., to what their buses can take."""
    slacks, buses = condition.slacks, condition.system.layout.unit_buses
    ends = np.where(condition.live_units, ends, 0.0)
    others = abs(ends).max(axis=0)
    others[slacks] = 0.0
    reach = (condition.reach + summed_by(buses, others, len(condition.reach)))[buses[slacks]]
    lower, upper = ends[:, slacks]
    ends[:, slacks] = (
        np.maximum(lower, np.minimum(upper, -reach)),
        np.minimum(upper, np.maximum(lower, reach)),
    )
    return ends
