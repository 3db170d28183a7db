"""One state of a network: the balance of its buses and its limits, all convex in W."""

from typing import NamedTuple

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Program
from mogwo.bounds.relaxation.adjusters import Compensators, Settings, Taps
from mogwo.bounds.relaxation.conditions import Condition
from mogwo.bounds.relaxation.products import Products
from mogwo.bounds.relaxation.regions import Part, Whole
from mogwo.powerflow.admittance import shunt_admittances
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.roles import reactive_shares, regulated_buses
from mogwo.support.arrays import Floats, summed_by

MISMATCH_PU = 2 * MISMATCH_TOLERANCE_PU  # with room for the rounding of the power flow's own sums
FAR_PU = 1e5  # a limit beyond this only troubles the solver


class Given(NamedTuple):
    """What the states of one period have in common."""

    load_scale: Affine
    setpoints: Floats  # their band
    taps: Settings
    compensators: Settings
    set_q: Affine  # of each unit; nothing for one that holds a voltage


class State:
    def __init__(
        self, program: Program, whole: Whole, condition: Condition, given: Given, p: Affine
    ) -> None:
        """`p` are the units' outputs in this state. They and `given` have their ranges already."""
        self._condition, network = condition, condition.network
        columns, size = condition.system.layout.columns, len(network.buses)
        self._unit_buses, (f, t) = condition.system.layout.unit_buses, condition.ends
        self.vm_band = condition.vm_band(given.setpoints)
        self.products = products = Products(
            program, whole, condition.pairs, self.vm_band, condition.angle_band, condition.stiffness
        )
        self.compensators = Compensators(program, given.compensators, products, columns.shunt_buses)
        self.parts: list[Part] = [products, *[self.compensators][: len(columns.shunt_buses)]]

        # With V′ behind the tap: S_f = y_ff* |V′|² + y_ft* V′ V_t*, and S_t likewise.
        plain = np.setdiff1d(condition.branches, columns.tap_branches)
        square = products.squares[f[plain]].summed_at(plain, len(f))
        across = products.between(f[plain], t[plain]).summed_at(plain, len(f))
        which = np.flatnonzero(condition.live_branches[columns.tap_branches])
        tapped = columns.tap_branches[which]
        self.taps = Taps(program, given.taps.chosen(which), products, f[tapped], t[tapped])
        self.parts += [self.taps][: len(tapped)]
        square += self.taps.square.summed_at(tapped, len(f))
        across += self.taps.product.summed_at(tapped, len(f))
        y_ff, y_ft, y_tf, y_tt = condition.admittances.conj().T * condition.live_branches
        s_f = square * y_ff + across * y_ft
        s_t = products.squares[t] * y_tt + across.conj() * y_tf

        self.q = self._reactive_outputs(program, given.set_q * condition.live_units)
        gross, fixed = network.buses.gross_load_mva, network.buses.fixed_mva
        load = given.load_scale[np.zeros(size, dtype=np.int64)] * (gross / network.base_mva)
        shunts = products.squares * shunt_admittances(network).conj()
        given_to_buses = (p + self.q * 1j).summed_at(self._unit_buses, size)
        given_to_buses += self.compensators.injected.summed_at(columns.shunt_buses, size) * 1j
        taken = s_f.summed_at(f, size) + s_t.summed_at(t, size) + shunts
        mismatch = given_to_buses - taken - load + fixed / network.base_mva
        program.zero(mismatch.real, MISMATCH_PU)
        program.zero(mismatch.imag, MISMATCH_PU)
        self.shunt_loss = shunts.real.sum()

        watched = condition.watched
        curved = self.q[watched.curve_units] - p[watched.curve_units] * watched.curve_slopes
        live = condition.live_units[watched.curve_units]
        program.limit(
            condition.bands["curve"][0, live], curved[live], condition.bands["curve"][1, live]
        )
        for flow, buses in ((s_f, f), (s_t, t)):
            self._limit_flows(program, flow, products.squares[buses])

    def _reactive_outputs(self, program: Program, set_q: Affine) -> Affine:
        """The units that hold a bus's voltage share its Q, so their limits narrow one variable."""
        condition, unit_buses = self._condition, self._unit_buses
        offset, share = reactive_shares(condition.network)
        buses = np.flatnonzero(regulated_buses(condition.network))
        holds, size = condition.network.units.holds_voltage, len(condition.network.buses)
        others = np.abs(program.span(set_q)).max(axis=0)
        reach = (condition.reach + summed_by(unit_buses, others, size))[buses]
        lower, upper = np.full(len(buses), -np.inf), np.full(len(buses), np.inf)
        shares = np.flatnonzero(share > 0)
        places, total = buses.searchsorted(unit_buses[shares]), program.variables(len(buses))
        least, most = (condition.bands["q"][:, shares] - offset[shares]) / share[shares]
        np.maximum.at(lower, places, least)
        np.minimum.at(upper, places, most)
        told = np.where(lower > -FAR_PU, lower, -np.inf), np.where(upper < FAR_PU, upper, np.inf)
        program.limit(told[0], total, told[1], is_guide=True)
        program.imply(
            total,
            np.maximum(lower, np.minimum(upper, -reach)),
            np.minimum(upper, np.maximum(lower, reach)),
        )
        return (
            set_q + (total[places] * share[shares]).summed_at(shares, len(share)) + offset * holds
        )

    def _limit_flows(self, program: Program, flow: Affine, squares: Affine) -> None:
        """|S| ≤ rating, or |S|² ≤ rating² V² where the rating is of the current."""
        condition = self._condition
        branches, rating = condition.watched.branches, condition.bands["flow"][1]
        by_current = condition.network.branches.rates_current[branches]
        can_bind = condition.live_branches[branches] & (rating < FAR_PU)
        at = can_bind & ~by_current
        own = flow[branches[at]] * (1 / np.maximum(rating[at], 1.0))
        program.no_longer([own.real, own.imag], Affine.fixed(np.minimum(rating[at], 1.0)))
        at = can_bind & by_current
        own = flow[branches[at]] * (1 / np.maximum(rating[at], 1.0))
        limit = np.minimum(rating[at], 1.0)
        program.square_below(
            [own.real, own.imag], squares[branches[at]] * limit, Affine.fixed(limit)
        )
