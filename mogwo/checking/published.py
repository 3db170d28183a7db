"""The catalogue's published solutions, each replayed on the problem that its paper poses."""

from collections.abc import Iterator

from mogwo.checking.replay import replayed, with_bounds
from mogwo.checking.solutions import read_solutions, solutions_table
from mogwo.checking.verdicts import Replay, floor_beside
from mogwo.problems import get_problem
from mogwo.problems.problem import PowerProblem
from mogwo.support import catalogue
from mogwo.support.wording import figure, markdown_table

MOST_LIMITS_NAMED = 4

_INTRODUCTION = """\
# Published solutions, replayed

`mogwo published` writes this page. Each row takes the control settings that a paper prints and
evaluates them on the catalogue problem named beside it. The slack's P is an outcome of the power
flow, so the printed one is shown as a claim.

These are replays under our reading of each set-up, which [the catalogue](catalogue.md) states.
Printed settings are rounded, and some papers leave parts of their set-up open. A small excess or
difference can come from either, and says nothing about the authors' own runs. Mezhoud et al. use
emission coefficients that they do not print, so their emission figures cannot be reproduced.

A figure is marked as printed below the bound if, even with one more in its last digit, it lies
below the [proven bound](proofs.md) of that catalogue problem. No point that is feasible under our
set-up reaches it; under the paper's own set-up, one may.

The data of `units20` and `units40`, and the CO2 figures behind `carbon_tax`, are reconstructed.
"""


def published_replays(problem: PowerProblem, prove: bool = False) -> Iterator[tuple[str, Replay]]:
    """Yield each solution published for a catalogue problem, with the name of its table."""
    for name, path in catalogue.published_solutions().items():
        if f",{problem.name()}," in path.read_text(encoding="utf-8"):  # quicker than parsing it
            given = read_solutions(solutions_table(path), problem)
            own = [solution for solution in given if solution.problem == problem.name()]
            replays = replayed(problem, own)
            if prove:
                replays = with_bounds(problem, own, replays, replays)
            yield from ((name, replay) for replay in replays)


def audit_page() -> str:
    rows: dict[str, list[list[str]]] = {name: [] for name in catalogue.published_solutions()}
    tables = map(solutions_table, rows)
    for name in sorted({name for t in tables for name in t.column(t.keys.index("problem"))}):
        for table, replay in published_replays(get_problem(name), prove=True):
            rows[table].append([replay.name, f"`{name}`", _claims(replay), _verdict(replay)])
    header = ["Solution", "Problem", "Printed → replayed", "Limits"]
    sections = (
        f"## {table}\n\n{markdown_table([header, *sorted(rows[table])])}\n" for table in rows
    )
    return "\n".join([_INTRODUCTION, *sections])


def _claims(replay: Replay) -> str:
    lines = []
    for name, claim in replay.claims.items():
        lines.append(f"{name} {claim:.10g} → {figure(replay.replayed.get(name, 0.0))}")
        if name in replay.below_bounds:
            lines[-1] += (
                f" (printed below the bound {floor_beside(replay.below_bounds[name], claim)})"
            )
    if replay.excluded_together:
        lines.append(f"({' and '.join(replay.excluded_together)} printed below their joint bound)")
    return "<br>".join(lines)


def _verdict(replay: Replay) -> str:
    if replay.feasible:
        return "feasible"
    named = [f"{v.subject} {v.value:.7g} {v.unit}, limit {v.limit:.7g}" for v in replay.violations]
    rest = [f"and {len(named) - MOST_LIMITS_NAMED} more"] * (len(named) > MOST_LIMITS_NAMED)
    return "<br>".join(["infeasible", *named[:MOST_LIMITS_NAMED], *rest])
