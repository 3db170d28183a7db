"""The plots of a study, as plotly's plain dicts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mogwo.drawing.style import MUTED, PALETTE, layout, plain
from mogwo.scoring.outline import Subject
from mogwo.scoring.scores import Scores

Figure = dict[str, Any]

_DASHES = ("solid", "dash", "dot", "dashdot")


def main_drawings(study: Scores) -> list[Figure]:
    """The convergence on each problem that has runs, under the problem's name."""
    return [
        {"data": figure["data"], "layout": figure["layout"] | {"title": {"text": plain(s.label)}}}
        for s in subjects_with_runs(study)
        for figure in [SubjectFigures(study, s).convergence()]
    ]


def subjects_with_runs(study: Scores) -> list[Subject]:
    return [s for s in study.outline.subjects if (study.runs["problem"] == s.label).any()]


class SubjectFigures:
    """The plots of one problem. An algorithm has the same colour in all of them."""

    def __init__(self, study: Scores, subject: Subject) -> None:
        self._subject, self._cells = subject, study.outline.cells_of(subject)
        self._labels = list(dict.fromkeys(cell.algorithm for cell in study.outline.cells))
        self._curves = {c.algorithm: study.curves[c.problem, c.algorithm] for c in self._cells}
        runs = study.runs[study.runs["problem"] == subject.label]
        self._runs = {label: runs[runs["algorithm"] == label] for label in self._curves}
        self._indicator = subject.label_of(subject.indicator).replace("_", " ")

    def __iter__(self) -> Iterator[tuple[str, Figure]]:
        if not any(runs["feasible"].any() for runs in self._runs.values()):
            return
        yield "Convergence: median and middle half of the runs", self.convergence()
        yield "Spread of the results", self._boxes()
        yield "Result by trial", self._trials()
        if len(self._subject.goals) == 2:
            yield "Median attainment: what half of the runs reach", self._attainment()
        for parameter in dict.fromkeys(name for cell in self._cells for name in cell.swept):
            yield f"Sweep of {parameter}: median and middle half", self._sweep(parameter)

    def _line(self, label: str) -> dict[str, Any]:
        turn, colour = divmod(self._labels.index(label), len(PALETTE))
        return {"color": PALETTE[colour], "dash": _DASHES[turn % len(_DASHES)]}

    def _trace(self, label: str, **data: Any) -> dict[str, Any]:
        line, runs = self._line(label), self._runs[label]
        failures = int((~runs["feasible"]).sum())
        name = plain(label) + (f" ({failures} infeasible)" if failures else "")
        return {
            "name": name,
            "legendgroup": name,
            "line": line,
            "marker": {"color": line["color"]},
        } | data

    def _figure(self, traces: list[dict[str, Any]], x_title: str) -> Figure:
        frame = layout(x_title, self._indicator)
        if (known := self._subject.best_known) is not None:
            level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": known, "y1": known}
            mark = {
                "name": "best known",
                "showlegend": True,
                "line": {"color": MUTED, "dash": "dot", "width": 1},
            }
            frame["shapes"] = [level | mark]
        return {"data": traces, "layout": frame | {"showlegend": True}}

    def convergence(self) -> Figure:
        traces = []
        for label, curves in self._curves.items():
            low, median, high = curves.quartiles
            known = np.isfinite(low + high)
            x = curves.evaluations[known]
            band = {"x": np.append(x, x[::-1]), "y": np.append(low[known], high[known][::-1])}
            shade = {
                "mode": "none",
                "fill": "toself",
                "fillcolor": self._line(label)["color"],
                "opacity": 0.18,
            }
            traces.append(self._trace(label, **band, **shade, showlegend=False, hoverinfo="skip"))
            traces.append(self._trace(label, x=curves.evaluations, y=median, mode="lines"))
        return self._figure(traces, "evaluations of the search")

    def _boxes(self) -> Figure:
        traces: list[dict[str, Any]] = []
        for label, runs in self._runs.items():
            values = runs[self._subject.indicator].dropna().to_numpy()
            traces.append(self._trace(label, type="box", y=values, showlegend=False) | {"line": {}})
        figure = self._figure(traces, "")
        figure["layout"]["xaxis"]["type"] = "category"
        return figure

    def _trials(self) -> Figure:
        traces = [
            self._trace(
                label,
                x=runs["seed"].to_numpy(),
                y=runs[self._subject.indicator].to_numpy(),
                mode="markers",
            )
            for label, runs in self._runs.items()
        ]
        return self._figure(traces, "seed")

    def _attainment(self) -> Figure:
        traces: list[dict[str, Any]] = []
        if self._subject.reference:
            x, y = np.array(self._subject.reference).T
            traces.append(
                {
                    "name": "reference front",
                    "x": x,
                    "y": y,
                    "mode": "markers",
                    "marker": {"color": MUTED, "size": 2},
                }
            )
        for label, curves in self._curves.items():
            x, y = curves.attainment.T
            traces.append(
                self._trace(
                    label,
                    x=x,
                    y=y,
                    mode="lines",
                    line=self._line(label) | {"shape": "hv", "width": 1.5},
                )
            )
        x_title, y_title = map(self._subject.label_of, self._subject.goals)
        return {"data": traces, "layout": layout(x_title, y_title)}

    def _sweep(self, parameter: str) -> Figure:
        lines: dict[str, list[tuple[Any, str]]] = {}
        for cell in self._cells:
            if parameter in cell.swept:
                others = [f"{key}={value}" for key, value in cell.swept.items() if key != parameter]
                lines.setdefault(" ".join([cell.family, *others]), []).append(
                    (cell.swept[parameter], cell.algorithm)
                )
        traces = []
        for name, steps in lines.items():
            runs = [self._runs[label] for _, label in steps]
            low, median, high = np.array(
                [r[self._subject.indicator].quantile([0.25, 0.5, 0.75]) for r in runs]
            ).T
            failures = [int((~r["feasible"]).sum()) for r in runs]
            traces.append(
                self._trace(
                    steps[0][1],
                    name=plain(name),
                    x=[
                        value if type(value) in (int, float) else plain(str(value))
                        for value, _ in steps
                    ],
                    y=median,
                    error_y={"array": high - median, "arrayminus": median - low},
                    mode="lines+markers+text",
                    text=[f"{count} infeasible" if count else "" for count in failures],
                    textposition="top right",
                )
            )
        return self._figure(traces, parameter)
