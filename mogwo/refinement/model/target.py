"""What one solve minimises."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mogwo.support.arrays import Floats

TIE_BREAK = 1e-5  # the weight of goals that only choose among equals


@dataclass(frozen=True, eq=False)
class Target:
    """Minimise t + Σ w φ such that φ ≤ anchor + t · direction, where φ = goals / scale.

    This is the scalarisation of Pascoletti and Serafini, which reaches non-convex parts of a
    front. A goal whose direction is zero has no such constraint.
    """

    scale: Floats
    weights: Floats
    anchor: Floats
    direction: Floats

    @classmethod
    def least(cls, goal: int, scale: Floats, others: float = 0.0) -> Self:
        return cls.weighted(scale, np.where(np.arange(len(scale)) == goal, 1.0, others))

    @classmethod
    def weighted(cls, scale: Floats, weights: Floats) -> Self:
        return cls(scale, weights, 0 * scale, 0 * scale)

    @classmethod
    def ray(cls, scale: Floats, anchor: Floats, direction: Floats) -> Self:
        return cls(scale, np.full(len(scale), TIE_BREAK), anchor, direction / direction.max())

    def size(self, natural_scale: Floats) -> float:
        """A factor that gives the value about the gradient that suits IPOPT."""
        return float(np.exp(np.log(self.scale / natural_scale).mean()))

    def step(self, goals: Floats) -> Any:
        """The least t that the goals allow, which lie along the last axis."""
        on = self.direction > 0
        steps = (goals / self.scale - self.anchor)[..., on] / self.direction[on]
        return steps.max(axis=-1) if on.any() else 0.0

    def value(self, goals: Floats) -> Any:
        return self.step(goals) + (self.weights * goals / self.scale).sum(axis=-1)
