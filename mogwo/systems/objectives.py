"""The objectives, each written once for a batch of numbers and for the refinement's symbols."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Protocol

import numpy as np

from mogwo.definitions.definition import Definition
from mogwo.support.errors import InputError, listing, unknown
from mogwo.systems.points import Points
from mogwo.systems.schedule.periods import Tally
from mogwo.systems.units.cost_curves import polynomial
from mogwo.systems.units.fleet import Fleet

# How much of a power flow's solution is read: each level includes those before it. For a
# verdict, a flow that fails is also tried from a second start, which is too slow for a search.
Detail = Literal["totals", "voltages", "everything", "verdict"]


class State(Protocol):
    """Solved operating points, with the few operations that numbers and symbols do differently.

    A symbol must stand on the left of an operator whose other side is an array. The curves given
    to `by_unit` must be convex: the bounds take their tangents.
    """

    @property
    def fleet(self) -> Fleet: ...
    @property
    def p_mw(self) -> Any: ...
    @property
    def loss_mw(self) -> Any: ...
    @property
    def piece_cost(self) -> Any: ...
    @property
    def reactive_cost(self) -> Any: ...
    @property
    def load_vm_pu(self) -> Any: ...
    @property
    def open_circuit_ratio(self) -> tuple[Any, Any]: ...
    def sin(self, x: Any) -> Any: ...
    def exp(self, x: Any) -> Any: ...
    def by_unit(self, curves: Mapping[int, Callable[[Any, Any], Any]]) -> Any: ...
    def total(self, x: Any) -> Any: ...
    def absolute(self, x: Any) -> Any: ...
    def absolute_ripple(self, x: Any) -> Any: ...
    def largest_modulus(self, real: Any, imaginary: Any) -> Any: ...


def cost(state: State) -> Any:
    """Σ curve(P) + |d sin(e (Pmin − P))| + expected cost of wind and sun + curve(Q)"""
    fleet, each = state.fleet, state.piece_cost
    if fleet.has_valves:
        each = each + valve_cost(state)
    if fleet.uncertain:
        each = each + state.by_unit({unit: plant.cost for unit, plant in fleet.uncertain.items()})
    if fleet.q_cost:
        each = each + state.reactive_cost
    return state.total(each)


def valve_cost(state: State) -> Any:
    fleet = state.fleet
    ripple = state.sin((state.p_mw - fleet.valve_origin_mw) * fleet.valve_e) * fleet.valve_d
    return state.absolute_ripple(ripple)


def loss(state: State) -> Any:
    return state.loss_mw


def emission(state: State) -> Any:
    """Σ α + βP + γP² + ζ exp(λP)"""
    fleet, p = state.fleet, state.p_mw
    exponential = state.exp(p * fleet.emission_exp_rate) * fleet.emission_exp_scale
    return state.total(polynomial(fleet.emission, p) + exponential)


def co2(state: State) -> Any:
    """Σ CO2 factor × fuel use(P), or Σ rate × P"""
    return state.total(polynomial(state.fleet.co2, state.p_mw))


def carbon_tax(state: State, price: float) -> Any:
    return co2(state) * price


def voltage_deviation(state: State) -> Any:
    """Σ |V − 1| over the load buses"""
    return state.total(state.absolute(state.load_vm_pu - 1))


def l_index(state: State) -> Any:
    """max |1 − U/V| over the load buses, where U = −Y_LL⁻¹ Y_LG V_G"""
    real, imaginary = state.open_circuit_ratio
    return state.largest_modulus(real - 1, imaginary)


@dataclass(frozen=True)
class Objective:
    """Something to minimise. `function` turns the solved flows of a batch into a value a row.

    A plain function serves as an objective too; this class adds a name and a unit to it.
    """

    name: str
    function: Callable[[Any], Any]
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def at(self, points: Points) -> Any:
        """A user's function may edit the arrays that it gets, so these are its own."""
        return self.function(points.copied())


@dataclass(frozen=True)
class BuiltIn(Objective):
    unit_data: str | None = None  # which of `Fleet.lacks` it needs
    detail: Detail = "totals"
    tally: Tally = "sum"  # over the periods

    def at(self, points: Points) -> Any:
        return self.function(points)


BUILT_IN = {
    objective.name: objective
    for objective in (
        BuiltIn("cost", cost, "$/h", "cost"),
        BuiltIn("loss", loss, "MW"),
        BuiltIn("emission", emission, "t/h", "emission"),
        BuiltIn("co2", co2, "t/h", "co2"),
        BuiltIn("carbon_tax", co2, "$/h", "co2"),  # priced in `built_in`
        BuiltIn("voltage_deviation", voltage_deviation, "p.u.", detail="voltages", tally="mean"),
        BuiltIn("l_index", l_index, detail="everything", tally="largest"),
    )
}
_HOW_TO_GIVE = {
    "cost": "a cost curve. {cost_advice}",
    "emission": "emission coefficients. Set emission_0, emission_1 and emission_2 (0 if clean)",
    "co2": "a fuel. Give the case an mpc.genfuel, or set fuel or co2_rate",
}
RESERVED_NAMES = ("weighted_sum", "feasible", "membership", "compromise", "name", "problem")


def built_in(name: str, fleet: Fleet, definition: Definition, cost_advice: str) -> BuiltIn:
    """Return an objective by name, or say what the problem lacks for it."""
    if name not in BUILT_IN:
        raise unknown("objective", name, BUILT_IN)
    objective = BUILT_IN[name]
    if objective.unit_data and (lacking := fleet.lacks[objective.unit_data]).any():
        units = listing(np.array(fleet.names)[lacking], 8)
        how = _HOW_TO_GIVE[objective.unit_data].format(cost_advice=cost_advice)
        raise InputError(
            f"The objective {name} needs data that is missing: unit {units} must have {how}. "
            "A problem file takes such figures (mogwo init writes one). Or choose other "
            "objectives with --objectives."
        )
    if name == "carbon_tax":
        if definition.carbon_price is None:
            raise InputError(
                "The objective carbon_tax needs a carbon price. Pass --carbon-price in $/t, or "
                "set carbon_price in the problem file."
            )
        objective = replace(objective, function=partial(carbon_tax, price=definition.carbon_price))
    unit = definition.emission_unit if name == "emission" else objective.unit
    is_total = definition.periods and objective.tally == "sum"
    return replace(objective, unit=_times_hours(unit) if is_total else unit)


def _times_hours(unit: str) -> str:
    amount = re.sub(r"\s*/\s*h(r|our)?$", "", unit)
    return amount if amount != unit else "MWh" if unit == "MW" else f"{unit}·h"


def tally_of(objective: Objective) -> Tally:
    """A user's own objective is summed over the periods, times their hours."""
    return objective.tally if isinstance(objective, BuiltIn) else "sum"


def detail_for(objectives: Sequence[Objective]) -> Detail:
    needed = {o.detail if isinstance(o, BuiltIn) else "everything" for o in objectives}
    levels: tuple[Detail, ...] = ("everything", "voltages")
    return next((level for level in levels if level in needed), "totals")
