"""The page in which a person explores fronts and chooses an operating point."""

from collections.abc import Sequence
from itertools import permutations
from string import Template
from typing import Any

from mogwo.drawing.front import front_drawing, proven_region
from mogwo.drawing.style import plain
from mogwo.drawing.traces import Drawing
from mogwo.report.explorer.overview import (
    about_html,
    header_html,
    notes_html,
    published_html,
    title,
)
from mogwo.report.explorer.records import run_record
from mogwo.report.fronts.comparison import Comparison
from mogwo.report.fronts.convergence import convergence_drawing
from mogwo.report.fronts.parallel import Axis, parallel_axes, parallel_drawing
from mogwo.report.pages import asset, page
from mogwo.results import Result

_SCRIPTS = (
    "elements.js",
    "plots.js",
    "fronts/compromise.js",
    "fronts/filters.js",
    "fronts/choosing.js",
    "fronts/views.js",
    "fronts/carbon.js",
    "fronts/listing.js",
    "points/downloads.js",
    "points/states.js",
    "points/limits.js",
    "points/outages.js",
    "points/point.js",
    "points/pinning.js",
    "explorer.js",
)


def explorer_page(results: Sequence[Result], labels: Sequence[str] | None = None) -> str:
    """Return the HTML for one result, or for several overlaid on the objectives they share."""
    comparison = Comparison(results, labels)
    body = Template(asset("explorer.html")).substitute(
        header=header_html(comparison),
        notes=notes_html(comparison),
        published=published_html(comparison),
        about=about_html(comparison),
    )
    axes, runs = parallel_axes(comparison), zip(comparison.results, comparison.labels, strict=True)
    data = {
        "objectives": [
            {"name": o.name, "label": o.label, "title": plain(o.label)}
            for o in comparison.objectives
        ],
        "axes": list(map(vars, axes)),
        "drawings": _front_drawings(comparison, axes),
        "regions": _regions(comparison),
        "runs": [run_record(*pair, run, axes) for run, pair in enumerate(runs)],
    }
    return page(title(comparison), body, data, _SCRIPTS, ["explorer.css"])


def _regions(comparison: Comparison) -> dict[str, Any]:
    """The region that is proven empty, for each pair of objectives that the axes may show."""
    sets, bounds = comparison.point_sets(), comparison.bounds
    pairs = permutations(range(len(comparison.names)), 2)
    return {f"{x},{y}": proven_region(sets, [x, y], bounds) for x, y in pairs}


def _front_drawings(comparison: Comparison, axes: Sequence[Axis]) -> dict[str, Drawing | None]:
    """A view that would have nothing to compare is None."""
    sets, titles = comparison.point_sets(), [o.label for o in comparison.objectives]
    if len(titles) == 1:
        flat = front_drawing(sets, titles, [0], comparison.bounds)
    else:  # the page adds the region of the axes that are picked
        flat = front_drawing(sets, titles, [0, 1])
    has_points = sum(len(trace["x"]) for trace in flat["data"]) > 1
    has_front = any(len(result.front) > 1 for result in comparison.results)
    return {
        "front": flat if has_points else None,
        "space": front_drawing(sets, titles, range(3)) if has_front and len(titles) > 2 else None,
        "parallel": parallel_drawing(comparison, axes) if has_front else None,
        "convergence": convergence_drawing(comparison),
    }
