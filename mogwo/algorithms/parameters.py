"""Checks of the algorithms' parameters, and of the problems that they are given."""

import inspect
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from mogwo.support.errors import InputError, unknown

POPULATION_SIZES = "pop_size", "n_offsprings", "batch_size"
MOST_POINTS = 10_000
MOST_POPULATION = 100_000
MOST_FOREIGN_POPULATION = 10_000  # pymoo's algorithms compare all pairs
MOST_POPULATION_VALUES = 20_000_000  # individuals × variables


class UnknownParameterError(InputError, TypeError):
    """A TypeError, as for any unknown keyword in Python, and bad input too."""


def parameter_names(kind: type) -> list[str]:
    """Return the names that a class or one of its ancestors takes."""
    signatures = [inspect.signature(ancestor.__init__) for ancestor in kind.__mro__[:-1]]  # type: ignore[misc]
    named = (p for signature in signatures for p in list(signature.parameters.values())[1:])
    return list(
        dict.fromkeys(p.name for p in named if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
    )


def check_names(kind: type, names: Iterable[str]) -> None:
    """pymoo's algorithms swallow a mistyped keyword."""
    for name in names:
        if name not in (valid := parameter_names(kind)):
            raise UnknownParameterError(str(unknown(f"parameter of {kind.__name__}", name, valid)))


def check_fit(algorithm: Algorithm, problem: Problem) -> None:
    """Refuse a problem that an algorithm is not made for, or a population too large for it."""
    check_objectives(type(algorithm), problem)
    size = max(getattr(algorithm, name, None) or 0 for name in POPULATION_SIZES)
    if size * problem.n_var > MOST_POPULATION_VALUES:
        raise InputError(
            f"A population of {size:,} with {problem.n_var:,} variables passes the limit of "
            f"{MOST_POPULATION_VALUES:,} values. Give a smaller population."
        )


def check_objectives(kind: type, problem: Problem) -> None:
    """Refuse several objectives for an algorithm, ours or pymoo's, that is made for one."""
    is_pymoos_for_one = kind.__module__.startswith("pymoo.algorithms.soo")
    if problem.n_obj > 1 and not getattr(kind, "handles_many_objectives", not is_pymoos_for_one):
        raise InputError(
            f"{kind.__name__} minimises one objective, and {problem.name()} has {problem.n_obj}. "
            "Pass --weights (weights, in Python and in files) to add them up, or choose pack."
        )


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():  # 2e3
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}, and the limit is {most:,}. Give no more.")
    return int(value)


def real(name: str, value: Any, least: float = 0.0, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a number from {least:g} to {most:g}.")
    return float(value)


def switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}. Give true or false, without quotes.")
    return bool(value)
