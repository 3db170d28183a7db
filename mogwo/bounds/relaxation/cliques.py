"""The cliques of a chordal extension of a grid. W is semidefinite if it is so on each of them."""

import heapq
from itertools import combinations

from mogwo.support.arrays import Ints


def chordal_cliques(size: int, pairs: Ints) -> list[list[int]]:
    """Eliminate the bus that joins the fewest new pairs, again and again; keep maximal cliques."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for a, b in pairs.tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)

    def rank(bus: int) -> tuple[int, int, int]:
        new = sum(b not in neighbours[a] for a, b in combinations(neighbours[bus], 2))
        return new, len(neighbours[bus]), bus

    queue = sorted(map(rank, range(size)))
    holding: list[list[set[int]]] = [[] for _ in range(size)]
    cliques, gone = [], set()
    while queue:
        listed = heapq.heappop(queue)
        if (bus := listed[-1]) in gone:
            continue
        if rank(bus) != listed:
            heapq.heappush(queue, rank(bus))
            continue
        gone.add(bus)
        clique = neighbours[bus] | {bus}
        for other in neighbours[bus]:
            neighbours[other] = (neighbours[other] | clique) - {bus, other}
        for other in neighbours[bus]:
            heapq.heappush(queue, rank(other))
        if len(clique) > 1 and not any(clique <= earlier for earlier in holding[bus]):
            cliques.append(sorted(clique))
            for other in clique:
                holding[other].append(clique)
    return cliques
