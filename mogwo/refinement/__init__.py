"""Exact fronts: IPOPT on the smooth pieces that a search has found."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mogwo.refinement.refining import refine

__all__ = ["refine"]


def __getattr__(name: str) -> Any:
    """CasADi loads only when needed, so that reading stored prices stays quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mogwo.refinement.refining import refine

    return refine
