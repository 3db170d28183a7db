"""The carbon price at which each point of a front is the cheapest."""

from dataclasses import dataclass

import numpy as np

from mogwo.drawing.style import PALETTE, layout
from mogwo.drawing.traces import Drawing, markers, rounded
from mogwo.report.fronts.tradeoffs import rate_unit
from mogwo.results import Result
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.objectives import BuiltIn

_PRICED = ("co2", "carbon_tax", "emission")  # the first that is an objective
_WIDEST_LINEAR_RATIO = 200
_STRAIGHT = 1e-7  # of the cost: a point this near to a chord lies on it


@dataclass(frozen=True, eq=False)
class CarbonPrices:
    """A row has the least cost + price × amount at each price from its `low` to its `high`.

    Both are NaN where no price does that.
    """

    objective: str
    noun: str  # of what has the price
    unit: str
    cost: Floats
    amount: Floats
    low: Floats
    high: Floats
    between: Ints  # the nearest rows with a price, on each side; -1 where another row beats it


def carbon_prices(result: Result) -> CarbonPrices | None:
    """Return None unless the result is a front of cost against CO2, its tax or emission."""
    own = {o.name: o for o in result.problem.objectives if isinstance(o, BuiltIn)}
    name = next((name for name in _PRICED if name in own), None)
    if name is None or "cost" not in own or len(result.front) < 2:
        return None
    cost, amount = (result.front[key].to_numpy(dtype=float) for key in ("cost", name))
    amount_unit = own[name].unit
    if name == "carbon_tax":
        if not (tax := result.problem.specification.definition.carbon_price):
            return None
        amount, amount_unit = amount / tax, amount_unit.replace("$", "t")
    noun = "emission price" if name == "emission" else "carbon price"
    unit = rate_unit(own["cost"].unit, amount_unit)
    return CarbonPrices(name, noun, unit, cost, amount, *price_ranges(cost, amount))


def price_ranges(cost: Floats, amount: Floats) -> tuple[Floats, Floats, Ints]:
    """The prices are the slopes of the lower convex hull, on each side of a corner."""
    corners = np.array(_hull(cost, amount))
    slopes = np.concatenate([[0], -np.diff(cost[corners]) / np.diff(amount[corners]), [np.inf]])
    after = np.searchsorted(-amount[corners], -amount)  # the first corner that emits no more
    before = np.maximum(after - 1, 0)
    excess = cost - np.interp(-amount, -amount[corners], cost[corners])
    is_on_hull = (excess <= _STRAIGHT * abs(cost)) & (amount <= amount[corners[0]])
    low = np.where(is_on_hull, slopes[after], np.nan)
    high = np.where(is_on_hull & (amount == amount[corners[after]]), slopes[after + 1], low)
    no_worse = (cost[:, None] >= cost) & (amount[:, None] >= amount)
    is_beaten = (no_worse & ~no_worse.T).any(axis=1, keepdims=True)
    return low, high, np.where(is_beaten, -1, corners[np.column_stack([before, after])])


def _hull(cost: Floats, amount: Floats) -> list[int]:
    """Return the corners, from the cheapest point to the cleanest."""

    def price(a: int, b: int) -> float:
        return (cost[b] - cost[a]) / (amount[a] - amount[b])

    corners: list[int] = []
    for row in np.lexsort([amount, cost]).tolist():
        if corners and amount[row] >= amount[corners[-1]]:
            continue
        while len(corners) > 1 and price(*corners[-2:]) >= price(corners[-1], row):
            corners.pop()
        corners.append(row)
    return corners


def carbon_drawing(result: Result, run: int = 0) -> Drawing | None:
    """Each point that has a price, at the lowest one that makes it the cheapest."""
    if (prices := carbon_prices(result)) is None:
        return None
    rows = np.flatnonzero(prices.low > 0)
    if not len(rows):
        return None
    rows = rows[np.argsort(prices.low[rows], kind="stable")]
    steps = markers(
        "cheapest point",
        {"color": PALETTE[0], "size": 6},
        mode="lines+markers",
        line={"color": PALETTE[0], "width": 1, "shape": "hv"},
        x=rounded(prices.low[rows], 12),
        y=result.front[prices.objective].iloc[rows].tolist(),
        text=[f"point {row + 1}" for row in rows],
        hovertemplate="<b>%{text}</b><br>%{y:.7~g}, from a price of %{x:.4~g}<extra></extra>",
        meta={"role": "front", "run": run, "rows": rows.tolist()},
    )
    priced = result.problem.objectives[result.problem.objective_names.index(prices.objective)]
    frame = layout(f"{prices.noun} ({prices.unit})", priced.label)
    if prices.low[rows[-1]] > _WIDEST_LINEAR_RATIO * prices.low[rows[0]]:
        frame["xaxis"] |= {"type": "log", "dtick": 1}
    return {"data": [steps], "layout": frame | {"showlegend": False}}
