"""The outages for which no setting is found even alone."""

from collections.abc import Callable

import numpy as np

from mogwo.problems.problem import PowerProblem
from mogwo.refinement.model.ipopt import Tally
from mogwo.refinement.restoration import Restorer
from mogwo.support.arrays import Floats
from mogwo.systems.system import System


def unsurvivable(
    problem: PowerProblem,
    *,
    on_progress: Callable[[float], None] = lambda share: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> list[str]:
    """Name the outages of a family that IPOPT finds no setting for, with all others ignored.

    Each setting that is found clears all the outages that it survives. If the intact network has
    none, no outage is to blame.
    """
    system = problem.system
    if not system.security or set(system.security.names) <= system.security.listed:
        return []
    restorer = Restorer(system, Tally(), should_stop)
    central = system.decode(system.central_settings[None])[0]
    intact = restorer.under([], central)
    if intact.is_breached:
        return []
    excess, names, lost = _excess(system, intact.settings), system.security.names, []
    doubtful = at_first = (excess > system.allowance) & ~np.isin(
        names, list(system.security.listed)
    )
    while doubtful.any() and not should_stop():
        outage = np.where(doubtful, excess, 0).argmax()
        alone = restorer.under([int(outage)], intact.settings)
        doubtful = doubtful & (np.arange(len(excess)) != outage)
        if alone.is_breached:
            lost.append(outage)
        else:
            doubtful &= _excess(system, alone.settings) > system.allowance
        on_progress(1 - doubtful.sum() / at_first.sum())
    return [names[outage] for outage in sorted(lost)]


def _excess(system: System, settings: Floats) -> Floats:
    """By outage, in its worst period."""
    with np.errstate(all="ignore"):
        return system.solve(settings[None]).screening.worst.max(axis=0)
