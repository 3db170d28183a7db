import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mogwo.algorithms.batch import Batch
from mogwo.algorithms.grid_archive import Grid
from mogwo.algorithms.indicators import fullest
from mogwo.algorithms.moves import encircle, leap
from mogwo.algorithms.thinning import thinned


def batch_of(f):
    none = np.zeros((len(f), 0))
    return Batch.of({"X": f, "F": f, "G": none, "H": none})


def sphere_front(count, n_obj, seed):
    f = np.random.default_rng(seed).random((count, n_obj)) + 0.01
    return f / np.linalg.norm(f, axis=1, keepdims=True)


def test_the_encircling_move_follows_its_equation():
    x, leaders = np.array([[1.0, -2.0]]), np.array([[[0.5, 1.0]], [[2.0, 0.0]], [[-1.0, 3.0]]])
    r1, r2 = np.random.default_rng(5).random((2, 3, 1, 2))
    expected = (
        sum(leaders[k] - (3 * r1[k] - 1.5) * abs(2 * r2[k] * leaders[k] - x) for k in range(3)) / 3
    )
    assert encircle(x, leaders, 1.5, np.zeros(2), np.random.default_rng(5)) == pytest.approx(
        expected
    )


def test_a_leap_is_capped():
    leaps = leap(np.zeros((200, 1)), np.full(1, 10.0), 2.0, np.random.default_rng(1))
    assert 0 < leaps.min() < leaps.max() == 2


@given(st.integers(3, 30), st.integers(0, 99))
def test_thinning_two_objectives_drops_the_least_hypervolume(count, seed):
    f = sphere_front(count, 2, seed)
    (dropped,) = set(range(count)) - set(thinned(f, count - 1))
    assert dropped == moocore.hv_contributions(f, ref=[1e6, 1e6]).argmin()


@given(st.integers(2, 4), st.integers(1, 40), st.integers(0, 99))
def test_thinning_keeps_the_count_and_the_ends(n_obj, count, seed):
    f = sphere_front(30, n_obj, seed)
    kept = thinned(f, count)
    assert len(set(kept)) == min(count, 30)
    assert count < n_obj or set(f.argmin(axis=0)) <= set(kept)


@given(st.integers(2, 4), st.integers(5, 12), st.integers(0, 99))
def test_the_fullest_subset_has_the_ends_and_then_the_largest_gains(n_obj, count, seed):
    f = sphere_front(20, n_obj, seed)
    *earlier, last = fullest(f, count)
    assert len({*earlier, last}) == count
    assert set(f.argmin(axis=0)) <= set(earlier)
    volumes = [moocore.hypervolume(f[[*earlier, row]], ref=[1.1] * n_obj) for row in range(20)]
    assert volumes[last] == pytest.approx(max(volumes))


# Two points share the first cell and four the last.
TWO_CELLS = batch_of(np.array([[t, 1 - t] for t in (0, 0.01, 0.997, 0.998, 0.999, 1)]))


def test_leaders_are_distinct_and_come_from_sparse_cells():
    leaders = Grid(6, 10, 0.1, 4, 2, True).leaders(TWO_CELLS, 5000, np.random.default_rng(1))
    assert all(len(set(wolf)) == 3 for wolf in leaders.T)
    assert (leaders[0] < 2).mean() == pytest.approx(2**-4 / (2**-4 + 4**-4), abs=0.015)


def test_deletion_favours_crowded_cells_by_the_square_of_their_counts():
    grid, rng = Grid(5, 10, 0.1, 4, 2, True), np.random.default_rng(1)
    from_sparse = [(grid.trimmed(TWO_CELLS, rng).f[:, 0] < 0.5).sum() == 1 for _ in range(2000)]
    assert np.mean(from_sparse) == pytest.approx(4 / (4 + 16), abs=0.03)


def test_feasible_points_beat_infeasible_ones_and_nan_is_worst():
    f, g = np.array([[1.0], [5.0], [np.nan], [0.0]]), np.array([[2.0], [-1.0], [-1.0], [3.0]])
    batch = Batch.of({"X": f, "F": f, "G": g, "H": np.zeros((4, 0))})
    assert list(batch.ranking()) == [1, 0, 3, 2]
