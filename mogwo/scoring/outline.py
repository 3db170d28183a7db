"""A study as plain data: all that its tables need besides the runs."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Subject:
    """A problem of the study."""

    label: str
    data: str  # changes whenever the problem does
    objectives: dict[str, str]  # units by name
    goals: list[str]  # what is minimised: the objectives or their weighted sum
    reference: list[list[float]] | None  # the reference front, or the best-known value
    printed: dict[str, dict[str, float]]

    @property
    def has_front(self) -> bool:
        return len(self.goals) > 1

    @property
    def indicator(self) -> str:
        """The column by which runs are compared."""
        return "hypervolume_ratio" if self.has_front else self.goals[0]

    @property
    def sign(self) -> int:
        """indicator × sign is better the lower it is."""
        return -1 if self.has_front else 1

    @property
    def best_known(self) -> float | None:
        return self.reference[0][0] if self.reference and not self.has_front else None

    def label_of(self, name: str) -> str:
        unit = self.objectives.get(name)
        return f"{name} ({unit})" if unit else name


@dataclass(frozen=True)
class Cell:
    """One algorithm, fully set, on one problem."""

    problem: str
    algorithm: str
    family: str  # the algorithm's label without the swept values
    swept: dict[str, Any]
    settings: dict[str, Any]  # all that a run depends on, besides its seed

    def has(self, stage: str) -> bool:
        """Say whether "repair", "refine" or "prove" is on."""
        return bool(self.settings.get(stage))

    @property
    def key(self) -> str:
        text = json.dumps(
            [self.problem, self.algorithm, self.settings], sort_keys=True, default=str
        )
        return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Outline:
    title: str
    notes: list[str]
    seeds: list[int]
    hit_tolerance: float
    subjects: list[Subject]
    cells: list[Cell]

    def cells_of(self, subject: Subject) -> list[Cell]:
        return [cell for cell in self.cells if cell.problem == subject.label]
