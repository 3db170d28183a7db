"""Each point's outages: how near each comes to a limit, and the grid under it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mogwo.drawing.style import ALERT, PALETTE, plain
from mogwo.drawing.traces import Drawing, rounded
from mogwo.report.points.parts import Solved, categories, point_layout
from mogwo.results import Result
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.limits import NEAR, Bounded, Violation

MOST_OUTAGES_DRAWN = 20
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
    system = result.problem.system
    period = system.periods.by_point(result.points.screening.worst).argmax(axis=1)
    room_pu, room, loading = np.full((3, *period.shape), np.nan)
    limit, places = np.zeros(period.shape, dtype=int), {_DIVERGED: 0}
    for rows, outage, t in states_of(period, np.full(period.shape, True)):
        before = result.points.taken(rows * system.periods.count + t)
        after = system.security.replay(before, np.array([outage]), t)
        groups = list(system.security.bounded(after, np.array([outage]), t))
        excess = np.hstack([_excess(system, group, before, after) for group in groups])
        ends = np.cumsum([len(group.elements) for group in groups])
        room_pu[rows, outage] = np.where(after.converged, -excess.max(axis=1), -np.inf)
        for row, column in zip(
            rows[after.converged], excess.argmax(axis=1)[after.converged], strict=True
        ):
            group = groups[k := np.searchsorted(ends, column, side="right")]
            subject = Violation(group.kind, group.elements[column - ends[k]], 0, 0, "").subject
            limit[row, outage] = places.setdefault((subject, group.unit), len(places))
            room[row, outage] = room_pu[row, outage] * group.base
        flows = [
            100 * g.values / g.upper for g in groups if g.kind in ("branch_mva", "branch_current")
        ]
        highest = np.fmax.reduce(np.hstack(flows), axis=1, initial=np.nan)
        loading[rows, outage] = np.where(after.converged, highest, np.nan)
    binds = (-system.tolerance <= room_pu) & (room_pu < NEAR * system.tolerance)
    room_pu[binds] = room[binds] = 0.0
    return Margins(period, room_pu, room, limit, loading, list(places))


def _excess(system: Any, group: Bounded, before: Any, after: Any) -> Floats:
    """A value that is held through the outage has no margin to lose, unless it is broken."""
    excess, is_held = (
        np.nan_to_num(group.excess, nan=-np.inf, neginf=-np.inf),
        group.lower == group.upper,
    )
    if group.kind == "voltage":
        is_held = (
            is_held | (abs(after.vm_pu - before.vm_pu) < 1e-12)[:, system.security.limits.buses]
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
