"""Compare flows and least costs with those of the cases' own tools, on their whole collections.

Run: python benchmarks/collections_check.py FOLDER [flow | optimum] [NAME ...]

It needs the benchmark extra, and Octave for MATPOWER. FOLDER keeps the tools' answers, which take
about ten minutes the first time.
"""

import logging
import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import own_tools

from mogwo import solve
from mogwo.grid import Network, load_network
from mogwo.powerflow import solve_case
from mogwo.results.solved_case import solved_case_text
from mogwo.support.errors import InputError

VOLTAGE_TOLERANCE_PU = 1e-6
COST_TOLERANCE = 1e-5
LIMIT_TOLERANCE_PU = 5e-6  # MATPOWER's opf.violation
EVALUATIONS = 200  # the refinement finds the optimum
# Where a pandapower net states none, we assume these and runopp does not.
ASSUMED_LIMITS = {"branch_mva": "no max_loading_percent", "voltage": "no min_vm_pu"}


def cases(cache: Path, names: list[str]) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    for path in own_tools.matpower_cases():
        if not names or path.stem in names:
            yield "MATPOWER", path, own_tools.matpower_answer(path, cache)
    for name in own_tools.pandapower_names():
        if not names or name in names:
            yield "pandapower", *own_tools.pandapower_answer(name, cache)


def flow_verdict(network: Network, theirs: dict[str, Any]) -> tuple[str, str]:
    flow = solve_case(network)
    if not theirs["converged"]:
        return "its tool finds no flow", f"ours converged: {flow.converged}"
    voltage = np.array(theirs["vm"]) * np.exp(1j * np.radians(theirs["va"]))
    _, ours, known = np.intersect1d(flow.bus_numbers, theirs["bus"], return_indices=True)
    gap_pu = abs(flow.voltage[ours] - voltage[known]).max()
    agrees = flow.converged and gap_pu <= VOLTAGE_TOLERANCE_PU
    return "same flow" if agrees else "OTHER FLOW", f"{gap_pu:.1e} p.u."


def optimum_verdict(tool: str, path: Path, their_cost: float, cache: Path) -> tuple[str, str]:
    network = load_network(path)
    has_costs = all(network.energised().units.cost)
    run = partial(solve, network, "cost" if has_costs else "loss", evaluations=EVALUATIONS)
    result, remark = run(prove=False), ""
    assumed = [key for key, words in ASSUMED_LIMITS.items() if words in " ".join(network.notices)]
    if assumed and not result.feasible:
        result, remark = run(prove=False, limits={"off": assumed}), " without assumed limits"
    points = result.points
    # Without costs, runopp minimises the generation.
    cost = result.F[0, 0] if has_costs else points.p_mw[0].sum()
    share = (cost - their_cost) / max(abs(their_cost), 1e-3)
    if tool == "MATPOWER":
        (solved := cache / "solved.m").write_text(solved_case_text(result, 0), encoding="utf-8")
        excess_pu = own_tools.matpower_excess(path, solved)
    else:
        units = points.network_at(0).units
        units.p_mw[:], units.q_mvar[:] = points.p_mw[0], points.q_mvar[0]
        units.vm_setpoint_pu[:] = points.vm_pu[0, result.problem.system.layout.unit_buses]
        excess_pu = own_tools.pandapower_excess(path, units)
    detail = f"{cost:.8g} against {their_cost:.8g} ({share:+.1e}), excess {excess_pu:.1e} p.u."
    if not result.feasible or excess_pu > LIMIT_TOLERANCE_PU:
        return "BEYOND A LIMIT", detail
    verdict = "same cost" if abs(share) <= COST_TOLERANCE else "cheaper" if share < 0 else "DEARER"
    return verdict + remark, detail


def main(folder: str, task: str = "flow", *names: str) -> None:
    logging.disable(logging.WARNING)
    (cache := Path(folder).resolve()).mkdir(exist_ok=True)
    counts: Counter[tuple[str, str]] = Counter()
    for tool, path, theirs in cases(cache, list(names)):
        start = time.process_time()
        try:
            if task == "flow":
                verdict, detail = flow_verdict(load_network(path), theirs)
            elif "cost" in theirs:
                verdict, detail = optimum_verdict(tool, path, theirs["cost"], cache)
            else:
                continue
        except InputError as error:
            verdict, detail = "REFUSED", str(error).partition("\n")[0]
        counts[tool, verdict] += 1
        seconds = time.process_time() - start
        print(f"{tool:11}{path.stem:30}{seconds:6.1f} s  {verdict}: {detail}", flush=True)
    for (tool, verdict), count in sorted(counts.items()):
        print(f"{tool}, {verdict}: {count}")


if __name__ == "__main__":
    main(*sys.argv[1:])
