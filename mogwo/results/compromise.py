"""The fuzzy best compromise of a front."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mogwo.support.arrays import Floats
from mogwo.support.errors import InputError, unknown


def memberships(
    F: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    satisfactory: ArrayLike | None = None,
    unsatisfactory: ArrayLike | None = None,
    caps: ArrayLike | None = None,
    rule: Literal["sum", "max-min"] = "sum",
) -> Floats:
    """Score each row of F. The scores add up to 1; a row above one of the `caps` gets NaN.

    μ = (unsatisfactory − f) / (unsatisfactory − satisfactory), clipped to [0, 1]; the two levels
    are the front's worst and best values unless given. A row's score follows Σ w μ or, by the
    rule "max-min", its worst weighted shortfall. In a list of levels or caps, None skips one.
    """
    if F is None:
        raise InputError("There is no front: the run found nothing feasible.")
    if "membership" in getattr(F, "columns", ()):
        raise InputError("A whole front holds settings too. Pass its objectives alone: result.F.")
    f = np.array(F, dtype=float, ndmin=2)
    if f.ndim != 2 or not f.size or not np.isfinite(f).all():
        raise InputError("F must be finite numbers, a row for each point of the front.")
    w = _each("weights", weights, np.ones(f.shape[1]))
    if (w < 0).any() or not 0 < w.sum() < np.inf:
        raise InputError("The weights must not be negative, and not all zero.")
    best = _each("satisfactory", satisfactory, np.full(f.shape[1], np.nan))
    worst = _each("unsatisfactory", unsatisfactory, np.full(f.shape[1], np.nan))
    if (best > worst).any():
        raise InputError("Each satisfactory level must lie below its unsatisfactory one.")
    best = np.where(np.isnan(best), np.fmin(f.min(axis=0), worst), best)
    worst = np.where(np.isnan(worst), np.fmax(f.max(axis=0), best), worst)
    span = worst - best
    mu = np.where(span > 0, np.clip((worst - f) / np.where(span > 0, span, 1), 0, 1), f <= best)
    if rule == "sum":
        score = (w * mu).sum(axis=1)
    elif rule == "max-min":
        score = w.max() - (w * (1 - mu)).max(axis=1)
    else:
        raise unknown("rule", rule, ["sum", "max-min"])
    allowed = (f <= _each("caps", caps, np.full(f.shape[1], np.inf))).all(axis=1)
    if not allowed.any():
        raise InputError("No point of the front is within all the caps. Raise one.")
    score = score if score[allowed].any() else np.ones(len(f))
    return np.where(allowed, score / score[allowed].sum(), np.nan)


def best_compromise(F: ArrayLike, weights: ArrayLike | None = None, **options: Any) -> int:
    """Return the row of F with the highest score; `memberships` has the options."""
    return int(np.nanargmax(memberships(F, weights, **options)))


def _each(name: str, given: ArrayLike | None, default: Floats) -> Floats:
    values = default if given is None else np.array(given, dtype=float, ndmin=1)
    if values.shape != default.shape:
        raise InputError(f"{name} must have one entry for each of the {len(default)} objectives.")
    return np.where(np.isnan(values), default, values)
