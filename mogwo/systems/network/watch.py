"""The limits of one state of a network, as the kernel watches them and as users know them."""

from collections.abc import Iterator

import numpy as np

from mogwo.definitions.definition import Limits
from mogwo.grid.network import Network
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.engine import Flows, Watched
from mogwo.powerflow.kernels.newton import MISMATCH_TOLERANCE_PU
from mogwo.powerflow.roles import islands, reference_buses
from mogwo.support.arrays import Bools, Floats, Ints
from mogwo.systems.limits import Bounded
from mogwo.systems.network.layout import Layout

FAMILIES = ("slack_p", "unit_q", "voltage", "branch_mva", "angle")  # in the kernel's order
CURRENT_UNIT = "MVA at 1 p.u."
_DEGREES = float(np.degrees(1))


class Watch:
    """`network` has the state's ratings and bands, and `buses` marks the voltages to watch."""

    def __init__(
        self,
        layout: Layout,
        network: Network,
        limits: Limits,
        slack_band_mw: Floats,
        buses: Bools,
        allowance: float,
    ) -> None:
        self._layout, self.network = layout, network
        units, branches, base = network.units, network.branches, network.base_mva

        def where_on(family: str, chosen: Bools) -> Ints:
            return np.flatnonzero(chosen & (family not in limits.off))

        is_rated = np.isfinite(branches.rating_mva)
        self._by_power = where_on("branch_mva", is_rated & ~branches.rates_current)
        self._by_current = where_on("branch_mva", is_rated & branches.rates_current)
        rated, watched_buses = (
            np.append(self._by_power, self._by_current),
            where_on("voltage", buses),
        )

        angle_band = np.array([branches.angle_min_deg, branches.angle_max_deg])
        self.angled_branches = angled = where_on(
            "branch_angle", np.isfinite(angle_band).any(axis=0)
        )
        pairs, angle_band = np.column_stack(branch_ends(network))[angled], angle_band[:, angled]
        if limits.bus_angle:
            against = _against_references(network)
            pairs = np.vstack([pairs, against])
            angle_band = np.hstack([angle_band, np.tile(limits.bus_angle, (len(against), 1)).T])

        q_band = np.array([units.q_min_mvar, units.q_max_mvar])
        if "unit_q" in limits.off:  # a Q that is set keeps its range
            q_band[:, units.holds_voltage] = [[-np.inf], [np.inf]]
        floors = where_on("unit_q", np.isfinite(units.q_floor_mvar))
        ceilings = where_on("unit_q", np.isfinite(units.q_ceiling_mvar))
        curve_band = [
            np.append(units.q_floor_mvar[floors], np.full(len(ceilings), -np.inf)),
            np.append(np.full(len(floors), np.inf), units.q_ceiling_mvar[ceilings]),
        ]
        lower, upper = np.hstack(
            [
                np.hstack([slack_band_mw, q_band, curve_band]) / base,
                np.array([network.buses.vm_min_pu, network.buses.vm_max_pu])[:, watched_buses],
                [np.full(len(rated), -np.inf), branches.rating_mva[rated] / base],
                np.radians(angle_band),
            ]
        )
        self.watched = Watched(
            watched_buses,
            rated,
            pairs,
            lower.copy(),
            upper.copy(),
            allowance,
            curve_units=np.append(floors, ceilings),
            curve_slopes=np.append(units.q_floor_slope[floors], units.q_ceiling_slope[ceilings]),
            n_slacks=len(layout.slacks),
            angle_branches=angled,
        )

    @property
    def has_limits(self) -> Bools:
        """For each of FAMILIES."""
        limited = np.isfinite(self.watched.lower) | np.isfinite(self.watched.upper)
        return np.array([f.any() for f in np.split(limited, self.watched.family_start[1:-1])])

    def bounded(self, values: Floats) -> Iterator[Bounded]:
        """Name the kernel's watched quantities, from those after the slacks' P."""
        watched, base, units = self.watched, self.network.base_mva, self._layout.fleet.elements

        def buses(at: Ints) -> list[str]:
            return [f"bus {number}" for number in self.network.buses.number[at].tolist()]

        def branches(at: Ints) -> list[str]:
            return [f"branch {self._layout.branch_names[i]}" for i in at.tolist()]

        start, curved = watched.n_slacks, watched.curve_units
        for kind, elements, unit, size in (
            ("unit_q", units, "MVAr", base),
            ("capability", [units[i] for i in curved], "MVAr", base),
            ("voltage", buses(watched.buses), "p.u.", 1.0),
            ("branch_mva", branches(self._by_power), "MVA", base),
            ("branch_current", branches(self._by_current), CURRENT_UNIT, base),
            ("branch_angle", branches(self.angled_branches), "deg", _DEGREES),
            (
                "bus_angle",
                buses(watched.angle_buses[len(self.angled_branches) :, 0]),
                "deg",
                _DEGREES,
            ),
        ):
            at = slice(start, start := start + len(elements))
            value, lower, upper = values[:, at], watched.lower[at], watched.upper[at]
            if kind == "capability":  # the kernel has Q − slope · P, and users think of Q
                shift = values[:, watched.n_slacks + curved] - value
                value, lower, upper = value + shift, lower + shift, upper + shift
            yield Bounded(kind, elements, value * size, lower * size, upper * size, unit, size)


def convergence(flows: Flows) -> Bounded:
    band, elements = np.array([-np.inf, MISMATCH_TOLERANCE_PU]), ["the power flow did not converge"]
    return Bounded(
        "convergence", elements, flows.mismatch[:, None], band[:1], band[1:], "p.u.", 1.0
    )


def _against_references(network: Network) -> Ints:
    """Pair each other bus with the first reference of its island."""
    island, references = islands(network), reference_buses(network)[::-1]
    first = dict(zip(island[references].tolist(), references.tolist(), strict=True))
    others = [bus for bus in range(len(island)) if bus != first[island[bus]]]
    return np.array([(bus, first[island[bus]]) for bus in others], dtype=np.int64).reshape(-1, 2)
