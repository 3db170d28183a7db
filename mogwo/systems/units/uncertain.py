"""Wind and sun whose supply W is random, after Biswas, Suganthan and Amaratunga 2017.

A plant scheduled at s pays for reserve on E[(s − W)⁺] and for the surplus on E[(W − s)⁺]. The
closed forms take their functions from `math`, so that they serve numbers and symbols alike.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # it loads its module special on first use

from mogwo.definitions.definition import Solar, UnitData, Wind

_TINY = 1e-12  # stands in for zero under a logarithm or a root


class Numbers:
    """The functions that the closed forms need, for arrays."""

    exp, log, minimum, maximum = np.exp, np.log, np.minimum, np.maximum

    @staticmethod
    def erf(x: Any) -> Any:
        return scipy.special.erf(x)

    @staticmethod
    def lower_gamma(a: float, x: Any, largest_x: float) -> Any:
        """∫₀ˣ tᵃ⁻¹ e⁻ᵗ dt. No x is above `largest_x`, which a series would need to know."""
        return scipy.special.gammainc(a, x) * scipy.special.gamma(a)


@dataclass(frozen=True)
class Plant(ABC):
    rated_mw: float
    reserve_price: float
    surplus_price: float

    @abstractmethod
    def shortfall_mw(self, s: Any, math: Any = Numbers) -> Any:
        """E[(s − W)⁺]"""

    @abstractmethod
    def chance_short(self, s: Any) -> Any:
        """P(W < s), the slope of the shortfall."""

    @property
    @abstractmethod
    def mean_mw(self) -> float:
        """E[W]"""

    def cost(self, s: Any, math: Any = Numbers) -> Any:
        """It is convex in s. E[(W − s)⁺] = E[(s − W)⁺] − s + E[W]."""
        short = self.shortfall_mw(s, math)
        return short * self.reserve_price + (short - s + self.mean_mw) * self.surplus_price

    def cost_slope(self, s: Any) -> Any:
        return self.chance_short(s) * (self.reserve_price + self.surplus_price) - self.surplus_price


@dataclass(frozen=True)
class WindFarm(Plant):
    """W rises linearly from cut-in to the rated speed, and is 0 beyond cut-out."""

    wind: Wind

    def _hazard(self, speed: Any) -> Any:
        """The chance of a higher speed is exp(−hazard)."""
        return (speed / self.wind.scale + _TINY) ** self.wind.shape

    def _speed_for(self, s: Any, math: Any) -> Any:
        share = math.minimum(math.maximum(s / self.rated_mw, 0.0), 1.0)
        return share * (self.wind.rated - self.wind.cut_in) + self.wind.cut_in

    def shortfall_mw(self, s: Any, math: Any = Numbers) -> Any:
        """∫₀ˢ P(W < w) dw, where ∫ exp(−(v/c)ᵏ) dv = (c/k) γ(1/k, (v/c)ᵏ)."""
        wind, speed = self.wind, self._speed_for(s, math)
        a, largest = 1 / wind.shape, self._hazard(wind.rated)
        gamma = math.lower_gamma(a, self._hazard(speed), largest)
        faster = (gamma - Numbers.lower_gamma(a, self._hazard(wind.cut_in), 0)) * (wind.scale * a)
        storm = (speed - wind.cut_in) * float(np.exp(-self._hazard(wind.cut_out)))
        return math.maximum(s, 0.0) - (faster - storm) * (
            self.rated_mw / (wind.rated - wind.cut_in)
        )

    def chance_short(self, s: Any) -> Any:
        slower = 1 - np.exp(-self._hazard(self._speed_for(s, Numbers)))
        chance = slower + np.exp(-self._hazard(self.wind.cut_out))
        return np.where(s > self.rated_mw, 1.0, chance * (s > 0))

    @cached_property
    def mean_mw(self) -> float:
        return self.rated_mw - float(self.shortfall_mw(self.rated_mw))


@dataclass(frozen=True)
class SolarPlant(Plant):
    """W = rated G² / (standard · knee) below the knee, and rated G / standard above it."""

    sun: Solar

    def _log_irradiance_for(self, s: Any, math: Any) -> Any:
        linear = math.log(math.maximum(s, _TINY) * (self.sun.standard / self.rated_mw))
        return math.maximum(linear, (linear + float(np.log(self.sun.knee))) / 2)

    def _moment(self, n: int, log_g: Any, math: Any) -> Any:
        """E[Gⁿ; G < g] = exp(nμ + n²σ²/2) Φ((ln g − μ) / σ − nσ)"""
        mu, sigma = self.sun.mu, self.sun.sigma
        below = (math.erf(((log_g - mu) / sigma - n * sigma) / 2**0.5) + 1) / 2
        return below * float(np.exp(n * mu + (n * sigma) ** 2 / 2))

    def _supply_below(self, log_g: Any, math: Any) -> Any:
        """E[W; G < g]"""
        knee = float(np.log(self.sun.knee))
        dim = self._moment(2, math.minimum(log_g, knee), math) / self.sun.knee
        bright = self._moment(1, math.maximum(log_g, knee), math) - self._moment(1, knee, Numbers)
        return (dim + bright) * (self.rated_mw / self.sun.standard)

    def shortfall_mw(self, s: Any, math: Any = Numbers) -> Any:
        log_g = self._log_irradiance_for(s, math)
        return math.maximum(s, 0.0) * self._moment(0, log_g, math) - self._supply_below(log_g, math)

    def chance_short(self, s: Any) -> Any:
        return self._moment(0, self._log_irradiance_for(s, Numbers), Numbers) * (s > 0)

    @cached_property
    def mean_mw(self) -> float:
        return float(self._supply_below(np.inf, Numbers))


def plant_of(data: UnitData, rated_mw: float) -> Plant | None:
    if not (data.wind or data.solar):
        return None
    if data.wind and data.solar:
        raise ValueError("it has both wind and solar. Make them two units.")
    if not 0 < rated_mw < np.inf:
        raise ValueError("its p_max is its rated power. Give it in MW.")
    prices = data.reserve_price or 0.0, data.surplus_price or 0.0
    if data.wind:
        return WindFarm(float(rated_mw), *prices, data.wind)
    assert data.solar
    return SolarPlant(float(rated_mw), *prices, data.solar)
