"""The stored fronts of catalogue problems. They grade results; no solver reads them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mogwo.support import catalogue
from mogwo.support.arrays import Floats


def front_path(problem: str, objectives: Sequence[str]) -> Path:
    """The file has a column for each objective, in alphabetical order."""
    return catalogue.folder("problems") / "fronts" / f"{problem}.{'.'.join(sorted(objectives))}.csv"


def stored_front(problem: str, objectives: Sequence[str]) -> Floats | None:
    path = front_path(problem, objectives)
    if not path.is_file():
        return None
    columns = [sorted(objectives).index(name) for name in objectives]
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, columns]
