"""The parts of the explorer that no selection changes, as HTML."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from mogwo.report.fronts.comparison import Comparison, Published
from mogwo.results import Result
from mogwo.results.remarks import proof_lines, reading_line, security_lines
from mogwo.results.summary import gaps, stage_lines, verdict
from mogwo.support.errors import listing
from mogwo.support.wording import counted, figure


def title(comparison: Comparison) -> str:
    problems = listing(dict.fromkeys(result.problem.name() for result in comparison.results), 4)
    if comparison.is_overlay:
        return f"{problems}: {len(comparison.results)} runs on {_joined(comparison.names)}"
    is_weighted = comparison.results[0].problem.is_weighted
    return f"{problems}: {'weighted sum of ' * is_weighted}{_joined(comparison.names)}"


def header_html(comparison: Comparison) -> str:
    """What was solved, whether it is feasible, and the compromise."""
    heading = _tag("h1", title(comparison))
    if comparison.is_overlay:
        cautions = "".join(_tag("p", caution, "caution") for caution in _cautions(comparison))
        return heading + cautions + _runs_table(comparison)
    result = comparison.results[0]
    about = [result.problem.specification.definition.title, *stage_lines(result)]
    stages = "".join(_tag("p", line, "muted") for line in about if line)
    return (
        f"<div>{heading}{_verdict(result, 'p')}{_findings(result)}"
        f'<div class="stages">{stages}</div></div>{_tiles(result)}'
    )


def notes_html(comparison: Comparison) -> str:
    notes = dict.fromkeys(
        note
        for result in comparison.results
        for note in [*result.problem.specification.definition.notes, *result.notices]
    )
    items = "".join(_tag("li", note) for note in notes)
    return (
        f'<section><ul id="notes" class="muted" aria-label="Notes">{items}</ul></section>'
        * bool(notes)
    )


def about_html(comparison: Comparison) -> str:
    """Each run's source, settings and versions, for whoever wants to repeat it."""
    return "".join(
        _tag("h3", label) * comparison.is_overlay
        + "".join(_tag("p", line, "muted") for line in _provenance(result, comparison.is_overlay))
        for label, result in zip(comparison.labels, comparison.results, strict=True)
    )


def published_html(comparison: Comparison) -> str:
    if not comparison.published:
        return ""
    header = ["Solution", "Limits", *(objective.label for objective in comparison.objectives)]
    rows = [_published_row(published, comparison.names) for published in comparison.published]
    return _table(header, rows, text_columns=range(2))


def _verdict(result: Result, tag: str) -> str:
    words = verdict(result) + "; interrupted" * result.interrupted
    return _tag(tag, words, "verdict " + ("feasible" if result.feasible else "infeasible"))


def _findings(result: Result) -> str:
    proof = "".join(_tag("p", line, "proof") for line in proof_lines(result))
    if not (lines := security_lines(result)):
        return proof
    covered = _tag("p", " ".join([lines[0], *_price_of_security(result)]))
    others = _tag("p", " ".join(line.strip() for line in lines[1:]), "muted")
    return f'{proof}<div id="security">{covered}{others}</div>'


def _price_of_security(result: Result) -> list[str]:
    if not (result.feasible and result.intact and result.intact.feasible):
        return []
    objective = result.problem.objectives[0]
    intact, secure = (r.front[objective.name].min() for r in (result.intact, result))
    name = "least " * (not result.problem.is_weighted) + objective.name
    return [f"The {name} goes from {intact:.6g} to {secure:.6g} {objective.unit}."]


def _tiles(result: Result) -> str:
    problem, chosen, gap = result.problem, result.compromise, gaps(result)
    shown = [(o.name, o.unit) for o in problem.objectives]
    shown += [("weighted_sum", "")] * problem.is_weighted
    tiles = []
    for name, unit in shown:
        remarks = [f"least {figure(result.front[name].min())}"] * (len(result.front) > 1)
        if name in gap:
            remarks.append("which is " * (len(result.front) > 1) + _against_best(gap[name]))
        value = f"{_tag('b', figure(chosen[name]))} {escape(unit)}"
        remark = "".join(_tag("dd", remark, "muted") for remark in remarks)
        tiles.append(f"<div>{_tag('dt', name)}<dd>{value}</dd>{remark}</div>")
    caption = "Compromise at equal weights" if len(result.front) > 1 else "Best point"
    heading = (
        _tag("h2", caption)
        if result.feasible
        else _tag("h2", "Least violating point (infeasible)", "infeasible")
    )
    return f'<div class="chosen">{heading}<dl class="tiles">{"".join(tiles)}</dl></div>'


def _against_best(gap: float) -> str:
    percent = round(100 * gap, 3)
    side = f"{abs(percent):.3f} % {'above' if percent > 0 else 'below'} "
    return side * bool(percent) + "the best known"


def _runs_table(comparison: Comparison) -> str:
    yardstick = comparison.yardstick
    header = ["Run", "Problem", "Algorithm", "Verdict", "Evaluations"]
    if yardstick:
        header += ["Hypervolume", *(f"Least {o.label}" for o in comparison.objectives)]
    is_front = any(len(result.front) > 1 for result in comparison.results)
    header += [f"{'Compromise' if is_front else 'Best'} {o.label}" for o in comparison.objectives]
    rows = []
    for label, result in zip(comparison.labels, comparison.results, strict=True):
        values, settings = comparison.values(result), result.settings
        algorithm = f"{settings['algorithm']}, seed {settings['seed']}" + ", refined" * bool(
            result.refinement
        )
        figures = list(map(figure, values[result.compromise_row]))
        if yardstick:
            quality = [figure(yardstick.hypervolume(values), 5), *map(figure, values.min(axis=0))]
            figures = [cell if result.feasible else "" for cell in quality] + figures
        rows.append(
            "".join(_tag("td", text, "text") for text in (label, result.problem.name(), algorithm))
            + _verdict(result, "td")
            + _tag("td", f"{result.search.evaluations:,}")
            + "".join(_tag("td", cell, "" if result.feasible else "infeasible") for cell in figures)
        )
    return _table(header, rows, text_columns=range(4))


def _cautions(comparison: Comparison) -> Iterator[str]:
    results = comparison.results
    if not comparison.is_one_problem:
        yield "These runs solve different problems: a better front need not mean a better search."
    if any(len(result.problem.objectives) > len(comparison.names) for result in results):
        yield f"These runs differ in objectives. They are compared on {_joined(comparison.names)}."


def _provenance(result: Result, with_stages: bool) -> list[str]:
    definition = result.problem.specification.definition
    parameters = result.settings.get("parameters") or {}
    found = [*proof_lines(result), *security_lines(result)]
    lines = [
        *([definition.title, *stage_lines(result), *found] * with_stages),
        reading_line(result),
    ]
    if definition.weights:
        weights = zip(result.problem.objective_names, definition.weights, strict=True)
        scaling = ", on objectives scaled by their ranges" * bool(definition.objective_ranges)
        lines.append(f"Weights: {listing(f'{name} {w:g}' for name, w in weights)}{scaling}.")
    if definition.penalty:
        lines.append("The search used penalties. Its points are judged and shown without them.")
    if definition.limits.off:
        lines.append(f"Limits switched off: {listing(definition.limits.off)}.")
    lines += [
        definition.source and f"Source: {definition.source}",
        "Parameters: " * bool(parameters) + listing(f"{k} = {v}" for k, v in parameters.items()),
        "Versions: " * bool(result.versions)
        + listing(f"{k} {v}" for k, v in result.versions.items()),
    ]
    return list(filter(None, lines))


def _published_row(published: Published, names: Sequence[str]) -> str:
    replay = published.replay
    state = "feasible" if replay.feasible else "infeasible"
    worst = "".join(_tag("div", str(violation), "muted") for violation in replay.violations[:1])
    if (others := len(replay.violations) - 1) > 0:
        worst += _tag("div", f"and {counted(others, 'more limit')}", "muted")
    if published.is_below_bound:
        worst += _tag("div", "As printed, it is below the proven bound of this set-up.", "muted")
    cells = [
        _tag("td", published.name, "text"),
        f'<td class="text">{_tag("span", state, state)}{worst}</td>',
    ]
    for name in names:
        printed = f"printed {replay.claims[name]:.10g}" if name in replay.claims else ""
        cells.append(f"<td>{figure(replay.objectives[name])}{_tag('div', printed, 'muted')}</td>")
    return "".join(cells)


def _table(header: Sequence[str], rows_html: Iterable[str], text_columns: Sequence[int]) -> str:
    head = "".join(_tag("th", h, "text" * (k in text_columns)) for k, h in enumerate(header))
    body = "".join(f"<tr>{row}</tr>" for row in rows_html)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll">{table}</div>'


def _tag(name: str, text: str, classes: str = "") -> str:
    opening = f'{name} class="{classes}"' if classes else name
    return f"<{opening}>{escape(text)}</{name}>"


def _joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
