"""What ties the units' outputs together: DC lines, ramps and stored energy."""

import casadi
import numpy as np

from mogwo.refinement.model.formulation import Formulation, Label, Symbol, picked
from mogwo.support.arrays import Floats
from mogwo.systems.system import System
from mogwo.systems.units.fleet import Fleet

LARGEST_WASTE = 1e-7  # of power, by charging and discharging at once, in the program's units


def tie_followers(fleet: Fleet, program: Formulation, p: Symbol, base_mw: float) -> None:
    if fleet.followers:
        unit, leader, slope, offset_mw = map(np.array, zip(*fleet.followers, strict=True))
        offset = offset_mw / base_mw
        program.require(offset, picked(p, unit) - picked(p, leader) * slope, offset)


def limit_ramps(system: System, program: Formulation, p: Symbol, base_mw: float) -> None:
    """The first period's ramps are in its segments."""
    fleet, at, names = system.fleet, system.couplings.ramped, system.periods.names
    if len(at) and len(names) > 1:
        band = -fleet.ramp_down_mw[at] / base_mw, fleet.ramp_up_mw[at] / base_mw
        places = program.limit(band[0], casadi.diff(picked(p, at), 1, 1), band[1])
        elements, states = np.array(fleet.elements)[at], np.array(names[1:])[:, None]
        program.name(Label("ramp", elements, states, "MW", base_mw), places, band)


class Storage:
    """P = discharge − charge, and E′ = E + hours (η_c charge − discharge / η_d).

    Doing both at once wastes energy, which seldom pays. Where it does, one is then forbidden.
    """

    def __init__(self, system: System, program: Formulation, p: Symbol, base_mw: float) -> None:
        self._stores, periods = system.stores, system.periods
        if not self._stores:
            return

        def each(key: str) -> Floats:
            return np.array([getattr(store, key) for store in self._stores])

        self._units, self._hours, self._base_mw = each("unit").astype(int), periods.hours, base_mw
        gained, drawn = each("charge_efficiency"), 1 / each("discharge_efficiency")
        self._waste = drawn - gained
        zeros = np.zeros((periods.count, len(self._stores)))
        least, most = zeros.copy(), each("energy_mwh") / base_mw
        least[-1] = each("final_mwh") / base_mw
        # The output has the true limits. Equal ones here would take a part of their prices.
        charge, self._charge_places = program.variable(zeros, 2 * each("power_mw") / base_mw)
        discharge, self._discharge_places = program.variable(zeros, 2 * each("power_mw") / base_mw)
        energy, self._energy_places = program.variable(least, most)
        before = casadi.horzcat(casadi.DM(each("initial_mwh") / base_mw), energy)[:, :-1]
        program.require(0, discharge - charge - picked(p, self._units), 0)
        program.require(
            0, before + (charge * gained - discharge * drawn) * periods.hours - energy, 0
        )
        elements, states = np.array(system.fleet.elements)[self._units], np.array(periods.names)
        label = Label("stored_energy", elements, states[:, None], "MWh", base_mw)
        program.name(label, self._energy_places, (least, most), on_variables=True)

    def start(self, z: Floats, p: Floats) -> None:
        for k, store in enumerate(self._stores):
            own = p[:, store.unit]
            z[self._charge_places[:, k]] = np.maximum(-own, 0)
            z[self._discharge_places[:, k]] = np.maximum(own, 0)
            stored_mwh = store.stored_mwh(own * self._base_mw, self._hours)
            z[self._energy_places[:, k]] = stored_mwh / self._base_mw

    def choose_directions(self, bounds: Floats, z: Floats) -> bool:
        if not self._stores:
            return False
        charge, discharge = z[self._charge_places], z[self._discharge_places]
        wastes = np.minimum(charge, discharge) * self._waste > LARGEST_WASTE
        smaller = np.where(charge < discharge, self._charge_places, self._discharge_places)
        bounds[1, smaller[wastes]] = 0.0
        return bool(wastes.any())
