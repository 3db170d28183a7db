"""A wolf's moves. It weighs several by the scent, and takes the one that promises most."""

from typing import NamedTuple

import numpy as np

from mogwo.algorithms.pack.leaders import find_around, survey, weight
from mogwo.algorithms.pack.scent import dot
from mogwo.support.arrays import Floats, Ints
from mogwo.support.compiling import compiled, step

CHOICES = 5  # moves that a wolf weighs
NEIGHBOURHOOD, FURTHEST_NEIGHBOUR = 0.2, 50  # of the pack, and in members, on either side
LOCAL_STEPS = 0.7  # the share of steps that are the difference of two neighbours
TRAILING_STEPS = 0.7  # the share that start from the earlier pack
STEP_LENGTHS = 0.35, 1.05  # the range of A
ALPHA_SHARES, BOLD_WOLVES = (0.1, 0.7), 0.45  # of α's coordinates are kept; who keeps the fewer
MUTATED_MOVES, MUTATION_SIZE = 0.3, 0.06  # one coordinate moves by about this much of its range
SHIFTING_WOLVES, SHIFT_SIZES = 0.06, (0.0015, 0.15)  # a kind moves as one, by so much of its range

# The uniform draws of a wolf, and those of each of its moves.
SHIFTS, IS_LOCAL, TRAILS, LENGTH, IS_BOLD, ALPHA, WOLF_DRAWS = range(7)
BETA, DELTA, FIRST, SECOND, MASK, MUTATES, COLUMN, MUTATION, MOVE_DRAWS = range(9)
DRAWS = WOLF_DRAWS + CHOICES * MOVE_DRAWS


class Box(NamedTuple):
    lower: Floats
    upper: Floats
    kind: Ints  # the first variable with the same bounds
    shift_span: Floats  # the range of a variable with at least two others of its kind, else 0


@compiled
def best_moves(
    pack: Floats,
    earlier: Floats,
    n_obj: int,
    end_wolves: int,
    draws: Floats,
    pool: Floats,
    centre: Floats,
    terms: Floats,
    lower: Floats,
    upper: Floats,
    kind: Ints,
    shift_span: Floats,
) -> Floats:
    """Return a row of X for each row of draws. `pack` and `earlier` are tables of a `Batch`.

    A move takes the draws for its coordinates from anywhere in the `pool`.
    """
    n, size = len(lower), len(pack)
    best, moved, features = np.empty((len(draws), n)), np.empty(n), np.empty(2 * n)
    slopes, curvatures, f = features[:n], features[n:], pack[:, n : n + n_obj]
    reach = min(max(2, int(NEIGHBOURHOOD * size + 0.5)), (size - 1) // 2, FURTHEST_NEIGHBOUR)
    around, distance = np.empty(2 * reach + 1, np.int64), np.empty(2 * reach + 1)
    ends, extent = np.empty(n_obj, np.int64), np.empty(n_obj)
    survey(f, ends, extent)
    has_kinds = dot(shift_span, shift_span) > 0
    for wolf in range(len(draws)):
        own, least = draws[wolf], np.inf
        alpha = ends[wolf % n_obj] if wolf < end_wolves else int(own[ALPHA] * size)
        leader = pack[alpha]
        find_around(f, alpha, extent, around, distance)
        for choice in range(CHOICES):
            r = own[WOLF_DRAWS + choice * MOVE_DRAWS :]
            each = pool[int(r[MASK] * (len(pool) - n)) :]
            if has_kinds and own[SHIFTS] < SHIFTING_WOLVES:
                length = SHIFT_SIZES[0] * (SHIFT_SIZES[1] / SHIFT_SIZES[0]) ** own[LENGTH]
                for j in range(n):
                    moved[j] = leader[j] + length * shift_span[j] * (2 * each[kind[j]] - 1)
            else:
                _follow(moved, leader, pack, earlier, around, own, r, each)
                if r[MUTATES] < MUTATED_MOVES:
                    j, logistic = int(r[COLUMN] * n), np.log(r[MUTATION] / (1 - r[MUTATION]))
                    moved[j] += MUTATION_SIZE * (upper[j] - lower[j]) * logistic
            for j in range(n):
                moved[j] = min(max(moved[j], lower[j]), upper[j])
                slopes[j] = moved[j] - leader[j]
                curvatures[j] = slopes[j] * (moved[j] + leader[j] - 2 * centre[j])
            change = 0.0 if dot(slopes, slopes) else np.inf  # no wolf is α over again
            for k in range(len(terms)):
                worth = weight(f, alpha, k, ends, extent) if len(terms) > 1 else 1.0
                change += worth * dot(terms[k], features)
            if choice == 0 or change < least:
                least = change
                for j in range(n):
                    best[wolf, j] = moved[j]
    return best


@step
def _follow(
    moved: Floats,
    alpha: Floats,
    x: Floats,
    earlier: Floats,
    around: Ints,
    own: Floats,
    r: Floats,
    each: Floats,
) -> None:
    """(α + β + δ) / 3 + A (X₁ − X₂), but for the coordinates that stay α's."""
    beta, delta = x[around[int(r[BETA] * len(around))]], x[around[int(r[DELTA] * len(around))]]
    one, other = int(r[FIRST] * len(x)), int(r[SECOND] * len(x))
    if own[IS_LOCAL] < LOCAL_STEPS:
        one, other = around[int(r[FIRST] * len(around))], around[int(r[SECOND] * len(around))]
    if one == other:
        other = (other + 1) % len(x)
    first, second = x[one], x[other]
    if own[TRAILS] < TRAILING_STEPS:
        second = earlier[other * len(earlier) // len(x)]  # as far along the front
    a = STEP_LENGTHS[0] + (STEP_LENGTHS[1] - STEP_LENGTHS[0]) * own[LENGTH]
    share = ALPHA_SHARES[0] if own[IS_BOLD] < BOLD_WOLVES else ALPHA_SHARES[1]
    for j in range(len(moved)):
        followed = (alpha[j] + beta[j] + delta[j]) * (1 / 3) + a * (first[j] - second[j])
        moved[j] = alpha[j] if each[j] < share else followed
