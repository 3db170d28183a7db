"""The size of a problem and of its units, against which figures without a unit are judged."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mogwo.grid import Network


@dataclass(frozen=True)
class Outline:
    p_max_mw: dict[str, float]  # by unit
    fuels: dict[str, str]  # by unit; "wind" and "solar" for those that are so by their keys
    load_mw: float | None  # before `load_scale`

    @property
    def capacity_mw(self) -> float:
        return sum(max(p, 0.0) for p in self.p_max_mw.values())


def outline(data: Mapping[str, Any], network: Network | None) -> Outline:
    """`data` are the keys of a problem file."""
    p_max, fuels, load = {}, {}, None
    if network is not None:
        units, seen = network.units, Counter[int]()
        live = units.in_service
        for bus, p, fuel in zip(
            units.bus[live], units.p_max_mw[live], units.fuel[live], strict=True
        ):
            seen[bus] += 1
            name = f"{bus}_{seen[bus]}" if seen[bus] > 1 else str(bus)
            p_max[name], fuels[name] = float(p), fuel or ""
        load = float(network.buses.gross_load_mva.real.sum())
    for name, unit in data.get("units", {}).items():
        own = unit.get("p_max")
        p_max[name] = p_max.get(name, 0.0) if own is None else own
        renewable = next((key for key in ("wind", "solar") if unit.get(key)), "")
        fuels[name] = renewable or unit.get("fuel") or fuels.get(name, "")
    return Outline(p_max, fuels, data.get("demand") or load)
