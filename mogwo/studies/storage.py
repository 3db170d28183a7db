"""A study's folder: study.json, and a file for each finished run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from mogwo.scoring.outline import Cell, Outline
from mogwo.support.documents import reading_json
from mogwo.support.errors import InputError, listing
from mogwo.support.files import write_atomically
from mogwo.support.wording import json_text

FORMAT = 1
OUTLINE_FILE = "study.json"
TABLE_FILES = ("runs.csv", "summary.csv", "tests.csv", "ranks.csv", "tables.md", "tables.tex")


@dataclass(frozen=True)
class Run:
    seed: int
    error: str | None = None
    evaluations: int = 0
    seconds: float = 0.0
    feasible: bool = False
    goals: list[list[float]] = field(default_factory=list)  # a row a feasible point
    point: dict[str, float] = field(default_factory=dict)  # the objectives of the compromise
    x: list[float] = field(default_factory=list)  # of the compromise
    history: list[tuple[int, list[list[float]]]] = field(
        default_factory=list
    )  # goals by evaluations
    versions: dict[str, str] = field(default_factory=dict)


def is_study_folder(folder: Path) -> bool:
    return (folder / OUTLINE_FILE).is_file()


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system drops the lock when its process ends, even by a kill."""
        lock = FileLock(self.folder / "study.lock", timeout=0)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.folder}: another process is running a study here. Wait for it to end, "
                "or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot be written ({error.strerror}). Choose another --out."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def read_outline(self) -> tuple[Outline, list[Cell]]:
        """Return the outline, and the cells that earlier forms of the study have left here."""
        with reading_json(self.folder / OUTLINE_FILE, FORMAT, "study") as data:
            return Outline.from_record(data["outline"]), [Cell(**cell) for cell in data["earlier"]]

    def adopt(self, outline: Outline) -> None:
        """Make this the folder's study, unless it changes what stored runs were made with."""
        earlier: list[Cell] = []
        if is_study_folder(self.folder):
            old, retired = self.read_outline()
            keys = {cell.key for cell in outline.cells}
            earlier = [
                c for c in (*old.cells, *retired) if c.key not in keys and self._has_results(c)
            ]
        elif taken := [
            n for n in (*TABLE_FILES, "report.html", "runs") if (self.folder / n).exists()
        ]:
            raise InputError(
                f"{self.folder}: holds {listing(taken)}, but no study. Choose another --out."
            )
        current = {(cell.problem, cell.algorithm): cell for cell in outline.cells}
        for old_cell in earlier:
            if cell := current.get((old_cell.problem, old_cell.algorithm)):
                changed = [k for k, v in cell.settings.items() if old_cell.settings.get(k) != v]
                raise InputError(
                    f"{self.folder}: holds runs of {cell.algorithm} on {cell.problem}, and their "
                    f"{listing(changed)} changed since. Choose another --out, give the entry a "
                    "new label, or undo the change."
                )
        data = {"format": FORMAT, "outline": asdict(outline), "earlier": list(map(asdict, earlier))}
        write_atomically(self.folder / OUTLINE_FILE, json_text(data))

    def _has_results(self, cell: Cell) -> bool:
        seeds = (path.stem for path in (self.folder / "runs" / cell.key).glob("*.json"))
        return any(self.is_done(cell, int(seed)) for seed in seeds if seed.isdigit())

    def is_done(self, cell: Cell, seed: int) -> bool:
        """A run that failed is not: the next start tries it again."""
        run = self.read(cell, seed)
        return run is not None and run.error is None

    def read(self, cell: Cell, seed: int) -> Run | None:
        path = self._path(cell, seed)
        if not path.is_file():
            return None
        with reading_json(path, FORMAT, "run of a study") as data:
            return Run(**data["run"])

    def runs(self, cell: Cell, seeds: list[int]) -> Iterator[Run]:
        return filter(None, (self.read(cell, seed) for seed in seeds))

    def write(self, cell: Cell, run: Run) -> None:
        data = {"format": FORMAT, "problem": cell.problem, "algorithm": cell.algorithm}
        write_atomically(self._path(cell, run.seed), json_text(data | {"run": vars(run)}))

    def _path(self, cell: Cell, seed: int) -> Path:
        return self.folder / "runs" / cell.key / f"{seed}.json"
