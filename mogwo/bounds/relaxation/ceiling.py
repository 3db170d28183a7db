"""A proven upper end for voltages that have no limit. A safe bound needs one for every variable."""

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.duals import certify
from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import minimise
from mogwo.bounds.curves.reading import Unrelaxable
from mogwo.bounds.relaxation.conditions import WIDER, Condition
from mogwo.bounds.relaxation.injections import given_in, with_slack_reach
from mogwo.bounds.relaxation.outputs import output_ranges_mw
from mogwo.bounds.relaxation.products import WIDEST_CUT_PU
from mogwo.bounds.relaxation.regions import Whole
from mogwo.bounds.relaxation.state import State
from mogwo.support.arrays import Bools, Floats


def with_ceiling(condition: Condition) -> Condition:
    """Suppose that no such V² is above C. One dual vector then proves Σ V² ≤ U(C) for every C.

    All ranges are concave in C, and so is U. If U lies below C and rises more slowly, it stays
    below for all larger C: the largest V² of a point can be no such C, and is at most U.
    """
    is_free = condition.vm_band(condition.widest_bands[1])[1] > WIDEST_CUT_PU
    if not is_free.any():
        return condition
    ceiling = 4 * WIDEST_CUT_PU**2 + 20 * is_free.sum()
    program, objective = _program(condition, is_free, ceiling)
    duals = minimise(program, objective).duals
    most, less = (
        -certify(*_program(condition, is_free, c), duals).bound for c in (ceiling, ceiling / 2)
    )
    if not (most < ceiling / 2 and most - less < ceiling / 4):
        number = condition.network.buses.number[is_free.argmax()]
        raise Unrelaxable(
            f"bus {number} has no upper voltage limit, and none follows from the grid."
        )
    return condition.below(float(np.sqrt(max(most, 1.0))) * 1.01)


def _program(condition: Condition, is_free: Bools, ceiling: float) -> tuple[Program, Affine]:
    """Relax all periods at once, with any output from zero to the ends of its range."""
    system, program, whole = condition.system, Program(), Whole()
    condition = condition.below(highest_vm_pu := float(np.sqrt(ceiling)))
    ends = output_ranges_mw(system) / system.base_mva
    ends = np.array([ends[0].min(axis=0, initial=0.0), ends[1].max(axis=0, initial=0.0)])
    if not condition.live_units.all():
        ends = _with_take_up(condition, ends, highest_vm_pu)
    ends[:, system.slacks] = ends[:, condition.slacks] = [[-np.inf], [np.inf]]
    is_set, p = np.isfinite(ends[0]), program.variables(ends.shape[1])
    program.imply(p, *with_slack_reach(condition, ends))
    program.limit(ends[0, is_set], p[is_set], ends[1, is_set], is_guide=True)
    state = State(program, whole, condition, given_in(program, whole, condition, None, p), p)
    for part in state.parts:
        part.restrict(program, whole.region, None)
    return program, -state.products.squares[is_free].sum()


def _with_take_up(condition: Condition, ends: Floats, highest_vm_pu: float) -> Floats:
    """To make up for a lost unit, the others leave their ramps and their fixed values."""
    system, is_out = condition.system, ~condition.live_units
    before = with_slack_reach(Condition.intact(system, False).below(highest_vm_pu), ends)
    lost = abs(before[:, is_out]).max(axis=0).sum()
    limits = system.couplings.p_min_mw.min(axis=0), system.couplings.p_max_mw.max(axis=0)
    least, most = np.array(limits) / system.base_mva + WIDER * system.tolerance
    lower, upper = np.maximum(least, ends[0] - lost), np.minimum(most, ends[1] + lost)
    return np.array([np.minimum(ends[0], lower), np.maximum(ends[1], upper)])
