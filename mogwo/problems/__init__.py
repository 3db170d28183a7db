"""Optimal power flow and economic dispatch as pymoo Problems."""

from mogwo.problems.problem import (
    CarbonTax,
    EconomicDispatch,
    Emission,
    FuelCost,
    OptimalPowerFlow,
    PowerLoss,
    get_problem,
)
from mogwo.systems.objectives import Objective

__all__ = [
    "CarbonTax",
    "EconomicDispatch",
    "Emission",
    "FuelCost",
    "Objective",
    "OptimalPowerFlow",
    "PowerLoss",
    "get_problem",
]
