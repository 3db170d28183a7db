"""Where a solve may begin."""

from typing import NamedTuple

from mogwo.support.arrays import Complexes, Floats


class Start(NamedTuple):
    """A row of settings, with whatever else is known, as from a relaxation. Any may be infeasible.

    Without `voltage`, the settings' power flow gives it. With periods, `voltage` and `p_mw` have
    a row a period.
    """

    settings: Floats
    voltage: Complexes | None = None  # of each bus, in p.u.
    p_mw: Floats | None = None  # of each unit, the slack too
    weights: Floats | None = None  # of the goals, in their own units: the sum that it minimises
