"""What a replay found, as text and as data."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mogwo.support.errors import listing
from mogwo.support.wording import aligned, counted, figure
from mogwo.systems.limits import Violation

MOST_STATES_SHOWN = 15
MOST_VIOLATIONS_SHOWN = 15  # of a problem with several states


@dataclass(frozen=True)
class Replay:
    """One solution as replayed. Its figures are NaN if its power flow did not converge."""

    name: str
    feasible: bool
    objectives: dict[str, float]  # all that the problem has the data for
    outputs: dict[str, float]  # each unit's P in MW, the slack's too
    claims: dict[str, float]  # the objectives and other outcomes as they were given
    violations: list[Violation]  # the worst first
    units: dict[str, str]
    voltages: dict[str, float] = field(default_factory=dict)  # those that are claimed
    ignored_limits: tuple[str, ...] = ()  # of the case, which the verdict does not cover
    outages: int | None = None  # how many it covers, if the problem has [security]
    outages_left_out: dict[str, str] = field(default_factory=dict)  # with the reasons
    below_bounds: dict[str, float] = field(default_factory=dict)  # proven, above these claims
    excluded_together: tuple[str, ...] = ()  # claims that no feasible point has all at once

    @property
    def replayed(self) -> dict[str, float]:
        return self.objectives | self.outputs | self.voltages

    @property
    def caveat(self) -> str:
        return f" (ignoring the case's {listing(self.ignored_limits)})" * bool(self.ignored_limits)

    @property
    def failed_outages(self) -> dict[str, list[Violation]]:
        """The violations by the state of each outage that has any, the worst first."""
        states: dict[str, list[Violation]] = {}
        for violation in self.violations:
            if violation.state.endswith(" out"):
                states.setdefault(violation.state, []).append(violation)
        return states

    def as_data(self) -> dict[str, Any]:
        replayed = self.replayed
        claims: dict[str, dict[str, Any]] = {
            name: {"claimed": value, "replayed": replayed.get(name)}
            for name, value in self.claims.items()
        }
        for name, bound in self.below_bounds.items():
            claims[name] |= {"below_bound": True, "bound": bound}
        data = {
            "name": self.name,
            "feasible": self.feasible,
            "objectives": self.objectives,
            "violations": [violation.as_data() for violation in self.violations],
            "claims": claims,
        }
        if self.outages is not None:
            failed = list(self.failed_outages)
            data["outages"] = {
                "covered": self.outages,
                "failed": failed,
                "left_out": self.outages_left_out,
            }
        rare = {"ignored_limits": self.ignored_limits, "excluded_together": self.excluded_together}
        return data | {key: list(names) for key, names in rare.items() if names}

    def __str__(self) -> str:
        verdict = f"feasible{self.caveat}" if self.feasible else "INFEASIBLE"
        lines = [*self._figures(), *self.bound_lines(), *self._breaches(), *self._outage_lines()]
        return "\n  ".join([f"{self.name}: {verdict}", *lines])

    def _figures(self) -> list[str]:
        """Of a claim that is made for each period, the one furthest from its replay is shown."""
        replayed, furthest = self.replayed, dict[str, tuple[float, str]]()
        for name, claim in self.claims.items():
            distance, key = abs(replayed.get(name, np.nan) - claim), name.split("@")[0]
            if key not in furthest or distance > furthest[key][0]:
                furthest[key] = distance, name
        rows = [["", "replayed", "claimed", "difference"]]
        for name in dict.fromkeys([*self.objectives, *(name for _, name in furthest.values())]):
            unit = "MW" if name in self.outputs else "p.u." * (name in self.voltages)
            unit, value = self.units.get(name, unit), replayed.get(name, np.nan)
            given = self.claims.get(name)
            beside = ["", ""] if given is None else [f"{given:.10g}", f"{value - given:+z.3g}"]
            rows.append([f"{name} ({unit})" if unit else name, figure(value), *beside])
        return aligned(rows if self.claims else [row[:2] for row in rows])

    def bound_lines(self) -> Iterator[str]:
        for name, bound in self.below_bounds.items():
            yield (
                f"the claimed {name} is below the proven bound: as the problem is set up here, no "
                f"feasible point has less than {floor_beside(bound, self.claims[name])} "
                f"{self.units[name]}"
            )
        if self.excluded_together:
            yield (
                f"the claimed {' and '.join(self.excluded_together)} together are below the proven "
                "bound: as the problem is set up here, no feasible point is as good in each"
            )

    def _breaches(self) -> Iterator[str]:
        intact = [v for v in self.violations if not v.state.endswith(" out")]
        shown = intact[:MOST_VIOLATIONS_SHOWN] if intact and intact[0].state else intact
        yield from (f"breaks {violation}" for violation in shown)
        if len(shown) < len(intact):
            yield f"and {len(intact) - len(shown)} more, which --json lists"

    def _outage_lines(self) -> Iterator[str]:
        if self.outages is None or any(math.isnan(value) for value in self.outputs.values()):
            return
        failed, covered = self.failed_outages, counted(self.outages, "outage")
        if not failed:
            yield f"keeps all limits under each of {covered}"
            return
        states: dict[str, str] = {}  # each outage in its worst period
        for state in failed:
            states.setdefault(re.sub(r"^period \d+, ", "", state), state)
        yield f"fails under {len(states)} of {covered}, the worst first:"
        for state in list(states.values())[:MOST_STATES_SHOWN]:
            worst, *others = failed[state]
            breach = str(worst).replace(f" ({state})", "", 1)
            breach = "the power flow has no solution" if worst.kind == "convergence" else breach
            yield f"  {state}: {breach}" + f" (and {counted(len(others), 'more limit')})" * bool(
                others
            )
        if len(states) > MOST_STATES_SHOWN:
            yield f"  and {len(states) - MOST_STATES_SHOWN} more, which --json lists"


def floor_beside(bound: float, claim: float) -> str:
    """Round a bound down to the fewest digits, from five, that still show it above the claim."""
    for digits in range(5, 13):
        decimals = digits - 1 - math.floor(math.log10(abs(bound) or 1))
        rounded = math.floor(bound * 10.0**decimals) / 10.0**decimals
        if rounded - claim > (bound - claim) / 2:
            break
    return np.format_float_positional(rounded, max(decimals, 0), trim="-")
