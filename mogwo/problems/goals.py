"""From the objectives as users name them to what is minimised."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mogwo.definitions.definition import Definition
from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, listing
from mogwo.systems.controls import UNITS
from mogwo.systems.objectives import RESERVED_NAMES, Objective

Wish = str | Objective | Callable[[Any], Any]


def as_wishes(objectives: Wish | Sequence[Wish] | None) -> list[str | Objective] | None:
    if objectives is None:
        return None
    if isinstance(objectives, str):
        objectives = [name for name in objectives.split(",") if name.strip()]
    elif isinstance(objectives, Objective) or callable(objectives):
        objectives = [objectives]
    return [_as_wish(wish, place) for place, wish in enumerate(objectives, 1)]


def _as_wish(wish: Wish, place: int) -> str | Objective:
    if isinstance(wish, str):
        return wish.strip().lower().replace("-", "_")
    if isinstance(wish, Objective):
        return wish
    if not callable(wish):
        raise InputError(f"{wish!r} is no objective. Give a name such as 'cost', or a function.")
    name = getattr(wish, "__name__", "")
    return Objective(name if name.isidentifier() else f"objective_{place}", wish)


def check_names(names: list[str]) -> None:
    if not names:
        raise InputError("No objective is named. Give one or more, such as cost,loss.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The objective {name} is named twice. Give each its own name.")
        if name in RESERVED_NAMES or name.startswith(tuple(f"{f}_" for f in UNITS)):
            raise InputError(f"An objective cannot be called {name}: results have such a column.")


def weighting(definition: Definition, names: list[str]) -> tuple[Floats | None, Floats]:
    """Σ w (f − low) / (high − low) where the objectives have ranges, else Σ w f; Σ w = 1."""
    if definition.weights is None:
        return None, np.zeros(len(names))
    if len(definition.weights) != len(names) or not sum(definition.weights):
        raise InputError(
            f"The weights {listing(f'{w:g}' for w in definition.weights)} do not fit the "
            f"objectives {listing(names)}. Give one for each, and not all zero."
        )
    ranges = definition.objective_ranges or dict.fromkeys(names, (0.0, 1.0))
    if lacking := [n for n in names if n not in ranges or ranges[n][0] == ranges[n][1]]:
        raise InputError(f"objective_ranges: give {listing(lacking)} a range, as [low, high].")
    low, high = np.array([ranges[name] for name in names]).T
    return np.array(definition.weights) / sum(definition.weights) / (high - low), low
