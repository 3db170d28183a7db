"""A pandapower net as a Network: its own converter's electrical model, in the user's numbers."""

import copy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mogwo.grid.columns import BRANCH, BUS
from mogwo.grid.costs import encode_costs
from mogwo.grid.findings import MOST_ELEMENTS_NAMED, naming
from mogwo.grid.matrices import from_matrices
from mogwo.grid.network import BusKind, Network
from mogwo.grid.pandapower.adjustables import with_stepped_shunts, with_tap_changers
from mogwo.grid.pandapower.screening import column, findings, flag, ignored, named
from mogwo.grid.pandapower.units import cost_notices, unit_table
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import InputError, listing, refuse

USUAL_VOLTAGE_LIMITS_PU = (0.9, 1.1)
_NO_VOLTAGE_LIMITS_PU = (0.0, 2.0)  # pandapower's placeholders
_RATED = ("line", "trafo", "trafo3w")
_ROUNDING_PU = 1e-10


def is_pandapower_net(source: object) -> bool:
    return any(kind.__name__ == "pandapowerNet" for kind in type(source).__mro__)


def from_pandapower(net: Any, name: str = "", source: str = "") -> Network:
    """Convert a net as `runpp` sees it with its default options. The net is left unchanged."""
    name = name or str(net.get("name") or "net")
    with refusing_faults(source or name):
        refuse(source or name, findings(net))
        return _Conversion(net, source or name).network(name)


@contextmanager
def refusing_faults(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # tables of the wrong form can raise nearly anything
        raise InputError(
            f"{source}: cannot be converted ({type(error).__name__}: {str(error)[:300]}). "
            "Mend the net until pandapower.runpp accepts it."
        ) from error


class _Conversion:
    """pandapower's matrices count buses from 0; these counts are called nodes here.

    Closed switches join buses in one node. Open ones, three-winding transformers and xwards
    add nodes.
    """

    def __init__(self, net: Any, source: str) -> None:
        from pandapower.converter.pypower import to_ppc
        from pandapower.pd2ppc import _pd2ppc

        self.net, self.source, self.notices = net, source, [*ignored(net), *cost_notices(net)]
        converted = self._prepared()
        # to_ppc sets the options, but its result lacks whatever is out of service.
        to_ppc(converted, calculate_voltage_angles=True, init="flat", mode="pf")
        whole, _ = _pd2ppc(converted)
        self.bus, self.branch = whole["bus"], whole["branch"].real
        lookups = converted._pd2ppc_lookups
        self.node_of, self.branch_spans = lookups["bus"], lookups["branch"]
        self._start_from_dc_angles(converted)
        self.units = unit_table(net)
        buses = self.units["bus"].to_numpy(copy=True)
        buses[self.units["key"] == "xward"] = lookups["aux"].get("xward", [])
        self.units["node"] = self.node_of[buses]
        self.nodes, self.number_of = self._numbering()

    def network(self, name: str) -> Network:
        from pandapower.pypower.idx_brch import BR_G

        refuse(self.source, [*self._slack_findings(), *self._asymmetry_findings()])
        case = {
            "version": "2",
            "baseMVA": self.net.sn_mva,
            "bus": self._bus_matrix(),
            "gen": self._gen_matrix(),
            "branch": self._branch_matrix(),
            "gencost": encode_costs(list(self.units["cost"])),
            "genfuel": list(self.units["fuel"]),
            "bus_name": self._bus_names(),
        }
        network = from_matrices(case, name, self.source)
        buses, trafo_rows = network.buses, self._branch_rows("trafo")
        transformers = [*trafo_rows, *self._branch_rows("trafo3w")]
        branches = replace(
            network.branches,
            g_pu=self.branch[:, BR_G].copy(),
            is_transformer=np.isin(network.branches.row, transformers),
        )
        if (added := ~np.isin(buses.number, self.net.bus.index)).any():
            self.notices.append(
                f"Added for open switches, star points and xwards: {naming(buses, added)}."
            )
        network = replace(network, branches=branches, notices=(*network.notices, *self.notices))
        shunt_buses = self.number_of[self.node_of[self.net.shunt.bus.to_numpy(dtype=int)]]
        network = with_stepped_shunts(network, self.net, buses.index_of(shunt_buses))
        return with_tap_changers(network, self.net, trafo_rows)

    def _prepared(self) -> Any:
        net = copy.deepcopy(self.net)
        # Controllable sgens become units. The converter would clip the others' Q; runpp does not.
        net.sgen["in_service"] = flag(net.sgen, "in_service") & ~flag(net.sgen, "controllable")
        net.sgen["min_q_mvar"] = net.sgen["max_q_mvar"] = np.nan
        net.pop("q_capability_characteristic", None)
        for key in _RATED:
            if (unset := np.isnan(column(net[key], "max_loading_percent"))).any():
                self.notices.append(
                    f"With no max_loading_percent, 100 is taken at {named(net, key, unset)}."
                )
            net[key]["max_loading_percent"] = column(net[key], "max_loading_percent", 100)
        return net

    def _start_from_dc_angles(self, converted: Any) -> None:
        """Do as runpp does: from a flat start, phase shifts can lead to a false solution."""
        from pandapower import rundcpp

        va = BUS.index("VA")
        with suppress(ArithmeticError):  # a branch with no reactance has no DC flow
            rundcpp(converted)
            va_deg = converted._ppc["bus"][:, va]
            self.bus[:, va] = np.where(np.isfinite(va_deg), va_deg, self.bus[:, va])

    def _numbering(self) -> tuple[Ints, Ints]:
        """Return the nodes in use, in the order of the bus table, and each node's bus number."""
        index = self.net.bus.index.to_numpy(dtype=np.int64)
        node = self.node_of[index]
        first = np.sort(np.unique(node, return_index=True)[1])
        added = np.setdiff1d([*self.branch[:, :2].astype(int).flat, *self.units["node"]], node)
        number_of = np.full(len(self.bus), -1)
        number_of[node[first]] = index[first]
        number_of[added] = index.max() + 1 + np.arange(len(added))
        joined = np.flatnonzero(number_of[node] != index)
        if len(joined):
            pairs = (f"{index[i]} to {number_of[node[i]]}" for i in joined)
            self.notices.append(f"Closed switches join bus {listing(pairs, MOST_ELEMENTS_NAMED)}.")
        return np.concatenate([node[first], added]), number_of

    def _live_units(self) -> Any:
        kind = self.bus[self.units["node"], BUS.index("BUS_TYPE")]
        return self.units[self.units["in_service"] & (kind != BusKind.ISOLATED)]

    def _slack_findings(self) -> Iterator[str]:
        slacks = self._live_units().query("is_slack")
        if slacks["node"].nunique() > 1:
            yield (
                f"Several slacks are not modelled: {_unit_names(slacks)}. Keep one, and make the "
                "others gens, or make each supplied area a net of its own."
            )

    def _asymmetry_findings(self) -> Iterator[str]:
        from pandapower.pypower.idx_brch import BR_B_ASYM, BR_G_ASYM, BR_R_ASYM, BR_X_ASYM

        gaps_pu = abs(self.branch[:, [BR_R_ASYM, BR_X_ASYM, BR_G_ASYM, BR_B_ASYM]]).max(axis=1)
        bad = (gaps_pu > _ROUNDING_PU) & (self.branch[:, BRANCH.index("BR_STATUS")] > 0)
        for key in ("trafo", "impedance"):
            if (chosen := bad[self._branch_rows(key)]).any():
                yield (
                    f"Branches that differ by direction or end are not modelled: "
                    f"{named(self.net, key, chosen)}. Give both sides the same values."
                )

    def _branch_rows(self, key: str) -> Ints:
        return np.arange(*self.branch_spans.get(key, (0, 0)))

    def _bus_matrix(self) -> Floats:
        bus = self.bus[:, : len(BUS)].copy()
        bus[:, BUS.index("BUS_I")] = self.number_of
        bus[:, BUS.index("VMIN")], bus[:, BUS.index("VMAX")] = self._voltage_limits_pu()
        return bus[self.nodes]

    def _voltage_limits_pu(self) -> tuple[Floats, Floats]:
        table, units = self.net.bus, self._live_units()
        lowest, highest = _NO_VOLTAGE_LIMITS_PU
        own_min, own_max = column(table, "min_vm_pu", lowest), column(table, "max_vm_pu", highest)
        node = self.node_of[table.index.to_numpy(dtype=int)]
        lower, upper = np.full(len(self.bus), lowest), np.full(len(self.bus), highest)
        np.maximum.at(lower, [*node, *units["node"]], [*own_min, *units["vm_min_pu"]])
        np.minimum.at(upper, [*node, *units["node"]], [*own_max, *units["vm_max_pu"]])
        if (unset := ((lower == lowest) & (upper == highest))[node]).any():
            lower[node[unset]], upper[node[unset]] = USUAL_VOLTAGE_LIMITS_PU
            self.notices.append(
                f"With no min_vm_pu and max_vm_pu, {' to '.join(map(str, USUAL_VOLTAGE_LIMITS_PU))}"
                f" p.u. is taken at {named(self.net, 'bus', unset)}."
            )
        if len(held := units[units["is_held"]]):
            lower[held["node"]] = upper[held["node"]] = held["vm_pu"]
            self.notices.append(f"Not controllable, so the voltage is held: {_unit_names(held)}.")
        return lower, upper

    def _gen_matrix(self) -> Floats:
        units = self.units
        # An sgen has no set-point, and takes that of its bus.
        bus_vm_pu = self.bus[units["node"], BUS.index("VM")]
        vm_pu = np.where(units["key"] == "sgen", bus_vm_pu, units["vm_pu"])
        columns = [
            self.number_of[units["node"]],
            *(units[name] for name in ("p_mw", "q_mvar", "q_max_mvar", "q_min_mvar")),
            vm_pu,
            *(units[name] for name in ("base_mva", "in_service", "p_max_mw", "p_min_mw")),
        ]
        return np.column_stack(columns).astype(float)

    def _branch_matrix(self) -> Floats:
        branch = self.branch[:, : len(BRANCH)].copy()
        branch[:, :2] = self.number_of[branch[:, :2].astype(int)]
        rate = BRANCH.index("RATE_A")
        branch[np.isnan(branch[:, rate]), rate] = 0  # a line with no max_i_ka is unrated
        return branch

    def _bus_names(self) -> list[str]:
        names = self.net.bus["name"].dropna().to_dict()
        return [str(names.get(number, "")) for number in self.number_of[self.nodes]]


def _unit_names(units: Any) -> str:
    names = (f"{key} {i}" for key, i in zip(units["key"], units["element"], strict=True))
    return listing(names, MOST_ELEMENTS_NAMED)
