"""A network: a state for each period, and one more in it for each outage that is taken in."""

from collections.abc import Sequence

import numpy as np

from mogwo.bounds.conic.affine import Affine, stacked
from mogwo.bounds.curves.reading import POWER, REACTIVE, VOLTAGE, breaks_of
from mogwo.bounds.curves.tables import cut, tabulate
from mogwo.bounds.relaxation.conditions import Condition
from mogwo.bounds.relaxation.hulls import Hulls
from mogwo.bounds.relaxation.injections import given_in, with_slack_reach
from mogwo.bounds.relaxation.model import Relaxation
from mogwo.bounds.relaxation.outputs import add_outputs, output_ranges_mw
from mogwo.bounds.relaxation.state import MISMATCH_PU, State
from mogwo.bounds.relaxation.take_up import outputs_after
from mogwo.powerflow.roles import reference_buses, regulated_buses
from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.objectives import Objective


class NetworkRelaxation(Relaxation):
    system: NetworkSystem

    def __init__(
        self,
        intact: Condition,
        objectives: Sequence[Objective],
        outages: Sequence[tuple[int, Condition]] = (),
    ) -> None:
        """`outages` are the further states, each with its period."""
        super().__init__(system := intact.system, objectives)
        program, whole, size = self.program, self.whole, len(system.fleet)
        self.base_mw = base = system.base_mva
        self.method = "semidefinite" if intact.is_semidefinite else "cones"
        ends = output_ranges_mw(system)
        for t in range(system.periods.count):
            ends[:, t, intact.slacks] = (
                with_slack_reach(intact, ends[:, t] / base)[:, intact.slacks] * base
            )
        outputs = self.hulls[POWER] = add_outputs(program, whole, system, ends, base, self._read)
        program.imply(outputs.argument, *ends.reshape(2, -1) / base)

        self._states, losses = list[State](), []
        for t in range(system.periods.count):
            p = Affine.of(outputs.argument.column[t * size : (t + 1) * size])
            after = [condition for period, condition in outages if period == t]
            given = given_in(program, whole, intact, t, p, is_shared=bool(after))
            self._states.append(state := self._taken_in(State(program, whole, intact, given, p)))
            losses.append(self._loss(state, p, t))
            for condition in after:
                p_after, parts = outputs_after(program, whole, condition, t, p)
                self.parts += parts
                other = self._taken_in(State(program, whole, condition, given, p_after))
                held = regulated_buses(condition.network)
                program.zero(other.products.squares[held] - state.products.squares[held])
        self.loss = stacked(losses)
        self._add_other_curves()
        self._add_objectives()
        self.work = 2 + sum(c.work for _, c in outages) + system.periods.count * intact.work

    def _taken_in(self, state: State) -> State:
        self.parts += state.parts
        self.products.append(state.products)
        self.program.imply(state.products.squares, *state.vm_band**2)
        return state

    def _loss(self, state: State, p: Affine, period: int) -> Affine:
        """What the units give and neither loads nor shunts take, with what DC lines lose."""
        system, branches, program = self.system, self.system.network.branches, self.program
        demand = system.periods.demand_mw[period]
        in_branches = p.sum() - state.shunt_loss - demand / self.base_mw
        leeway, (least, most) = MISMATCH_PU * len(system.network.buses), program.span(in_branches)
        is_passive = (branches.r_pu >= 0).all() and (branches.g_pu >= 0).all()
        loss = program.variables(
            1, -1e-12 if is_passive else least - leeway, np.maximum(most, 0) + leeway
        )
        program.zero(loss - in_branches, leeway)
        terminals = [unit for follower in system.fleet.followers for unit in follower[:2]]
        return loss - p[np.array(terminals, dtype=np.int64)].sum()

    def _add_other_curves(self) -> None:
        fleet, loads = self.system.fleet, self.system.layout.load_buses
        if self._readers(VOLTAGE) and len(loads):
            squares = stacked([state.products.squares[loads] for state in self._states])
            self._add_curves(VOLTAGE, squares, loads, [[1.0]] * len(loads), 1.0)
        if self._readers(REACTIVE) and fleet.q_cost:
            units, q = np.arange(len(fleet)), stacked([state.q for state in self._states])
            breaks = [breaks_of(fleet.q_cost, unit) for unit in range(len(fleet))]
            self._add_curves(REACTIVE, q, units, breaks, self.base_mw)

    def _add_curves(
        self,
        name: str,
        argument: Affine,
        elements: Ints,
        breaks: Sequence[Sequence[float]],
        base: float,
    ) -> None:
        """`argument` has an entry for each of `elements` in each period, which share a table."""
        lower, upper = np.reshape(self.program.span(argument), (2, -1, len(elements))) * base
        ends = zip(
            lower.min(axis=0) - 1e-9 * (name == REACTIVE),
            upper.max(axis=0) + 1e-9,
            breaks,
            strict=True,
        )
        pieces = [cut([(start, max(start, end))], own) for start, end, own in ends]
        tables = tabulate(name, elements.tolist(), pieces, self._read)
        table_of = np.resize(np.arange(len(elements)), len(argument))
        hulls = self.hulls[name] = Hulls(self.program, self.whole, tables, table_of, base)
        self.program.zero(hulls.argument - argument)

    def start(self, x: Floats, region: Floats) -> Start:
        system, p_mw = self.system, self.p_mw(x)
        layout, references = system.layout, reference_buses(system.network)
        voltage = np.array([state.products.voltage(x, references) for state in self._states])
        settings = [
            group
            for t, state in enumerate(self._states)
            for group in (
                p_mw[t, system.power_units],
                abs(voltage[t, layout.columns.voltage_buses]),
                state.taps.values(x, region),
                state.compensators.values(x, region) * self.base_mw,
                state.q.at(x)[layout.free_q_units] * self.base_mw,
            )
        ]
        rows = slice(None) if system.periods.is_timed else 0
        return Start(np.concatenate(settings), voltage[rows], p_mw[rows])
