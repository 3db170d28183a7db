"""Cases for the tests of the power flow, as PYPOWER has them."""

from dataclasses import replace

import numpy as np
from pypower import api

from mogwo.grid import load_network

MATRICES = "bus", "gen", "branch"


def float_case(name):
    case = getattr(api, name)()
    return case | {key: case[key].astype(float) for key in MATRICES}


def two_islands():
    """The second has two references, at different angles."""
    first, second = float_case("case9"), float_case("case14")
    network = load_network(first), load_network(second)
    second["bus"][:, 8] += 40
    second["bus"][1, 1] = 3
    for key, ends in zip(MATRICES, (1, 1, 2), strict=True):
        second[key][:, :ends] += 100
    case = {"version": "2", "baseMVA": 100.0}
    case |= {key: np.vstack([first[key], second[key]]) for key in MATRICES}

    def joined(name, **changes):
        a, b = (getattr(part, name) for part in network)
        both = {key: np.concatenate([value, getattr(b, key)]) for key, value in vars(a).items()}
        return replace(a, **both | changes | {"row": np.arange(len(a) + len(b))})

    bus, gen, branch = (case[key].astype(int) for key in MATRICES)
    return case, replace(
        network[0],
        buses=joined("buses", number=bus[:, 0], kind=bus[:, 1], va_deg=case["bus"][:, 8]),
        units=joined("units", bus=gen[:, 0]),
        branches=joined("branches", from_bus=branch[:, 0], to_bus=branch[:, 1]),
    )
