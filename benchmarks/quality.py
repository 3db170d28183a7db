"""How good the results are, over many seeds: python benchmarks/quality.py [PART...]

The parts are search_alone, uf, default_optima and default_fronts.
"""

import logging
import sys

import moocore
import numpy as np
from joblib import Parallel, delayed
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from timing import show

from mogwo import solve
from mogwo.algorithms import MOGWO
from mogwo.algorithms.indicators import Yardstick
from mogwo.problems import get_problem
from mogwo.support import catalogue

FRONTS = [
    ("ieee30", "cost,emission"),
    ("ieee30", "cost,loss"),
    ("ieee57", "cost,loss"),
    ("ieee30-carbon", "cost,carbon_tax"),
]
PUBLISHED_IGD = {1: 0.114, 2: 0.058}  # Mirjalili et al. (2016), the mean at 300,000 evaluations


def front_of(*problem: str, **options: object) -> np.ndarray:
    logging.disable(logging.WARNING)  # the same notes, for every seed
    result = solve(*problem, prove=False, **options)
    return result.F if result.feasible else np.full_like(result.F, np.inf)


def over_seeds(count: int, function: object, *arguments: object, **options: object) -> list:
    return Parallel(-1)(
        delayed(function)(*arguments, seed=s, **options) for s in range(1, count + 1)
    )


def search_alone() -> None:
    algorithms, rows = ["pack", "gwo", "dgwo", "mgwo"], []
    for name in ("ieee30", "ieee30-carbon", "units6", "units15", "units20", "units40"):
        medians = [
            np.median(over_seeds(15, front_of, name, "cost", algorithm=a, refine=False))
            for a in algorithms
        ]
        rows.append(
            [
                name,
                *(
                    f"{cost:.4f}"
                    for cost in (get_problem(name, "cost").best_known["cost"], *medians)
                ),
            ]
        )
    show("Median cost of the search alone, 15 seeds", ["Problem", "Best known", *algorithms], rows)


def default_optima() -> None:
    rows, cases = [], [(name, {}) for name in catalogue.entries("problems")]
    for name, changes in [*cases, ("valve13", {"demand": 2520})]:
        definition = get_problem(name, **changes).specification.definition
        if definition.periods or definition.security:  # states.py measures those
            continue
        for objective, best in definition.best_known.items():
            found = np.ravel(over_seeds(10, front_of, name, objective, **changes))
            label = name + "".join(f" at {demand} MW" for demand in changes.values())
            rows.append(
                [label, objective, f"{best:.10g}", f"{found.min():.10g}", f"{found.max():.10g}"]
            )
    show("The default run, 10 seeds", ["Problem", "Objective", "Best known", "Best", "Worst"], rows)


def default_fronts() -> None:
    rows = []
    for front in FRONTS:
        yardstick = Yardstick(get_problem(*front).pareto_front())
        found, exact = over_seeds(10, front_of, *front), yardstick.scaled(yardstick.front)
        ratio = min(map(yardstick.hypervolume, found)) / yardstick.hypervolume(yardstick.front)
        behind = max((yardstick.scaled(f)[:, None] - exact).min(axis=2).max() for f in found)
        rows.append([" ".join(front), f"{ratio:.4f}", f"{max(behind, 0):.0e}"])
    show(
        "The default front, worst of 10 seeds",
        ["Problem", "Hypervolume ratio", "Furthest behind"],
        rows,
    )


class UF(Problem):
    """UF1 and UF2 of the CEC 2009 competition. Both have the front f₂ = 1 − √f₁."""

    def __init__(self, number: int, n: int = 30) -> None:
        super().__init__(n_var=n, n_obj=2, xl=np.append(0, -np.ones(n - 1)), xu=1)
        self.number = number

    def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
        n, first, j = self.n_var, x[:, :1], np.arange(2, self.n_var + 1)
        phase, odd = 6 * np.pi * first + j * np.pi / n, j % 2 == 1
        ideal = np.sin(phase)
        if self.number == 2:
            size = 0.3 * first**2 * np.cos(4 * phase) + 0.6 * first
            ideal = size * np.where(odd, np.cos(phase), np.sin(phase))
        y = (x[:, 1:] - ideal) ** 2
        out["F"] = np.column_stack(
            [
                x[:, 0] + 2 * y[:, odd].mean(axis=1),
                1 - np.sqrt(x[:, 0]) + 2 * y[:, ~odd].mean(axis=1),
            ]
        )


def igd_of(number: int, seed: int, **parameters: object) -> float:
    f = minimize(UF(number), MOGWO(**parameters), ("n_eval", 300_000), seed=seed).F
    f_1 = np.linspace(0, 1, 1000)
    return moocore.igd(f, ref=np.column_stack([f_1, 1 - np.sqrt(f_1)]))


def uf() -> None:
    forms = {}, {"centred": False, "random_deletion": True}
    rows = [
        [
            f"UF{number}",
            str(published),
            *(f"{np.mean(over_seeds(10, igd_of, number, **form)):.3f}" for form in forms),
        ]
        for number, published in PUBLISHED_IGD.items()
    ]
    show(
        "MOGWO's mean IGD, 10 seeds",
        ["Problem", "Published", "Ours", "Ours without departures"],
        rows,
    )


if __name__ == "__main__":
    for part in (search_alone, uf, default_optima, default_fronts):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
