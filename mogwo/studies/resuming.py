"""Taking over a folder: what it holds is resumed as it was started, and not replaced unasked."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Self

from mogwo.results.storage import FILE_NAME as RESULT_FILE
from mogwo.scoring.outline import Cell, Outline, Subject
from mogwo.studies.storage import OUTLINE_FILE, TABLE_FILES, Store, is_study_folder
from mogwo.support.errors import InputError, listing
from mogwo.support.folders import Claim

OVERWRITE = "pass --overwrite (overwrite=True in Python) to replace its tables"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Past:
    """What a folder holds. Where study.json was lost, the runs still tell their labels."""

    outline: Outline | None
    cells: dict[str, Cell]  # by key, those of the study's earlier forms too
    labels: dict[str, tuple[str, str]]  # of the cells with results, by key

    @classmethod
    def of(cls, store: Store, overwrite: bool) -> Self:
        if is_study_folder(store.folder):
            try:
                outline, earlier = store.read_outline()
            except InputError:
                if not overwrite:
                    raise
            else:
                return cls(outline, {c.key: c for c in (*earlier, *outline.cells)}, store.labels())
        return cls(None, {}, store.labels())

    @property
    def shown(self) -> set[str]:
        """The keys of the cells that the folder's tables stand for."""
        return {cell.key for cell in self.outline.cells} if self.outline else set(self.labels)


def adopted(outline: Outline, store: Store, claim: Claim, overwrite: bool) -> Outline:
    """Make this the folder's study, and return it as it is to be run. No run is ever removed."""
    if claim.holds([RESULT_FILE]):
        raise InputError(f"{store.folder}: holds a result, but no study. Choose another --out.")
    claim.check_replaceable(TABLE_FILES)
    past = Past.of(store, overwrite)
    outline = _as_started(outline, past)
    keys = {cell.key for cell in outline.cells}
    dropped = [past.labels[key] for key in past.labels if key in past.shown - keys]
    if not overwrite:
        _check_settings(outline, past, store)
        _check_same_study(outline, past, store, claim, bool(dropped))
    if dropped:
        names = listing((f"{algorithm} on {problem}" for problem, algorithm in dropped), most=5)
        _log.warning("The tables no longer show the earlier runs of %s. They stay stored.", names)
    earlier = [cell for key, cell in past.cells.items() if key in past.labels and key not in keys]
    outdated = TABLE_FILES if overwrite or dropped else ()
    claim.replace({OUTLINE_FILE: store.outline_text(outline, earlier)}, remove=outdated)
    return outline


def _as_started(outline: Outline, past: Past) -> Outline:
    """A label that began with PackGWO's first edition keeps it, on further problems too."""
    keys = past.cells.keys() | past.labels.keys()
    editioned = [cell for cell in outline.cells if "edition" in cell.settings]
    begun = {cell.family for cell in editioned if _first_edition(cell).key in keys} | {
        cell.family
        for cell in editioned
        for old in past.cells.values()
        if (old.family, old.settings.get("class")) == (cell.family, cell.settings["class"])
        and "edition" not in old.settings | old.settings.get("parameters", {})
    }
    note = (
        f"{listing(sorted(begun))}: PackGWO's first edition, with which this study was started. "
        "A new label or folder gets the current one."
    )
    return replace(
        outline,
        notes=outline.notes + [note] * bool(begun),
        subjects=[_with_stored_front(subject, past) for subject in outline.subjects],
        cells=[_first_edition(c) if c.family in begun else c for c in outline.cells],
    )


def _first_edition(cell: Cell) -> Cell:
    return replace(cell, settings={k: v for k, v in cell.settings.items() if k != "edition"})


def _with_stored_front(subject: Subject, past: Past) -> Subject:
    """Runs keep the front that graded them, since pymoo samples some of its fronts at random."""
    for old in past.outline.subjects if past.outline else ():
        if old.data == subject.data and old.has_front and old.reference:
            return replace(subject, reference=old.reference)
    return subject


def _check_settings(outline: Outline, past: Past, store: Store) -> None:
    """One label stands for one set of settings."""
    shown, stored = past.shown, defaultdict(set)
    for key, label in past.labels.items():
        stored[label].add(key)
    for cell in outline.cells:
        if cell.key not in shown and (others := stored[cell.problem, cell.algorithm] - {cell.key}):
            changed = []
            if old := past.cells.get(min(others)):
                names = cell.settings | old.settings
                changed = [n for n in names if old.settings.get(n) != cell.settings.get(n)]
            raise InputError(
                f"{store.folder}: holds runs of {cell.algorithm} on {cell.problem}, and their "
                f"{listing(changed) or 'settings'} changed since. Choose another --out, give the "
                f"entry a new label, undo the change, or {OVERWRITE}."
            )


def _check_same_study(
    outline: Outline, past: Past, store: Store, claim: Claim, drops_cells: bool
) -> None:
    """A study may grow freely. To lose runs, it must keep its title and one of its entries."""
    if (old := past.outline) is None:
        is_ours = any(cell.key in past.labels for cell in outline.cells)
        if not is_ours and (taken := claim.holds([*TABLE_FILES, *["runs"] * bool(past.labels)])):
            raise InputError(
                f"{store.folder}: holds {listing(taken)}, but no study that this one continues. "
                f"Choose another --out, or {OVERWRITE}."
            )
        return
    drops_seeds = bool(past.labels) and not set(old.seeds) <= set(outline.seeds)
    before, after = (
        {(c.problem, c.settings.get("class")) for c in o.cells} for o in (old, outline)
    )
    if (drops_cells or drops_seeds) and not (before & after and old.title == outline.title):
        raise InputError(
            f"{store.folder}: holds another study, '{old.title}' on "
            f"{listing((s.label for s in old.subjects), most=5)}. Choose another --out, or "
            f"{OVERWRITE}."
        )
    if drops_seeds:
        _log.warning("The tables no longer show some earlier seeds. Their runs stay stored.")
