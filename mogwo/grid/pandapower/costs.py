"""A net's costs as runopp applies them, by the P and Q that an element gives the grid."""

from typing import Any

import numpy as np

from mogwo.grid.costs import Cost, mirrored
from mogwo.grid.findings import MOST_ELEMENTS_NAMED
from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.grid.pandapower.screening import column
from mogwo.support.errors import listing

Owner = tuple[str, int]  # a table's name and an index in it
Curve = PolynomialCost | PiecewiseLinearCost

_TERMS = {
    "p": ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"),
    "q": ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2"),
}
_CONSUMERS = {"p": ("load", "storage", "dcline"), "q": ("load", "storage")}


def owner_names(owners: Any) -> str:
    return listing((f"{key} {index}" for key, index in owners), MOST_ELEMENTS_NAMED)


def read_costs(net: Any, power: str) -> tuple[dict[Owner, Cost], list[str]]:
    """Return the costs of "p" or of "q", and notices."""
    polynomial = net.poly_cost
    piecewise = net.pwl_cost[net.pwl_cost.power_type.isin(["q"]) == (power == "q")]
    terms = np.column_stack([column(polynomial, term, 0) for term in _TERMS[power]])
    owners = [*zip(polynomial.et, polynomial.element, strict=True)]
    owners += zip(piecewise.et, piecewise.element, strict=True)
    curves: list[Curve] = [PolynomialCost(tuple(row)) for row in terms.tolist()]
    curves += map(_piecewise, piecewise.points)
    given: dict[Owner, Curve] = {}
    for owner, curve in zip(owners, curves, strict=True):
        if power == "q" and curve == PolynomialCost((0, 0, 0)):
            continue
        if owner in given:
            raise ValueError(f"{owner_names([owner])} has two costs of {power}")
        given[owner] = curve

    costs: dict[Owner, Cost] = dict(given)
    turned, kept = [], []
    for owner in (owner for owner in given if owner[0] in _CONSUMERS[power]):
        # For a cost f of the power p that is drawn, runopp takes −f(−p): the same only if linear.
        curve = given[owner]
        if isinstance(curve, PolynomialCost):
            costs[owner] = PolynomialCost(tuple(0 - c for c in curve.coefficients))
            turned += [owner] if any(curve.coefficients[::2]) else []
        elif (bends := _bends(curve)).any() and (bends >= 0).all():
            costs[owner] = mirrored(curve)
            kept.append(owner)
        else:
            costs[owner] = PiecewiseLinearCost(tuple((mw, 0 - c) for mw, c in curve.points))
            turned += [owner] if bends.any() else []
    notices = []
    if turned:
        notices.append(
            f"As in runopp, a cost f({power}) counts as −f(−{power}) at {owner_names(turned)}: "
            "constant and quadratic terms change their sign, and segments their side."
        )
    if kept:
        notices.append(
            f"The pwl_cost of {owner_names(kept)} is taken as written. runopp turns it into a "
            "concave curve, which it cannot follow, and so gives another cost."
        )
    return costs, notices


def _bends(curve: PiecewiseLinearCost) -> np.ndarray:
    """The sign of the change of slope at each corner."""
    mw, cost = np.array(curve.points).T
    slope = np.diff(cost) / np.diff(mw)
    return np.where(np.isclose(slope[1:], slope[:-1]), 0, np.sign(np.diff(slope)))


def _piecewise(segments: Any) -> PiecewiseLinearCost:
    """Sum pandapower's (from MW, to MW, slope) segments; the first line runs through zero."""
    start_mw, end_mw, slope = np.array(segments, dtype=float).T
    if (start_mw[1:] != end_mw[:-1]).any():
        raise ValueError(f"the segments {segments} of pwl_cost do not join")
    costs = np.cumsum([start_mw[0] * slope[0], *((end_mw - start_mw) * slope)])
    mw = np.array([start_mw[0], *end_mw])
    points = np.column_stack([mw, costs])[np.append(True, np.diff(mw) != 0)]
    if len(points) < 2 or not (np.isfinite(points).all() and (np.diff(points[:, 0]) > 0).all()):
        raise ValueError(f"the segments {segments} of pwl_cost are not finite, or do not rise")
    return PiecewiseLinearCost(tuple((mw, cost) for mw, cost in points.tolist()))
