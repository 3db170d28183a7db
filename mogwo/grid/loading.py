"""One loader for every source of a network."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mogwo.grid.checks import ready_for_power_flow
from mogwo.grid.matfile import read_mat
from mogwo.grid.matpower import read_m
from mogwo.grid.matrices import from_matrices
from mogwo.grid.network import Network
from mogwo.grid.pandapower import from_pandapower, is_pandapower_net, read_json
from mogwo.support.errors import InputError, listing

_READERS: dict[str, Callable[[Path], Network]] = {
    ".m": read_m,
    ".mat": read_mat,
    ".json": read_json,
}
CASE_SUFFIXES = tuple(_READERS)


def load_network(source: str | Path | Mapping[str, Any] | Network) -> Network:
    """Read and check a case file, a PYPOWER dict or a pandapower net.

    The result holds every element in the source's order. Its `energised()` part is one island
    with one reference bus, which has a unit in service.
    """
    if isinstance(source, str | Path):
        path = Path(source)
        if path.suffix.lower() not in _READERS:
            raise InputError(
                f"{path}: is not a case file by its name. Give a MATPOWER or pandapower file "
                f"that ends in one of {listing(CASE_SUFFIXES)}."
            )
        return ready_for_power_flow(_READERS[path.suffix.lower()](path), str(path))
    if isinstance(source, Network):
        network = source
    elif is_pandapower_net(source):
        network = from_pandapower(source)
    elif isinstance(source, Mapping):
        network = from_matrices(source)
    else:
        raise InputError(
            f"A {type(source).__name__} is not a network. "
            "Give the path of a case file, a PYPOWER dict or a pandapower net."
        )
    return ready_for_power_flow(network, network.name)
