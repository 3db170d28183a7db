from typing import Annotated

from typer import Argument, Exit, Option

from mogwo.cli import shared


def check(
    problem: shared.Problem,
    solutions: Annotated[
        str, Argument(metavar="SOLUTIONS", help="A CSV or xlsx file, or a published table's name.")
    ],
    tolerance: Annotated[
        float | None,
        Option(metavar="X", help="For limits.  [default: 1e-6 p.u.; 1e-4 MW in dispatch problems]"),
    ] = None,
    carbon_price: shared.CarbonPrice = None,
    demand: shared.Demand = None,
    n_1: Annotated[
        bool, Option("--n-1", help="Replay each branch outage too, and list the worst first.")
    ] = False,
    no_prove: Annotated[
        bool, Option("--no-prove", help="Do not compare the claims with a proven bound.")
    ] = False,
    as_json: shared.AsJson = False,
) -> None:
    """Replay given control settings and judge them."""
    from mogwo import checking
    from mogwo.support.progress import Progress
    from mogwo.support.wording import json_text

    security = {"outages": "branches"} if n_1 else None
    given = {"carbon_price": carbon_price, "demand": demand, "security": security}
    changes = {key: value for key, value in given.items() if value is not None}
    with Progress(True):
        replays = checking.check(problem, solutions, tolerance, prove=not no_prove, **changes)
    feasible = sum(replay.feasible for replay in replays)
    if as_json:
        print(json_text([replay.as_data() for replay in replays], indent=2))
    else:
        within = "" if tolerance is None else f" within your tolerance of {tolerance:g}"
        caveat = replays[0].caveat * bool(feasible)
        print(*replays, f"{feasible} of {len(replays)} feasible{within}{caveat}.", sep="\n\n")
    if feasible < len(replays):
        raise Exit(shared.ANSWER_IS_NO)
