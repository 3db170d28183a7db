"""Where a diagram puts its buses."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from mogwo.support.arrays import Floats, Ints

_SCALING_ROUNDS, _LAYOUT_ROUNDS = 20, 80
_ISLANDS_APART = 1.5  # in lengths of a branch


def bus_places(count: int, ends: Ints) -> Floats:
    """Lay out each island, and put them side by side."""
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(count, count))
    d = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    n_islands, island = connected_components(graph, directed=False)
    places, left = np.empty((count, 2)), 0.0
    for at in (island == k for k in range(n_islands)):
        own = _island_places(d[np.ix_(at, at)])
        places[at] = own + np.array([left - own[:, 0].min(), 0])
        left = places[at, 0].max() + _ISLANDS_APART
    return places


def _island_places(d: Floats) -> Floats:
    """Place the buses so that their distances follow d, the number of branches between them.

    Classical scaling gives the start, and majorisation lowers Σ (|xᵢ − xⱼ| − dᵢⱼ)² / dᵢⱼ².
    """
    if (count := len(d)) < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    x = _classical_scaling(d)
    weights = (1 - np.eye(count)) / np.maximum(d, 1) ** 2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)  # keeps x centred
    for _ in range(_LAYOUT_ROUNDS):
        z = x[:, 0] + 1j * x[:, 1]
        pull = weights * d / np.maximum(abs(z[:, None] - z), 1e-9)
        x = inverse @ (pull.sum(axis=1)[:, None] * x - pull @ x)
    return x


def _classical_scaling(d: Floats) -> Floats:
    """Iterate to the two leading eigenvectors: eigh takes longer just to wake its threads."""
    centring, random = np.eye(len(d)) - 1 / len(d), np.random.default_rng(0)
    gram = -centring @ d**2 @ centring / 2
    directions = random.normal(size=(len(d), 2))
    for _ in range(_SCALING_ROUNDS):
        directions, sizes = np.linalg.qr(gram @ directions)
    jitter = random.normal(scale=0.05, size=directions.shape)  # parts buses that coincide
    return directions * np.sqrt(abs(sizes.diagonal())) + jitter
