"""Clarabel proposes a point and a dual vector; `certify` says what they prove."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.duals import certify, order_of
from mogwo.bounds.conic.program import Cone, Program, Rows
from mogwo.support.arrays import Floats, summed_by

LARGEST_COEFFICIENT = 10.0  # of the objective, as the solver gets it
REGULARISATIONS = 1e-6, 1e-8  # the second, Clarabel's own, is tried if the first fails
LARGE_ORDER = 14  # of a semidefinite matrix, from which dense factors pay


class Solved(NamedTuple):
    bound: float  # inf if no point is feasible, and −inf if nothing is proven
    slopes: Floats
    x: Floats | None  # near the optimum, for guidance alone
    duals: list[Floats]  # for each of the program's rows


def minimise(
    program: Program, objective: Affine, should_stop: Callable[[], bool] = lambda: False
) -> Solved:
    """Return the best that any attempt proves. A status only decides whether to try again."""
    duals = [np.zeros(len(rows.entries)) for rows in program.rows]
    best = None
    for x, z, is_done in _attempts(program, objective, should_stop):
        if not is_done and certify(program, Affine.fixed(0.0), z).bound > 0:
            return Solved(math.inf, np.zeros(len(x)), None, z)
        solved = Solved(*certify(program, objective, z), x if abs(x).max() < 1e100 else None, z)
        best = solved if best is None or solved.bound > best.bound else best
        if is_done:
            break
    if best is None or best.bound < program.span(objective)[0][0]:  # the ranges alone prove more
        return Solved(*certify(program, objective, duals), best and best.x, duals)
    return best


def _attempts(
    program: Program, objective: Affine, should_stop: Callable[[], bool]
) -> Iterator[tuple[Floats, list[Floats], bool]]:
    """Yield a point, the duals of each of the rows, and whether the solver is content."""
    entries, count = program.entries(), len(program.lower)
    c = summed_by(objective.column, objective.value, count)
    scale = abs(c).max() / LARGEST_COEFFICIENT or 1.0
    a = csc_array((-entries.value, (entries.row, entries.column)), shape=(len(entries), count))
    a.eliminate_zeros()
    cones = [cone for rows in program.rows for cone in _cones(rows)]
    cuts = np.cumsum([len(rows.entries) for rows in program.rows])[:-1]
    for regularisation in REGULARISATIONS:
        if should_stop():
            return
        settings = _settings(program, regularisation)
        try:
            solver = clarabel.DefaultSolver(
                csc_array((count, count)), c / scale, a, entries.constant, cones, settings
            )
            solver.set_termination_callback(lambda info: should_stop())
            solution = solver.solve()
        except BaseException as failure:  # a panic in Rust is no Exception
            if isinstance(failure, KeyboardInterrupt | SystemExit):
                raise
            continue
        duals = np.split(np.array(solution.z) * scale, cuts)
        yield np.array(solution.x), duals, str(solution.status).endswith("Solved")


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
