"""What a study file may say."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from mogwo.algorithms.parameters import MOST_POINTS
from mogwo.algorithms.searching import MOST_EVALUATIONS
from mogwo.definitions.definition import Names
from mogwo.support.documents import Count, Number, Positive, Section, Whole

FORMAT = 2  # 2 added repair and prove
MOST_SEEDS, MOST_CELLS, MOST_RUNS = 100_000, 10_000, 1_000_000

Budget = Annotated[Count, Field(le=MOST_EVALUATIONS)]


class Budgeted(Section):
    evaluations: Budget | None = None
    iterations: Budget | None = None

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.evaluations and self.iterations:
            raise ValueError("evaluations and iterations are both set. Keep one budget.")
        return self


class AlgorithmEntry(Budgeted):
    algorithm: str  # a preset, a preset file or an import path
    label: str | None = None
    parameters: dict[str, Any] = {}
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    refine: bool | None = None
    repair: bool | None = None
    prove: bool | None = None


def _naming(key: str) -> BeforeValidator:
    """A bare name stands for a table with that one key."""
    return BeforeValidator(lambda entry: {key: entry} if isinstance(entry, str) else entry)


Algorithms = list[Annotated[AlgorithmEntry, _naming("algorithm")]]


class ProblemEntry(Section):
    problem: str
    label: str | None = None
    objectives: Names | None = None
    weights: list[Number] | None = None
    changes: dict[str, Any] = {}  # keys of a problem file, or a pymoo problem's arguments
    algorithms: Algorithms = []  # in addition to the study's
    printed: dict[str, dict[str, Number]] = {}  # a paper's figures, by algorithm


class Definition(Budgeted):
    title: str = ""
    notes: list[str] = []
    runs: Annotated[Count, Field(le=MOST_SEEDS)] = 30
    first_seed: Annotated[Whole, Field(ge=0, lt=2**62)] = 1
    points: Annotated[Count, Field(le=MOST_POINTS)] = 100
    refine: bool = False
    repair: bool = False
    prove: bool = False
    hit_tolerance: Positive = 1e-4
    problems: Annotated[list[Annotated[ProblemEntry, _naming("problem")]], Field(min_length=1)]
    algorithms: Algorithms = []


OWN_KEYS = frozenset(
    Definition.model_fields | ProblemEntry.model_fields | AlgorithmEntry.model_fields
)
