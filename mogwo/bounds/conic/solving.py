"""Clarabel proposes a point and a dual vector; `certify` says what they prove."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.duals import certify, order_of
from mogwo.bounds.conic.program import Cone, Program, Rows
from mogwo.support.arrays import Floats, summed_by

SETTINGS = {
    "verbose": False,
    "max_threads": 1,
    "max_iter": 100,
    "direct_solve_method": "qdldl",
    "chordal_decomposition_enable": False,
    "presolve_enable": False,
}
SCALE = 10.0
ATTEMPTS = [{"static_regularization_constant": 1e-6}]


class Solved(NamedTuple):
    bound: float  # inf if no point is feasible, and −inf if nothing is proven
    slopes: Floats
    x: Floats | None  # near the optimum, for guidance alone
    duals: list[Floats]  # for each of the rows


def minimise(
    program: Program, objective: Affine, should_stop: Callable[[], bool] = lambda: False
) -> Solved:
    entries, count = program.entries(), len(program.lower)
    c = summed_by(objective.column, objective.value, count)
    scale = abs(c).max() / SCALE or 1.0
    a = csc_array((-entries.value, (entries.row, entries.column)), shape=(len(entries), count))
    a.eliminate_zeros()
    cones = [cone for rows in program.rows for cone in _cones(rows)]
    settings = clarabel.DefaultSettings()
    for name, value in (SETTINGS | ATTEMPTS[0]).items():
        setattr(settings, name, value)
    solver = clarabel.DefaultSolver(
        csc_array((count, count)), c / scale, a, entries.constant, cones, settings
    )
    solver.set_termination_callback(lambda info: should_stop())
    solution = solver.solve()
    x, z = np.array(solution.x), np.array(solution.z)
    z = np.split(z * scale, np.cumsum([len(rows.entries) for rows in program.rows])[:-1])
    bound, slopes = certify(program, objective, z)
    if "Solved" not in str(solution.status) and certify(program, Affine.fixed(0.0), z).bound > 0:
        return Solved(math.inf, slopes, None, z)
    return Solved(bound, slopes, x if np.isfinite(x).all() else None, z)


def _cones(rows: Rows) -> list[Any]:
    count = len(rows.entries)
    if rows.cone is Cone.ZERO:
        return [clarabel.ZeroConeT(count)]
    if rows.cone is Cone.POSITIVE:
        return [clarabel.NonnegativeConeT(count)]
    if rows.cone is Cone.SECOND_ORDER:
        return [clarabel.SecondOrderConeT(rows.size)] * (count // rows.size)
    return [clarabel.PSDTriangleConeT(order_of(rows))] * (count // rows.size)
