import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from mogwo.cli import shared
from mogwo.support.errors import InputError


def solve(
    problem: shared.Problem,
    objectives: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="From cost, loss, emission, co2, carbon_tax, voltage_deviation, l_index.",
        ),
    ] = None,
    algorithm: Annotated[
        str,
        Option(metavar="NAME", help="A preset (see mogwo list), a preset file or an import path."),
    ] = "pack",
    evaluations: Annotated[
        int | None, Option(metavar="N", help="The search's budget.  [default: 20000]")
    ] = None,
    population: Annotated[
        int | None, Option(metavar="N", help="Wolves, frogs or individuals.")
    ] = None,
    points: Annotated[int, Option(metavar="N", help="The most points on the front.")] = 100,
    seed: Annotated[int, Option(metavar="N", help="One seed gives one result.")] = 1,
    no_refine: Annotated[bool, Option("--no-refine", help="Keep the search's own result.")] = False,
    weights: Annotated[
        str | None, Option(metavar="W1,W2", help="Minimise the weighted sum.")
    ] = None,
    scale_weights: Annotated[
        bool, Option("--scale-weights", help="Weigh the objectives scaled by their ranges.")
    ] = False,
    penalty: Annotated[
        bool, Option("--penalty", help="Search with penalties for the limits.")
    ] = False,
    carbon_price: shared.CarbonPrice = None,
    demand: shared.Demand = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The results' folder.  [default: a new one in runs/]"),
    ] = None,
    overwrite: shared.Overwrite = False,
    as_json: shared.AsJson = False,
) -> None:
    """Find a Pareto front or an optimum, and write its files."""
    from mogwo.results.summary import summary_data
    from mogwo.runs import saving, solving
    from mogwo.support.progress import Progress, stop_requests
    from mogwo.support.wording import json_text

    with redirect_stdout(sys.stderr), Progress(True):  # pymoo prints its warnings
        posed = solving.posed(
            problem,
            objectives,
            weights=None if weights is None else _numbers(weights),
            penalty=penalty or None,
            carbon_price=carbon_price,
            demand=demand,
        )
    if out is None:
        place = saving.new_result_folder(Path("runs", shared.file_name(posed.name())))
    else:
        place = saving.result_folder(out, posed, overwrite)
    with place as folder:
        with redirect_stdout(sys.stderr):
            result = solving.solve(
                posed,
                algorithm=algorithm,
                evaluations=evaluations,
                population=population,
                points=points,
                seed=seed,
                refine=not no_refine,
                scale_weights=scale_weights,
                progress=True,
            )
        with stop_requests():
            try:
                folder.save(result)
            except InputError:
                print(result, end="\n\n", file=sys.stderr)
                raise
    if as_json:
        print(json_text(summary_data(result) | {"folder": str(folder.path)}, indent=2))
    else:
        page = folder.path / saving.PAGE_NAME
        print(f"{result}\n\nThe files are in {folder.path}. Open {page} to explore them.")
    if result.interrupted or not result.feasible:
        raise Exit(shared.INTERRUPTED if result.interrupted else shared.ANSWER_IS_NO)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--weights: '{text}' is no list of numbers. Write it as 0.7,0.3."
        ) from None
