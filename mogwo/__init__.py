"""Multi-objective optimal power flow on pymoo: feasible, optimal and checkable Pareto fronts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mogwo.support.version import __version__ as __version__

if TYPE_CHECKING:
    from mogwo.bounds.proving import prove
    from mogwo.checking import check
    from mogwo.refinement import refine
    from mogwo.results import Result, best_compromise, load_result
    from mogwo.runs.saving import save_result
    from mogwo.runs.solving import solve
    from mogwo.studies import run_study
    from mogwo.support.errors import InputError

__all__ = [
    "InputError",
    "Result",
    "best_compromise",
    "check",
    "load_result",
    "prove",
    "refine",
    "run_study",
    "save_result",
    "solve",
]

# Each name is imported on first use, so that the command line starts at once.
_MODULES = {
    "InputError": "support.errors",
    "Result": "results",
    "best_compromise": "results.compromise",
    "check": "checking",
    "load_result": "results",
    "prove": "bounds.proving",
    "refine": "refinement",
    "run_study": "studies",
    "save_result": "runs.saving",
    "solve": "runs.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'mogwo' has no attribute '{name}'")
    return getattr(import_module(f"mogwo.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
