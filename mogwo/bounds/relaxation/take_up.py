"""The units' outputs after an outage. Each takes up its share of what is lost, until it is full."""

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import Solved
from mogwo.bounds.relaxation.conditions import WIDER, Condition
from mogwo.bounds.relaxation.injections import with_slack_reach
from mogwo.bounds.relaxation.regions import Part, Split, Whole, worst
from mogwo.powerflow.outages import Outage, TakeUp
from mogwo.support.arrays import Floats


def outputs_after(
    program: Program, whole: Whole, condition: Condition, period: int, p: Affine
) -> tuple[Affine, list[Part]]:
    """Return the outputs, from those in the intact state, and the parts that tie the two."""
    system, is_out = condition.system, ~condition.live_units
    couplings, slacks = system.couplings, condition.slacks
    rule = TakeUp(system.network, [Outage(units=tuple(np.flatnonzero(is_out).tolist()))])
    shares = rule.share_mw[0] * np.isin(rule.island, rule.island[is_out])
    is_slack = np.isin(np.arange(len(p)), slacks)
    moves = (shares > 0) | is_slack

    before = np.array(program.span(p))
    limits = (
        np.array([couplings.p_min_mw.min(axis=0), couplings.p_max_mw[period]]) / system.base_mva
    )
    limits += WIDER * system.tolerance
    ends = before + WIDER * moves * abs(before[:, is_out]).max(axis=0).sum()
    ends = np.where(
        is_slack,
        limits,
        np.clip(ends, np.minimum(limits[0], before[0]), np.maximum(limits[1], before[1])),
    )
    ends = with_slack_reach(condition, ends)
    moved = program.variables(moves.sum())
    program.confine(moved, *ends[:, moves])
    after = moved.summed_at(np.flatnonzero(moves), len(p)) + p * (~moves & ~is_out)

    parts: list[Part] = []
    for island in np.unique(rule.island[is_out]):
        inside = rule.island == island
        lost, takes = p[is_out & inside].sum(), inside & (shares > 0) & ~is_slack
        slack_share, leeway = shares[inside & is_slack].sum(), 2 * system.tolerance * is_out.sum()
        if slack_share and takes.any() and program.span(lost)[0][0] >= -leeway:
            full = couplings.p_max_mw[period, takes] / system.base_mva
            own = after[takes], p[takes], shares[takes] / slack_share, full
            parts.append(Sharing(program, whole, lost, *own, leeway))
    return after, parts


class Sharing:
    """A unit adds at most its share of what the slack is to add. It adds just that, or is full.

    Its range in a region is [0, 0] in the first case, [1, 1] in the second, and [0, 1] in either.
    """

    def __init__(
        self,
        program: Program,
        whole: Whole,
        lost: Affine,
        after: Affine,
        before: Affine,
        shares: Floats,
        full: Floats,
        leeway: float,
    ) -> None:
        by_slack, added = (
            program.variables(1, 0.0, np.maximum(program.span(lost)[1], 0)),
            after - before,
        )
        self._places, self._leeway = whole.add(np.zeros(len(full)), np.isfinite(full)), leeway
        self._short = by_slack[np.zeros(len(full), dtype=np.int64)] * shares - added
        self._room = np.where(np.isfinite(full), full, 0.0) - after
        program.zero(added.sum() + by_slack - lost, leeway)
        program.positive(added + leeway)
        program.positive(by_slack, is_guide=True)

    def restrict(self, program: Program, region: Floats, near: Floats | None) -> None:
        lower, upper = region[:, self._places]
        program.limit(0.0, self._short, np.where(upper == 0, self._leeway, np.inf))
        program.positive(self._leeway - self._room[lower == 1])

    def splits(self, solved: Solved, region: Floats) -> list[Split]:
        assert solved.x is not None
        lower, upper = region[:, self._places]
        faults = (np.minimum(self._short.at(solved.x), self._room.at(solved.x)) - 1e-5) * (
            lower < upper
        )
        return [Split("take-up", self._places[k], 0.0, 1.0, faults[k]) for k in worst(faults)]
