"""MATPOWER's matrices, decoded once into a Network and encoded again."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mogwo.grid.columns import COLUMNS, FEWEST_COLUMNS
from mogwo.grid.costs import decode_costs, encode_costs
from mogwo.grid.findings import naming
from mogwo.grid.fuels import fuel_named
from mogwo.grid.network import Branches, Buses, Network, Units
from mogwo.support.arrays import Floats
from mogwo.support.errors import listing, refuse

Columns = dict[str, Floats]

_FULL_TURN_DEG = 360
_LARGEST_BUS_NUMBER = 2**53  # beyond it, floats skip whole numbers
_WHOLE_COLUMNS = ("BUS_I", "BUS_TYPE", "GEN_BUS", "GEN_STATUS", "F_BUS", "T_BUS", "BR_STATUS")
_IGNORED_FIELDS = {
    "dcline": "DC lines",
    "busdc": "DC grids",
    "dcbus": "DC grids",
    "A": "User constraints",
    "N": "User costs",
    "user_constraints": "User constraints",
    "reserves": "Reserve requirements",
    "if": "Interface flow limits",
    "softlims": "Soft limits",
    "storage": "Storage units",
    "switch": "Switches",
    "bus3p": "Three-phase networks",
}


def case_among(
    variables: Mapping[str, Any], source: str, output: str = ""
) -> tuple[str, dict[str, Any]]:
    """Return the name and fields of a file's case, or its loose variables with no name."""
    if output:
        if not isinstance(variables.get(output), dict):
            advice = f"A MATPOWER case sets {output}.baseMVA, .bus, .gen and .branch."
            refuse(source, [f"It returns '{output}', which is not a case. {advice}"])
        return output, variables[output]
    names = [
        name for name, value in variables.items() if isinstance(value, dict) and "bus" in value
    ]
    if len(names) > 1 and "mpc" not in names:
        refuse(source, [f"It holds several cases: {listing(names)}. Keep one, or name it mpc."])
    if not names:
        return "", dict(variables)
    name = "mpc" if "mpc" in names else names[0]
    return name, variables[name]


def from_matrices(case: Mapping[str, Any], name: str = "case", source: str = "") -> Network:
    """Decode a MATPOWER or PYPOWER case. Only its form is checked; messages name `source`."""
    refuse(source or name, list(_form_findings(case)))
    # A solved case of version 1 has its results where version 2 has further limits.
    widths = FEWEST_COLUMNS if _is_version_1(case) else {}
    bus, gen, branch = (_columns(case, key, widths.get(key)) for key in COLUMNS)
    bus_count, unit_count = len(bus["BUS_I"]), len(gen["GEN_BUS"])
    gencost = _matrix(case.get("gencost", []))
    if gencost is None:
        gencost, notices = np.empty(0), ["The costs are not used: gencost is not a matrix."]
    else:
        notices = []
    costs, cost_notices = decode_costs(gencost, unit_count)
    names, name_notices = _texts(case, "bus_name", bus_count)
    fuels, fuel_notices = _texts(case, "genfuel", unit_count)
    units = _units(gen, _objects(costs), _objects([fuel_named(tag) for tag in fuels]))
    notices += [*cost_notices, *name_notices, *fuel_notices, *_ignored(case, gen, units)]
    base_mva = np.asarray(case["baseMVA"], dtype=float).item()
    buses = _buses(bus, _objects(names))
    return Network(name, base_mva, buses, units, _branches(branch), notices=tuple(notices))


def to_matrices(network: Network) -> dict[str, Any]:
    """Return the network as a case that PYPOWER solves."""
    case = {
        "version": "2",
        "baseMVA": network.base_mva,
        "bus": _stack(_bus_columns(network), "bus"),
        "gen": _stack(_gen_columns(network.units), "gen"),
        "branch": _stack(_branch_columns(network.branches), "branch"),
    }
    if any(network.units.cost):
        case["gencost"] = encode_costs(list(network.units.cost))
    if any(network.units.fuel):
        case["genfuel"] = [fuel or "unknown" for fuel in network.units.fuel]
    if any(network.buses.name):
        case["bus_name"] = list(network.buses.name)
    return case


def _matrix(value: Any) -> Floats | None:
    """Return a copy as a matrix of real numbers, or None if it is no such thing."""
    try:
        array = np.array(value, ndmin=2)
        real = array.dtype.kind in "biufO" and array.ndim == 2
        if array.dtype == object:  # numpy would read the texts of a cell array as numbers
            real = real and all(isinstance(entry, Real) for entry in array.flat)
        return array.astype(float) if real else None
    except (TypeError, ValueError, OverflowError):
        return None


def _form_findings(case: Mapping[str, Any]) -> Iterator[str]:
    if missing := [key for key in ("baseMVA", *COLUMNS) if key not in case]:
        yield f"It has no {listing(missing)}. A MATPOWER case sets baseMVA, bus, gen and branch."
    if "baseMVA" in case and ((base := _matrix(case["baseMVA"])) is None or base.size != 1):
        yield "baseMVA is not one number. Give it one, usually 100."
    for key in (key for key in COLUMNS if key in case):
        matrix, fewest = _matrix(case[key]), FEWEST_COLUMNS[key]
        if matrix is None:
            yield f"{key} is not a matrix of real numbers. Give it rows of equal length."
        elif not matrix.size:
            if key != "branch":  # one bus alone is a network
                yield f"{key} is empty. Give it at least one row."
        elif matrix.shape[1] < fewest:
            yield (
                f"{key} has {matrix.shape[1]} columns. "
                f"Give it at least these {fewest}: {' '.join(COLUMNS[key][:fewest])}."
            )
        else:
            for column, values in zip(COLUMNS[key], matrix.T, strict=False):
                bad = ~(np.abs(values) <= _LARGEST_BUS_NUMBER) | (values != np.floor(values))
                if column in _WHOLE_COLUMNS and bad.any():
                    rows = listing((f"{i + 1} ({values[i]:g})" for i in np.flatnonzero(bad)), 8)
                    yield f"{column} is not a whole number in {key} row {rows}. Mend it."


def _is_version_1(case: Mapping[str, Any]) -> bool:
    if "version" in case:
        return str(case["version"]).strip("[].0") == "1"
    gen_width, branch_width = (np.shape(case[key])[-1:] for key in ("gen", "branch"))
    return gen_width < (len(COLUMNS["gen"]),) and branch_width > (len(COLUMNS["branch"]),)


def _columns(case: Mapping[str, Any], key: str, width: int | None) -> Columns:
    """Return a matrix's columns by name, with zeros for optional ones that it lacks."""
    names, matrix = COLUMNS[key], np.array(case[key], dtype=float, ndmin=2)[:, :width]
    columns = np.zeros((len(names), len(matrix) if matrix.size else 0))
    if matrix.size:
        columns[: matrix.shape[1]] = matrix.T[: len(names)]
    return dict(zip(names, columns, strict=True))


def _stack(columns: Mapping[str, np.ndarray], key: str) -> Floats:
    zeros = np.zeros(len(columns[COLUMNS[key][0]]))
    return np.column_stack([columns.get(name, zeros) for name in COLUMNS[key]]).astype(float)


def _objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, dtype=object, count=len(values))


def _texts(case: Mapping[str, Any], key: str, count: int) -> tuple[list[str], list[str]]:
    """Return a field's texts, one for each element, and a notice if it has no such list."""
    if key not in case:
        return [""] * count, []
    texts = np.array(case[key], dtype=object).ravel().tolist()
    if len(texts) == count and all(isinstance(text, str) for text in texts):
        return [str(text) for text in texts], []
    return [""] * count, [f"{key} is not used: it must hold {count} texts, one for each row."]


def _ignored(case: Mapping[str, Any], gen: Columns, units: Units) -> Iterator[str]:
    for key, what in _IGNORED_FIELDS.items():
        if key in case and getattr(case[key], "shape", None) not in ((0,), (0, 0)):
            yield f"{what} ({key}) are ignored."
    if (curved := units.in_service & (gen["PC1"] != gen["PC2"])).any():
        yield f"Capability curves are ignored, leaving Qmin and Qmax, at {naming(units, curved)}."
    loads = units.in_service & (units.p_min_mw < 0) & (units.p_max_mw == 0)
    if (tied := loads & ((units.q_min_mvar != 0) | (units.q_max_mvar != 0))).any():
        yield f"The fixed power factor of dispatchable loads is ignored at {naming(units, tied)}."


def _buses(bus: Columns, names: NDArray[np.object_]) -> Buses:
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


def _bus_columns(network: Network) -> dict[str, np.ndarray]:
    buses, live = network.buses, network.energised().branches
    # The format has no branch conductance. Half stands at each end, one half behind the ratio.
    shunt_mw, half_mw = buses.shunt_mw.copy(), network.base_mva * live.g_pu / 2
    np.add.at(shunt_mw, buses.index_of(live.from_bus), half_mw / live.ratio / live.ratio)
    np.add.at(shunt_mw, buses.index_of(live.to_bus), half_mw)
    return {
        "BUS_I": buses.number,
        "BUS_TYPE": buses.kind,
        "PD": buses.load_mw,
        "QD": buses.load_mvar,
        "GS": shunt_mw,
        "BS": buses.shunt_mvar,
        "BUS_AREA": buses.area,
        "VM": buses.vm_pu,
        "VA": buses.va_deg,
        "BASE_KV": buses.base_kv,
        "ZONE": buses.zone,
        "VMAX": buses.vm_max_pu,
        "VMIN": buses.vm_min_pu,
    }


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


def _gen_columns(units: Units) -> dict[str, np.ndarray]:
    return {
        "GEN_BUS": units.bus,
        "PG": units.p_mw,
        "QG": units.q_mvar,
        "QMAX": units.q_max_mvar,
        "QMIN": units.q_min_mvar,
        "VG": units.vm_setpoint_pu,
        "MBASE": units.base_mva,
        "GEN_STATUS": units.in_service,
        "PMAX": units.p_max_mw,
        "PMIN": units.p_min_mw,
    }


def _branches(branch: Columns) -> Branches:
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
        angle_min_deg=np.where(unlimited | (lower_deg <= -_FULL_TURN_DEG), -np.inf, lower_deg),
        angle_max_deg=np.where(unlimited | (upper_deg >= _FULL_TURN_DEG), np.inf, upper_deg),
    )


def _branch_columns(branches: Branches) -> dict[str, np.ndarray]:
    def rate(rating_mva: Floats) -> Floats:
        return np.where(rating_mva == np.inf, 0, rating_mva)

    return {
        "F_BUS": branches.from_bus,
        "T_BUS": branches.to_bus,
        "BR_R": branches.r_pu,
        "BR_X": branches.x_pu,
        "BR_B": branches.b_pu,
        "RATE_A": rate(branches.rating_mva),
        "RATE_B": rate(branches.short_term_rating_mva),
        "RATE_C": rate(branches.emergency_rating_mva),
        "TAP": np.where(branches.is_transformer | (branches.ratio != 1), branches.ratio, 0),
        "SHIFT": branches.shift_deg,
        "BR_STATUS": branches.in_service,
        "ANGMIN": np.maximum(branches.angle_min_deg, -_FULL_TURN_DEG),
        "ANGMAX": np.minimum(branches.angle_max_deg, _FULL_TURN_DEG),
    }
