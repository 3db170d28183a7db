"""A problem's complete data as plain JSON values, so that a stored result needs no other file."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from mogwo.definitions.definition import DESCRIPTION_KEYS, Definition
from mogwo.definitions.specification import Specification
from mogwo.grid.network import (
    Adjustable,
    Branches,
    Buses,
    DcLine,
    Network,
    PiecewiseLinearCost,
    PolynomialCost,
    Units,
)
from mogwo.support.documents import validated

_TABLES = {"buses": Buses, "units": Units, "branches": Branches}
_ADJUSTABLES = ("tap_changers", "stepped_shunts")
_TYPES = {
    **dict.fromkeys(("row", "number", "kind", "bus", "from_bus", "to_bus", "role"), np.int64),
    **dict.fromkeys(
        ("in_service", "is_transformer", "holds_voltage", "keeps_angle", "rates_current"), np.bool_
    ),
    **dict.fromkeys(("name", "fuel"), np.object_),
}


def to_record(specification: Specification) -> dict[str, Any]:
    definition, network = specification.definition.stated(), specification.network
    tables = None if network is None else _network_record(network)
    data = [
        {key: value for key, value in definition.items() if key not in DESCRIPTION_KEYS},
        tables,
    ]
    # The order of the units is part of the data; that of the other keys is not.
    text = json.dumps(
        [data, list(definition.get("units", ())) if network is None else []], sort_keys=True
    )
    return {
        "name": specification.name,
        "sha256": hashlib.sha256(text.encode()).hexdigest(),
        "in_catalogue": specification.in_catalogue,
        "definition": definition,
        "network": tables,
    }


def from_record(record: dict[str, Any], source: str) -> Specification:
    network = record["network"] and _network(record["network"], record["name"])
    definition = validated(Definition, record["definition"], source)
    return Specification(record["name"], source, definition, network, record["in_catalogue"])


def _network_record(network: Network) -> dict[str, Any]:
    record: dict[str, Any] = {"base_mva": float(network.base_mva)}
    # What is usual is left out, so that a network keeps its hash when the model gains a field.
    for key in _TABLES:
        columns = getattr(network, key).stated()
        record[key] = {name: list(map(_plain, column.tolist())) for name, column in columns.items()}
    for key in _ADJUSTABLES:
        record[key] = list(map(_fields, getattr(network, key)))
    rare = {
        "dc_lines": list(map(_fields, network.dc_lines)),
        "ignored_limits": list(network.ignored_limits),
    }
    return record | {key: items for key, items in rare.items() if items}


def _fields(item: Adjustable | DcLine) -> dict[str, Any]:
    return {name: np.asarray(value).item() for name, value in asdict(item).items()}


def _plain(value: Any) -> Any:
    if isinstance(value, PolynomialCost | PiecewiseLinearCost):
        return asdict(value)
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value  # "inf"


def _network(record: dict[str, Any], name: str) -> Network:
    tables = {
        key: kind(**{field: _column(field, values) for field, values in record[key].items()})
        for key, kind in _TABLES.items()
    }
    adjustables = {key: tuple(Adjustable(**item) for item in record[key]) for key in _ADJUSTABLES}
    parts: dict[str, Any] = tables | adjustables
    parts["dc_lines"] = tuple(DcLine(**item) for item in record.get("dc_lines", ()))
    parts["ignored_limits"] = tuple(record.get("ignored_limits", ()))
    return Network(name, record["base_mva"], **parts)


def _column(field: str, values: list[Any]) -> Any:
    if field in ("cost", "q_cost"):
        return np.fromiter(map(_cost, values), dtype=object, count=len(values))
    return np.array(values, dtype=_TYPES.get(field, float))


def _cost(record: dict[str, Any] | None) -> PolynomialCost | PiecewiseLinearCost | None:
    if record is None:
        return None
    if "points" in record:
        return PiecewiseLinearCost(tuple(map(tuple, record["points"])))
    return PolynomialCost(tuple(record["coefficients"]))
