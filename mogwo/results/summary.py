"""A result in a few lines, and as plain data."""

from typing import Any

import numpy as np

from mogwo.results.outcome import Outcome, Stage
from mogwo.results.remarks import (
    price_lines,
    proof_lines,
    reading_data,
    reading_line,
    security_data,
    security_lines,
    shortfall_data,
    shortfall_lines,
)
from mogwo.support.arrays import Floats
from mogwo.support.errors import listing
from mogwo.support.wording import aligned, counted, figure

MOST_LIMITS_SHOWN = 8


def verdict(result: Outcome) -> str:
    if result.proof and result.proof.infeasible:
        return "INFEASIBLE: no point is feasible"
    if not result.feasible:
        return "INFEASIBLE: no feasible point was found"
    count, ignored = len(result.front), result.problem.system.ignored_limits
    caveat = f" (ignoring the case's {listing(ignored)})" * bool(ignored)
    return (f"{count} points, all feasible" if count > 1 else "1 point, feasible") + caveat


def gaps(result: Outcome) -> dict[str, float]:
    """Return how far the front's best values lie above the best known, as fractions."""
    has_ends = not result.problem.is_weighted and result.settings["points"] >= result.problem.n_obj
    known = result.problem.best_known if result.feasible and has_ends else {}
    return {
        name: float(result.front[name].min() - best) / abs(best)
        for name, best in known.items()
        if best
    }


def stage_lines(result: Outcome) -> list[str]:
    search, refinement, settings = result.search, result.refinement, result.settings
    flows = f" ({counted(search.power_flows, 'power flow')})" if search.power_flows else ""
    lines = [
        f"Search: {settings['algorithm']}{' with repair' * result.repaired}, "
        f"seed {settings['seed']}, "
        f"{counted(search.evaluations, 'evaluation')}{flows} in {search.seconds:.1f} s"
        + ("" if search.feasible else ", nothing feasible")
    ]
    if refinement:
        solves = counted(refinement.evaluations, "solve")
        lines.append(f"Refinement: IPOPT, {solves} in {refinement.seconds:.1f} s")
    if (proof := result.proof) and proof.relaxations:
        relaxations = counted(proof.relaxations, "relaxation")
        lines.append(f"Bounds: {proof.method}, {relaxations} in {proof.seconds:.1f} s")
    return [*lines, *["Interrupted: this is what had been found by then."] * result.interrupted]


def summary_text(result: Outcome) -> str:
    problem = result.problem
    aim = "weighted sum of " * problem.is_weighted + listing(problem.objective_names)
    assurances = [*proof_lines(result), *security_lines(result)]
    paragraphs = [
        [f"{problem.name()} ({aim}): {verdict(result)}", *assurances],
        [reading_line(result), *stage_lines(result)],
        aligned(_table(result)),
        [*price_lines(result), *shortfall_lines(result), *_limit_lines(result)],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _table(result: Outcome) -> list[list[str]]:
    problem, front = result.problem, result.front
    names = [*problem.objective_names, *["weighted_sum"] * problem.is_weighted]
    values = front[names].to_numpy()

    def row(label: str, figures: Floats) -> list[str]:
        """The search's goals are the last columns: all objectives, or their weighted sum."""
        return [label, *[""] * (len(names) - len(figures)), *map(figure, figures)]

    rows = [["", *(o.label for o in problem.objectives), *names[len(problem.objectives) :]]]
    chosen = "Best point" if result.feasible else "Least violating"
    if len(front) > 1:
        rows += [row(f"Least {name}", values[front[name].argmin()]) for name in names]
    if result.feasible and problem.n_obj > 1:
        chosen = "Compromise"
    rows.append(row(chosen, values[result.compromise_row]))
    if result.refinement and result.search.feasible:
        rows.append(row("Least by the search alone", np.min(result.search.goals, axis=0)))
    if result.intact and result.intact.feasible:
        rows.append(row("Least without outages", result.intact.front[names].min().to_numpy()))
    if gap := gaps(result):
        known = {name: f"{problem.best_known[name]:.10g}" for name in gap}
        percent = {name: f"{100 * share:z.3f} %" for name, share in gap.items()}
        for label, cells in (("Best known", known), ("Gap to it", percent)):
            rows.append([label, *(cells.get(name, "") for name in names)])
    return rows


def _limit_lines(result: Outcome) -> list[str]:
    broken = result.violations
    if not broken:
        return []
    lines = ["The point breaks these limits, the worst first:"]
    lines += [f"  {violation}" for violation in broken[:MOST_LIMITS_SHOWN]]
    lines += [f"  and {len(broken) - MOST_LIMITS_SHOWN} more"] * (len(broken) > MOST_LIMITS_SHOWN)
    if result.interrupted or not result.problem.n_var:
        return lines
    if result.conflicting_outages:
        return [*lines, "Leave such outages out, or widen the limits that hold after an outage."]
    if not result.refinement and not (result.proof and result.proof.infeasible):
        return [*lines, "More evaluations, or refinement, may find a feasible point."]
    if not result.verdicts.converged[0]:
        return [*lines, "The network may be unable to carry its load. Try mogwo flow on the case."]
    if binding := result.verdicts.binding(0):
        subjects = listing(
            (f"{v.subject} at {v.limit:g} {v.unit}" for v in binding), MOST_LIMITS_SHOWN
        )
        subjects = subjects.removesuffix(".")  # of "p.u."
        lines.append(f"They seem impossible to meet together with these, which bind: {subjects}.")
    return [*lines, "Widen one of the limits, add controls or lower the load."]


def summary_data(result: Outcome) -> dict[str, Any]:
    problem, front = result.problem, result.front
    names = problem.objective_names
    return {
        "problem": problem.name(),
        "feasible": result.feasible,
        "interrupted": result.interrupted,
        "points": len(front),
        "objectives": {objective.name: objective.unit for objective in problem.objectives},
        "compromise": result.compromise.to_dict(),
        "ends": {n: front[names].iloc[front[n].fillna(0).argmin()].to_dict() for n in names},
        "best_known": problem.best_known,
        "gap": gaps(result),
        "proof": result.proof and _without(result.proof.as_data(), "statements"),
        "read": reading_data(result),
        "ignored_limits": list(problem.system.ignored_limits),
        "security": security_data(result),
        "shortfall_chance": shortfall_data(result),
        "repair": result.repaired,
        "violations": [violation.as_data() for violation in result.violations],
        "settings": result.settings,
        "search": _stage_data(result.search),
        "refinement": _stage_data(result.refinement) if result.refinement else None,
    }


def _without(data: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in data.items() if name != key}


def _stage_data(stage: Stage) -> dict[str, Any]:
    return {
        "evaluations": stage.evaluations,
        "power_flows": stage.power_flows,
        "seconds": stage.seconds,
        "feasible": stage.feasible,
        "least": np.min(stage.goals, axis=0).tolist(),
    }
