"""Lines, switches and transformers of two and three windings, all as π sections."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mogwo.grid.network import Adjustable, Branches

Record = dict[str, Any]

_RATINGS = ("rate_a", "rate_b", "rate_c")
_SWITCH_RATINGS = ("thermal_rating", "psse_rate2", "psse_rate3")
_TAP_MODES = ("voltage", "reactive_flow")


@dataclass(frozen=True)
class Section:
    """As in MATPOWER, the ratio stands at the from end, and the shunt there is behind it."""

    from_bus: int
    to_bus: int
    in_service: bool
    z_pu: complex
    ratings_mva: tuple[float, ...] = (0, 0, 0)  # 0 for none
    y_from_pu: complex = 0
    y_to_pu: complex = 0
    tap: float = 0  # 0 for a line
    shift_deg: float = 0
    control: Record = field(default_factory=dict)

    @property
    def y_pu(self) -> complex:
        """The total shunt of the π. It keeps all losses; a reactor at one end is left over."""
        ends = self.y_from_pu, self.y_to_pu
        return complex(sum(ends).real, 2 * max(y.imag for y in ends))

    def left_over_pu(self) -> tuple[complex, complex]:
        """What must stand at the two buses, as the π has equal ends."""
        half = self.y_pu / 2
        return (self.y_from_pu - half) / (self.tap or 1) ** 2, self.y_to_pu - half


def two_ended(case: Record) -> Iterator[Section]:
    for branch in case["branches"]:
        half = branch["b"] / 2
        ends = branch.get("charging") or {"g_fr": 0, "b_fr": half, "g_to": 0, "b_to": half}
        correction = branch.get("extras", {}).get("impedance_correction")
        yield Section(
            branch["from"],
            branch["to"],
            branch["in_service"],
            complex(branch["r"], branch["x"]) * _factor(correction, branch),
            tuple(branch[key] for key in _RATINGS),
            complex(ends["g_fr"], ends["b_fr"]),
            complex(ends["g_to"], ends["b_to"]),
            branch["tap"],
            branch["shift"],
            branch.get("control") or {},
        )
    for switch in case["switches"]:
        extras = switch | switch.get("extras", {})
        ratings_mva = tuple(extras.get(key) or 0 for key in _SWITCH_RATINGS)
        z_pu = 1j * extras.get("psse_xpu", 0)
        yield Section(switch["from"], switch["to"], switch["closed"], z_pu, ratings_mva)


def windings(transformer: Record, star_bus: int) -> Iterator[Section]:
    """Yield a branch from each winding to the star. The first draws the magnetising current."""
    z12, z23, z31 = (complex(z["r"], z["x"]) for z in transformer["z"])  # on the system's base
    legs = (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
    states = transformer.get("extras", {}).get("winding_in_service", [True] * 3)
    magnetising_pu = complex(transformer["mag_g"], transformer["mag_b"])
    for i, winding in enumerate(transformer["windings"]):
        yield Section(
            winding["bus"],
            star_bus,
            transformer["in_service"] and states[i],
            legs[i],
            tuple(winding[key] for key in _RATINGS),
            y_from_pu=magnetising_pu * winding["tap"] ** 2 if i == 0 else 0,
            tap=winding["tap"],
            shift_deg=winding["shift"],
            control=winding.get("control") or {},
        )


def as_branches(sections: list[Section]) -> Branches:
    def column(name: str, kind: Any = float) -> np.ndarray:
        return np.array([getattr(section, name) for section in sections], dtype=kind)

    z_pu, y_pu, tap = column("z_pu", complex), column("y_pu", complex), column("tap")
    ratings_mva = column("ratings_mva").reshape(-1, 3).T
    ratings_mva = np.where(ratings_mva == 0, np.inf, ratings_mva)
    return Branches(
        row=np.arange(len(sections)),
        from_bus=column("from_bus", np.int64),
        to_bus=column("to_bus", np.int64),
        in_service=column("in_service", bool),
        r_pu=z_pu.real.copy(),
        x_pu=z_pu.imag.copy(),
        b_pu=y_pu.imag.copy(),
        g_pu=y_pu.real.copy(),
        is_transformer=tap != 0,
        ratio=np.where(tap == 0, 1, tap),
        shift_deg=column("shift_deg"),
        rating_mva=ratings_mva[0],
        short_term_rating_mva=ratings_mva[1],
        emergency_rating_mva=ratings_mva[2],
        angle_min_deg=np.full(len(sections), -np.inf),
        angle_max_deg=np.full(len(sections), np.inf),
    )


def tap_changers(sections: list[Section]) -> Iterator[Adjustable]:
    for row, section in enumerate(sections):
        control = section.control
        if section.in_service and control.get("mode") in _TAP_MODES:
            lower, upper = sorted([control["tap_min"], control["tap_max"]])
            if 0 < lower < upper:
                step = (upper - lower) / (control["ntp"] - 1) if control["ntp"] > 1 else 0.0
                yield Adjustable(row, lower, upper, step, section.tap or 1.0)


def _factor(correction: Record | None, branch: Record) -> complex:
    """Return a correction table's factor on the impedance, at the present ratio or angle."""
    if not correction:
        return 1
    points = correction["points"]
    factors = [complex(point["factor_re"], point["factor_im"]) for point in points]
    present = branch["shift"] if correction["variable"] == "angle" else branch["tap"]
    return complex(np.interp(present, [point["value"] for point in points], factors))
