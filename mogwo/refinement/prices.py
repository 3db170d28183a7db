"""The prices of refined points, as plain tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

COLUMNS: dict[str, dict[str, type]] = {
    "nodal": {"point": int, "period": int, "bus": int, "price": float, "reactive_price": float},
    "limits": {
        "point": int,
        **dict.fromkeys(("kind", "element", "state", "side"), str),
        "limit": float,
        "unit": str,
        "worth": float,
        "end": str,
    },
    "rates": {"point": int, "objective": str, "rate": float},
}


@dataclass(frozen=True, eq=False)
class Prices:
    """What `objective` would gain or lose at each point, with the other objectives held.

    A point that the search alone found has no rows. Where the objective has no weight, as at
    another objective's end of the front, there are only `rates`, and some are infinite. Where a
    Python objective has weight, `nodal` has no rows: how load would change that one is unknown.
    """

    objective: str
    nodal: pd.DataFrame  # the rise for one more MW or MVAr of load; bus 0 is a whole dispatch
    limits: pd.DataFrame  # `worth` is the fall for one more `unit` of room, the weightiest first
    rates: pd.DataFrame  # the fall for one more unit of each other objective

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        tables = {
            name: pd.DataFrame({column: data[name][column] for column in types}).astype(types)
            for name, types in COLUMNS.items()
        }
        tables["rates"] = tables["rates"].fillna({"rate": np.inf})
        return cls(data["objective"], **tables)

    def as_data(self) -> dict[str, Any]:
        """Return plain lists by column, for JSON. An infinite rate becomes None."""
        data = {name: getattr(self, name).to_dict("list") for name in COLUMNS}
        data["rates"]["rate"] = [rate if rate < np.inf else None for rate in data["rates"]["rate"]]
        return {"objective": self.objective, **data}
