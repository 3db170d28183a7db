"""The fields that a case may have: used, harmless, or ignored with a word to the user."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mogwo.support.errors import listing

# What a case written here adds, so that it reads back whole. MATPOWER passes over both.
IRON_LOSSES = "branch_g_in_gs"  # each branch's conductance in p.u., which Gs already holds
CURRENT_RATINGS = "branch_rates_current"  # 1 where a branch's ratings limit its current

# In pandapower's exports, what its branches have beyond MATPOWER's.
ASYMMETRIES = ("branch_r_asym", "branch_x_asym", "branch_g_asym", "branch_b_asym")

_USED = (
    *("version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost"),
    *("bus_name", "genfuel", "userfcn", "branch_g", *ASYMMETRIES, IRON_LOSSES, CURRENT_RATINGS),
)
# Labels, the results of a solver, and its working data.
_HARMLESS = (
    *("areas", "gentype", "name", "branch_name", "gen_name", "freq", "basekVA", "internal"),
    *("success", "et", "iterations", "order", "f", "x", "mu", "om", "raw", "var", "lin"),
    *("nle", "nli", "nln", "qdc", "nlc", "cost", "g", "dg", "df", "d2f", "sequence", "z0"),
)
_IGNORED_LIMITS = {
    "user constraints": ("A", "l", "u", "zl", "zu", "user_constraints"),
    "reserve requirements": ("reserves",),
    "interface flow limits": ("if",),
}
_IGNORED = _IGNORED_LIMITS | {
    "user costs": ("N", "H", "Cw", "fparm"),
    "soft limits": ("softlims",),
    "DC grids": (
        *("busdc", "dcbus", "convdc", "dcconv", "branchdc", "dcbranch"),
        *("bus_dc", "branch_dc", "source_dc", "vsc"),
    ),
    "FACTS devices": ("svc", "ssc", "tcsc"),
    "storage units": ("storage",),
    "switches": ("switch",),
    "three-phase networks": (
        *("bus3p", "buslink", "line3p", "xfmr3p", "shunt3p", "load3p", "gen3p", "lc"),
    ),
}
KNOWN_FIELDS = {*_USED, *(key for keys in _IGNORED.values() for key in keys[:1])}


def ignored_limits(case: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(what for what, keys in _IGNORED_LIMITS.items() if _filled(case, keys))


def field_notices(case: Mapping[str, Any]) -> Iterator[str]:
    for what, keys in _IGNORED.items():
        if found := _filled(case, keys):
            yield f"{what[0].upper()}{what[1:]} ({listing(found)}) are ignored."
    known = {*_USED, *_HARMLESS}.union(*_IGNORED.values())
    if others := _filled(case, tuple(key for key in case if key not in known)):
        yield f"These fields are not known, and are ignored: {listing(others)}."


def _filled(case: Mapping[str, Any], keys: tuple[str, ...]) -> list[str]:
    def is_empty(value: Any) -> bool:
        if isinstance(value, list | dict | str):
            return not value
        return value is None or 0 in np.atleast_1d(getattr(value, "shape", 1))

    return [key for key in keys if not is_empty(case.get(key))]
