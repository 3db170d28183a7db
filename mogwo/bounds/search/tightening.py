"""Narrower ranges of angles and voltages, from relaxations that seek their very ends."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.relaxation.products import Products
from mogwo.support.arrays import Floats

Least = Callable[[Affine], float]  # a proven bound on an expression over the region
Probe = Callable[[Least], tuple[int, float, float]]  # a place, and a range that holds there
WIDE_PU = 0.3  # a narrower range of voltage is not worth its two solves
_ROUNDING = 1e-7  # an arc cosine near 0 has only half the digits


def probes(products: Products, region: Floats, x: Floats, places: set[int]) -> Iterator[Probe]:
    """Yield probes for the pairs that any of the places belongs to. `x` is a relaxed point."""
    pairs, buses = products.pairs, set[int]()
    for pair, own in enumerate(zip(products.angle_places, products.ratio_places, strict=True)):
        if places.isdisjoint(own):
            continue
        least, most = region[:, own[0]]
        sides = (
            [most - np.pi / 2, least + np.pi / 2]
            if most - least <= np.pi / 2
            else [(least + most) / 2]
        )
        yield from (partial(_angle, products, region, pair, side) for side in sides)
        yield from (partial(_ratio, products, region, pair, x, sign) for sign in (1, -1))
        buses |= {pairs.first[pair], pairs.second[pair]}
    for bus in sorted(buses):
        square, place = products.squares[bus], products.vm_places[bus]
        if np.ptp(region[:, place]) > WIDE_PU:
            yield from (partial(_voltage, square, place, sign) for sign in (1, -1))


def _ratio(
    products: Products, region: Floats, pair: int, x: Floats, sign: int, least: Least
) -> tuple[int, float, float]:
    """If V_j² − r V_i² ≥ −ρ, then (V_j / V_i)² ≥ r − ρ / V_i²; and so from above."""
    i, j = products.pairs.first[pair], products.pairs.second[pair]
    w_i, w_j, place = products.squares[i], products.squares[j], products.ratio_places[pair]
    r = max(w_j.at(x)[0], 0.0) / max(w_i.at(x)[0], 1e-2)
    rho, lowest = max(-least((w_j - w_i * r) * sign), 0.0), region[0, products.vm_places[i]]
    end = (
        float(np.sqrt(max(r - sign * rho / lowest**2, 0.0)))
        if lowest > 1e-3
        else (0.0 if sign > 0 else np.inf)
    )
    return (place, end - _ROUNDING, np.inf) if sign > 0 else (place, 0.0, end + _ROUNDING)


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
