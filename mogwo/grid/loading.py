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
from mogwo.grid.psse import is_common_format, read_common_format, read_raw
from mogwo.support.errors import InputError, listing
from mogwo.support.files import read_text

_READERS: dict[str, Callable[[Path], Network]] = {
    ".m": read_m,
    ".mat": read_mat,
    ".json": read_json,
    ".raw": read_raw,
    ".cdf": read_common_format,
}
CASE_SUFFIXES = tuple(_READERS)


def is_case_file(path: Path) -> bool:
    """Tell by the suffix or, for the IEEE common format, which has none of its own, by content."""
    return path.suffix.lower() in _READERS or is_common_format(path)


def load_network(source: str | Path | Mapping[str, Any] | Network) -> Network:
    """Read and check a case file, a PYPOWER dict or a pandapower net.

    The result holds every element in the source's order. Each island of its `energised()` part
    has a reference bus with a unit in service.
    """
    if isinstance(source, str | Path):
        path = Path(source)
        if not is_case_file(path):
            if path.suffix.lower() == ".txt":
                read_text(path)  # if it is missing, say that
            raise InputError(
                f"{path}: is not a case file. Give one in the IEEE common format, or a MATPOWER, "
                f"pandapower or PSS/E file that ends in one of {listing(CASE_SUFFIXES)}."
            )
        read = _READERS.get(path.suffix.lower(), read_common_format)
        return ready_for_power_flow(read(path), str(path))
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
