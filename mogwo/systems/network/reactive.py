"""Which units hold a voltage, and what sets the Q of the others."""

from dataclasses import replace

import numpy as np

from mogwo.definitions.definition import Definition, UnitData
from mogwo.grid.network import BusKind, Network, UnitRole, Units
from mogwo.powerflow.roles import slack_units
from mogwo.support.arrays import Bools, Ints
from mogwo.support.errors import InputError


def with_reactive_roles(live: Network, names: list[str], definition: Definition) -> Network:
    """Settle each unit's part, and let the kinds of the buses follow, whatever they were.

    A unit holds no voltage if the case or the file says so, or if its Q is not free to: an
    equality on Q is nothing that a search could hit.
    """
    given = [definition.units.get(name, UnitData()) for name in names]
    units, slacks = _with_power_factors(live.units, names, given), slack_units(live)
    slacks = slacks[live.buses.keeps_angle[live.buses.index_of(units.bus[slacks])]]
    has_range = (units.q_min_mvar < units.q_max_mvar) | ("unit_q" in definition.limits.off)
    holds = units.holds_voltage & has_range & np.isnan(units.q_per_p)
    holds &= units.role != UnitRole.LOAD
    held_voltages = {key.split("@")[0] for key in definition.fixed}
    holds |= [f"vg_{name}" in held_voltages for name in names]
    holds[slacks] = True
    holds &= ~_yields_to_another(units, holds, slacks)
    for unit, data in enumerate(given):
        if data.holds_voltage is not None or data.power_factor is not None:
            holds[unit] = bool(data.holds_voltage)
    if not holds[slacks].all():
        raise InputError(
            f"Unit {names[slacks[~holds[slacks]][0]]} is a slack, and must hold its voltage. "
            "Remove its holds_voltage and power_factor, or choose another reference bus."
        )
    is_held = ~holds & (units.q_min_mvar == units.q_max_mvar)
    q_mvar = np.where(is_held, units.q_min_mvar, units.q_mvar)
    q_per_p = np.where(holds, np.nan, units.q_per_p)
    kind = np.where(np.isin(live.buses.number, units.bus[holds]), BusKind.REGULATED, BusKind.LOAD)
    kind[live.buses.index_of(units.bus[slacks])] = BusKind.REFERENCE
    units = replace(units, holds_voltage=holds, q_mvar=q_mvar, q_per_p=q_per_p)
    return replace(live, buses=replace(live.buses, kind=kind), units=units)


def has_curve(units: Units) -> Bools:
    return np.isfinite(units.q_floor_mvar) | np.isfinite(units.q_ceiling_mvar)


def _yields_to_another(units: Units, holds: Bools, slacks: Ints) -> Bools:
    """Units share a bus's Q by their ranges, which is not best if one has a cost or a curve.

    There the slack, or else the unit of the widest range, holds the voltage alone.
    """
    yields = np.zeros(len(units), dtype=bool)
    is_special = has_curve(units) | [cost is not None for cost in units.q_cost]
    claim = units.q_max_mvar - units.q_min_mvar
    for bus in np.unique(units.bus[holds & is_special]):
        rivals = np.flatnonzero(holds & (units.bus == bus))
        yields[rivals] = rivals != max(rivals, key=lambda unit: (unit in slacks, claim[unit]))
    return yields


def _with_power_factors(units: Units, names: list[str], given: list[UnitData]) -> Units:
    """Q = P tan φ. Equal Q limits in a case say no more than its old power factor did."""
    q_per_p, q_min, q_max = units.q_per_p.copy(), units.q_min_mvar.copy(), units.q_max_mvar.copy()
    for unit, data in enumerate(given):
        if data.power_factor is None:
            continue
        if not data.power_factor or data.holds_voltage:
            raise InputError(
                f"Unit {names[unit]}: a power_factor lies near 1, or near -1 to absorb Q, and "
                "the unit then holds no voltage. Correct it, or remove holds_voltage."
            )
        q_per_p[unit] = np.sqrt(1 - data.power_factor**2) / data.power_factor
        if q_min[unit] == q_max[unit] and data.q_min is None and data.q_max is None:
            q_min[unit], q_max[unit] = -np.inf, np.inf
    return replace(units, q_per_p=q_per_p, q_min_mvar=q_min, q_max_mvar=q_max)
