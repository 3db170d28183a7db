import logging
import sys
from typing import Annotated

from typer import Exit, Option

from mogwo.cli import shared
from mogwo.support.errors import InputError, listing

BUSES_NAMED = 5

EnforceQLimits = Annotated[
    bool,
    Option("--enforce-q-limits", help="Let voltages give way where units reach their Q limits."),
]


def flow(
    case: shared.Case, as_json: shared.AsJson = False, enforce_q_limits: EnforceQLimits = False
) -> None:
    """Solve one power flow at the case's own set-points."""
    from mogwo.definitions.specification import specify
    from mogwo.powerflow import solve_case
    from mogwo.support.progress import Progress
    from mogwo.support.wording import aligned, counted, figure, json_text
    from mogwo.systems.network.setup import edited

    specification = specify(case)
    if specification.network is None:
        raise InputError(f"{specification.source}: has no network. Give a case file.")
    for notice in specification.notices:
        logging.getLogger(__name__).warning(notice)
    with Progress(True):
        solved = solve_case(
            edited(specification.network, specification.definition), enforce_q_limits
        )
    buses = list(
        zip(solved.bus_numbers.tolist(), solved.vm_pu.tolist(), solved.va_deg.tolist(), strict=True)
    )
    if as_json:
        data: dict[str, object] = {
            "converged": solved.converged,
            "iterations": solved.iterations,
            "loss": solved.loss_mw if solved.converged else None,
            "buses": [{"bus": bus, "vm": vm, "va": va} for bus, vm, va in buses],
        }
        if enforce_q_limits:
            data["limited_buses"] = list(solved.limited_buses)
        print(json_text(data))
    elif solved.converged:
        rows = [[str(bus), f"{vm:.5f}", f"{va:.4f}"] for bus, vm, va in buses]
        print(*aligned([["bus", "V (p.u.)", "angle (deg)"], *rows], text_columns=0), sep="\n")
        iterations = counted(solved.iterations, "iteration")
        print(f"\nConverged in {iterations}. Loss: {figure(solved.loss_mw)} MW.")
        if enforce_q_limits:
            limited = listing(map(str, solved.limited_buses)) or "none"
            print(f"Buses whose voltage gave way to a Q limit: {limited}.")
    if not solved.converged:
        worst = (-solved.mismatch_mva).argsort()[:BUSES_NAMED]
        named = listing(f"bus {buses[i][0]} ({solved.mismatch_mva[i]:.4g} MVA)" for i in worst)
        print(
            f"The power flow did not converge. The largest mismatches are at {named}. Check the "
            "loads, the set-points and the impedances there, and their units."
            + " It has a solution without the Q limits."
            * bool(solved.limited_buses),
            file=sys.stderr,
        )
        raise Exit(shared.ANSWER_IS_NO)
