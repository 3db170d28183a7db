import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path

from mogwo.drawing.proven import Bound, empty_region, floor, on_axes

INF = np.inf


def bound(weights, level, caps=INF):
    return Bound(np.array(weights, dtype=float), np.broadcast_to(caps, len(weights)), level)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_the_shading_is_just_what_the_bounds_exclude(seed):
    random = np.random.default_rng(seed)
    bounds = [
        bound(
            weights,
            random.uniform(-0.2, 1),
            np.where(random.random(2) < 0.5, INF, random.random(2)),
        )
        for weights in ([1, 0], [0, 1], *random.random((3, 2)))
    ]
    points = random.random((300, 2))
    shaded = np.zeros(len(points), dtype=bool)
    for polygon in empty_region(bounds, np.array([[0.0, 0.0], [1.0, 1.0]])):
        shaded |= Path(polygon).contains_points(points)
    excluded = [(points @ b.weights < b.level) & (points <= b.caps).all(axis=1) for b in bounds]
    assert shaded.tolist() == np.any(excluded, axis=0).tolist()


def test_a_bound_that_rests_on_a_hidden_objective_is_not_drawn():
    bounds = [bound([2, 0, 0], 8), bound([1, 0, 1], 9), bound([1, 0, 0], 7, [INF, INF, 3])]
    assert [b.level for b in on_axes(bounds, [1, 0])] == [8]
    assert floor(bounds, 0) == 4
    assert floor(bounds, 1) is None
