"""What a net must satisfy before it is converted, and what of it is ignored."""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from mogwo.grid.findings import MOST_ELEMENTS_NAMED
from mogwo.support.errors import listing

LARGEST_BUS_INDEX = 100_000_000  # pandapower makes look-up arrays of this length

# These are units if they are controllable, and hold no voltage.
DISPATCHABLE = ("sgen", "load", "storage")

# The elements that are modelled, with the columns that must hold a number.
_QUANTITIES = {
    "bus": "vn_kv",
    "line": "length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km parallel",
    "trafo": "sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent parallel",
    "trafo3w": "sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv",
    "impedance": "rft_pu xft_pu rtf_pu xtf_pu sn_mva",
    "ext_grid": "vm_pu va_degree",
    "gen": "p_mw vm_pu scaling",
    "sgen": "p_mw q_mvar scaling",
    "load": "p_mw q_mvar scaling",
    "storage": "p_mw q_mvar scaling",
    "motor": "pn_mech_mw cos_phi",
    "asymmetric_load": "scaling",
    "asymmetric_sgen": "scaling",
    "dcline": "p_mw loss_percent loss_mw vm_from_pu vm_to_pu",
    "shunt": "p_mw q_mvar step",
    "ward": "ps_mw qs_mvar pz_mw qz_mvar",
    "xward": "ps_mw qs_mvar pz_mw qz_mvar r_ohm x_ohm vm_pu",
}
_DRAWN = {
    "load": ("p_mw",),
    "motor": ("pn_mech_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "asymmetric_load": ("p_a_mw", "p_b_mw", "p_c_mw"),
}
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_NOT_ELEMENTS = ("controller", "protection")


def named(net: Any, key: str, chosen: Any) -> str:
    """Name rows of a table by their indices: "trafo 3, 4"."""
    return f"{key} {listing(net[key].index[np.asarray(chosen)], MOST_ELEMENTS_NAMED)}"


def column(table: Any, name: str, default: float = np.nan) -> np.ndarray:
    """Return an optional column as numbers, with a default for what is missing."""
    if name not in table:
        return np.full(len(table), default)
    values = table[name].astype("Float64").to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(values), default, values)


def flag(table: Any, name: str, default: bool = False) -> np.ndarray:
    return column(table, name, default) != 0


def findings(net: Any) -> list[str]:
    return list(_form_findings(net)) or [*_unmodelled(net), *_slack_findings(net)]


def ignored(net: Any) -> Iterator[str]:
    for key in ("asymmetric_load", "asymmetric_sgen"):
        if (chosen := _live(net, key)).any():
            yield f"The three phases are added up, as in runpp, at {named(net, key, chosen)}."
    if (chosen := _live(net, "storage") & flag(net.storage, "controllable")).any():
        yield f"As in runopp, stored energy sets no limit at {named(net, 'storage', chosen)}."
    for key in ("trafo", "trafo3w"):
        if (chosen := _is_rated_above_its_buses(net, key)).any():
            yield (
                "As in runopp, ratings count at the bus's voltage. Where a winding's is higher, "
                f"loading_percent may pass its limit by as much: {named(net, key, chosen)}."
            )
    if (chosen := _live(net, "controller")).any():
        yield f"Controllers are not run: {named(net, 'controller', chosen)}."
    if net.user_pf_options:
        yield f"user_pf_options are ignored: {listing(net.user_pf_options)}."


def ignored_limits(net: Any) -> Iterator[str]:
    if (flag(net.switch, "closed") & np.isfinite(column(net.switch, "in_ka"))).any():
        yield "switch currents"
    if any(
        (_is_rated_above_its_buses(net, key) & (column(net[key], "max_loading_percent") > 0)).any()
        for key in ("trafo", "trafo3w")
    ):
        yield "loading_percent where a winding is rated above its bus"


def _is_rated_above_its_buses(net: Any, key: str) -> np.ndarray:
    table = net[key]
    above = [
        column(table, f"vn_{side}_kv") > 1.001 * net.bus.vn_kv[table[f"{side}_bus"]].to_numpy()
        for side in ("hv", "mv", "lv")
        if f"{side}_bus" in table
    ]
    return _live(net, key) & np.any(above, axis=0)


def unsupplied(net: Any, dead_buses: Any) -> Iterator[str]:
    """Name what is in service at buses that no slack reaches, units apart."""
    mw_by_bus: dict[int, float] = {}
    for key, powers in _DRAWN.items():
        table = net[key][_live(net, key) & net[key].bus.isin(dead_buses).to_numpy()]
        drawn_mw = sum(column(table, name, 0) for name in powers) * column(table, "scaling", 1)
        for bus, mw in zip(table.bus, drawn_mw, strict=True):
            mw_by_bus[bus] = mw_by_bus.get(bus, 0) + mw
    if mw_by_bus:
        places = (f"bus {bus} ({mw:.10g} MW)" for bus, mw in mw_by_bus.items())
        yield (
            f"A load of {sum(mw_by_bus.values()):.6g} MW has no supply, and is left out: "
            f"{listing(places, MOST_ELEMENTS_NAMED)}."
        )
    for key in ("sgen", "storage"):
        is_fixed = _live(net, key) & ~flag(net[key], "controllable")
        if (chosen := is_fixed & net[key].bus.isin(dead_buses).to_numpy()).any():
            yield f"Cut off from the grid, and left out: {named(net, key, chosen)}."


def _live(net: Any, key: str) -> np.ndarray:
    return flag(net[key], "in_service", default=True)


def _form_findings(net: Any) -> Iterator[str]:
    index = net.bus.index
    if not len(index):
        yield "It has no bus. Add the network's elements."
    elif index.dtype.kind not in "iu" or index.min() < 0 or index.max() > LARGEST_BUS_INDEX:
        yield f"The bus indices are not all whole and from 0 to {LARGEST_BUS_INDEX:,}. Renumber."
    for key, usual in (("f_hz", "50 or 60"), ("sn_mva", "1 or 100")):
        if not (isinstance(net[key], Real) and 0 < net[key] < np.inf):
            yield f"{key} is {net[key]!r}. Give a positive number, usually {usual}."
    for key, quantities in (_QUANTITIES | {"switch": ""}).items():
        table = net[key]
        if not len(table):
            continue
        if (bad := table.index.duplicated()).any():
            yield f"Indices are repeated: {named(net, key, bad)}. Give each row its own."
        state = "closed" if key == "switch" else "in_service"
        if (bad := ~table[state].isin([True, False])).any():
            yield f"{state} is neither true nor false at {named(net, key, bad)}. Set it."
        for name in quantities.split():
            if (bad := ~np.isfinite(column(table, name))).any():
                yield f"{name} is not a finite number at {named(net, key, bad)}. Give one."
        for name in _BUS_COLUMNS:
            if name in table and (bad := ~table[name].isin(index)).any():
                yield f"{name} names no bus at {named(net, key, bad)}. Add the bus, or correct it."
    known = np.zeros(len(net.switch), dtype=bool)
    for code, key in _SWITCHED.items():
        known |= (net.switch.et.isin([code]) & net.switch.element.isin(net[key].index)).to_numpy()
    if not known.all():
        yield f"There is no such element as {named(net, 'switch', ~known)} names. Correct it."


def _unmodelled(net: Any) -> Iterator[str]:
    for key, table in net.items():
        is_other = key not in (*_QUANTITIES, *_NOT_ELEMENTS) and not key.startswith(("_", "res_"))
        if is_other and "in_service" in getattr(table, "columns", ()) and _live(net, key).any():
            yield (
                f"The element {key} is not modelled: {named(net, key, _live(net, key))}. "
                "Take it out of service, or replace it by loads and generators."
            )
    for name in (name for name in net.load if name.startswith(("const_z", "const_i"))):
        if (bad := _live(net, "load") & flag(net.load, name)).any():
            yield (
                f"Loads that depend on the voltage are not modelled: {named(net, 'load', bad)}. "
                f"Set {name} to 0."
            )
    for key in ("trafo", "trafo3w"):
        if (bad := _live(net, key) & flag(net[key], "tap_dependent_impedance")).any():
            yield (
                f"Spline characteristics are not modelled: {named(net, key, bad)}. "
                "Use tap_dependency_table instead."
            )


def _slack_findings(net: Any) -> Iterator[str]:
    if not (_live(net, "ext_grid").any() or (_live(net, "gen") & flag(net.gen, "slack")).any()):
        yield "There is no slack. Put an ext_grid in service, or give one gen slack=True."
