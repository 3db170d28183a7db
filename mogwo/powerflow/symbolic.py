"""Symbolic analysis: the order of elimination and its fill, found once for all power flows."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array, csr_array, diags_array, triu
from scipy.sparse.linalg import splu

from mogwo.support.arrays import Ints

# Unsigned, so that numba emits no check for negative indices.
Indices: TypeAlias = NDArray[np.uint32]


def indices(values: ArrayLike) -> Indices:
    return np.ascontiguousarray(values, dtype=np.uint32)


class Lists(NamedTuple):
    """Lists of indices, end to end."""

    start: Indices
    item: Indices


def packed(lists: Sequence[Sequence[int]]) -> Lists:
    return Lists(indices(np.cumsum([0, *map(len, lists)])), indices(list(chain(*lists))))


@njit(inline="always")  # a step cannot return an array
def items(lists: Lists, number: int) -> Indices:
    return lists.item[lists.start[number] : lists.start[number + 1]]


class Pattern(NamedTuple):
    """The blocks of the factors, by rows."""

    lower_start: Indices
    lower_column: Indices  # left of the diagonal, ascending
    upper_start: Indices
    upper_column: Indices  # right of the diagonal
    fill_start: Indices
    fill_column: Indices  # those of either kind where the Jacobian itself has no block

    @property
    def block_products(self) -> int:
        """The work of one factorisation."""
        upper = np.diff(self.upper_start).astype(np.int64)
        return int((upper * (upper + 1)).sum())


def analyse(n_buses: int, f: Ints, t: Ints) -> tuple[Ints, Pattern]:
    """Return each bus's place in a minimum-degree order, and the factors' pattern in that order."""
    links = coo_array((np.ones(len(f)), (f, t)), shape=(n_buses, n_buses)).tocsr()
    links = links + links.T
    place = _minimum_degree_places(links).astype(np.int64)
    order = np.argsort(place)
    links = links[order][:, order]
    upper = _filled(triu(links, k=1, format="csr"))
    lower = upper.T.tocsr()
    fill = csr_array((lower + upper) > links.astype(bool))
    parts = [part for matrix in (lower, upper, fill) for part in (matrix.indptr, matrix.indices)]
    return place, Pattern(*map(indices, parts))


def _minimum_degree_places(links: csr_array) -> Ints:
    """SuperLU's order, for a stand-in matrix that is diagonally dominant and so never pivots."""
    stand_in = (diags_array(links.sum(axis=1) + 1) - links).tocsc()
    options = {"SymmetricMode": True}
    return splu(stand_in, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).perm_c


def _filled(upper: csr_array) -> csr_array:
    """Eliminating a bus joins its later neighbours: the first of them inherits the rest."""
    columns = upper.indices.tolist()
    neighbours = [set(columns[first:last]) for first, last in pairwise(upper.indptr.tolist())]
    rows = []
    for later in neighbours:
        rows.append(row := sorted(later))
        if row:
            neighbours[row[0]].update(row[1:])
    start = np.cumsum([0, *map(len, rows)])
    column = np.fromiter(chain.from_iterable(rows), dtype=np.int64)
    return csr_array((np.ones(len(column)), column, start), shape=upper.shape)
