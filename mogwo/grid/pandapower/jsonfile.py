"""pandapower's JSON files, read as data only.

pandapower's from_json imports the modules that a file names and builds their objects. Here the
file gives tables and a few settings, and any other object in it stays a plain dict.
"""

import json
from pathlib import Path
from typing import Any

from mogwo.grid.network import Network
from mogwo.grid.pandapower.conversion import from_pandapower, refusing_faults
from mogwo.support.errors import InputError
from mogwo.support.files import read_text

_SETTINGS = ("version", "format_version", "sn_mva", "f_hz", "user_pf_options")
_NO_TABLES = ("parameters", "dtypes", "std_types", "user_pf_options")
_DTYPES = ("bool", "float64", "int32", "int64", "uint32", "uint64")
_OBJECTS = ("characteristic", "q_capability_characteristic")
_REMEDY = "Save the net with pandapower.to_json."


def read_json(path: Path) -> Network:
    fields = _fields(path)
    try:
        import pandapower
        from pandapower.convert_format import convert_format
    except ImportError:
        raise InputError(
            f"{path}: reading it needs pandapower. Run pip install 'mogwo[pandapower]'."
        ) from None
    net = pandapower.create_empty_network(add_stdtypes=False)
    for key, value in fields.items():
        if key in _SETTINGS or (key == "sn_kva" and "sn_mva" not in fields):
            net[key] = _unwrapped(value)
        elif _is_needed(key) and isinstance(value, dict) and value.get("_class") == "DataFrame":
            with refusing_faults(f"{path}, table {key}"):
                net[key] = _table(value)
        elif _is_needed(key) and hasattr(net.get(key), "columns"):
            raise InputError(f"{path}: {key} is not a table. {_REMEDY}")
    if "sn_kva" in net:
        del net["sn_mva"]
    net["format_version"] = _unwrapped(fields.get("format_version", net["version"]))
    with refusing_faults(str(path)):
        # Bringing an older format up to date would call on the controllers, which are not built.
        controllers, net["controller"] = net["controller"], net["controller"].iloc[:0]
        convert_format(net)
        net["controller"] = controllers
    network = from_pandapower(net, path.stem, str(path))
    if "sn_kva" in fields and len(net.poly_cost):
        return network.noting(
            "In pandapower 1, generation was negative. Its conversion keeps the signs of the "
            "costs as they are: check that generating costs money."
        )
    return network


def _fields(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        fields = _unwrapped(json.loads(text))
        if isinstance(fields, str):  # as pandapower 2.0 wrote it
            fields = json.loads(fields)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: is not valid JSON ({error.msg}). {_REMEDY}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nests too deeply, or has an endless number. {_REMEDY}") from None
    if isinstance(fields, dict) and "parameters" in fields:
        with refusing_faults(str(path)):
            fields = _from_version_1(fields)
    bus = fields.get("bus") if isinstance(fields, dict) else None
    if not (isinstance(bus, dict) and "_object" in bus):
        raise InputError(f"{path}: is not a pandapower net, for it has no bus table. {_REMEDY}")
    base = "sn_kva" if "sn_kva" in fields else "sn_mva"
    if missing := [key for key in ("version", base, "f_hz") if key not in fields]:
        raise InputError(f"{path}: has no {' or '.join(missing)}. {_REMEDY}")
    return fields


def _from_version_1(fields: dict[str, Any]) -> dict[str, Any]:
    """Up to version 1.5 the settings stood in a table, and tables were bare dicts of columns."""
    tables = {
        key: {"_class": "DataFrame", "orient": "columns", "_object": json.dumps(columns)}
        for key, columns in fields.items()
        if isinstance(columns, dict) and key not in _NO_TABLES
    }
    return {"sn_kva": 1000.0, "f_hz": 50.0} | tables | fields["parameters"]["parameter"]


def _unwrapped(value: Any) -> Any:
    return value.get("_object", value) if isinstance(value, dict) else value


def _is_needed(key: str) -> bool:
    is_aside = key.startswith(("_", "res_")) or key.endswith(("geodata", "std_types"))
    return not (is_aside or key in _OBJECTS)


def _table(saved: dict[str, Any]) -> Any:
    import pandas as pd

    content = json.loads(saved["_object"])
    if saved.get("orient") == "columns":
        table = pd.DataFrame(content).rename(index=int)
    else:
        if any(len(row) != len(content["columns"]) for row in content["data"]):
            raise ValueError("its rows differ in length")
        table = pd.DataFrame(content["data"], content["index"] or None, content["columns"])
    for column, dtype in saved.get("dtype", {}).items():
        # A cast must change no value: it would make true of "false", and 1 of 1.5.
        if dtype in _DTYPES and column in table:
            values = table[column]
            if dtype == "float64" or (
                values.notna().all() and (values.astype(dtype) == values).all()
            ):
                table[column] = values.astype(dtype)
    return table.assign(geo=None)  # a faulty map must not stop the reading
