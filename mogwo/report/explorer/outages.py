"""The record of a secure run: every outage's margin, and as many states as a page has room for."""

from collections import defaultdict
from typing import Any

import numpy as np

from mogwo.drawing.varying import Table, Tables
from mogwo.report.explorer.packing import packed_tables
from mogwo.report.points.outages import margins, states_of, under_outage
from mogwo.report.points.states import flow_tables
from mogwo.results import Result
from mogwo.support.arrays import Bools, Ints
from mogwo.support.wording import counted

MOST_VALUES = 6_000_000  # voltages and flows, of about two bits each
# These are kept as changes from the intact state, most of which are zero, with fewer decimals.
_DECIMALS_DROPPED = {"vm_pu": 1, "flow_mva": 1, "p_mw": 2, "branch_style": 0}
_LIMITS = "vm_min_pu", "vm_max_pu", "rating_mva"  # the same under every outage


def outages_record(result: Result, intact: Tables) -> dict[str, Any] | None:
    system = result.problem.system
    if (security := system.security) is None or not intact:
        return None
    found, network = margins(result), security.network
    most = max(MOST_VALUES // (len(result.front) * (len(network.buses) + len(network.branches))), 1)
    place, tables = _states(result, intact, found.period, found.order.argsort(axis=1) < most)
    ranking = {
        "order": Table(found.order.astype(float)),
        "place": Table(place),
        "period": Table(found.period.astype(float)),
        "limit": Table(found.limit.astype(float)),
        "room": Table.of(found.room, 4),
        "broken": Table((found.room_pu < 0).astype(float)),
        "loading": Table.of(found.loading_percent, 1),
    }
    notes = [
        f"Left out ({why}): {', '.join(names)}."
        for why, names in _by_reason(security.left_out).items()
    ]
    if system.periods.count > 1:
        notes.append("Each outage is shown in its worst period. Picking a period shows it intact.")
    if most < len(security):
        notes.append(
            f"The page has room for the grid under each point's worst {counted(most, 'outage')}."
        )
    changes = {name: tables.pop(name) for name in _DECIMALS_DROPPED if name in tables}
    return {
        "names": security.names,
        "limits": found.limits,
        "notes": notes,
        "ranking": packed_tables(ranking),
        "changes": packed_tables(changes),
        "tables": packed_tables(tables),
    }


def _by_reason(left_out: dict[str, str]) -> dict[str, list[str]]:
    return {why: [name for name in left_out if left_out[name] == why] for why in left_out.values()}


def _states(result: Result, intact: Tables, period: Ints, kept: Bools) -> tuple[Any, Tables]:
    """Return the row of each kept point and outage, and the tables that have those rows."""
    place, count, parts = np.full(period.shape, np.nan), 0, defaultdict(list)
    for rows, outage, t in states_of(period, kept):
        place[rows, outage] = range(count, count := count + len(rows))
        for name, table in flow_tables(under_outage(result, rows, outage, t)).items():
            values = table.values
            if name in _DECIMALS_DROPPED:
                values = (
                    values - intact[name].values[rows * result.problem.system.periods.count + t]
                )
            if not (result.feasible and name.startswith("broken")):
                parts[name].append(values)
    tables = {}
    for name, own in parts.items():
        values, decimals = np.vstack(own[:1] if name in _LIMITS else own), intact[name].decimals
        tables[name] = (
            Table.of(values, decimals)
            if name in _LIMITS
            else Table(values, decimals - _DECIMALS_DROPPED.get(name, 0))
        )
    return place, tables
