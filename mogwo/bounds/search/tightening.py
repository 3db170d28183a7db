"""Narrower ranges of voltages and angles, from relaxations that seek their very ends."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.relaxation.products import Products
from mogwo.support.arrays import Floats

Least = Callable[[Affine], float]  # a proven bound on an expression over the region
Probe = Callable[[Least], tuple[int, float, float]]  # a place, and a range that holds there
_ROUNDING = 1e-7  # an arc cosine near 0 has only half the digits


def probes(products: Products, region: Floats, places: set[int]) -> Iterator[Probe]:
    """Yield the probes of those of the places that belong to these products."""
    for bus, place in enumerate(products.vm_places.tolist()):
        if place in places:
            yield from (partial(_voltage, products.squares[bus], place, sign) for sign in (1, -1))
    for pair, place in enumerate(products.angle_places.tolist()):
        if place in places:
            least, most = region[:, place]
            sides = (
                [most - np.pi / 2, least + np.pi / 2]
                if most - least <= np.pi / 2
                else [(least + most) / 2]
            )
            yield from (partial(_angle, products, region, pair, side) for side in sides)


def _voltage(square: Affine, place: int, sign: int, least: Least) -> tuple[int, float, float]:
    end = float(np.sqrt(max(sign * least(square * sign), 0.0)))
    return (place, end - _ROUNDING, np.inf) if sign > 0 else (place, 0.0, end + _ROUNDING)


def _angle(
    products: Products, region: Floats, pair: int, side: float, least: Least
) -> tuple[int, float, float]:
    """If V_i V_j cos(θ − side) ≥ ρ, then θ lies near the side: the range is within π of it."""
    buses = [products.pairs.first[pair], products.pairs.second[pair]]
    smallest, largest = region[:, products.vm_places[buses]].prod(axis=1)
    rho = least(products.along(pair, side))
    cosine = rho / largest if rho > 0 else rho / max(smallest, 1e-300)
    reach = float(np.arccos(np.clip(cosine, -1, 1))) + _ROUNDING
    return int(products.angle_places[pair]), side - reach, side + reach
