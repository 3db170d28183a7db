"""Starts for IPOPT that lie far from the best point, and so may lead to another optimum."""

from collections.abc import Iterator

import numpy as np

from mogwo.refinement.starts import Start
from mogwo.support.arrays import Floats
from mogwo.systems.system import System

DISTANT = 0.15  # the least root mean square of the differences, over the controls' ranges


def distant_starts(
    system: System, known: Floats, wolves: Floats | None, count: int
) -> Iterator[Start]:
    """Yield the central settings, and the wolves farthest from `known` rows of X and each other."""
    controls = system.controls
    yield Start(system.central_settings)
    if wolves is None or not len(wolves) or not len(known):
        return
    span = (controls.upper - controls.lower)[controls.free]

    def distance(row: Floats) -> Floats:
        return np.sqrt((((wolves - row) / span) ** 2).mean(axis=1))

    nearest = np.min([distance(row) for row in known], axis=0)
    for _ in range(count):
        if not nearest[farthest := nearest.argmax()] >= DISTANT:
            return
        yield Start(controls.settings(wolves[[farthest]])[0])
        nearest = np.minimum(nearest, distance(wolves[farthest]))
