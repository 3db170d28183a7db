"""Symbolic analysis: the order of elimination and its fill, found once for all power flows."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, diags_array, eye_array, triu
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import splu

from mogwo.powerflow.kernels.structures import (
    Indices,
    Lists,
    Pattern,
)
from mogwo.support.arrays import Ints


def indices(values: ArrayLike) -> Indices:
    return np.ascontiguousarray(values, dtype=np.uint32)


def packed(lists: Sequence[Sequence[int] | Ints]) -> Lists:
    return Lists(indices(np.cumsum([0, *map(len, lists)])), indices(list(chain(*lists))))


def positions(start: Indices, column: Indices, rows: Ints, columns: Ints) -> Ints:
    """Find entries in a square sparse matrix that is stored by rows with ascending columns."""
    size = len(start) - 1
    return np.searchsorted(row_of(start) * size + column, rows * size + columns)


def row_of(start: Indices) -> Ints:
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def analyse(n_buses: int, f: Ints, t: Ints) -> tuple[Ints, Pattern]:
    """Return each bus's place in a minimum-degree order, and the factors' pattern in that order."""
    links = coo_array((np.ones(len(f)), (f, t)), shape=(n_buses, n_buses)).tocsr()
    links = links + links.T + eye_array(n_buses)
    order = np.argsort(_minimum_degree_places(links))
    order = order[_postorder(_filled(links[order][:, order]))]
    links = links[order][:, order].astype(bool)
    upper = _filled(links)
    blocks = csr_array(upper + upper.T + eye_array(n_buses)).sorted_indices()
    start, column, bus = indices(blocks.indptr), indices(blocks.indices), np.arange(n_buses)

    def by_row(rows: Ints, columns: Ints) -> Lists:
        found = positions(start, column, rows, columns)
        return Lists(indices(np.searchsorted(rows, np.arange(n_buses + 1))), indices(found))

    fill = csr_array(blocks.astype(bool) > links)
    lower = upper.T.tocsr()
    earlier_rows = upper[lower.indices]  # A_ij −= A_ik U_kj: row k, for each A_ik
    updates = by_row(row_of(lower.indptr)[row_of(earlier_rows.indptr)], earlier_rows.indices)
    diagonal = by_row(bus, bus).item
    pattern = Pattern(start, diagonal, column, by_row(row_of(fill.indptr), fill.indices), updates)
    return np.argsort(order), pattern


def _minimum_degree_places(links: csr_array) -> Ints:
    """SuperLU's order, for a stand-in matrix that is diagonally dominant and so never pivots."""
    stand_in = (diags_array(links.sum(axis=1) + 1) - links).tocsc()
    options = {"SymmetricMode": True}
    return splu(stand_in, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).perm_c


def _postorder(upper: csr_array) -> Ints:
    """An order with the same fill, in which a row follows those that it reads while in cache."""
    size = len(upper.indptr) - 1
    parent = np.full(size, size)
    has_parent = np.diff(upper.indptr) > 0
    parent[has_parent] = upper.indices[upper.indptr[:-1][has_parent]]
    tree = coo_array((np.ones(size), (parent, np.arange(size))), shape=(size + 1, size + 1))
    return np.asarray(depth_first_order(tree.tocsr(), size)[0][:0:-1], dtype=np.int64)


def _filled(links: csr_array) -> csr_array:
    """Eliminating a bus joins its later neighbours: the first of them inherits the rest."""
    upper = triu(links, k=1, format="csr")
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
