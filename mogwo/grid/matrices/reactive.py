"""How a row of gen ties Q to P: a dispatchable load's power factor, and a capability curve."""

from dataclasses import replace

import numpy as np

from mogwo.grid.columns import NO_LIMIT
from mogwo.grid.findings import naming
from mogwo.grid.matrices.form import Columns
from mogwo.grid.network import Network, UnitRole, Units
from mogwo.support.arrays import Bools

# MATPOWER takes every unit with Pmin < 0 = Pmax for a load. This Pmax keeps others from it.
_JUST_ABOVE_ZERO_MW = 1e-9
_ROUNDING_MVAR = 1e-9


def with_dispatchable_loads(network: Network) -> Network:
    """As in MATPOWER's makeAvl: Q / P = Qlim / Pmin, where Qlim is the Q limit that is not 0."""
    units = network.units
    consumes = units.in_service & (units.p_min_mw < 0) & (units.p_max_mw == 0)
    is_load = consumes & ((units.q_min_mvar == 0) | (units.q_max_mvar == 0))
    with np.errstate(all="ignore"):
        q_per_p = (units.q_min_mvar + units.q_max_mvar) / units.p_min_mw
    is_tied = is_load & np.isfinite(q_per_p) & (q_per_p != 0)
    units = replace(
        units,
        role=np.where(is_load, UnitRole.LOAD, units.role),
        q_per_p=np.where(is_tied, q_per_p, np.nan),
    )
    has_range = units.q_min_mvar != units.q_max_mvar
    if (free := consumes & has_range & ~is_tied).any():
        network = network.noting(
            f"Q is free within its limits at {naming(units, free)}. For a dispatchable load at a "
            "constant power factor, give a finite Pmin, and one finite Q limit with the other 0."
        )
    return replace(network, units=units)


def with_curves(network: Network, gen: Columns) -> Network:
    """As in MATPOWER's hasPQcap: a line through two points counts if it cuts the unit's box."""
    units, p1, p2 = network.units, gen["PC1"], gen["PC2"]
    is_given, sides = (p1 != 0) | (p2 != 0), {}
    is_faulty = np.zeros(len(units), dtype=bool)
    for side, end, sign, box_mvar in (
        ("floor", "MIN", -1, units.q_min_mvar),
        ("ceiling", "MAX", 1, units.q_max_mvar),
    ):
        with np.errstate(all="ignore"):
            slope = (gen[f"QC2{end}"] - gen[f"QC1{end}"]) / (p2 - p1)
            at_zero = gen[f"QC1{end}"] - slope * p1
            corners = at_zero + np.where(slope == 0, 0, slope * [units.p_min_mw, units.p_max_mw])
            cuts = (sign * (box_mvar - corners) > _ROUNDING_MVAR).any(axis=0)
        is_faulty |= is_given & ~np.isfinite(at_zero)
        counts = is_given & np.isfinite(at_zero) & cuts
        sides[f"q_{side}_mvar"] = np.where(counts, at_zero, sign * np.inf)
        sides[f"q_{side}_slope"] = np.where(counts, slope, 0.0)
    if (is_faulty := is_faulty & units.in_service).any():
        network = network.noting(
            f"The capability curve is not used at {naming(units, is_faulty)}: "
            "it needs finite figures, and Pc1 below Pc2."
        )
        network = replace(network, ignored_limits=(*network.ignored_limits, "capability curves"))
    return replace(network, units=replace(units, **sides))


def has_unstatable_tie(units: Units) -> Bools:
    """MATPOWER knows a power factor only for a load that may fall to nothing."""
    is_load = (units.p_min_mw < 0) & np.isfinite(units.p_min_mw) & (units.p_max_mw == 0)
    return np.isfinite(units.q_per_p) & ~is_load


def limit_columns(units: Units) -> Columns:
    """Return limits that MATPOWER takes as ours. A tie that it cannot hold becomes a held Q."""
    q_min, q_max, is_held = units.q_min_mvar, units.q_max_mvar, has_unstatable_tie(units)
    with np.errstate(all="ignore"):
        full_mvar = units.q_per_p * units.p_min_mw
        is_stated = np.isclose(full_mvar, q_min + q_max, rtol=1e-12, atol=0) & (q_min * q_max == 0)
    cases = [is_held, np.isfinite(units.q_per_p) & ~is_stated]
    return {
        "PMIN": units.p_min_mw,
        "PMAX": units.p_max_mw,
        "QMIN": np.select(cases, [units.q_mvar, np.minimum(full_mvar, 0)], q_min),
        "QMAX": np.select(cases, [units.q_mvar, np.maximum(full_mvar, 0)], q_max),
    }


def without_false_loads(units: Units) -> Units:
    """Keep MATPOWER's OPF from tying or refusing a unit that only consumes, and has a free Q."""
    consumes = (units.p_min_mw < 0) & (units.p_max_mw == 0) & np.isnan(units.q_per_p)
    is_false = consumes & ((units.q_min_mvar != 0) | (units.q_max_mvar != 0))
    return replace(units, p_max_mw=np.where(is_false, _JUST_ABOVE_ZERO_MW, units.p_max_mw))


def curve_columns(units: Units) -> Columns:
    """Return each curve by two points. A side that has no line gets that of the box."""
    has_curve = np.isfinite(units.q_floor_mvar) | np.isfinite(units.q_ceiling_mvar)
    curved = units.select(has_curve)
    p1 = np.where(np.isfinite(curved.p_min_mw), curved.p_min_mw, 0)
    p2 = np.where(np.isfinite(curved.p_max_mw) & (curved.p_max_mw > p1), curved.p_max_mw, p1 + 1)
    found = {"PC1": p1, "PC2": p2}
    for end, at_zero, slope, box_mvar in (
        ("MIN", curved.q_floor_mvar, curved.q_floor_slope, curved.q_min_mvar),
        ("MAX", curved.q_ceiling_mvar, curved.q_ceiling_slope, curved.q_max_mvar),
    ):
        at_zero = np.where(np.isfinite(at_zero), at_zero, box_mvar.clip(-NO_LIMIT, NO_LIMIT))
        found |= {f"QC1{end}": at_zero + slope * p1, f"QC2{end}": at_zero + slope * p2}
    columns = {name: np.zeros(len(units)) for name in found}
    for name, values in found.items():
        columns[name][has_curve] = values
    return columns
