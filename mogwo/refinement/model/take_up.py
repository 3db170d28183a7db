"""The units' outputs after an outage."""

import casadi
import numpy as np

from mogwo.powerflow.outages import TakeUp
from mogwo.refinement.model.formulation import (
    NOWHERE,
    Formulation,
    Label,
    Symbol,
    in_states,
    picked,
    summed_at,
)
from mogwo.refinement.model.states import States
from mogwo.support.arrays import Floats
from mogwo.systems.network.system import NetworkSystem

# A unit's limit puts a corner in its take-up. It is rounded over so many p.u., which errs by half
# of that at the most. A cold solve begins with the widest.
WIDEST_CORNER, NARROWEST_CORNER, NARROWING = 5e-3, 5e-7, 100


class Outputs:
    """`p` has a column a state. P′ = clip(P + λ · share) as in `TakeUp`, but for the slacks."""

    def __init__(
        self, system: NetworkSystem, states: States, program: Formulation, intact: Symbol
    ) -> None:
        self._system, self._states, self._program = system, states, program
        roles, base = states.roles, system.base_mva
        self._before = in_states(intact, states.period)
        self._is_balancing = roles.is_slack & ~states.is_intact
        self.p = self._before
        if not system.security:
            return
        couplings = system.couplings
        band = couplings.p_min_mw.min(axis=0) / base, couplings.p_max_mw[states.period] / base
        label = Label("slack_p", np.array(system.fleet.elements), states.names, "MW", base)
        slack, self._slack_places = program.limited_variable(*band, self._is_balancing, label)
        follows = roles.unit_is_live & ~self._is_balancing
        self.p = self._taken_up() * follows.T.astype(float) + slack

    def _taken_up(self) -> Symbol:
        system, states, program = self._system, self._states, self._program
        take_up, base = TakeUp(system.network, states.outages), system.base_mva
        island, is_out = take_up.island, ~states.roles.unit_is_live
        in_island = island[:, None] == np.arange(island.max() + 1)
        lower, upper = np.array([system.couplings.p_min_mw, system.couplings.p_max_mw])
        lower, upper = lower[states.period] / base, upper[states.period] / base
        may_rise, may_fall = ((is_out & gave) @ in_island for gave in (upper > 0, lower < 0))
        share = np.vstack([np.zeros((system.periods.count, len(island))), take_up.share_mw])
        total = share @ in_island
        shifts = (may_rise | may_fall) & (total > 0)
        share = share * (shifts / np.where(shifts, total, 1))[:, island]

        level, self._level_places = program.variable(total - np.inf, np.inf, 0.0, shifts)
        self._has_corners, self._in_island = bool(shifts.any()), in_island
        corner, self._corner_place = program.variable(
            np.full(1, NARROWEST_CORNER), NARROWEST_CORNER
        )
        wish = self._before + picked(level, island) * share.T
        after = wish
        for limit, side, may_reach in ((upper, 1, may_rise), (lower, -1, may_fall)):
            clips = (share > 0) & ~self._is_balancing & may_reach[:, island] & np.isfinite(limit)
            at = np.flatnonzero(clips)
            beyond = (picked(casadi.vec(wish), at) - limit[clips]) * side
            excess = (beyond + casadi.sqrt(beyond**2 + corner**2)) * (side / 2)
            after -= casadi.reshape(summed_at(excess, at, clips.size), wish.shape)
        change = after * (~is_out).T.astype(float) - self._before
        program.require(0, summed_at(change, island, island.max() + 1), 0, shifts)
        return after

    def start(self, z: Floats, p: Floats) -> None:
        """Set the variables from the intact outputs, as if the losses stayed."""
        if self._system.security:
            before = p[self._states.period]
            lost = (before * ~self._states.roles.unit_is_live) @ self._in_island
            for places, values in ((self._slack_places, before), (self._level_places, lost)):
                z[places[places != NOWHERE]] = values[places != NOWHERE]

    def round_corners(self, bounds: Floats) -> None:
        if self._system.security and self._has_corners:
            bounds[:, self._corner_place] = WIDEST_CORNER

    def sharpen_corners(self, bounds: Floats) -> bool:
        if not self._system.security or bounds[1, self._corner_place] < 2 * NARROWEST_CORNER:
            return False
        bounds[:, self._corner_place] /= NARROWING
        return True
