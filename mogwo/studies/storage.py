"""A study's folder: study.json, and a file for each finished run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout
from pydantic import TypeAdapter, ValidationError

from mogwo.scoring.outline import Cell, Outline
from mogwo.support.documents import reading_json
from mogwo.support.errors import InputError
from mogwo.support.files import is_file, write_atomically
from mogwo.support.folders import Claim, claimed
from mogwo.support.wording import json_text

FORMAT = 2  # 2 added a run's power_flows and gap, and a cell's repair, prove and edition
OUTLINE_FILE = "study.json"
TABLE_FILES = (
    "runs.csv",
    "summary.csv",
    "tests.csv",
    "ranks.csv",
    "tables.md",
    "tables.tex",
    "report.html",
)

Record = TypeVar("Record")


@dataclass(frozen=True)
class Run:
    seed: int
    error: str | None = None
    evaluations: int = 0
    seconds: float = 0.0
    feasible: bool = False
    goals: list[list[float]] = field(default_factory=list)  # a row a feasible point
    point: dict[str, float | None] = field(default_factory=dict)  # the compromise's objectives
    x: list[float | None] = field(default_factory=list)  # of the compromise
    history: list[tuple[int, list[list[float]]]] = field(
        default_factory=list
    )  # goals by evaluations
    versions: dict[str, str] = field(default_factory=dict)
    power_flows: int | None = None  # with repair
    gap: float | None = None  # proven, as a fraction


def is_study_folder(folder: Path) -> bool:
    return is_file(folder / OUTLINE_FILE)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def locked(self) -> Iterator[Claim]:
        """Keep other runs out. Those of format 1 know only study.lock, which they leave behind."""
        with claimed(self.folder) as claim, ExitStack() as exits:
            if claim.holds(["study.lock"]):
                try:
                    exits.enter_context(FileLock(self.folder / "study.lock", timeout=0))
                except Timeout:
                    raise InputError(
                        f"{self.folder}: another process is running a study here. Wait for it to "
                        "end, or choose another --out."
                    ) from None
            yield claim

    def read_outline(self) -> tuple[Outline, list[Cell]]:
        """Return the outline, and the cells that earlier forms of the study have left here."""
        with reading_json(self.folder / OUTLINE_FILE, FORMAT, "study") as data:
            earlier = [_checked(Cell, cell) for cell in data["earlier"]]
            return _checked(Outline, data["outline"]), earlier

    @staticmethod
    def outline_text(outline: Outline, earlier: list[Cell]) -> str:
        cells = list(map(asdict, earlier))
        return json_text({"format": FORMAT, "outline": asdict(outline), "earlier": cells})

    def labels(self) -> dict[str, tuple[str, str]]:
        """The problem and algorithm of each cell that has results, by key, from the runs alone."""
        labels = {}
        for path in sorted(self.folder.glob("runs/*/*.json")):
            if path.stem.isdigit() and path.parent.name not in labels:
                with reading_json(path, FORMAT, "run of a study") as data:
                    if data["run"]["error"] is None:
                        labels[path.parent.name] = str(data["problem"]), str(data["algorithm"])
        return labels

    def is_done(self, cell: Cell, seed: int) -> bool:
        """A run that failed is not: the next start tries it again."""
        run = self.read(cell, seed)
        return run is not None and run.error is None

    def read(self, cell: Cell, seed: int) -> Run | None:
        path = self._path(cell, seed)
        if not path.is_file():
            return None
        with reading_json(path, FORMAT, "run of a study") as data:
            run = _checked(Run, data["run"])
            if run.seed != seed:
                raise ValueError(f"it holds seed {run.seed}")
            return run

    def runs(self, cell: Cell, seeds: list[int]) -> Iterator[Run]:
        return filter(None, (self.read(cell, seed) for seed in seeds))

    def write(self, cell: Cell, run: Run) -> None:
        data = {"format": FORMAT, "problem": cell.problem, "algorithm": cell.algorithm}
        write_atomically(self._path(cell, run.seed), json_text(data | {"run": vars(run)}))

    def _path(self, cell: Cell, seed: int) -> Path:
        return self.folder / "runs" / cell.key / f"{seed}.json"


_adapter: Any = cache(TypeAdapter)


def _checked(kind: type[Record], record: Any) -> Record:
    try:
        return _adapter(kind).validate_python(record)
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
