"""The sentences that stand around a result's table: what was read, proven, covered and priced."""

from typing import Any

import numpy as np

from mogwo.results.outcome import Outcome
from mogwo.support.errors import listing
from mogwo.support.wording import counted

MOST_NAMED = 8


def reading_data(result: Outcome) -> dict[str, Any]:
    """What was read, in figures that show a misread table at a glance."""
    system, network = result.problem.system, result.problem.specification.network
    fleet, periods = system.fleet, system.periods
    data = {
        "units": int(fleet.generates.sum()),
        "capacity_mw": float(fleet.p_max_mw[fleet.generates].sum()),
        "demand_mw": periods.load_mw.tolist() if periods.is_timed else float(periods.load_mw[0]),
    }
    if periods.fixed_mw:
        data["fixed_generation_mw"] = float(periods.fixed_mw)
    if network:
        live = network.energised()
        data |= {"buses": len(live.buses), "branches": len(live.branches)}
    return data


def reading_line(result: Outcome) -> str:
    read, system = reading_data(result), result.problem.system
    periods, parts = system.periods, []
    if "buses" in read:
        parts += [counted(read["buses"], "bus", "buses")]
        parts += [counted(read["branches"], "branch", "branches")]
    capacity = f"{read['capacity_mw']:.7g} MW" if np.isfinite(read["capacity_mw"]) else "unlimited"
    parts += [counted(read["units"], "unit"), f"capacity {capacity}"]
    parts += [counted(len(system.stores), "store")] * bool(system.stores)
    parts += [f"fixed generation {periods.fixed_mw:.7g} MW"] * bool(periods.fixed_mw)
    demand = f"demand {_span(periods.load_mw, '.7g')} MW"
    if periods.is_timed:
        demand += f" over {counted(periods.count, 'period')} of {periods.hours:g} h"
    return f"Read: {', '.join([*parts, demand])}"


def proof_lines(result: Outcome) -> list[str]:
    return [str(result.proof)] if result.proof else []


def security_data(result: Outcome) -> dict[str, Any] | None:
    if (security := result.problem.system.security) is None:
        return None
    return {
        "outages": len(security.outages),
        "binding": result.binding_outages,
        "conflicting": result.conflicting_outages,
        "left_out": dict(security.left_out),
    }


def security_lines(result: Outcome) -> list[str]:
    if not (facts := security_data(result)):
        return []
    outages = counted(facts["outages"], "outage")
    if not result.feasible:
        lines = [f"Security: NOT met under the {outages}."]
    elif binding := facts["binding"]:
        lines = [f"Security: {outages} covered. Binding: {listing(binding, MOST_NAMED)}."]
    else:
        lines = [f"Security: {outages} covered.{' None binds.' * bool(result.refinement)}"]
    if names := facts["conflicting"]:
        words = "These exclude each other" if len(names) > 1 else "No setting was found to survive"
        others = " Others may fail too." * (len(names) < facts["outages"])
        lines.append(f"  {words}: {', '.join(names)}.{others}")
    return lines + [f"  {line}" for line in result.problem.system.security.left_out_lines()]


def shortfall_data(result: Outcome) -> dict[str, Any]:
    """Each wind or solar plant's chance of giving less than the compromise schedules."""
    chances = result.shortfall_chances()
    is_timed = result.problem.system.periods.is_timed
    return {unit: each.tolist() if is_timed else float(each[0]) for unit, each in chances.items()}


def shortfall_lines(result: Outcome) -> list[str]:
    chances = result.shortfall_chances() if result.feasible else {}
    each = [f"unit {unit} {_span(100 * chance, '.0f')} %" for unit, chance in chances.items()]
    return [f"Chance of falling short of the schedule: {', '.join(each)}."] * bool(each)


def price_lines(result: Outcome) -> list[str]:
    if not result.feasible or "cost" not in result.problem.objective_names:
        return []
    prices, found = result.prices, result.multipliers
    if prices is None or found is None:  # a refined result of format 1 has none either
        is_searched = (result.refinement or result.search).goals == result.search.goals
        return ["Prices: none, since the search alone found the points."] * is_searched
    own = prices["price"][prices["point"] == result.compromise_row].to_numpy()
    where = " at the compromise" * (len(result.front) > 1)
    refined = {*prices["point"], *found.rates["point"], *found.limits["point"]}
    if len(own):
        text = f"Prices{where}: {_span(own.round(6), '.5g')} $/MWh."
    elif result.compromise_row in found.limits["point"].to_numpy():
        text = f"Prices{where}: none, since an objective written in Python counts."
    else:
        text = f"Prices{where}: none."
    if searched := len(result.front) - len(refined):
        text += f" None for the {counted(searched, 'point')} that the search alone found."
    return [text]


def _span(values: Any, form: str) -> str:
    ends = (format(end, f"z{form}") for end in (np.min(values), np.max(values)))
    return " to ".join(dict.fromkeys(ends))
