"""Each point's outages: how near each comes to a limit, and the grid under it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from mogwo.drawing.style import ALERT, PALETTE, plain
from mogwo.drawing.traces import Drawing, rounded
from mogwo.report.points.parts import Solved, categories, point_layout
from mogwo.results import Result
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.limits import NEAR, Bounded, Violation

MOST_OUTAGES_DRAWN = 20
BUSES_AT_ONCE = 2**18
_DIVERGED = "the power flow does not converge", ""


@dataclass(frozen=True, eq=False)
class Margins:
    """A row a point and a column an outage, in the period in which the outage is worst."""

    period: Ints
    room_pu: Floats  # to the tightest limit: negative beyond it, and -inf without convergence
    room: Floats  # the same in the limit's unit
    limit: Ints  # its place in `limits`
    loading_percent: Floats  # of the most loaded branch
    limits: list[tuple[str, str]]  # each one's subject and unit

    @property
    def order(self) -> Ints:
        """The worst first and, of equals, that which loads a branch the most."""
        return np.lexsort([-self.loading_percent, self.room_pu])


def margins(result: Result) -> Margins:
    system, count = result.problem.system, len(result.front)
    places, every = {_DIVERGED: 0}, np.arange(len(system.security))
    size = 1 + BUSES_AT_ONCE // (count * result.points.vm_pu.shape[1])
    figures = np.empty((4, count, len(every), system.periods.count))
    for t, first in product(range(system.periods.count), range(0, len(every), size)):
        which = every[first : first + size]
        found = _figures(system, result.points.in_period(t), which, t, places)
        figures[:, :, which, t] = found.reshape(4, count, -1)
    period = np.lexsort([-figures[3], figures[0]])[..., 0]
    room_pu, room, limit, loading = np.take_along_axis(figures, period[None, ..., None], -1)[..., 0]
    return Margins(period, room_pu, room, limit.astype(int), loading, list(places))


def _figures(
    system: Any, before: Any, which: Ints, period: int, places: dict[tuple[str, str], int]
) -> Floats:
    """Return the four figures of `Margins`, for each point and outage in one period."""
    after = system.security.replay(before, which, period)
    groups = list(system.security.bounded(after, which, period))
    before_vm_pu = before.vm_pu.repeat(len(which), axis=0)
    excess = np.hstack([_excess(system, group, before_vm_pu, after) for group in groups])
    columns = [(group, element) for group in groups for element in group.elements]
    tightest, each = np.unique(excess.argmax(axis=1), return_inverse=True)
    limit, base = np.empty((2, len(tightest)))
    for k, (group, element) in enumerate(columns[column] for column in tightest):
        subject = Violation(group.kind, element, 0, 0, "").subject
        limit[k], base[k] = places.setdefault((subject, group.unit), len(places)), group.base
    room_pu = -excess.max(axis=1)
    room_pu[(-system.tolerance <= room_pu) & (room_pu < NEAR * system.tolerance)] = 0.0
    flows = [100 * g.values / g.upper for g in groups if g.kind in ("branch_mva", "branch_current")]
    loading = np.fmax.reduce(np.hstack(flows), axis=1, initial=np.nan)
    solved = room_pu, room_pu * base[each], limit[each], loading
    return np.where(after.converged, solved, np.array([[-np.inf, np.nan, 0, np.nan]]).T)


def _excess(system: Any, group: Bounded, before_vm_pu: Floats, after: Any) -> Floats:
    """A value that is held through the outage has no margin to lose, unless it is broken."""
    excess, is_held = (
        np.nan_to_num(group.excess, nan=-np.inf, neginf=-np.inf),
        group.lower == group.upper,
    )
    if group.kind == "voltage":
        is_held = (
            is_held | (abs(after.vm_pu - before_vm_pu) < 1e-12)[:, system.security.limits.buses]
        )
    if group.kind == "unit_q":
        is_held = is_held | ~system.network.units.holds_voltage
    return np.where(is_held & (excess <= system.tolerance), -np.inf, excess)


def states_of(period: Ints, wanted: Bools) -> Iterator[tuple[Ints, int, int]]:
    """Yield the points that share an outage and a period, with those two."""
    for outage in range(period.shape[1]):
        for t in np.unique(period[wanted[:, outage], outage]).tolist():
            yield np.flatnonzero(wanted[:, outage] & (period[:, outage] == t)), outage, t


def under_outage(result: Result, rows: Ints, outage: int, period: int) -> Solved:
    system, which = result.problem.system, np.array([outage])
    security = system.security
    after = security.replay(
        result.points.taken(rows * system.periods.count + period), which, period
    )
    violations = []
    if not result.feasible:
        violations = [security.judge(after, which, period, system.tolerance).violations(0)]
    return Solved(system, after, security.network, violations, security.outages[outage].branches)


def outage_drawing(result: Result, row: int) -> Drawing:
    """The outages that leave the least room, in p.u., which makes the kinds of limit comparable."""
    found, security = margins(result), result.problem.system.security
    shown = found.order[row, :MOST_OUTAGES_DRAWN]
    names, room_pu = [plain(security.names[k]) for k in shown], found.room_pu[row, shown]
    limits = [found.limits[place] for place in found.limit[row, shown]]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": rounded(np.where(np.isfinite(room_pu), room_pu, 0), 8),
        "y": names,
        "text": [
            plain(subject + f", {room:.3g} {unit}" * bool(unit))
            for (subject, unit), room in zip(limits, found.room[row, shown], strict=True)
        ],
        "textposition": "auto",
        "marker": {"color": np.where(room_pu < 0, ALERT, PALETTE[4]).tolist()},
        "hovertemplate": "%{y} out: %{text}<extra></extra>",
    }
    frame = point_layout(result, "margin to the tightest limit (p.u.)", "out")
    frame["yaxis"] |= categories(names) | {"dtick": 1, "autorange": "reversed"}
    return {"data": [bars], "layout": frame | {"showlegend": False}}
