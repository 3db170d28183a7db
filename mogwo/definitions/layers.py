"""How the keys of one file go over those of another."""

from collections.abc import Iterable, Mapping
from typing import Any

from mogwo.support.errors import InputError

POLYNOMIAL = ("cost_0", "cost_1", "cost_2", "cost_3")
PARTIAL_POLYNOMIAL = (
    "its cost is in pieces, which single coefficients cannot change. Give all of cost_0, cost_1 "
    "and cost_2 to replace them."
)
_FEATURES = {
    "valves": ("valve_d", "valve_e"),
    "zones": ("zones",),
    "ramps": ("p_previous", "ramp_up", "ramp_down"),
}
_PROFILES = ("load_scale", "demand")
_FUEL_USE = ("co2_factor", "fuel_use_0", "fuel_use_1", "fuel_use_2")
# A unit's key on the left does away with the keys on the right in earlier layers.
_DISPLACED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(POLYNOMIAL, ("cost_points", "fuel_pieces")),
    "cost_points": (*POLYNOMIAL, "fuel_pieces"),
    "fuel_pieces": (*POLYNOMIAL, "cost_points"),
    "co2_factor": ("co2_rate",),
    "co2_rate": _FUEL_USE,
    "fuel": (*_FUEL_USE, "co2_rate"),
    "wind": ("solar",),
    "solar": ("wind",),
    "holds_voltage": ("power_factor",),
    "power_factor": ("holds_voltage",),
}


def laid_over(base: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    units = dict(base.get("units", {}))
    for name in units.keys() & keys.get("units", {}).keys():
        old, new = units[name], keys["units"][name]
        in_pieces = "cost_points" in old or "fuel_pieces" in old
        if in_pieces and new.keys() & POLYNOMIAL and not new.keys() >= set(POLYNOMIAL[:3]):
            raise InputError(f"Unit {name}: {PARTIAL_POLYNOMIAL}")
        units[name] = _without(old, (gone for key in new for gone in _DISPLACED.get(key, ())))
    base = {**base, "units": units}
    if base.get("periods") and (keys.get("periods") or {}).keys() & _PROFILES:
        base["periods"] = _without(base["periods"], _PROFILES)
    if (keys.get("periods") or {}).get("demand"):
        base = _without(base, ["demand"])
    return _merged(base, keys)


def without_features(data: Mapping[str, Any], features: Iterable[str]) -> dict[str, Any]:
    keys = [key for feature in features for key in _FEATURES[feature]]
    return {**data, "units": {name: _without(u, keys) for name, u in data["units"].items()}}


def _without(table: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    gone = set(keys)
    return {key: value for key, value in table.items() if key not in gone}


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. Anything else takes the old value's place."""
    merged = dict(base)
    for key, value in changes.items():
        is_table = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if is_table else value
    return merged
