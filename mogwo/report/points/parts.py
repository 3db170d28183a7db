"""What the drawings of a point have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mogwo.drawing.style import ALERT, INK, layout, plain
from mogwo.drawing.traces import BROKEN_MARKER, Trace, markers
from mogwo.drawing.varying import Table, those, varying
from mogwo.grid.network import Network
from mogwo.results import Result
from mogwo.support.arrays import Bools, Floats
from mogwo.systems.limits import Violation
from mogwo.systems.network.system import NetworkSystem

CROWD = 60  # of units or buses, from which their marks are drawn smaller


@dataclass(frozen=True, eq=False)
class Solved:
    """Some states of a result, a row each, with the limits that hold in them."""

    system: Any
    points: Any
    network: Network | None
    violations: Sequence[Sequence[Violation]]  # by row; none at all where the result is feasible
    branches_out: Sequence[int] = ()

    def known(self, values: Floats) -> Floats:
        return np.where(self.points.converged[:, None], values, np.nan)

    def broken(self, kinds: Sequence[str], elements: Sequence[str]) -> Bools:
        """Mark what breaks a limit, by the verdict and not by the rounded drawing."""
        flags = np.zeros((len(self.points.converged), len(elements)), dtype=bool)
        for row, own in enumerate(self.violations):
            if named := {violation.element for violation in own if violation.kind in kinds}:
                flags[row] = [element in named for element in elements]
        return flags

    def flags(self, kinds: Sequence[str], elements: Sequence[str]) -> Table:
        flags = self.broken(kinds, elements)
        return Table((flags if self.violations else flags[:1]).astype(float))


def network_system(result: Result) -> NetworkSystem:
    system = result.problem.system
    assert isinstance(system, NetworkSystem)
    return system


def point_layout(result: Result, x_title: str, y_title: str) -> dict[str, Any]:
    """A figure may be shown on its own, so that of an infeasible point says that it is."""
    frame = layout(x_title, y_title)
    frame["showlegend"] = True
    if not result.feasible:
        entitle(frame, "", is_feasible=False)
    return frame


def entitle(frame: dict[str, Any], state: str, is_feasible: bool) -> None:
    text = ", ".join(filter(None, ["<b>Infeasible point</b>" * (not is_feasible), plain(state)]))
    words = {"text": text, "font": {"color": INK if is_feasible else ALERT, "size": 13}}
    frame["title"] = words | {"x": 0, "y": 1, "yanchor": "top", "pad": {"t": 4, "l": 4}}
    frame["margin"]["t"] = 70


def categories(names: Any) -> dict[str, Any]:
    return {"type": "category", "categoryarray": names, "showgrid": False, "nticks": 16}


def limit_name(result: Result, name: str, family: str) -> str:
    return name + ", not enforced" * (family in result.problem.specification.definition.limits.off)


def spans(name: str, x: Any, ends: Sequence[Any], marker: dict[str, Any]) -> Trace:
    """`ends` are the lower ends, the lengths and the upper ends."""
    return dict(zip(("base", "y", "customdata"), ends, strict=True)) | {
        "type": "bar",
        "name": name,
        "x": x,
        "width": 0.8,
        "marker": marker,
        "hovertemplate": "%{x}: %{base} to %{customdata}",
    }


def span_ends(lower: Any, upper: Any) -> Floats:
    return np.array([lower, np.subtract(upper, lower), upper])


def broken_marks(result: Result, flags: str, x: Any, y: Any) -> list[Trace]:
    """Cross the places whose flag, in the table of that name, is set."""
    places = {"x": those(x, varying(flags)), "y": those(y, varying(flags))}
    return (
        []
        if result.feasible
        else [markers("limit broken", BROKEN_MARKER, hoverinfo="skip", **places)]
    )
