import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import CATALOGUE

from mogwo import InputError
from mogwo.problems import EconomicDispatch, get_problem


@pytest.mark.parametrize(
    ("name", "lowest", "highest"),
    [("units6", 730, 1410), ("units15", 1400, 2940), ("units20", 1100, 3500)],
)
@given(share=st.floats(0, 1), seed=st.integers(0, 99))
def test_the_repair_balances_exactly_within_ramps_and_outside_zones(
    name, lowest, highest, share, seed
):
    demand = lowest + share * (highest - lowest)
    problem = EconomicDispatch(name, demand=demand)
    x = np.random.default_rng(seed).uniform(problem.xl, problem.xu, (10, problem.n_var))
    out = problem.evaluate(np.vstack([x, problem.xl, problem.xu]), return_as_dictionary=True)
    p, units = out["X"], pd.read_csv(CATALOGUE / f"units/{name}.csv")
    terms = pd.read_csv(CATALOGUE / f"units/{name}_losses.csv", index_col=0)
    b, rest = terms.to_numpy()[: len(units)], terms.reindex(["B0", "B00"]).fillna(0).to_numpy()
    loss = ((p @ b) * p).sum(axis=1) + p @ rest[0] + rest[1, 0]
    assert p.sum(axis=1) - loss == pytest.approx(demand, abs=1e-7)
    for unit, outputs in zip(units.to_dict("records"), p.T, strict=True):
        assert unit["p_min"] <= outputs.min() <= outputs.max() <= unit["p_max"]
        change = outputs - unit.get("p_previous", 0)
        assert (
            -unit.get("ramp_down", np.inf)
            <= change.min()
            <= change.max()
            <= unit.get("ramp_up", np.inf)
        )
        for zone in unit["zones"].split() if isinstance(unit.get("zones"), str) else ():
            start, end = map(float, zone.split("-"))
            assert not ((start < outputs) & (outputs < end)).any()
    cost = (p * p) @ units.cost_2 + p @ units.cost_1 + units.cost_0.sum()
    assert out["F"][:, 0] == pytest.approx(cost)
    assert (out["G"] <= 0).all()
    assert (problem.evaluate(p, return_as_dictionary=True)["X"] == p).all()


def write(folder, units, demand):
    lines = [f"demand = {demand}"] + [
        f"units.{name} = {{ cost_1 = 1, {keys} }}" for name, keys in units.items()
    ]
    (folder / "own.toml").write_text("\n".join(lines))
    return folder / "own.toml"


def test_a_demand_that_only_one_mix_of_segments_meets(tmp_path):
    units = {
        "a": "p_min = 0, p_max = 31, zones = [[1, 30]]",
        "b": "p_min = 0, p_max = 51, zones = [[1, 50]]",
        "c": "p_min = 0, p_max = 71, zones = [[1, 70]]",
    }
    problem = get_problem(write(tmp_path, units, 101.5))
    p = problem.assess(np.random.default_rng(1).uniform(problem.xl, problem.xu, (50, 3))).x
    assert p.sum(axis=1) == pytest.approx(101.5)
    assert (p[:, 1] <= 1).all()
    with pytest.raises(InputError, match="prohibited zones of unit a, b, c"):
        get_problem(write(tmp_path, units, 40))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": 2000}, r"a shortfall of 581\.\d+ MW"),
        ({"demand": 100}, "a surplus of"),
        ({"units": {"3": {"zones": [[0, 999]]}}}, "Unit 3: a prohibited zone covers"),
        ({"units": {"3": {"zones": [[80, 300]]}}, "ignore": ["ramps"]}, "Unit 3: .* whole range"),
        ({"units": {"3": {"p_previous": 900}}}, "Unit 3: its ramps allow"),
        ({"units": {"3": {"p_min": 400}}}, "Unit 3: p_min is above p_max"),
        ({"units": {"3": {"valve_d": 5}}}, "Unit 3: it has valve_d but no valve_e"),
        ({"units": {"7": {"cost_1": 5}}}, "Unit 7 has no p_min"),
        ({"taps": [{"branches": "all"}]}, "taps needs a network"),
    ],
)
def test_impossible_data_names_the_unit_or_the_shortfall(changes, words):
    with pytest.raises(InputError, match=words):
        get_problem("units6", **changes)


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ([(50, 100), (120, 200)], "leave a gap from 100 to 120"),
        ([(50, 130), (120, 200)], "overlap from 120 to 130"),
        ([(50, 120), (120, 180)], "leave a gap from 180 to 200"),
    ],
)
def test_fuel_pieces_must_meet(ends, words):
    pieces = [{"p_from": start, "p_to": end, "cost_1": 1} for start, end in ends]
    with pytest.raises(InputError, match=f"Unit 1: its fuel pieces {words}"):
        get_problem("ieee30", units={"1": {"fuel_pieces": pieces}})
