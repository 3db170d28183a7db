"""Wording what is wrong with a case, in its user's own numbers."""

import numpy as np

from mogwo.grid.network import Branches, Buses, UnitRole, Units
from mogwo.support.arrays import Bools

MOST_ELEMENTS_NAMED = 8


def naming(
    elements: Buses | Units | Branches, chosen: Bools, *values: np.ndarray, unit: str = ""
) -> str:
    """Name the first few chosen elements, each with its values: "bus 4 (1.1 and 0.9), ..."."""
    positions = np.flatnonzero(chosen)
    names = []
    for i in positions[:MOST_ELEMENTS_NAMED]:
        shown = " and ".join(f"{column[i]:.10g}" for column in values)
        names.append(_name(elements, i) + (f" ({shown}{unit})" if values else ""))
    rest = len(positions) - len(names)
    return ", ".join(names) + (f" and {rest} more" if rest else "")


def _name(elements: Buses | Units | Branches, i: np.intp) -> str:
    if isinstance(elements, Buses):
        return f"bus {elements.number[i]}"
    if isinstance(elements, Units):
        if elements.role[i] == UnitRole.DC_TERMINAL:
            return f"the DC terminal at bus {elements.bus[i]}"
        return f"unit {elements.row[i] + 1} at bus {elements.bus[i]}"
    return f"branch {elements.row[i] + 1} from bus {elements.from_bus[i]} to {elements.to_bus[i]}"
