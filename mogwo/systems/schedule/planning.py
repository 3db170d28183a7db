"""A schedule that meets every period, or the reason why there is none: a linear program."""

from collections.abc import Iterator

import numpy as np
import scipy  # it loads its slow module optimize on first use
from scipy.sparse import block_array, coo_array, diags_array, eye_array, kron

from mogwo.support.arrays import Floats
from mogwo.support.errors import listing
from mogwo.systems.schedule.decoding import Horizon

NOTICEABLE_MW = 1e-4
MARGIN_WEIGHT = 1e-5  # so small that no margin is worth a shortfall
MOST_PERIODS_NAMED = 4


class Plan:
    """Minimise what is left unmet in Σ gain · P = need, then the largest share used of a ramp.

    `gain` and `need_mw` hold the losses as a linear function, and up to `spare_mw` more may be
    lost. Zones are left out.
    """

    def __init__(self, horizon: Horizon, gain: Floats, need_mw: Floats, spare_mw: Floats) -> None:
        self._horizon = horizon
        (periods, units), stores = gain.shape, len(horizon.store_unit)
        self._lower, self._upper = horizon.segments[..., 0, 0], horizon.segments[..., -1, 1]
        self._gain, self._need_mw = gain, need_mw
        each, all_stores = eye_array(periods), eye_array(periods * stores)
        back = (each - eye_array(periods, k=-1)).tocsr()  # x[t] − x[t − 1]
        of_stores = kron(each, eye_array(units, format="csr")[horizon.store_unit])
        ramps = np.tile([horizon.ramp_up_mw, horizon.ramp_down_mw], periods - 1)
        change = kron(back[1:], eye_array(units))
        # With discharge = P + charge: ΔE = hours (η_c charge − discharge / η_d).
        out = np.tile(horizon.hours / horizon.discharge_efficiency, periods)
        into = np.tile(horizon.hours * horizon.charge_efficiency, periods)
        at_end = all_stores.tocsr()[(periods - 1) * stores :]
        up, down = (coo_array(-np.nan_to_num(ramp, posinf=0)[:, None]) for ramp in ramps)
        given = kron(each, np.ones((1, units))) @ diags_array(gain.ravel())
        gained = kron(back, eye_array(stores))
        # The columns: P, charge, energy, shortfall, surplus, energy lacking, share of the ramps.
        rows = block_array(
            [
                [given, None, None, each, -each, None, None],
                [diags_array(out) @ of_stores, diags_array(out - into), gained, *[None] * 4],
                [of_stores, all_stores, *[None] * 5],
                [None, None, at_end, None, None, eye_array(stores), None],
                [change, *[None] * 5, up],
                [-change, *[None] * 5, down],
            ]
        )
        initial = np.append(horizon.initial_mwh, np.zeros((periods - 1) * stores))
        none, unlimited = np.zeros(periods * stores), np.where(np.isinf(ramps), np.inf, 0).ravel()
        least = [need_mw, initial, none, horizon.floor_mwh[-1], np.full(ramps.size, -np.inf)]
        most = [need_mw + spare_mw, initial, np.full(none.size + stores, np.inf), unlimited]
        blame = np.linspace(2, 1, periods)  # of two periods in conflict, the later is named
        unmet = np.concatenate([blame, blame, np.full(stores, 0.1 / horizon.hours)])
        charge_mw = -self._lower[:, horizon.store_unit].ravel()
        energy_mwh = np.tile(horizon.energy_mwh, periods)
        found = scipy.optimize.milp(
            np.concatenate([np.zeros(gain.size), none, none, unmet, [MARGIN_WEIGHT]]) * 1e3,
            constraints=(rows, np.concatenate(least), np.concatenate(most)),
            bounds=(
                np.concatenate([self._lower.ravel(), none, none, 0 * unmet, [0]]),
                np.concatenate(
                    [self._upper.ravel(), abs(charge_mw), energy_mwh, unmet * np.inf, [1]]
                ),
            ),
        )
        x = np.zeros(rows.shape[1]) if found.x is None else found.x
        self.p_mw = x[: gain.size].reshape(gain.shape)
        left = x[gain.size + 2 * none.size : -1]
        self._short_mw, self._surplus_mw, self._lacking_mwh = np.split(left, [periods, 2 * periods])

    def findings(self, unit_names: list[str]) -> Iterator[str]:
        """Say what cannot be met."""
        most, least = ((self._gain * ends).sum(axis=1) for ends in (self._upper, self._lower))
        unmet = np.flatnonzero(self._short_mw + self._surplus_mw > NOTICEABLE_MW)
        held_back = "ramps" + " and the stored energy" * bool(len(self._lacking_mwh))
        for t in unmet[:MOST_PERIODS_NAMED]:
            need, short, surplus = self._need_mw[t], self._short_mw[t], self._surplus_mw[t]
            if short > surplus and need > most[t]:
                cause = f"the units give at most {self._upper[t].sum():.6g} MW. Lower the demand"
            elif short < surplus and need < least[t]:
                cause = f"the units give at least {self._lower[t].sum():.6g} MW. Raise the demand"
            else:
                cause = f"the {held_back} do not reach it. Smooth the profile"
            gap = f"shortfall of {short:.6g}" if short > surplus else f"surplus of {surplus:.6g}"
            yield f"Period {t + 1} has a {gap} MW: {cause}, or widen the units' limits."
        if len(unmet) > MOST_PERIODS_NAMED:
            yield f"Nor can period {listing(unmet[MOST_PERIODS_NAMED:] + 1)} be met."
        for store in np.flatnonzero(self._lacking_mwh > NOTICEABLE_MW):
            yield (
                f"Storage {unit_names[self._horizon.store_unit[store]]} cannot end period "
                f"{len(self.p_mw)} with {self._horizon.floor_mwh[-1, store]:g} MWh: a shortfall of "
                f"{self._lacking_mwh[store]:.6g} MWh. Lower its final_mwh, raise its power_mw, or "
                "free its power if that is fixed."
            )
