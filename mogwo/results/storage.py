"""result.json: a whole result in one file."""

import csv
import io
from collections.abc import Sequence
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from mogwo.algorithms.searching import Checkpoint
from mogwo.bounds.proof import Proof
from mogwo.definitions.record import from_record, to_record
from mogwo.problems import Objective, get_problem
from mogwo.problems.problem import PowerProblem
from mogwo.refinement.prices import Prices
from mogwo.results.outcome import Outcome, Stage
from mogwo.results.result import Result
from mogwo.support.documents import reading_json
from mogwo.support.errors import InputError
from mogwo.support.files import MEGABYTE, as_path, is_file, read_bytes
from mogwo.support.folders import recover
from mogwo.support.wording import json_text
from mogwo.systems.objectives import BuiltIn

FORMAT = 2
FILE_NAME, FRONT_NAME = "result.json", "front.csv"
LARGEST_BYTES = 4000 * MEGABYTE  # a week's prices on 118 buses take more than 100 MB

_LEADERS = ("alpha", "beta", "delta")
# What format 1 lacks. Its networks lack the later columns too, whose usual values are the
# meaning that they had then: every unit holds its voltage, and every rating is in MVA.
_SINCE_FORMAT_1: dict[str, Any] = {
    "proof": None,
    "prices": None,
    "intact": None,
    "binding_outages": [],
    "conflicting_outages": [],
}


def result_text(result: Result, files: Sequence[str] = ()) -> str:
    """`files` are the names of those that stand beside it."""
    return json_text(
        {
            "format": FORMAT,
            "files": files,
            "versions": result.versions,
            "settings": result.settings,
            "feasible": result.feasible,
            "interrupted": result.interrupted,
            "notices": result.notices,
            "objectives": [
                {"name": o.name, "unit": o.unit, "built_in": isinstance(o, BuiltIn)}
                for o in result.problem.objectives
            ],
            **_run_record(result),
            "proof": result.proof and result.proof.as_data(),
            "prices": result.multipliers and result.multipliers.as_data(),
            "intact": result.intact and _run_record(result.intact),
            "binding_outages": result.binding_outages,
            "conflicting_outages": result.conflicting_outages,
            "problem": to_record(result.problem.specification),
        }
    )


def load_result(folder: str | Path) -> Result:
    """Read back the result that `solve` wrote into a folder."""
    path = as_path(folder)
    if not is_file(path) and path.name != FILE_NAME:
        path /= FILE_NAME
    elif path.suffix != ".json":  # another of the folder's files
        path = path.with_name(FILE_NAME)
    recover(path.parent)
    with reading_json(path, FORMAT, "result of mogwo solve", LARGEST_BYTES) as stored:
        data = _SINCE_FORMAT_1 | stored if stored["format"] == 1 else stored
        objectives = [
            o["name"] if o["built_in"] else Objective(o["name"], _not_stored, o["unit"])
            for o in data["objectives"]
        ]
        problem = get_problem(from_record(data["problem"], str(path)), objectives)
        if stored["format"] == 1:
            problem = _with_all_voltages_held(problem)
        settings, intact = data["settings"], data["intact"]
        if not {"algorithm", "seed", "points"} <= set(settings):
            raise ValueError("its settings are incomplete")
        result = Result(
            **_run(data, problem),
            settings=settings,
            interrupted=data["interrupted"],
            notices=data["notices"],
            versions=data["versions"],
            proof=data["proof"] and Proof.from_data(data["proof"]),
            multipliers=data["prices"] and Prices.from_data(data["prices"]),
            intact=intact
            and Outcome(**_run(intact, problem.varied(security=False)), settings=settings),
            binding_outages=list(data["binding_outages"]),
            conflicting_outages=list(data["conflicting_outages"]),
        )
    if path.name == FILE_NAME and _is_another_front(path.with_name(FRONT_NAME), result):
        raise InputError(
            f"{path.parent}: {FRONT_NAME} and {FILE_NAME} are from different runs. Solve again "
            f"with --overwrite, or move {FRONT_NAME} away to open the run of {FILE_NAME}."
        )
    return result


def _with_all_voltages_held(problem: PowerProblem) -> PowerProblem:
    """In format 1, a unit whose Q has no range held its voltage too."""
    system = problem.system
    names = system.fleet.names * system.has_per_unit
    held = [name for name in names if f"vg_{name.split('_')[0]}" not in system.controls.names]
    return (
        problem.varied(units={name: {"holds_voltage": True} for name in held}) if held else problem
    )


def _is_another_front(path: Path, result: Result) -> bool:
    """Recognise another run's whole front. The user's edit of this run's is none."""
    try:
        header, *rows = csv.reader(
            io.StringIO(read_bytes(path, LARGEST_BYTES).decode(), newline="")
        )
        table = dict(zip(header, np.array(rows).T, strict=True))
        is_whole = list(table["compromise"]).count("True") == 1 and header[-1] == "compromise"
        is_whole &= abs(table["membership"].astype(float).sum() - 1) < 1e-12
        first_unit = next(k for k, name in enumerate(header) if name.startswith("pg_"))
        objectives = [n for n in header[:first_unit] if n]  # a row number has no name
        f = np.column_stack([np.where(table[n] == "", "nan", table[n]) for n in objectives])
        theirs = np.sort(f.astype(float), axis=0)
    except (ValueError, LookupError, StopIteration, csv.Error):  # absent, or not as we write it
        return False
    names = [*result.problem.objective_names, *["weighted_sum"] * result.problem.is_weighted]
    ours = np.sort(result.front[names].to_numpy(dtype=float), axis=0)
    agree = theirs.shape == ours.shape and np.allclose(theirs, ours, 1e-13, 0, equal_nan=True)
    return is_whole and not agree


def _run_record(outcome: Outcome) -> dict[str, Any]:
    return {
        "search": asdict(outcome.search),
        "refinement": outcome.refinement and asdict(outcome.refinement),
        "history": [_checkpoint_record(point, outcome.problem.n_obj) for point in outcome.history],
        "front": outcome.front.to_dict("list"),
    }


def _run(record: dict[str, Any], problem: PowerProblem) -> dict[str, Any]:
    front = pd.DataFrame(record["front"])
    numbers = front.columns.difference(["feasible", "compromise"])
    front = front.astype(dict.fromkeys(numbers, float))
    needed = {*problem.objective_names, *problem.system.controls.names, "feasible"}
    if not needed <= set(front) or front["compromise"].sum() != 1:
        raise ValueError("its front is incomplete")
    return {
        "problem": problem,
        "front": front,
        "search": _stage(record["search"]),
        "refinement": record["refinement"] and _stage(record["refinement"]),
        "history": [_checkpoint(point) for point in record["history"]],
    }


def _checkpoint_record(point: Checkpoint, n_goals: int) -> dict[str, Any]:
    record = {"evaluations": point.evaluations, "violation": point.violation}
    if n_goals > 1:
        return record | {"front": point.best}
    return record | dict(zip_longest(_LEADERS, (value for (value,) in point.best)))


def _checkpoint(record: dict[str, Any]) -> Checkpoint:
    leaders = [[record[name]] for name in _LEADERS if record.get(name) is not None]
    return Checkpoint(record["evaluations"], record["violation"], record.get("front", leaders))


def _stage(record: dict[str, Any]) -> Stage:
    goals = [[float("nan" if value is None else value) for value in row] for row in record["goals"]]
    counts = int(record["evaluations"]), float(record["seconds"])
    return Stage(*counts, record["feasible"], goals, record.get("power_flows"))


def _not_stored(points: Any) -> NoReturn:
    raise InputError("A result stores the values of your own objective, but not its function.")
