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
        int | None,
        Option(metavar="N", parser=shared.count, help="The search's budget.  [default: 20000]"),
    ] = None,
    population: Annotated[
        int | None, Option(metavar="N", parser=shared.count, help="Wolves, frogs or individuals.")
    ] = None,
    points: Annotated[int, Option(metavar="N", help="The most points on the front.")] = 100,
    seed: Annotated[int, Option(metavar="N", help="One seed gives one result.")] = 1,
    no_refine: Annotated[bool, Option("--no-refine", help="Keep the search's own result.")] = False,
    prove: Annotated[
        bool | None,
        Option("--prove/--no-prove", help="Bound the result.  [default: if it is refined]"),
    ] = None,
    gap: Annotated[
        float | None, Option(metavar="X", help="Branch until this gap is proven: 0.001 is 0.1 %.")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="The most time for branching.  [default: 300 with --gap]"),
    ] = None,
    n_1: Annotated[
        bool, Option("--n-1", help="Keep all limits after the outage of any one branch.")
    ] = False,
    repair: Annotated[
        bool | None,
        Option(
            "--repair/--no-repair",
            help="Move the search's points toward the units' limits.  [default: where it helps]",
        ),
    ] = None,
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
    """Find a Pareto front or an optimum, bound it, and write its files."""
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
            security={"outages": "branches"} if n_1 else None,
            repair=repair,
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
                prove=prove,
                gap=gap,
                time_limit=time_limit,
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
