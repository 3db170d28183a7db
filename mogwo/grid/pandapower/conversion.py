"""A pandapower net as a Network: its own converter's electrical model, in the user's numbers."""

import copy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mogwo.grid.columns import BRANCH, BUS
from mogwo.grid.findings import MOST_ELEMENTS_NAMED, naming
from mogwo.grid.matrices.conductances import ROUNDING_PU
from mogwo.grid.matrices.decoding import branches_from, buses_from
from mogwo.grid.network import Branches, Buses, BusKind, Network, objects
from mogwo.grid.pandapower.adjustables import with_stepped_shunts, with_tap_changers
from mogwo.grid.pandapower.costs import read_costs
from mogwo.grid.pandapower.dc_lines import with_dc_lines
from mogwo.grid.pandapower.screening import (
    DISPATCHABLE,
    column,
    findings,
    flag,
    ignored,
    ignored_limits,
    named,
    unsupplied,
)
from mogwo.grid.pandapower.units import as_units, unit_names, unit_notices, unit_table
from mogwo.grid.topology import islands
from mogwo.support.arrays import Floats, Ints
from mogwo.support.errors import InputError, listing, refuse

USUAL_VOLTAGE_LIMITS_PU = (0.9, 1.1)
_NO_VOLTAGE_LIMITS_PU = (0.0, 2.0)  # pandapower's placeholders
_NETTED = {"sgen": (1, [""]), "storage": (-1, [""]), "asymmetric_sgen": (1, ["_a", "_b", "_c"])}
_RATED = ("line", "trafo", "trafo3w")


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

        self.net, self.source, self.notices = net, source, list(ignored(net))
        self.unrated = self._unrated_tables()
        converted = self._prepared()
        # to_ppc sets the options, but its result lacks whatever is out of service.
        to_ppc(converted, calculate_voltage_angles=True, init="flat", mode="pf")
        whole, _ = _pd2ppc(converted)
        self.bus, self.branch = whole["bus"], whole["branch"].real
        lookups = converted._pd2ppc_lookups
        self.node_of, self.branch_spans = lookups["bus"], lookups["branch"]
        self._start_from_dc_angles(converted)
        self.costs, self.q_costs = (self._costs(power) for power in "pq")
        self.units = units = unit_table(net, self.costs, self.q_costs)
        buses = units["bus"].to_numpy(copy=True)
        buses[units["key"] == "xward"] = lookups["aux"].get("xward", [])
        units["node"] = self.node_of[buses]
        self.nodes, self.number_of = self._numbering()
        units["bus"] = self.number_of[units["node"]]
        # What holds no voltage has no set-point, and takes that of its bus.
        bus_vm_pu = self.bus[units["node"], BUS.index("VM")]
        units["vm_setpoint_pu"] = units["vm_setpoint_pu"].where(units["holds_voltage"], bus_vm_pu)

    def network(self, name: str) -> Network:
        refuse(self.source, list(self._asymmetry_findings()))
        net, live = self.net, self._live_units()
        self.notices += unit_notices(net, live, self.costs, self.q_costs)
        buses = self._buses()
        if (added := ~np.isin(buses.number, net.bus.index)).any():
            self.notices.append(
                f"Added for open switches, star points and xwards: {naming(buses, added)}."
            )
        moves_off_curve = (live.has_curve & (live.p_min_mw < live.p_max_mw)).any()
        limits = [*ignored_limits(net), *(f"{key} loading" for key in self.unrated)]
        limits += ["capability curves away from p_mw"] if moves_off_curve else []
        network = Network(
            name,
            float(net.sn_mva),
            buses,
            as_units(self.units),
            self._branches(),
            notices=tuple(self.notices),
            ignored_limits=tuple(limits),
            source_format="pandapower",
        )
        network = _with_one_angle_an_island(network)
        network = with_dc_lines(network, net, self.costs, self.q_costs, self._numbers_of)
        network = with_stepped_shunts(network, net, buses.index_of(self._numbers_of(net.shunt.bus)))
        return with_tap_changers(network, net, self._branch_rows("trafo"))

    def _costs(self, power: str) -> Any:
        costs, notices = read_costs(self.net, power)
        self.notices += notices
        return costs

    def _numbers_of(self, indices: Any) -> Ints:
        return self.number_of[self.node_of[indices.to_numpy(dtype=int)]]

    def _unrated_tables(self) -> list[str]:
        """A net with costs is set up for runopp: a table without limits is meant to have none."""
        net = self.net
        if not (len(net.poly_cost) or len(net.pwl_cost)):
            return []
        keys = [key for key in _RATED if len(net[key]) and "max_loading_percent" not in net[key]]
        if keys:
            self.notices.append(
                f"As in runopp, loading has no limit in the table {listing(keys)}. Give it the "
                "column max_loading_percent to set one."
            )
        return keys

    def _prepared(self) -> Any:
        net = copy.deepcopy(self.net)
        for key in DISPATCHABLE:  # what is controllable becomes a unit
            net[key]["in_service"] = flag(net[key], "in_service") & ~flag(net[key], "controllable")
        net.dcline = net.dcline.iloc[:0]
        # The converter would clip the Q of sgens; runpp does not.
        net.sgen["min_q_mvar"] = net.sgen["max_q_mvar"] = np.nan
        net.pop("q_capability_characteristic", None)
        for key in _RATED:
            if key in self.unrated:
                net[key]["max_loading_percent"] = 0.0
            elif (unset := np.isnan(column(net[key], "max_loading_percent"))).any():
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

    def _asymmetry_findings(self) -> Iterator[str]:
        from pandapower.pypower.idx_brch import BR_B_ASYM, BR_G_ASYM, BR_R_ASYM, BR_X_ASYM

        gaps_pu = abs(self.branch[:, [BR_R_ASYM, BR_X_ASYM, BR_G_ASYM, BR_B_ASYM]]).max(axis=1)
        bad = (gaps_pu > ROUNDING_PU) & (self.branch[:, BRANCH.index("BR_STATUS")] > 0)
        for key in ("trafo", "impedance"):
            if (chosen := bad[self._branch_rows(key)]).any():
                yield (
                    f"Branches that differ by direction or end are not modelled: "
                    f"{named(self.net, key, chosen)}. Give both sides the same values."
                )

    def _branch_rows(self, key: str) -> Ints:
        return np.arange(*self.branch_spans.get(key, (0, 0)))

    def _buses(self) -> Buses:
        bus = dict(zip(BUS, self.bus[self.nodes].T, strict=False))
        bus["BUS_I"] = self.number_of[self.nodes]
        is_dead = bus["BUS_TYPE"] == BusKind.ISOLATED
        bus["PD"][is_dead] = bus["QD"][is_dead] = 0
        dead = np.isin(self._numbers_of(self.net.bus.index), bus["BUS_I"][is_dead])
        self.notices += unsupplied(self.net, self.net.bus.index[dead])
        bus["VMIN"], bus["VMAX"] = (limit[self.nodes] for limit in self._voltage_limits_pu())
        names = self.net.bus["name"].dropna().to_dict()
        buses = buses_from(bus, objects([str(names.get(number, "")) for number in bus["BUS_I"]]))
        fixed_mw, fixed_mvar = (
            np.where(is_dead, 0.0, self._fixed_generation(*power)[self.nodes])
            for power in (("p", "mw"), ("q", "mvar"))
        )
        return replace(buses, fixed_mw=fixed_mw, fixed_mvar=fixed_mvar)

    def _fixed_generation(self, power: str, unit: str) -> Floats:
        """By node: what pandapower nets into the load, and is none."""
        total = np.zeros(len(self.bus))
        for key, (sign, phases) in _NETTED.items():
            table = self.net[key]
            is_live = np.isin(table.bus, self.net.bus.index[flag(self.net.bus, "in_service")])
            is_fixed = (
                is_live
                & flag(table, "in_service")
                & ~(flag(table, "controllable") & (key in DISPATCHABLE))
            )
            given = sum(column(table, f"{power}{phase}_{unit}", 0) for phase in phases)
            each = sign * given * column(table, "scaling", 1) * is_fixed
            np.add.at(total, self.node_of[table.bus.to_numpy(dtype=int)], each)
        return total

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
            lower[held["node"]] = upper[held["node"]] = held["vm_setpoint_pu"]
            self.notices.append(f"Not controllable, so the voltage is held: {unit_names(held)}.")
        return lower, upper

    def _branches(self) -> Branches:
        from pandapower.pypower.idx_brch import BR_G

        branch = dict(zip(BRANCH, self.branch.T.copy(), strict=False))
        for end in ("F_BUS", "T_BUS"):
            branch[end] = self.number_of[branch[end].astype(int)]
        branch["RATE_A"][np.isnan(branch["RATE_A"])] = 0  # a line with no max_i_ka is unrated
        branches = branches_from(branch)
        transformers = [*self._branch_rows("trafo"), *self._branch_rows("trafo3w")]
        return replace(
            branches,
            g_pu=self.branch[:, BR_G].copy(),
            is_transformer=np.isin(branches.row, transformers),
            rates_current=np.ones(len(branches), dtype=bool),
        )


def _with_one_angle_an_island(network: Network) -> Network:
    """As in runopp, the first slack of an island is its reference, and the others are gens."""
    live, buses = network.energised(), network.buses
    references = np.flatnonzero(live.buses.kind == BusKind.REFERENCE)
    island = islands(live.buses, live.branches)[references]
    others = np.delete(references, np.unique(island, return_index=True)[1])
    if not len(others):
        return network
    is_freed = np.isin(buses.number, live.buses.number[others])
    return replace(network, buses=replace(buses, keeps_angle=~is_freed)).noting(
        "An island has several slacks. All keep their angles in a power flow, as in runpp. In an "
        f"optimum the angle is free, as in runopp, at {naming(buses, is_freed)}."
    )
