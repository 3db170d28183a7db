"""Outages and periods: python benchmarks/states.py [fronts] [seeds] [case118_ieee] [case300_ieee]

A problem's name runs its seeds alone. Each part reads the process's peak memory,
so give one at a time for that figure.
"""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from refinement import path_of
from timing import show

from mogwo import solve
from mogwo.problems import get_problem

SEEDS = range(1, 11)
PROBLEMS = [
    *("ieee30-wind-solar", "abido6", "abido6-lossless", "emission40", "ieee57-emission"),
    *("ieee30-secure", "ieee30-day", "ieee118", "deed5", "deed10"),
]


def timed(task: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return task(), time.perf_counter() - started


def peak_mb() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f}"


def fronts() -> None:
    """Search and refinement, for cost and emission, with the kernels already loaded."""
    day = get_problem("ieee30-day")
    scales = np.outer([0.93, 1, 0.98, 0.96, 0.94, 0.77, 0.75], day.system.periods.load_scale)
    week = day.varied(periods={"load_scale": scales.ravel().tolist()})  # IEEE RTS 1979's days
    for name in ("ieee30", "ieee30-secure", "ieee30-day"):
        solve(name, "cost", evaluations=200, prove=False)
    rows, seconds = [], {}
    for label, problem, points, against in (
        ("ieee30", "ieee30", 100, None),
        ("ieee30-secure", "ieee30-secure", 100, "ieee30"),
        ("ieee30", "ieee30", 20, None),
        ("ieee30-day", day, 20, "ieee30"),
        ("a week of it", week, 20, "ieee30-day"),
    ):
        result, whole = timed(partial(solve, problem, points=points, prove=False))
        assert result.feasible and len(result.front) == points
        own = seconds[label] = np.array([result.refinement.seconds, whole])
        ratios = [f"{ratio:.1f}" for ratio in own / seconds[against]] if against else ["", ""]
        rows.append(
            [label, str(points), *(f"{s:.2f}" for s in own), against or "", *ratios, peak_mb()]
        )
    header = ["Front", "Points", "Refining, s", "Whole, s", "Against", "Refining", "Whole", "MB"]
    show("Fronts over outages and periods", header, rows)


def seeds(names: list[str]) -> None:
    for name in names:
        rows = []
        for objective, best in get_problem(name).specification.definition.best_known.items():
            runs = [timed(partial(solve, name, objective, seed=s, prove=False)) for s in SEEDS]
            assert all(result.feasible for result, _ in runs)
            found = np.array([result.F[0, 0] for result, _ in runs])
            reached = f"{(found <= best * (1 + 1e-5)).sum()} of {len(found)}"
            figures = (f"{value:.10g}" for value in (best, found.min(), found.max()))
            rows.append([objective, *figures, reached, f"{max(s for _, s in runs):.1f}"])
        show(name, ["Objective", "Best known", "Best", "Worst", "Within 1e-5", "Longest, s"], rows)


def secure_cost(case: str) -> None:
    outages = {"outages": "branches"}
    result, seconds = timed(partial(solve, path_of(case), "cost", security=outages, prove=False))
    print(result, f"{seconds:.0f} s and {peak_mb()} MB.\n", sep="\n", flush=True)


if __name__ == "__main__":
    numba.set_num_threads(1)
    for part in sys.argv[1:] or ["fronts", "seeds", "case118_ieee", "case300_ieee"]:
        if part == "fronts":
            fronts()
        elif part.startswith("case"):
            secure_cost(part)
        else:
            seeds(PROBLEMS if part == "seeds" else [part])
