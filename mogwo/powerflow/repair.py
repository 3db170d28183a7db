"""Moving rows of settings to where their limits hold, as an operator would."""

import numpy as np

from mogwo.grid.network import Network
from mogwo.powerflow.columns import Columns
from mogwo.powerflow.engine import MISMATCH_TOLERANCE_PU, Engine
from mogwo.powerflow.repair_kernel import MARGIN_PU, Remedies
from mogwo.powerflow.roles import islands
from mogwo.powerflow.symbolic import packed
from mogwo.support.arrays import summed_by

LOSS_DOUBT = 0.04  # of an island's load


def remedies_of(network: Network, columns: Columns, engine: Engine, shift_power: bool) -> Remedies:
    watch, grid = engine.watch, engine.model.grid
    island, unit_bus = islands(network), network.buses.index_of(network.units.bus)
    each = range(island.max() + 1 if shift_power else 0)
    limits = np.column_stack([watch.lower - watch.allowance, watch.upper + watch.allowance])
    slack_limits, q_limits = np.split(
        limits, [len(watch.slacks), watch.family_start[1] + len(unit_bus)]
    )[:2]
    slack_island = island[unit_bus[watch.slacks]]
    slack_range = np.array([slack_limits[slack_island == k].sum(axis=0) for k in each])

    sharing = np.flatnonzero(grid.unit_q_share)
    asked = (q_limits[sharing] - grid.unit_q_offset[sharing, None]) / grid.unit_q_share[
        sharing, None
    ]
    q_range = np.tile([-np.inf, np.inf], (len(island), 1))
    np.maximum.at(q_range[:, 0], unit_bus[sharing], asked[:, 0])
    np.minimum.at(q_range[:, 1], unit_bus[sharing], asked[:, 1])
    q_range = q_range[columns.voltage_buses]
    curve_bus = np.where(grid.unit_q_share > 0, unit_bus, -1)[watch.curve_units]

    narrowest = min(
        np.diff(band.reshape(-1, 2)).min(initial=2 * MARGIN_PU) for band in (slack_range, q_range)
    )
    return Remedies(
        packed([engine.place[island == k] for k in each]),
        packed([np.flatnonzero(island[unit_bus[columns.power_units]] == k) for k in each]),
        slack_range.reshape(-1, 2),
        LOSS_DOUBT * summed_by(island, abs(network.buses.load_mw)) / network.base_mva,
        q_range,
        packed([np.flatnonzero(curve_bus == bus) for bus in columns.voltage_buses]),
        max(float(narrowest) / 40, MISMATCH_TOLERANCE_PU),
    )
