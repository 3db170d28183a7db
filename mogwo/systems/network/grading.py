"""How far each row of solved points is from feasible: the columns of G, and the penalty."""

import numpy as np

from mogwo.definitions.definition import Penalty
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.support.compiling import compiled
from mogwo.systems.network.layout import Layout
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.network.watch import FAMILIES

LARGEST_VIOLATION = 1e5  # of one family at a converged point; a diverged one lies above them all
LOST_OUTAGE_VIOLATION = 10.0  # an outage without a power flow counts as so many p.u.


@compiled
def _grade(
    outside: Floats, total: Floats, largest: Floats, families: Ints, allowance: float, g: Floats
) -> None:
    for row in range(len(g)):
        g[row, 0], g[row, 1] = -1.0, min(outside[row] - allowance, LARGEST_VIOLATION)
        for column, family in enumerate(families):
            summed, margin = total[row, family], largest[row, family] - allowance
            g[row, 2 + column] = min(summed if summed > 0 else margin, LARGEST_VIOLATION)


class Grader:
    """`outside` is how far each row's settings lie beyond their ranges, in p.u."""

    def __init__(self, layout: Layout, has_limits: Bools, allowance: float) -> None:
        self._families, self._allowance = np.flatnonzero(has_limits), allowance
        zones = [(unit, *zone) for unit in layout.slacks for zone in layout.fleet.zones[unit]]
        self._slack_zones, self._base_mva = np.reshape(zones, (-1, 3)), layout.network.base_mva
        self.names = [
            "convergence",
            "control_ranges",
            *(FAMILIES[family] for family in self._families),
            *["slack_zones"][: len(zones)],
        ]

    def constraints(self, points: NetworkPoints, outside: Floats) -> Floats:
        """A family's column is its summed excess in p.u. or, if it has none, minus its margin."""
        flows, allowance, after = points.flows, self._allowance, points.screening
        total, largest = flows.total_excess, flows.largest_excess
        if after:
            total, largest = total + after.total_excess, np.maximum(largest, after.largest_excess)
        g = np.empty((len(outside), len(self.names)))
        _grade(outside, total, largest, self._families, allowance, g)
        if after:
            g[:, 0] = np.where(after.lost, LOST_OUTAGE_VIOLATION * after.lost, -1.0)
        if len(self._slack_zones):
            g[:, -1] = self._slack_zone_depth(points) - allowance
        if not flows.all_converged:
            lost = ~flows.converged
            # 1 at the tolerance of the mismatch, and 1 more for each factor of ten above it.
            divergence = 1 + np.log10(np.maximum(flows.mismatch[lost] / MISMATCH_TOLERANCE_PU, 1))
            g[lost] = 0.0
            g[lost, 0] = 10 * LARGEST_VIOLATION * divergence
        return g

    def penalty(self, points: NetworkPoints, outside: Floats, factors: Penalty) -> Floats:
        squares = points.flows.squared_excess.copy()
        if after := points.screening:
            squares += after.squared_excess
            squares[:, 0] += LOST_OUTAGE_VIOLATION**2 * after.lost
        if len(self._slack_zones):
            squares[:, 0] += np.maximum(self._slack_zone_depth(points), 0) ** 2
        squares[:, 0] += np.maximum(outside, 0) ** 2
        return points.total(squares * [getattr(factors, family) for family in FAMILIES])

    def _slack_zone_depth(self, points: NetworkPoints) -> Floats:
        units, starts, ends = self._slack_zones.T
        p = points.p_mw[:, units.astype(int)]
        return np.minimum(p - starts, ends - p).max(axis=1) / self._base_mva
