"""What holds a point back: its prices, and its binding limits by their worth."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from mogwo.drawing.varying import Table, Tables
from mogwo.report.fronts.tradeoffs import rate_unit
from mogwo.results import Result
from mogwo.support.errors import listing
from mogwo.systems.limits import Violation
from mogwo.systems.network.system import NetworkSystem

_STEPS = {"p.u.": 0.01}  # of a limit, in its unit, for which the worth is given; else 1
_PERIOD = "period "
_MOVING = "ramp", "available", "capability"  # limits whose level differs from period to period
_MORE = {  # how more room is worded, above and below, where the kind alone does not say it
    "branch_mva": "{step} more on {name}",
    "branch_current": "{step} more on {name}",
    "ramp": "{step} more ramp {way} at {element}",
    "available": "{step} more available at {element}",
    "stored_energy": "{step} {room} in {name}",
    "zone": "{step} less prohibited zone at {element}",
}


@dataclass
class Hold:
    """A limit in all the periods in which it binds."""

    limit: Violation  # with the outage alone as its state
    side: str = ""
    worth: float = 0.0  # of `step` more room in all those periods
    limits: set[float] = field(default_factory=set)
    periods: set[int] = field(default_factory=set)

    @property
    def step(self) -> float:
        return _STEPS.get(self.limit.unit, 1.0)

    @property
    def level(self) -> str:
        ends = dict.fromkeys(f"{end:.6g}" for end in (min(self.limits), max(self.limits)))
        when = f", in {_periods_text(sorted(self.periods))}" if self.periods else ""
        if when and self.limit.kind == "ramp":  # its level follows the period before
            return f"its limit{when}"
        return f"{' to '.join(ends)} {self.limit.unit}{when}"

    @property
    def relief(self) -> str:
        """Such as "1 MVA more on 1-2"."""
        limit, is_upper = self.limit, self.side == "upper"
        words = _MORE.get(limit.kind, "{step} {more} {quantity} at {element}").format(
            step=f"{self.step:g} {limit.unit}",
            name=limit.element.split(" ", 1)[-1],
            element=limit.element,
            quantity=limit.subject.rsplit(": ", 1)[-1],
            more="more" if is_upper else "less",
            room="more room" if is_upper else "less to keep",
            way="up" if is_upper else "down",
        )
        return words + f" with {limit.state}" * bool(limit.state)


def holds(result: Result) -> Iterator[list[Hold]]:
    """Yield each point's: by worth, and then the rarer kinds, which the common would bury."""
    worths = defaultdict(list)
    for priced in () if result.shadow_prices is None else result.shadow_prices.itertuples():
        limit = Violation(
            priced.kind, priced.element, priced.limit, priced.limit, priced.unit, priced.state
        )
        worths[priced.point].append((limit, priced.side, priced.worth))
    for row, converged in enumerate(result.verdicts.converged):
        found: dict[tuple[str, str, str, object], Hold] = {}
        seen = {(limit.kind, limit.element, limit.state) for limit, _, _ in worths[row]}
        binding = result.verdicts.binding(row) if converged else []
        free = [(v, "", 0.0) for v in binding if (v.kind, v.element, v.state) not in seen]
        for limit, side, worth in (*worths[row], *free):
            period, outage = split_state(limit.state)
            level = side or (None if limit.kind in _MOVING else limit.limit)
            if (key := (limit.kind, limit.element, outage, level)) not in found:
                found[key] = Hold(replace(limit, state=outage), side)
            hold = found[key]
            hold.worth += worth * hold.step
            hold.limits.add(limit.limit)
            hold.periods.update([period] if period else [])
        counts = Counter(kind for kind, *_ in found)
        yield sorted(found.values(), key=lambda h: (-h.worth, counts[h.limit.kind], h.limit.kind))


def split_state(state: str) -> tuple[int, str]:
    """Return a state's period, from 1 or else 0, and its outage."""
    period, outage = "0", state
    if state.startswith(_PERIOD):
        period, _, outage = state.removeprefix(_PERIOD).partition(", ")
    return int(period), outage.removesuffix("intact")


def _periods_text(periods: Sequence[int]) -> str:
    runs = [[p for _, p in run] for _, run in groupby(enumerate(periods), lambda e: e[1] - e[0])]
    spans = [f"{run[0]}" + f"–{run[-1]}" * (len(run) > 1) for run in runs]
    if len(spans) > 4:
        return f"{len(periods)} periods"
    return f"period{'s' * (len(periods) > 1)} {listing(spans)}"


def priced_unit(result: Result) -> str | None:
    units = {objective.name: objective.unit for objective in result.problem.objectives}
    return units[result.priced_objective] if result.priced_objective else None


def price_unit(result: Result) -> str | None:
    """That of a bus's price, or None if no point has one."""
    if result.prices is None or result.prices.empty:
        return None
    energy = "MWh" if result.problem.system.periods.is_timed else "MW"
    return rate_unit(priced_unit(result) or "", energy).replace("$ per ", "$/")


def price_tables(result: Result) -> Tables:
    if result.multipliers is None:
        return {}
    system, nodal = result.problem.system, result.multipliers.nodal
    prices, buses = np.full((len(result.points.p_mw), 1), np.nan), np.zeros(len(nodal), dtype=int)
    if isinstance(system, NetworkSystem):
        prices = np.full_like(result.points.vm_pu, np.nan)
        buses = system.network.buses.index_of(nodal["bus"].to_numpy())
    prices[nodal["point"] * system.periods.count + nodal["period"] - 1, buses] = nodal["price"]
    return {"price": Table.of(prices, 3)}


def why_no_prices(result: Result) -> list[str | None]:
    """Say it for each point that has none."""
    found, count = result.multipliers, len(result.front)
    if not result.feasible:
        return ["An infeasible point has no prices."] * count
    priced, ends = (set(t["point"]) for t in (found.nodal, found.rates)) if found else ((), ())
    why = dict.fromkeys(range(count), "the search alone found it")
    if found is None and result.refinement:
        why = dict.fromkeys(why, "the refinement gave none, or the result is stored without them")
    why |= dict.fromkeys(
        ends, f"the other objectives hold it, and {result.priced_objective} has no weight"
    )
    if found:
        why |= dict.fromkeys(found.limits["point"], "an objective written in Python counts")
    return [None if row in priced else f"This point has no prices: {why[row]}." for row in why]
