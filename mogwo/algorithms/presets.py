"""Algorithms by name: a preset of the catalogue, a preset file, or an import path."""

import importlib
import math
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from mogwo.algorithms.base import ArrayAlgorithm
from mogwo.algorithms.parameters import (
    MOST_FOREIGN_POPULATION,
    MOST_POPULATION,
    POPULATION_SIZES,
    check_names,
    parameter_names,
    whole,
)
from mogwo.support import catalogue
from mogwo.support.arrays import Floats
from mogwo.support.documents import Count, Section, misplaced, read_toml, validated
from mogwo.support.errors import InputError, naming_source

FORMAT = 1
DEFAULT_DIRECTIONS = 100
MOST_SPREAD_DIRECTIONS = 1000


class Preset(Section):
    title: str = ""
    source: str = ""
    algorithm: str  # the import path of a pymoo Algorithm
    iterations: Count | None = None  # its own budget, where no other is given
    parameters: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)

    def with_parameters(self, **changes: Any) -> "Preset":
        return self.model_copy(update={"parameters": self.parameters | changes})


def load_preset(source: str | Path, beside: Path = Path()) -> Preset:
    is_import_path = isinstance(source, str) and all(map(str.isidentifier, _parts(source)))
    if is_import_path and len(_parts(source)) > 1 and not str(source).lower().endswith(".toml"):
        return Preset(algorithm=str(source))
    path = catalogue.locate("algorithms", source, beside)
    preset = validated(Preset, read_toml(path, FORMAT), path)
    with naming_source(path):
        if strays := preset.parameters.keys() & Preset.model_fields:
            check_placed(algorithm_class(preset.algorithm, beside), strays)
    return preset


def check_placed(kind: type, strays: Iterable[str]) -> None:
    """In TOML a table takes all keys below it. Refuse a file's own keys among the parameters."""
    for key in sorted(set(strays) - set(parameter_names(kind))):
        raise InputError(f"parameters: {misplaced(key)}")


def algorithm_class(import_path: str, beside: Path = Path()) -> type[Algorithm]:
    """Import a class, also from a module in the folder `beside`. This runs the module's code."""
    *modules, name = _parts(import_path)
    search_path = list(sys.path)
    sys.path.append(str(beside.resolve()))
    try:
        importlib.invalidate_caches()
        kind = getattr(importlib.import_module(".".join(modules)), name)
    except Exception as error:  # a user's module may raise anything
        raise InputError(
            f"The algorithm {import_path} cannot be imported ({type(error).__name__}: {error}). "
            "Give module.Class, such as pymoo.algorithms.moo.sms.SMSEMOA."
        ) from None
    finally:
        sys.path[:] = search_path
    if not (isinstance(kind, type) and issubclass(kind, Algorithm)):
        raise InputError(f"{import_path} is not a subclass of pymoo's Algorithm. Name one.")
    return kind


def built(
    kind: type[Algorithm], parameters: dict[str, Any], points: int, n_obj: int | None = None
) -> Algorithm:
    """Make an algorithm, with an archive of `points` if it has one and no size is given.

    One that needs reference directions gets one for each member, in `n_obj` objectives.
    """
    check_names(kind, parameters)
    if "n_points" in parameter_names(kind) and points > 1:  # one point is a front's compromise
        parameters = {"n_points": points} | parameters
    with naming_source(kind.__name__):
        most = MOST_POPULATION if issubclass(kind, ArrayAlgorithm) else MOST_FOREIGN_POPULATION
        for name in POPULATION_SIZES:
            if name in parameters:
                least = 2 if name == "pop_size" else 1
                parameters = parameters | {name: whole(name, parameters[name], least, most)}
        if "ref_dirs" in parameters:
            parameters = parameters | {"ref_dirs": _as_directions(parameters["ref_dirs"], n_obj)}
        elif n_obj and _needs_directions(kind):
            parameters = dict(parameters)
            count = parameters.pop("pop_size", DEFAULT_DIRECTIONS)
            parameters["ref_dirs"] = _even_directions(n_obj, count).copy()
        try:
            return kind(**parameters)
        except InputError:
            raise
        except (TypeError, ValueError, AssertionError) as error:
            raise InputError(f"{error}. Check its parameters.") from None


def _needs_directions(kind: type) -> bool:
    """R-NSGA-III inherits the parameter, but makes its own from `ref_points`."""
    names = parameter_names(kind)
    return "ref_dirs" in names and "ref_points" not in names


def _as_directions(rows: Any, n_obj: int | None) -> Floats:
    try:
        directions = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        directions = np.empty(0)
    if directions.ndim != 2 or directions.shape[1] != (n_obj or directions.shape[1]):
        raise InputError(
            "ref_dirs must be rows with a number for each objective. Leave it out to have "
            "pop_size of them spread evenly."
        )
    return directions


@cache
def _even_directions(n_obj: int, count: int) -> Floats:
    """Das and Dennis's lattice where one has `count` points, or else those of least energy."""
    from pymoo.util.ref_dirs import get_reference_directions

    if n_obj == 1:
        return np.ones((count, 1))
    for partitions in range(1, count):
        if math.comb(partitions + n_obj - 1, n_obj - 1) == count:
            return get_reference_directions("das-dennis", n_obj, n_partitions=partitions)
    whole("pop_size", count, least=n_obj, most=MOST_SPREAD_DIRECTIONS)
    return get_reference_directions("energy", n_obj, count, seed=1)


def _parts(import_path: str | Path) -> list[str]:
    return str(import_path).replace(":", ".").split(".")
