"""A study's page: for each problem its table and plots, then the tests."""

from html import escape

from mogwo.report.pages import page
from mogwo.report.study_figures import Figure, SubjectFigures, subjects_with_runs
from mogwo.scoring.scores import Scores
from mogwo.scoring.tables import Display


def study_page(study: Scores) -> str:
    outline, runs, tables = study.outline, study.runs, study.display_tables()
    planned, failures = len(outline.seeds) * len(outline.cells), int((~runs["feasible"]).sum())
    verdict = (
        f'<span class="infeasible">{failures:,} infeasible or failed</span>'
        if failures
        else '<span class="feasible">all feasible</span>'
    )
    seeds = f"seeds {outline.seeds[0]} to {outline.seeds[-1]}"
    parts = [
        f"<section><h1>{escape(outline.title)}</h1>",
        f"<p>{len(runs):,} of {planned:,} runs, {seeds}: {verdict}.</p>",
        *(f'<p class="muted">{escape(note)}</p>' for note in outline.notes),
        "</section>",
    ]
    figures: list[Figure] = []
    subjects = subjects_with_runs(study)
    for subject, table in zip(subjects, tables, strict=False):  # their tables come first
        parts += ["<section>", _table(table), '<div class="plots">']
        for title, figure in SubjectFigures(study, subject):
            parts.append(f'<div><h3>{escape(title)}</h3><div class="figure"></div></div>')
            figures.append(figure)
        parts.append("</div></section>")
    parts += [f"<section>{_table(table)}</section>" for table in tables[len(subjects) :]]
    return page(outline.title, "\n".join(parts), figures, ["study.js"])


def _table(table: Display) -> str:
    def row(cells: list[str], tag: str) -> str:
        kinds = [' class="text"' * (column < table.text_columns) for column in range(len(cells))]
        return (
            "<tr>"
            + "".join(f"<{tag}{k}>{escape(c)}</{tag}>" for k, c in zip(kinds, cells, strict=True))
            + "</tr>"
        )

    header, *body = table.rows
    rows = "".join(row(cells, "td") for cells in body)
    return (
        f'<h2>{escape(table.title)}</h2><div class="scroll"><table>'
        f"<thead>{row(header, 'th')}</thead><tbody>{rows}</tbody></table></div>"
        f'<p class="muted">{escape(table.note)}</p>'
    )
