"""IPOPT, set up once for cold starts and once for warm ones."""

import os
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import casadi
import numpy as np

from mogwo.support.arrays import Floats

# Up to this many variables, unrolling the vector operations saves more than it takes.
MOST_VARIABLES_UNROLLED = 1000

_COMMON = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or a stray ipopt.opt would change the results
    "tol": 1e-8,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-8,
    # A voltage 1e-8 beyond its bound, moved back, shifts Q by more than the tolerance.
    "bound_relax_factor": 0.0,
}
# A goal's row touches every period. This ordering, QAMD, sets such dense rows aside.
_MANY_PERIODS = {"mumps_pivot_order": 6, "mumps_mem_percent": 200}
_WARM = {
    "max_iter": 60,
    "mu_init": 1e-6,
    "warm_start_init_point": "yes",
    **{
        f"warm_start_{push}": 1e-6 for push in ("bound_push", "slack_bound_push", "mult_bound_push")
    },
}


class Iterate(NamedTuple):
    z: Floats
    bound_multipliers: Floats | None = None
    multipliers: Floats | None = None
    symbols: Any = None  # the `Symbols` whose variables these are

    @property
    def cold(self) -> "Iterate":
        return Iterate(self.z, symbols=self.symbols)


@cache
def _load_on_one_thread() -> None:
    """IPOPT's own BLAS reads its thread count when it loads. More would change the rounding."""
    before = {name: os.environ.get(name) for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")}
    os.environ.update(dict.fromkeys(before, "1"))
    casadi.has_nlpsol("ipopt")
    for name, value in before.items():
        if value is None:
            del os.environ[name]
        else:
            os.environ[name] = value


@dataclass
class Tally:
    """The work of all programs of a refinement."""

    solves: int = 0
    iterations: int = 0


class Ipopt:
    def __init__(
        self, program: dict[str, Any], tally: Tally, periods: int, most_iterations: int = 500
    ) -> None:
        _load_on_one_thread()
        self._program, self._tally = program, tally
        self._options = _COMMON | (_MANY_PERIODS if periods > 1 else {})
        self._cold = self._built({"max_iter": most_iterations}, {})
        self._warm: Any = None

    def _built(self, options: dict[str, Any], derivatives: dict[str, Any]) -> Any:
        settings = {
            "ipopt": self._options | options,
            "expand": self._program["x"].numel() <= MOST_VARIABLES_UNROLLED,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        return casadi.nlpsol("refinement", "ipopt", self._program, settings | derivatives)

    def solve(
        self, start: Iterate, parameters: Floats, bounds: Floats, constraint_bounds: Floats
    ) -> tuple[Iterate, bool]:
        """Return the last iterate and whether it is optimal. A start with multipliers is warm."""
        found, optimal = self._once(start, parameters, bounds, constraint_bounds)
        turns = count()
        while optimal and start.symbols.revise(bounds, found, next(turns)):
            start = found._replace(z=np.clip(found.z, *bounds))
            found, optimal = self._once(start, parameters, bounds, constraint_bounds)
            if not optimal:
                found, optimal = self._once(start.cold, parameters, bounds, constraint_bounds)
        return found, optimal

    def _once(
        self, start: Iterate, parameters: Floats, bounds: Floats, constraint_bounds: Floats
    ) -> tuple[Iterate, bool]:
        given = {"x0": start.z, "p": parameters, "lbx": bounds[0], "ubx": bounds[1]}
        given |= {"lbg": constraint_bounds[0], "ubg": constraint_bounds[1]}
        solver = self._cold
        if start.multipliers is not None:
            if self._warm is None:
                names = "grad_f", "jac_g", "hess_l"
                functions = [self._cold.get_function(f"nlp_{name}") for name in names]
                self._warm = self._built(
                    _WARM, dict(zip(("grad_f", "jac_g", "hess_lag"), functions, strict=True))
                )
            solver = self._warm
            given |= {"lam_x0": start.bound_multipliers, "lam_g0": start.multipliers}
        found = solver(**given)
        statistics = solver.stats()
        self._tally.solves += 1
        self._tally.iterations += statistics.get("iter_count", 0)
        z, on_bounds, on_rows = (np.array(found[key].nonzeros()) for key in ("x", "lam_x", "lam_g"))
        return Iterate(z, on_bounds, on_rows, start.symbols), statistics["success"]
