"""Outages beside intact flows and beside lightsim2grid: python benchmarks/outages.py.

Everything runs on one thread. No time counts before the answers have been compared.
"""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower
from peers import MOST_ITERATIONS, TOLERANCE_PU, Solver, Task, case_path, lightsim_modes
from threadpoolctl import threadpool_limits
from timing import best_seconds, once, show

from mogwo.grid.matrices import to_matrices
from mogwo.grid.network import Network
from mogwo.powerflow.contingencies import Contingencies
from mogwo.powerflow.outages import Outage, splits_grid
from mogwo.problems import get_problem

AGREEMENT_PU = 1e-6
POPULATION = 96


def single_outages(network: Network, kind: str) -> list[Outage]:
    every = [Outage(**{kind: (i,)}) for i in range(len(getattr(network, kind)))]
    return [every[k] for k in np.flatnonzero(~splits_grid(network, every))]


def lightsim_analyses(
    network: Network, outages: list[Outage], start: np.ndarray
) -> Iterator[tuple[str, Solver, np.ndarray]]:
    """Voltages alone, from the intact ones. Its rows come in its own order: lines first."""
    case = to_matrices(network)
    number = np.argsort(np.argsort(case["branch"][:, 8:10].any(axis=1), kind="stable"))
    numbers = number[[outage.branches[0] for outage in outages]]
    for name, configure in lightsim_modes():
        grid = init_from_matpower(case)
        analysis = configure(grid, ContingencyAnalysisCPP)
        analysis.add_multiple_n1(numbers.tolist())

        def solve(analysis: object = analysis, _: object = grid) -> np.ndarray:
            analysis.compute(start, MOST_ITERATIONS, TOLERANCE_PU * network.base_mva)
            return analysis.get_voltages()[:, : len(start)]

        yield name, solve, np.argsort(np.argsort(numbers))


def screening() -> None:
    """One point under all its branch outages. We read every limit too."""
    table = []
    for name in "case118", "case1354pegase":
        task = Task(name)
        system, row = task.problem.system, task.settings[:1]
        outages = single_outages(task.network, "branches")
        contingencies = Contingencies(task.network, task.columns, system.watch.watched, outages)
        intact = task.flow.solve(row, voltage=True)
        flows = contingencies.solve(row, intact, voltage=True)
        modes = {}
        for mode, solve, order in lightsim_analyses(task.rows[0], outages, intact.voltage[0]):
            seconds, theirs = once(solve)
            theirs = theirs[order]
            solved = flows.converged & theirs.any(axis=1)
            if abs(theirs - flows.voltage)[solved].max() < AGREEMENT_PU:
                modes[mode] = seconds, solve, solved.sum()
        ours = partial(contingencies.solve, row, intact)
        quickest = min(seconds for seconds, _, _ in modes.values())
        modes = {mode: run for mode, run in modes.items() if run[0] < 1.5 * quickest}
        t = best_seconds({"ours": ours} | {mode: run[1] for mode, run in modes.items()})
        mode = min(modes, key=t.get)
        solved = f"{flows.converged.sum():,} and {modes[mode][2]:,}"
        times = f"{1e3 * t['ours']:.1f}", f"{t[mode] / t['ours']:.1f}"
        table.append([name, f"{len(outages):,}", solved, *times, mode])
    header = ["Case", "Outages", "Solved by us and by it", "ms", "× lightsim2grid"]
    show("Screening one point", [*header, "lightsim2grid's fastest mode"], table)


def populations() -> None:
    """The outages of a population, beside `problem.evaluate` of the same rows."""
    table = []
    for name, problem, x in random_populations():
        system, line = problem.system, [name]
        rows = system.rows(system.controls.settings(x))
        intact = system.flow.solve(rows, voltage=True)
        tasks, counts = {"intact": partial(problem.evaluate, x)}, {"intact": 1}
        for kind in "branches", "units":
            outages = single_outages(system.network, kind)
            outages = outages[:: 1 + len(outages) // 60]
            analysis = Contingencies(
                system.network, system.flow_columns, system.watch.watched, outages
            )
            tasks[kind], counts[kind] = partial(analysis.solve, rows, intact), len(outages)
        t = best_seconds(tasks)
        table.append(line + [f"{1e6 * t[key] / counts[key] / len(x):.1f}" for key in tasks])
    header = ["Case", "µs an intact evaluation", "µs a branch outage", "µs a unit outage"]
    show(f"Outages of {POPULATION} points", header, table)


def random_populations() -> Iterator[tuple[str, object, np.ndarray]]:
    """Random points, repaired so that they are like those of a search."""
    problems = {"ieee30": get_problem("ieee30")}
    problems |= {
        name: get_problem(case_path(name), "cost,loss") for name in ("case118", "case1354pegase")
    }
    for name, problem in problems.items():
        controls = problem.system.controls
        x = np.random.default_rng(1).uniform(problem.xl, problem.xu, (POPULATION, problem.n_var))
        ranges = controls.lower, controls.upper
        settings, _ = problem.system.flow.repaired(controls.settings(x), *ranges)
        yield name, problem, settings[:, controls.free].copy()


if __name__ == "__main__":
    numba.set_num_threads(1)
    with threadpool_limits(1):
        screening()
        populations()
