"""Clarabel proposes a point and a dual vector; `certify` says what they prove."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mogwo.bounds.conic.affine import Affine, stacked
from mogwo.bounds.conic.duals import certify, order_of
from mogwo.bounds.conic.program import Cone, Program, Rows
from mogwo.support.arrays import Floats, summed_by

LARGEST_COEFFICIENT = 10.0  # of the objective, as the solver gets it
REGULARISATIONS = 1e-6, 1e-8  # the second, Clarabel's own, is tried if the first fails
ELASTIC_PRICE = 1e3  # of missing rows, over the largest coefficient of the objective
DIVERGED = 1e100  # of κ/τ. Left to overflow, Clarabel panics and prints that
LARGE_ORDER = 14  # of a semidefinite matrix, from which dense factors pay


class Solved(NamedTuple):
    bound: float  # inf if no point is feasible, and −inf if nothing is proven
    slopes: Floats
    x: Floats | None  # near the optimum, for guidance alone
    duals: list[Floats]  # for each of the program's rows


class _Attempt(NamedTuple):
    x: Floats | None
    duals: list[Floats]
    status: str


def minimise(
    program: Program, objective: Affine, should_stop: Callable[[], bool] = lambda: False
) -> Solved:
    """Return the best that any attempt proves. A status only decides whether to try again."""
    x, found = None, []
    for attempt in _attempts(program, objective, should_stop):
        duals, x = attempt.duals, x if attempt.x is None else attempt.x
        if "Solved" not in attempt.status and certify(program, Affine.fixed(0.0), duals).bound > 0:
            return Solved(math.inf, np.zeros(len(program.lower)), None, duals)
        found.append((certify(program, objective, duals), duals))
    if all(own.bound < program.span(objective)[0][0] for own, _ in found):  # the ranges say more
        duals = [np.zeros(len(rows.entries)) for rows in program.rows]
        found.append((certify(program, objective, duals), duals))
    best, duals = max(found, key=lambda own: own[0].bound)
    return Solved(*best, x, duals)


def _attempts(
    program: Program, objective: Affine, should_stop: Callable[[], bool]
) -> Iterator[_Attempt]:
    if should_stop():
        return
    yield (first := _solved(program, objective, REGULARISATIONS[0], should_stop))
    if "Solved" in first.status or should_stop():
        return
    if "Infeasible" in first.status:
        yield _solved_elastically(program, objective, should_stop)
    else:
        yield _solved(program, objective, REGULARISATIONS[1], should_stop)


def _solved_elastically(
    program: Program, objective: Affine, should_stop: Callable[[], bool]
) -> _Attempt:
    """Let linear rows be missed at a price. Guides and leeways may be all that is infeasible."""
    loose = program.copy()
    miss = loose.variables(1)
    for place, rows in enumerate(program.rows):
        if rows.cone in (Cone.ZERO, Cone.POSITIVE):
            sides = stacked([rows.entries, -rows.entries][: 1 + (rows.cone is Cone.ZERO)])
            loose.rows[place] = Rows(Cone.POSITIVE, 1, sides + miss[[0] * len(sides)])
    loose.positive(miss)
    price = ELASTIC_PRICE * abs(objective.value).max(initial=0.0)
    x, duals, status = _solved(loose, objective + miss * price, REGULARISATIONS[1], should_stop)
    duals = [
        np.subtract(*np.split(z, 2)) if rows.cone is Cone.ZERO else z
        for rows, z in zip(program.rows, duals, strict=False)
    ]
    return _Attempt(None if x is None else x[:-1], duals, status)


def _solved(
    program: Program, objective: Affine, regularisation: float, should_stop: Callable[[], bool]
) -> _Attempt:
    entries, count = program.entries(), len(program.lower)
    c = summed_by(objective.column, objective.value, count)
    scale = abs(c).max() / LARGEST_COEFFICIENT or 1.0
    a = csc_array((-entries.value, (entries.row, entries.column)), shape=(len(entries), count))
    a.eliminate_zeros()
    cones = [cone for rows in program.rows for cone in _cones(rows)]
    data = csc_array((count, count)), c / scale, a, entries.constant, cones
    try:
        solver = clarabel.DefaultSolver(*data, _settings(program, regularisation))
        solver.set_termination_callback(lambda info: should_stop() or info.ktratio > DIVERGED)
        solution = solver.solve()
        x, z, status = np.array(solution.x), np.array(solution.z), str(solution.status)
    except BaseException as failure:  # a panic in Rust is no Exception
        if isinstance(failure, KeyboardInterrupt | SystemExit):
            raise
        x, z, status = np.full(count, np.nan), np.zeros(len(entries)), "Failed"
    cuts = np.cumsum([len(rows.entries) for rows in program.rows])[:-1]
    is_a_point = "Infeasible" not in status and abs(x).max() < 1e100
    duals = np.split(np.clip(z, -1e200, 1e200) * scale, cuts)
    return _Attempt(x if is_a_point else None, duals, status)


def _settings(program: Program, regularisation: float) -> Any:
    orders = [order_of(rows) for rows in program.rows if rows.cone is Cone.SEMIDEFINITE]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.chordal_decomposition_enable = settings.presolve_enable = False
    settings.direct_solve_method = "faer" if max(orders, default=0) >= LARGE_ORDER else "qdldl"
    settings.static_regularization_constant = regularisation
    return settings


def _cones(rows: Rows) -> list[Any]:
    count = len(rows.entries)
    if rows.cone is Cone.ZERO:
        return [clarabel.ZeroConeT(count)]
    if rows.cone is Cone.POSITIVE:
        return [clarabel.NonnegativeConeT(count)]
    if rows.cone is Cone.SECOND_ORDER:
        return [clarabel.SecondOrderConeT(rows.size)] * (count // rows.size)
    return [clarabel.PSDTriangleConeT(order_of(rows))] * (count // rows.size)
