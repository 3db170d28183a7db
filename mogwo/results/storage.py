"""result.json: a whole result in one file."""

from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from mogwo.algorithms.searching import Checkpoint
from mogwo.definitions.record import from_record, to_record
from mogwo.problems import Objective, get_problem
from mogwo.results.outcome import Stage
from mogwo.results.result import Result
from mogwo.support.documents import reading_json
from mogwo.support.errors import InputError
from mogwo.support.wording import json_text
from mogwo.systems.objectives import BuiltIn

FORMAT = 1
FILE_NAME = "result.json"

_LEADERS = ("alpha", "beta", "delta")


def result_text(result: Result) -> str:
    objectives = result.problem.objectives
    return json_text(
        {
            "format": FORMAT,
            "versions": result.versions,
            "settings": result.settings,
            "feasible": result.feasible,
            "interrupted": result.interrupted,
            "notices": result.notices,
            "objectives": [
                {"name": o.name, "unit": o.unit, "built_in": isinstance(o, BuiltIn)}
                for o in objectives
            ],
            "search": asdict(result.search),
            "refinement": result.refinement and asdict(result.refinement),
            "history": [
                _checkpoint_record(point, result.problem.n_obj) for point in result.history
            ],
            "front": result.front.to_dict("list"),
            "problem": to_record(result.problem.specification),
        }
    )


def load_result(folder: str | Path) -> Result:
    """Read back the result that `solve` wrote into a folder."""
    path = Path(folder).expanduser()
    if not path.is_file():
        path /= FILE_NAME
    elif path.suffix != ".json":  # another of the folder's files
        path = path.with_name(FILE_NAME)
    with reading_json(path, FORMAT, "result of mogwo solve") as data:
        objectives = [
            o["name"] if o["built_in"] else Objective(o["name"], _not_stored, o["unit"])
            for o in data["objectives"]
        ]
        problem = get_problem(from_record(data["problem"], str(path)), objectives)
        front = pd.DataFrame(data["front"])
        numbers = front.columns.difference(["feasible", "compromise"])
        front = front.astype(dict.fromkeys(numbers, float))
        needed = [*problem.objective_names, *problem.system.controls.names, "feasible"]
        is_whole = {"algorithm", "seed", "points"} <= set(data["settings"]) and set(needed) <= set(
            front
        )
        if not is_whole or front["compromise"].sum() != 1:
            raise ValueError("its front or its settings are incomplete")
        return Result(
            problem,
            front,
            data["settings"],
            _stage(data["search"]),
            data["refinement"] and _stage(data["refinement"]),
            [_checkpoint(record) for record in data["history"]],
            data["interrupted"],
            data["notices"],
            data["versions"],
        )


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
    return Stage(int(record["evaluations"]), float(record["seconds"]), record["feasible"], goals)


def _not_stored(points: Any) -> NoReturn:
    raise InputError("A result stores the values of your own objective, but not its function.")
