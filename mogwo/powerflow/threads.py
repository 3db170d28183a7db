"""Sharing the tiles of a batch among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numba

from mogwo.powerflow.kernels.lanes import WIDTH

# Below this many buses × rows a thread, waking it costs more than it saves.
LEAST_WORK_A_THREAD = 6000


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, thread_name_prefix="mogwo")


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def share_rows(solve: Callable[[tuple[int, int]], None], n_rows: int, n_buses: int) -> None:
    """Call `solve` on ranges of whole tiles, on as many threads as numba is allowed."""
    n_tiles = -(-n_rows // WIDTH)
    n_threads = min(n_tiles, n_rows * n_buses // LEAST_WORK_A_THREAD)
    if n_threads > 1:
        n_threads = min(n_threads, numba.get_num_threads())
    if n_threads <= 1:
        solve((0, n_rows))
        return
    edges = [min(n_tiles * k // n_threads * WIDTH, n_rows) for k in range(n_threads + 1)]
    *others, own = pairwise(edges)
    futures = [_pool().submit(solve, rows) for rows in others]
    solve(own)
    for future in futures:
        future.result()
