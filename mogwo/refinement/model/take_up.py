"""The units' outputs after an outage."""

import casadi
import numpy as np

from mogwo.powerflow.outages import TakeUp
from mogwo.refinement.model.formulation import (
    Formulation,
    Label,
    Symbol,
    in_states,
    picked,
    summed_at,
)
from mogwo.refinement.model.ipopt import Iterate
from mogwo.refinement.model.states import States
from mogwo.support.arrays import Floats
from mogwo.systems.network.system import NetworkSystem

ROUNDING = 5e-3  # p.u., over which a cold solve rounds the corner at a unit's limit
AT_CORNER = 1e-6
LEAST_PULL = 1e-3  # of a multiplier, to go round a corner
MOST_TURNS = 8


class Outputs:
    """`p` has a column a state. P′ = clip(P + λ · share) as in `TakeUp`, but for the slacks.

    The clip has corners, on which optima often lie. A cold solve rounds them. Later ones keep each
    unit on one side: free within its limits, or at one of them with some of its share spilt.
    """

    def __init__(
        self, system: NetworkSystem, states: States, program: Formulation, intact: Symbol
    ) -> None:
        self._states, base, couplings = states, system.base_mva, system.couplings
        self._range = np.array([couplings.p_min_mw, couplings.p_max_mw])[:, states.period] / base
        self._is_balancing = states.roles.is_slack & ~states.is_intact
        band = couplings.p_min_mw.min(axis=0) / base, self._range[1]
        label = Label("slack_p", np.array(system.fleet.elements), states.names, "MW", base)
        slack, self._slack_places = program.limited_variable(*band, self._is_balancing, label)
        self._take_up = TakeUp(system.network, states.outages)
        after = self._taken_up(program, in_states(intact, states.period))
        self.p = after * (states.roles.unit_is_live & ~self._is_balancing).T.astype(float) + slack

    def _taken_up(self, program: Formulation, before: Symbol) -> Symbol:
        island, is_out = self._take_up.island, ~self._states.roles.unit_is_live
        self._in_island = in_island = island[:, None] == np.arange(island.max() + 1)
        lower, upper = self._range
        may_fall, may_rise = ((is_out & gave) @ in_island for gave in (lower < 0, upper > 0))
        share = np.zeros(is_out.shape)
        share[~self._states.is_intact[:, 0]] = self._take_up.share_mw
        total = share @ in_island
        self._shifts = shifts = (may_rise | may_fall) & (total > 0)
        share *= (shifts / np.where(shifts, total, 1))[:, island]
        self._clips = clips = (share > 0) & ~self._is_balancing
        reached = np.array([may_fall, may_rise])[..., island][:, clips]
        self._limits = np.where(reached, self._range[:, clips], [[-np.inf], [np.inf]])

        level, self._level_places = program.variable(total - np.inf, np.inf, 0.0, shifts)
        clipped, places = program.variable(share - np.inf, np.inf, 0.0, clips)
        spilt, spilt_places = program.variable(0 * share, 0.0, 0.0, clips)
        is_rounded, self._rounded_place = program.variable(np.zeros(1), 0.0)
        self._places, self._spilt_places = places[clips], spilt_places[clips]
        wish = before + picked(level, island) * share.T
        gap = wish - spilt - clipped
        for limit, side in zip(self._limits, (-1, 1), strict=True):
            at = np.flatnonzero(clips)[np.isfinite(limit)]
            beyond = (picked(casadi.vec(wish), at) - limit[np.isfinite(limit)]) * side
            excess = (beyond + casadi.sqrt(beyond**2 + ROUNDING**2)) * (side / 2) * is_rounded
            gap -= casadi.reshape(summed_at(excess, at, clips.size), wish.shape)
        program.require(0, gap, 0, clips)
        after = clipped + wish * (~clips & ~is_out).T.astype(float)
        program.require(0, summed_at(after - before, island, island.max() + 1), 0, shifts)
        return after

    def start(self, z: Floats, p: Floats) -> None:
        """Set the variables from the intact outputs, as if the losses stayed."""
        before, count = p[self._states.period], len(p)
        after = before.copy()
        for row in np.flatnonzero(self._shifts.any(axis=1)):
            lower, upper = self._range[:, row]
            which = np.array([row - count])
            after[row] = self._take_up.outputs_mw(which, before[[row]], (lower, upper))
        lost = (before * ~self._states.roles.unit_is_live) @ self._in_island
        z[self._level_places[self._shifts]] = lost[self._shifts]
        z[self._slack_places[self._is_balancing]] = after[self._is_balancing]
        z[self._places] = after[self._clips]

    def choose_sides(self, bounds: Floats, start: Iterate) -> None:
        if start.multipliers is None:
            bounds[:, self._rounded_place] = float(len(self._places) > 0)
        else:
            room = abs(start.z[self._places] - self._limits)
            self._hold(bounds, room <= abs(start.z[self._spilt_places]) + AT_CORNER)

    def revise_sides(self, bounds: Floats, found: Iterate, turn: int) -> bool:
        """End the rounding, or send units round a corner if their multipliers pull that way."""
        assert found.bound_multipliers is not None
        room = abs(found.z[self._places] - self._limits)
        if bounds[1, self._rounded_place]:
            bounds[:, self._rounded_place] = 0.0
            self._hold(bounds, room < ROUNDING / 2)
            return True
        is_held = np.array([bounds[0, self._spilt_places] < 0, bounds[1, self._spilt_places] > 0])
        pulls = found.bound_multipliers[[self._places, self._spilt_places]][:, None] * [[-1], [1]]
        turns = np.where(is_held, -pulls[0], pulls[1]) > LEAST_PULL
        turns &= room + abs(found.z[self._spilt_places]) < AT_CORNER
        turns &= self._limits[0] < self._limits[1]
        if turn >= MOST_TURNS or not turns.any():
            return False
        self._hold(bounds, is_held ^ turns)
        return True

    def _hold(self, bounds: Floats, is_held: np.ndarray) -> None:
        """`is_held` has a row for the lower limits and one for the upper."""
        lower, upper = self._limits
        bounds[:, self._places] = np.where(
            is_held[1], upper, np.where(is_held[0], lower, self._limits)
        )
        bounds[:, self._spilt_places] = np.where(is_held, [[-np.inf], [np.inf]], 0.0)
