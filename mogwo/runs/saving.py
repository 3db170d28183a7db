"""A result's folder: claimed before the search, and written whole or not at all."""

import itertools
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from mogwo.problems.problem import PowerProblem
from mogwo.report.explorer import explorer_page
from mogwo.results import Result
from mogwo.results.solved_case import solved_case_text
from mogwo.results.storage import FILE_NAME, FRONT_NAME, result_text
from mogwo.support.errors import InputError, listing
from mogwo.support.files import as_path, numbered, resolved
from mogwo.support.folders import Claim, FolderInUse, claimed
from mogwo.support.wording import csv_text

CASE_NAME, PAGE_NAME = "compromise.m", "report.html"
USUAL_FILES = (FRONT_NAME, CASE_NAME, PAGE_NAME, FILE_NAME)
# Users have files of these names too. One is ours only if result.json lists it.
FURTHER_FILES = ("bounds.csv", "prices.csv", "schedule.csv")


@dataclass(frozen=True)
class ResultFolder:
    claim: Claim

    @property
    def path(self) -> Path:
        return self.claim.folder

    def save(self, result: Result) -> None:
        """Replace the folder's result. Where there is none yet, only the page may be lacking."""
        texts = {name: csv_text(table) for name, table in _tables(result).items()}
        if result.problem.specification.network is not None:
            texts[CASE_NAME] = solved_case_text(result, result.compromise_row)
        record = {FILE_NAME: result_text(result, [*texts, PAGE_NAME])}
        stale = self._own_files()
        try:
            self.claim.replace(texts | {PAGE_NAME: explorer_page([result])} | record, stale)
        except BaseException as error:
            if self.claim.holds(stale):
                raise
            self.claim.replace(texts | record)  # the page is the largest, and can be made again
            if not isinstance(error, InputError):
                raise
            raise InputError(
                f"{self.path}: the result is saved, but its page could not be written. Free some "
                f"space, then run: mogwo report {self.path}"
            ) from error

    def _own_files(self) -> list[str]:
        listed: list[str] = []
        if self.claim.holds(FURTHER_FILES) and self.claim.holds([FILE_NAME]):
            listed = list(FURTHER_FILES)  # if the record is damaged
            with suppress(OSError, ValueError, AttributeError):
                listed = json.loads((self.path / FILE_NAME).read_bytes()).get("files", [])
        return [*(name for name in FURTHER_FILES if name in listed), *USUAL_FILES]


def save_result(result: Result, folder: str | Path, overwrite: bool = False) -> None:
    """Write a result's files: all of them, or none. Other files in the folder stay."""
    with result_folder(folder, result.problem, overwrite) as place:
        place.save(result)


@contextmanager
def result_folder(
    folder: str | Path, problem: PowerProblem, overwrite: bool
) -> Iterator[ResultFolder]:
    """Claim a folder. Refuse one that is in use, holds results or cannot be written."""
    with claimed(as_path(folder)) as claim:
        is_timed = problem.system.periods.is_timed
        names = [*USUAL_FILES, *(n for n in FURTHER_FILES if is_timed or n != "schedule.csv")]
        if claim.holds(["study.json"]):
            raise InputError(f"{claim.folder}: holds a study. Choose another --out.")
        inputs = set(map(resolved, problem.specification.inputs))
        for path in inputs & {resolved(claim.folder) / name for name in names}:
            raise InputError(
                f"{path}: is a table of this problem, and a result has a file of that name. "
                "Choose another --out, or rename the table."
            )
        if not overwrite and (taken := claim.holds(names)):
            raise InputError(
                f"{claim.folder}: holds {listing(taken)} already. Choose another --out, or pass "
                "--overwrite (overwrite=True in Python) to replace them."
            )
        claim.check_replaceable(names)
        yield ResultFolder(claim)


@contextmanager
def new_result_folder(path: Path) -> Iterator[ResultFolder]:
    """Claim the first of name, name-2, name-3 and so on that does not exist."""
    for folder in itertools.filterfalse(os.path.lexists, numbered(path)):
        with ExitStack() as exits:
            try:
                claim = exits.enter_context(claimed(folder))
            except FolderInUse:  # by a run that began at the same moment
                continue
            if not claim.holds(USUAL_FILES):
                yield ResultFolder(claim)
                return


def _tables(result: Result) -> dict[str, object]:
    tables: dict[str, object] = {FRONT_NAME: result.front}
    if result.proof and result.proof.statements:
        tables["bounds.csv"] = result.proof.table()
    if result.prices is not None and result.priced_objective == "cost":
        tables["prices.csv"] = result.prices
    if result.problem.system.periods.is_timed:
        tables["schedule.csv"] = result.schedule()
    return tables
