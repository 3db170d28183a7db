"""A net's DC lines. Their flow is that of runpp, and their optimum that of runopp."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mogwo.grid.costs import FREE
from mogwo.grid.network import Network, objects
from mogwo.grid.pandapower.screening import column, flag, named
from mogwo.grid.pandapower.units import Costs
from mogwo.grid.terminals import Links, with_links
from mogwo.support.arrays import Ints


def with_dc_lines(
    network: Network, net: Any, costs: Costs, q_costs: Costs, numbers_of: Callable[[Any], Ints]
) -> Network:
    is_on = flag(net.dcline, "in_service")
    if not is_on.any():
        return network
    table = net.dcline[is_on]
    p_mw, loss_mw = column(table, "p_mw"), column(table, "loss_mw")
    share = column(table, "loss_percent") / 100
    # A line runs one way only: from its from bus if p_mw is positive, and else towards it.
    forward = p_mw > 0

    def by_direction(at_from: Any, at_to: Any) -> np.ndarray:
        return np.where(forward, [at_from, at_to], [at_to, at_from])

    def by_end(name: str, default: float = np.nan) -> np.ndarray:
        return by_direction(*(column(table, name.format(end), default) for end in ("from", "to")))

    owners, nothing = [("dcline", index) for index in table.index], objects([None] * len(table))
    links = Links(
        bus=by_direction(numbers_of(table.from_bus), numbers_of(table.to_bus)),
        p_mw=np.array([0 - abs(p_mw), abs(p_mw) * (1 - share) - loss_mw]),
        q_mvar=np.zeros((2, len(table))),
        vm_setpoint_pu=by_end("vm_{}_pu"),
        q_min_mvar=by_end("min_q_{}_mvar", -np.inf),
        q_max_mvar=by_end("max_q_{}_mvar", np.inf),
        cost=by_direction(objects([costs.get(o, FREE) for o in owners]), [FREE] * len(table)),
        q_cost=by_direction(objects([q_costs.get(owner) for owner in owners]), nothing),
        # In runopp, (1 + share) × received = sent − loss_mw, and nothing negative is received.
        sent_mw=np.array([np.maximum(loss_mw, 0), column(table, "max_p_mw", np.inf)]),
        loss_mw=loss_mw / (1 + share),
        loss_share=share / (1 + share),
        holds_voltage=np.ones(len(table), dtype=bool),
    )
    notices = []
    if not forward.all():
        notices.append(
            "With no positive p_mw, a DC line runs only towards its from bus, as in runopp, but "
            f"with a loss where runopp has a gain: {named(net, 'dcline', _among(is_on, ~forward))}."
        )
    if (fixed := (loss_mw != 0) & (net.sn_mva != 1)).any():
        notices.append(
            "loss_mw is taken in MW, where runopp multiplies it by sn_mva: "
            f"{named(net, 'dcline', _among(is_on, fixed))}."
        )
    return with_links(network, links).noting(*notices)


def _among(is_on: np.ndarray, chosen: np.ndarray) -> Ints:
    return np.flatnonzero(is_on)[chosen]
