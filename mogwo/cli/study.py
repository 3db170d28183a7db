import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mogwo.cli import shared


def study(
    study: Annotated[str, Argument(metavar="STUDY", help="A catalogue name or a study file.")],
    runs: Annotated[
        int | None, Option(metavar="N", help="Seeds for each entry, in place of the file's.")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Local processes.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The study's folder.  [default: runs/STUDY]")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the tables of another study in that folder.")
    ] = False,
) -> None:
    """Run a study, or resume it, and write its tables and its page."""
    from mogwo.studies import run_study

    out = out or Path("runs", shared.file_name(Path(study).stem))
    with redirect_stdout(sys.stderr):
        result = run_study(
            study,
            out,
            runs=runs,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=True,
        )
    print(f"{result}\n\nThe files are in {out}. Open {out / 'report.html'} to explore them.")
    if result.runs["error"].notna().any():
        raise Exit(shared.ANSWER_IS_NO)
