"""What a problem file may say. Power is in MW and MVAr, voltage in p.u., angles in degrees."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from mogwo.support.documents import NonNegative, Number, Positive, Section

FORMAT = 2
MOST_PERIODS = 744  # a month of hours


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]:g} is above {pair[1]:g}. Write the lower end first.")
    return pair


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


def _split_at_commas(value: Any) -> Any:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


def _names_as_table(value: Any) -> Any:
    value = [value] if isinstance(value, str) else value
    return dict.fromkeys(map(str, value), "case") if isinstance(value, list | tuple) else value


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _keys_as_text(value: Any) -> Any:
    return {str(key): item for key, item in value.items()} if isinstance(value, dict) else value


Range = Annotated[tuple[Number, Number], AfterValidator(_rising)]
OneOrMore = BeforeValidator(_as_list)
Names = Annotated[list[str], BeforeValidator(_split_at_commas)]
ByName = BeforeValidator(_keys_as_text)
Switch = Annotated[bool, Field(strict=True)]
Efficiency = Annotated[Number, Field(gt=0, le=1)]


class FuelPiece(Section):
    p_from: Number
    p_to: Number
    cost_0: Number = 0.0
    cost_1: Number = 0.0
    cost_2: Number = 0.0


class Wind(Section):
    """A Weibull speed, and the speeds of the turbines' power curve, in m/s."""

    shape: Annotated[Number, Field(ge=0.5, le=10)]
    scale: Positive
    cut_in: NonNegative
    rated: Positive
    cut_out: Positive

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if not self.cut_in < self.rated <= self.cut_out:
            raise ValueError("the speeds must rise from cut_in over rated to cut_out, all in m/s.")
        return self


class Solar(Section):
    """A lognormal irradiance, and the irradiances of the panels' power curve, in W/m²."""

    mu: Annotated[Number, Field(ge=-10, le=10)]  # the mean of its logarithm
    sigma: Annotated[Number, Field(gt=0, le=3)]
    standard: Positive
    knee: Positive

    @model_validator(mode="after")
    def _knee_is_lower(self) -> Self:
        if self.knee > self.standard:
            raise ValueError("knee is above standard. Swap them, and give both in W/m².")
        return self


class UnitData(Section):
    """One unit's figures. On a network, each one given takes the place of the case's."""

    p_min: Number | None = None
    p_max: Number | None = None
    q_min: Number | None = None
    q_max: Number | None = None
    cost_0: Number | None = None
    cost_1: Number | None = None
    cost_2: Number | None = None
    cost_3: Number | None = None
    cost_points: list[tuple[Number, Number]] | None = None
    fuel_pieces: list[FuelPiece] | None = None
    valve_d: Number | None = None
    valve_e: Number | None = None
    zones: list[Range] | None = None
    p_previous: Number | None = None
    ramp_up: NonNegative | None = None
    ramp_down: NonNegative | None = None
    emission_0: Number | None = None
    emission_1: Number | None = None
    emission_2: Number | None = None
    emission_exp_scale: Number | None = None
    emission_exp_rate: Number | None = None
    fuel: str | None = None
    fuel_use_0: Number | None = None
    fuel_use_1: Number | None = None
    fuel_use_2: Number | None = None
    co2_factor: NonNegative | None = None
    co2_rate: NonNegative | None = None
    holds_voltage: Switch | None = None
    power_factor: Annotated[Number, Field(ge=-1, le=1)] | None = None  # negative: it absorbs Q
    wind: Wind | None = None
    solar: Solar | None = None
    reserve_price: NonNegative | None = None
    surplus_price: NonNegative | None = None


class BusData(Section):
    load_mw: Number | None = None
    load_mvar: Number | None = None
    shunt_mvar: Number | None = None
    voltage: Range | None = None


class _Stepped(Section):
    @model_validator(mode="after")
    def _step_fits(self) -> Self:
        span, step = getattr(self, "range", None), getattr(self, "step", None)
        if span and step and span[0] < span[1] and step > (span[1] - span[0]) * (1 + 1e-9):
            raise ValueError(f"the step {step:g} exceeds the range. Give both in the same unit.")
        return self


class Taps(_Stepped):
    """`branches` are names such as "6-9", "all" transformers, or the "case"'s tap changers."""

    branches: Annotated[list[str], OneOrMore]
    range: Range = (0.9, 1.1)
    step: Positive | None = None

    @model_validator(mode="after")
    def _ratios_are_positive(self) -> Self:
        if self.range[0] <= 0:
            raise ValueError("a ratio must be positive. Give the range in p.u., as [0.9, 1.1].")
        return self


class Compensators(_Stepped):
    """`buses` are numbers, or the "case"'s stepped shunts."""

    buses: Annotated[list[Annotated[int, Field(strict=True)] | Literal["case"]], OneOrMore]
    range: Range | None = None
    step: Positive | None = None


Family = Literal["slack_p", "unit_q", "voltage", "branch_mva", "branch_angle"]


class Limits(Section):
    off: Annotated[list[Family], OneOrMore] = []
    load_voltage: Range | None = None
    unit_voltage: Range | None = None
    branch_angle: Range | None = None
    bus_angle: Range | None = None  # against the reference bus


class Penalty(Section):
    """The factors K of Σ K excess², with the excess in p.u. and radians."""

    slack_p: NonNegative = 1e6
    unit_q: NonNegative = 1e6
    voltage: NonNegative = 1e6
    branch_mva: NonNegative = 1e6
    angle: NonNegative = 1e6


class Losses(Section):
    """loss = PᵀBP + B0·P + B00, in MW."""

    b: list[list[Number]] | None = None
    b0: list[Number] | None = None
    b00: Number = 0.0


class Security(Section):
    """An inner list of `outages` is one outage of several elements."""

    outages: Annotated[list[str | list[str]], OneOrMore] = ["branches"]
    skip: Annotated[list[str], OneOrMore] = []
    unsurvivable: list[str] = []  # those of a family for which `solve` found no setting
    rating: Annotated[Literal["a", "b", "c"], BeforeValidator(_lower_case)] = "c"
    rating_factor: Annotated[Number, Field(gt=0, le=10)] = 1.0
    load_voltage: Range | None = None


class Periods(Section):
    hours: Positive = 1.0
    load_scale: list[Positive] | None = None
    demand: list[Positive] | None = None
    table: str | None = None  # loading turns it into the other keys, and drops it
    available: Annotated[dict[str, list[NonNegative]], ByName] = {}

    @property
    def lengths(self) -> dict[str, int]:
        """The number of periods that each list has."""
        lists = {"load_scale": self.load_scale, "demand": self.demand}
        lists |= {f"available.{name}": series for name, series in self.available.items()}
        return {key: len(series) for key, series in lists.items() if series is not None}

    @model_validator(mode="after")
    def _one_profile(self) -> Self:
        if self.load_scale is not None and self.demand is not None:
            raise ValueError("load_scale and demand are both set. Keep one.")
        counts = set(self.lengths.values())
        if len(counts) > 1:
            lengths = ", ".join(f"{key} has {count}" for key, count in self.lengths.items())
            raise ValueError(f"its lists differ in length: {lengths}. Give a value a period.")
        if counts and not 1 <= (count := max(counts)) <= MOST_PERIODS:
            raise ValueError(
                f"it has {count} periods. Give from 1 to {MOST_PERIODS}: take longer periods, or "
                "solve a part at a time."
            )
        return self


class Storage(Section):
    bus: Annotated[int, Field(strict=True)] | None = None
    power_mw: Positive
    energy_mwh: Positive
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    initial_mwh: NonNegative | None = None
    final_mwh: NonNegative | None = None

    @model_validator(mode="after")
    def _holds_its_energies(self) -> Self:
        for key in ("initial_mwh", "final_mwh"):
            if (getattr(self, key) or 0) > self.energy_mwh:
                raise ValueError(f"{key} is above energy_mwh. Give both in MWh.")
        return self


def _switch(value: Any) -> Any:
    return {} if value is True else None if value is False else value


class Definition(Section):
    title: str = ""
    source: str = ""
    notes: Annotated[list[str], OneOrMore] = []
    co2_note: str = ""  # shown with the objectives co2 and carbon_tax
    best_known: dict[str, Number] = {}
    best_known_at_demand: dict[str, dict[str, Number]] = {}

    # Loading turns these into the keys below, and drops them.
    based_on: str | None = None
    case: str | None = None
    unit_table: str | None = None
    fuel_table: str | None = None
    loss_table: str | None = None
    ignore: Annotated[list[Literal["valves", "zones", "ramps"]], OneOrMore] = []

    objectives: Names | None = None
    weights: list[NonNegative] | None = None
    objective_ranges: dict[str, Range] | None = None
    penalty: Annotated[Penalty | None, BeforeValidator(_switch)] = None
    carbon_price: NonNegative | None = None
    co2_rates: dict[str, NonNegative] = {}
    emission_unit: str = "t/h"

    demand: Positive | None = None
    load_scale: Positive = 1.0
    units: Annotated[dict[str, UnitData], ByName] = {}
    losses: Losses | None = None

    buses: Annotated[dict[str, BusData], ByName] = {}
    taps: Annotated[list[Taps], OneOrMore] = []
    compensators: Annotated[list[Compensators], OneOrMore] = []
    fixed: Annotated[dict[str, Number | Literal["case"]], BeforeValidator(_names_as_table)] = {}
    limits: Limits = Limits()
    repair: Switch | None = None  # left open, `solve` turns it on where it helps

    security: Annotated[Security | None, BeforeValidator(_switch)] = None
    periods: Annotated[Periods | None, BeforeValidator(_switch)] = None
    storage: Annotated[dict[str, Storage], ByName] = {}

    def stated(self) -> dict[str, Any]:
        """Return the keys that differ from their defaults, as plain data."""
        return self.model_dump(mode="json", exclude_defaults=True)


UNINHERITED_KEYS = frozenset({"title", "best_known", "best_known_at_demand"})
DESCRIPTION_KEYS = UNINHERITED_KEYS | {"source", "notes", "co2_note"}
