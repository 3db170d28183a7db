"""Algorithms by name: a preset of the catalogue, a preset file, or an import path."""

import importlib
import sys
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from mogwo.algorithms.parameters import check_names, parameter_names, whole
from mogwo.support import catalogue
from mogwo.support.documents import Count, Section, read_toml, validated
from mogwo.support.errors import InputError, naming_source

FORMAT = 1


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
    return validated(Preset, read_toml(path, FORMAT), path)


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


def built(kind: type[Algorithm], parameters: dict[str, Any], points: int) -> Algorithm:
    """Make an algorithm, with an archive of `points` if it has one and no size is given."""
    check_names(kind, parameters)
    if "n_points" in parameter_names(kind) and points > 1:  # one point is a front's compromise
        parameters = {"n_points": points} | parameters
    with naming_source(kind.__name__):
        if "pop_size" in parameters:
            whole("pop_size", parameters["pop_size"], least=2)
        try:
            return kind(**parameters)
        except InputError:
            raise
        except (TypeError, ValueError, AssertionError) as error:
            raise InputError(f"{error}. Check its parameters.") from None


def _parts(import_path: str | Path) -> list[str]:
    return str(import_path).replace(":", ".").split(".")
