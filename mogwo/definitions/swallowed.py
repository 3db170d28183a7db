"""Keys that were typed below a [table] of free names, and so have become a part of it."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from mogwo.definitions.definition import Definition, Periods
from mogwo.support.documents import misplaced
from mogwo.support.errors import refuse

_OF_FIGURES = ("best_known", "objective_ranges", "co2_rates", "fixed")
_OF_TABLES = ("units", "buses", "storage", "best_known_at_demand")
# As keys these hold tables, so that with a figure they are somebody's own objectives.
_ALSO_OBJECTIVES = ("losses", "penalty", "security", "storage", "limits", "units", "periods")


def refuse_swallowed_keys(keys: Mapping[str, Any], source: object) -> None:
    refuse(str(source), list(_findings(keys)))


def _findings(keys: Mapping[str, Any]) -> Iterator[str]:
    outer = [*Definition.model_fields, "format"]
    figures = {name: _table(keys, name) for name in _OF_FIGURES}
    at_demand = _table(keys, "best_known_at_demand")
    figures |= {f"best_known_at_demand.{mw}": _table(at_demand, mw) for mw in at_demand}
    objectives = keys.get("objectives")
    meant_there = ["tap", *(objectives if isinstance(objectives, list) else ())]
    for place, table in figures.items():
        for key, value in table.items():
            if key in meant_there:
                continue
            is_figure = type(value) in (int, float, list, tuple)
            if (meant := _meant(key, outer)) and not (is_figure and meant in _ALSO_OBJECTIVES):
                typo = f" It is spelt '{meant}'." * (meant != key)
                yield f"{place}: {misplaced(key)}{typo}"
    for place in _OF_TABLES:
        for key, value in _table(keys, place).items():
            if key in outer and (not isinstance(value, Mapping) or key == "limits"):
                yield f"{place}: {misplaced(key)}"
    periods = _table(keys, "periods")
    for key in ("load_scale", "demand"):
        if type(periods.get(key)) in (int, float):
            yield f"periods: {key} needs a value for each period. As one number, {misplaced(key)}"
    for key in _table(periods, "available"):
        if key in Periods.model_fields:
            yield f"periods.available: '{key}' belongs under [periods]. Move it up."
        elif key in outer:
            yield f"periods.available: {misplaced(key)}"


def _table(keys: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    return keys[name] if isinstance(keys.get(name), Mapping) else {}


def _meant(key: object, known: Collection[str]) -> str | None:
    """The cut-off lets "demnad" through to "demand", and keeps "loss" from "losses"."""
    return next(iter(get_close_matches(str(key).lower(), known, n=1, cutoff=0.82)), None)
