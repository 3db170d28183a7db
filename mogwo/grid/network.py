"""A network as typed arrays in the file's own order, with units in the names and no codes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mogwo.support.arrays import Bools, Complexes, Floats, Ints, complex_of


class BusKind(IntEnum):
    LOAD = 1
    REGULATED = 2
    REFERENCE = 3
    ISOLATED = 4


class UnitRole(IntEnum):
    """Whatever has a P that may be chosen is a unit. Its P counts into the grid."""

    GENERATOR = 0
    LOAD = 1
    STORAGE = 2
    DC_TERMINAL = 3


@dataclass(frozen=True)
class PolynomialCost:
    """cost = Σ coefficients[k] Pᵏ in $/h, with P in MW."""

    coefficients: tuple[float, ...]


@dataclass(frozen=True)
class PiecewiseLinearCost:
    """Straight lines through (MW, $/h) points, continued beyond the first and the last."""

    points: tuple[tuple[float, float], ...]


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """Return a column of names or costs."""
    return np.fromiter(values, dtype=object, count=len(values))


def _usually(value: Any) -> Any:
    """A column that may be left out, and then has this value throughout."""
    return field(default=None, metadata={"usual": value})


@dataclass(frozen=True, eq=False)
class _Elements:
    """Columns of equal length. `row` is each element's place in its file, from 0."""

    row: Ints

    def __post_init__(self) -> None:
        for column in fields(self):
            if getattr(self, column.name) is None:
                object.__setattr__(self, column.name, np.full(len(self), column.metadata["usual"]))

    def __len__(self) -> int:
        return len(self.row)

    def stated(self) -> dict[str, NDArray[Any]]:
        """Return the columns, without those that have their usual value throughout."""
        columns = {f.name: getattr(self, f.name) for f in fields(self)}
        for f in fields(self):  # by repr, so that NaN equals itself
            usual = f.metadata and repr(f.metadata["usual"])
            if usual and all(repr(value) == usual for value in columns[f.name].tolist()):
                del columns[f.name]
        return columns

    def select(self, keep: Bools | Ints) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[keep] for f in fields(self)})

    def joined(self, others: Self) -> Self:
        pairs = {f.name: [getattr(self, f.name), getattr(others, f.name)] for f in fields(self)}
        return replace(self, **{name: np.concatenate(pair) for name, pair in pairs.items()})


@dataclass(frozen=True, eq=False)
class Buses(_Elements):
    number: Ints
    kind: Ints  # a BusKind
    load_mw: Floats
    load_mvar: Floats
    shunt_mw: Floats  # consumed at 1 p.u.
    shunt_mvar: Floats  # injected at 1 p.u.
    vm_pu: Floats
    va_deg: Floats
    vm_min_pu: Floats
    vm_max_pu: Floats
    base_kv: Floats
    area: Floats
    zone: Floats
    name: NDArray[np.object_]  # str, empty if unnamed
    keeps_angle: Bools = _usually(True)  # a reference, in an optimum; else it only regulates there
    # Generation that is no unit. The load is net of it, and no factor on the load scales it.
    fixed_mw: Floats = _usually(0.0)
    fixed_mvar: Floats = _usually(0.0)

    @property
    def fixed_mva(self) -> Complexes:
        return complex_of(self.fixed_mw, self.fixed_mvar)

    @property
    def gross_load_mva(self) -> Complexes:
        return complex_of(self.load_mw, self.load_mvar) + self.fixed_mva

    def load_mva_at(self, scale: Floats | float) -> Complexes:
        """Return the net loads under a factor, or a column for each of several."""
        scaled = np.multiply.outer(self.gross_load_mva, scale)
        return np.asarray((scaled.T - self.fixed_mva).T)

    def with_load_scaled(self, scale: float) -> Self:
        if scale == 1:
            return self
        load = self.load_mva_at(scale)
        return replace(self, load_mw=load.real.copy(), load_mvar=load.imag.copy())

    def index_of(self, numbers: Ints) -> Ints:
        """Return the positions of buses that are known to exist."""
        order = np.argsort(self.number, kind="stable")
        return order[np.searchsorted(self.number, numbers, sorter=order)]


@dataclass(frozen=True, eq=False)
class Units(_Elements):
    bus: Ints  # bus number
    in_service: Bools
    p_mw: Floats
    q_mvar: Floats
    vm_setpoint_pu: Floats
    p_min_mw: Floats
    p_max_mw: Floats
    q_min_mvar: Floats
    q_max_mvar: Floats
    base_mva: Floats
    cost: NDArray[np.object_]  # PolynomialCost, PiecewiseLinearCost or None
    fuel: NDArray[np.object_]  # str: "coal", "gas", "oil", another word, or empty if unknown
    role: Ints = _usually(UnitRole.GENERATOR.value)
    holds_voltage: Bools = _usually(True)  # if its bus regulates; else it gives `q_mvar`
    q_per_p: Floats = _usually(np.nan)  # Q = q_per_p · P in an optimum; NaN if Q is not tied
    q_cost: NDArray[np.object_] = _usually(None)  # as `cost`, by MVAr
    # A capability curve: floor + floor slope · P ≤ Q ≤ ceiling + ceiling slope · P.
    q_floor_mvar: Floats = _usually(-np.inf)
    q_floor_slope: Floats = _usually(0.0)
    q_ceiling_mvar: Floats = _usually(np.inf)
    q_ceiling_slope: Floats = _usually(0.0)


@dataclass(frozen=True, eq=False)
class Branches(_Elements):
    """π sections, each behind an ideal transformer at its from end."""

    from_bus: Ints  # bus number
    to_bus: Ints
    in_service: Bools
    r_pu: Floats
    x_pu: Floats
    b_pu: Floats  # total charging susceptance
    g_pu: Floats  # total shunt conductance: iron losses
    is_transformer: Bools
    ratio: Floats  # 1 for a line
    shift_deg: Floats
    rating_mva: Floats  # inf if unrated
    short_term_rating_mva: Floats
    emergency_rating_mva: Floats
    angle_min_deg: Floats  # -inf if unlimited
    angle_max_deg: Floats
    rates_current: Bools = _usually(False)  # the ratings limit |S| / |V|, in MVA at 1 p.u.


@dataclass(frozen=True)
class DcLine:
    """Two units, by their rows. What one takes from the grid, the other gives less the loss."""

    sender: int
    receiver: int
    loss_mw: float
    loss_share: float  # P_receiver = −(1 − loss_share) P_sender − loss_mw


@dataclass(frozen=True)
class Adjustable:
    """A tap changer (a ratio) or a stepped shunt (MVAr at 1 p.u.) that a case itself describes."""

    row: int  # of the branch or the bus
    lower: float
    upper: float
    step: float
    present: float  # already part of the branch's ratio or the bus's shunt


@dataclass(frozen=True, eq=False)
class Network:
    name: str
    base_mva: float
    buses: Buses
    units: Units
    branches: Branches
    tap_changers: tuple[Adjustable, ...] = ()
    stepped_shunts: tuple[Adjustable, ...] = ()
    notices: tuple[str, ...] = ()  # what the reader chose or ignored, for the user to see
    dc_lines: tuple[DcLine, ...] = ()  # those in service
    ignored_limits: tuple[str, ...] = ()  # short names of the source's limits that are not kept
    source_format: str = "matpower"  # or "pandapower", "psse", "cdf": for advice in its words

    def noting(self, *notices: str) -> "Network":
        return replace(self, notices=(*self.notices, *notices))

    def energised(self) -> "Network":
        """Return the network without isolated buses and elements that are out of service."""
        buses = self.buses.select(self.buses.kind != BusKind.ISOLATED)
        units, branches = self.units, self.branches
        connected = np.isin(branches.from_bus, buses.number) & np.isin(
            branches.to_bus, buses.number
        )
        is_live = units.in_service & np.isin(units.bus, buses.number)
        lines = []
        for line in self.dc_lines:  # a line needs both its terminals
            ends = np.isin(units.row, (line.sender, line.receiver))
            is_live[ends] = is_whole = is_live[ends].sum() == 2
            lines += [line] if is_whole else []
        return replace(
            self,
            buses=buses,
            units=units.select(is_live),
            branches=branches.select(branches.in_service & connected),
            dc_lines=tuple(lines),
        )
