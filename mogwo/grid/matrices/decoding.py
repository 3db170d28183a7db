"""A MATPOWER or PYPOWER case as a Network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mogwo.grid.columns import FEWEST_COLUMNS, FULL_TURN_DEG
from mogwo.grid.costs import unit_costs
from mogwo.grid.fuels import fuel_named
from mogwo.grid.matrices.conductances import with_conductances
from mogwo.grid.matrices.dc_lines import with_dc_lines
from mogwo.grid.matrices.fields import CURRENT_RATINGS, field_notices, ignored_limits
from mogwo.grid.matrices.form import Columns, columns_of, form_findings, is_version_1, real_matrix
from mogwo.grid.matrices.reactive import with_curves, with_dispatchable_loads
from mogwo.grid.network import Branches, Buses, Network, Units, objects
from mogwo.support.arrays import Floats
from mogwo.support.errors import naming_source, refuse


def from_matrices(case: Mapping[str, Any], name: str = "case", source: str = "") -> Network:
    """Decode a MATPOWER or PYPOWER case. Only its form is checked; messages name `source`."""
    refuse(source or name, list(form_findings(case)))
    # A solved case of version 1 has its results where version 2 has further limits.
    widths = FEWEST_COLUMNS if is_version_1(case) else {}
    bus, gen, branch = (columns_of(case, key, widths.get(key)) for key in ("bus", "gen", "branch"))
    bus_count, unit_count = len(bus["BUS_I"]), len(gen["GEN_BUS"])
    costs, q_costs, cost_notices = unit_costs(real_matrix(case.get("gencost", [])), unit_count)
    names, name_notices = _texts(case, "bus_name", bus_count)
    fuels, fuel_notices = _texts(case, "genfuel", unit_count)
    units = _units(gen, objects(costs), objects([fuel_named(tag) for tag in fuels]))
    network = Network(
        name,
        np.asarray(case["baseMVA"], dtype=float).item(),
        buses_from(bus, objects(names)),
        replace(units, q_cost=objects(q_costs)),
        branches_from(branch),
        notices=(*cost_notices, *name_notices, *fuel_notices, *field_notices(case)),
        ignored_limits=ignored_limits(case),
    )
    network = with_curves(with_dispatchable_loads(network), gen)
    with naming_source(source or name):
        return with_dc_lines(_with_current_ratings(with_conductances(network, case), case), case)


def _with_current_ratings(network: Network, case: Mapping[str, Any]) -> Network:
    if CURRENT_RATINGS not in case:
        return network
    marks, count = real_matrix(case[CURRENT_RATINGS]), len(network.branches)
    if marks is None or marks.size not in (1, count):
        return network.noting(
            f"{CURRENT_RATINGS} is not used: it must hold one number, or one for each branch."
        )
    rates_current = np.resize(marks != 0, count)
    return replace(network, branches=replace(network.branches, rates_current=rates_current))


def _texts(case: Mapping[str, Any], key: str, count: int) -> tuple[list[str], list[str]]:
    """Return a field's texts, one for each element, and a notice if it has no such list."""
    if key not in case:
        return [""] * count, []
    texts = np.array(case[key], dtype=object).ravel().tolist()
    if len(texts) == count and all(isinstance(text, str) for text in texts):
        return [str(text) for text in texts], []
    return [""] * count, [f"{key} is not used: it must hold {count} texts, one for each row."]


def buses_from(bus: Columns, names: NDArray[np.object_]) -> Buses:
    return Buses(
        row=np.arange(len(names)),
        number=bus["BUS_I"].astype(np.int64),
        kind=bus["BUS_TYPE"].astype(np.int64),
        load_mw=bus["PD"],
        load_mvar=bus["QD"],
        shunt_mw=bus["GS"],
        shunt_mvar=bus["BS"],
        vm_pu=bus["VM"],
        va_deg=bus["VA"],
        vm_min_pu=bus["VMIN"],
        vm_max_pu=bus["VMAX"],
        base_kv=bus["BASE_KV"],
        area=bus["BUS_AREA"],
        zone=bus["ZONE"],
        name=names,
    )


def _units(gen: Columns, costs: NDArray[np.object_], fuels: NDArray[np.object_]) -> Units:
    return Units(
        row=np.arange(len(costs)),
        bus=gen["GEN_BUS"].astype(np.int64),
        in_service=gen["GEN_STATUS"] > 0,
        p_mw=gen["PG"],
        q_mvar=gen["QG"],
        vm_setpoint_pu=gen["VG"],
        p_min_mw=gen["PMIN"],
        p_max_mw=gen["PMAX"],
        q_min_mvar=gen["QMIN"],
        q_max_mvar=gen["QMAX"],
        base_mva=gen["MBASE"],
        cost=costs,
        fuel=fuels,
    )


def branches_from(branch: Columns) -> Branches:
    def rating_mva(column: str) -> Floats:
        return np.where(branch[column] == 0, np.inf, branch[column])

    lower_deg, upper_deg = branch["ANGMIN"], branch["ANGMAX"]
    unlimited = (lower_deg == 0) & (upper_deg == 0)
    return Branches(
        row=np.arange(len(unlimited)),
        from_bus=branch["F_BUS"].astype(np.int64),
        to_bus=branch["T_BUS"].astype(np.int64),
        in_service=branch["BR_STATUS"] > 0,
        r_pu=branch["BR_R"],
        x_pu=branch["BR_X"],
        b_pu=branch["BR_B"],
        g_pu=np.zeros(len(unlimited)),
        is_transformer=branch["TAP"] != 0,
        ratio=np.where(branch["TAP"] == 0, 1, branch["TAP"]),
        shift_deg=branch["SHIFT"],
        rating_mva=rating_mva("RATE_A"),
        short_term_rating_mva=rating_mva("RATE_B"),
        emergency_rating_mva=rating_mva("RATE_C"),
        angle_min_deg=np.where(unlimited | (lower_deg <= -FULL_TURN_DEG), -np.inf, lower_deg),
        angle_max_deg=np.where(unlimited | (upper_deg >= FULL_TURN_DEG), np.inf, upper_deg),
    )
