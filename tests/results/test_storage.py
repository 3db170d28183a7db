import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from mogwo import InputError, load_result, save_result
from mogwo.problems import get_problem

SAMPLES = Path(__file__).parents[1] / "samples"
FORMAT_1 = ["result", "held_q/result", "dispatchable_load/result", "sgen/result"]


def front_in(folder):
    return pd.read_csv(folder / "front.csv", float_precision="round_trip")


def record_in(folder):
    return json.loads((folder / "result.json").read_text())


@pytest.mark.parametrize("name", FORMAT_1)
def test_format_1_opens_as_the_problem_that_it_was(name, tmp_path):
    folder = SAMPLES / "format1" / name
    result = load_result(folder)
    assert result.front.equals(front_in(folder))
    assert (result.proof, result.gap, result.intact, result.repaired) == (None, None, None, False)
    assert result.prices is None and "Prices" not in str(result)
    assert set(result.problem.system.controls.names) <= set(result.front)
    assert set(result.front.filter(like="vg_")) <= set(result.problem.system.controls.names)
    judged = result.problem.assess(result.X)
    assert judged.feasible.all()
    assert judged.objectives == pytest.approx(result.F, rel=1e-8)

    save_result(result, tmp_path)  # with its page
    old, new = record_in(folder), record_in(tmp_path)
    assert (old.pop("format"), new["format"]) == (1, 2)
    for stage in ("search", "refinement"):
        assert new[stage].pop("power_flows") is None
    was, now = old.pop("problem"), new["problem"]
    assert {key: new[key] for key in old} == old
    assert now["network"] == was["network"]
    if name == "held_q/result":
        assert list(now["definition"].pop("units").values()) == [{"holds_voltage": True}]
    assert now["definition"] == {"objectives": list(result.front)[:2]} | was["definition"]
    assert str(load_result(tmp_path)) == str(result)


def test_a_problem_file_of_format_1_means_what_it_did():
    result = load_result(SAMPLES / "format1/result")
    judged = get_problem(SAMPLES / "format1/problem.toml").assess(result.X)
    assert judged.feasible.all()
    assert judged.objectives == pytest.approx(result.F, rel=1e-8)


@pytest.mark.parametrize(
    "damage", [lambda t: t[:500], lambda t: "[]", lambda t: t.replace('"front"', '"x"')]
)
def test_a_damaged_result_is_reported(tmp_path, damage):
    (tmp_path / "result.json").write_text(
        damage((SAMPLES / "format1/result/result.json").read_text())
    )
    with pytest.raises(InputError, match=r"result\.json: is damaged"):
        load_result(tmp_path)


@pytest.mark.parametrize("other", ["result", "sgen/result"])
def test_a_mix_of_two_runs_is_refused(mogwo, here, other):
    shutil.copytree(SAMPLES / "format1/held_q/result", "mix")
    shutil.copy(SAMPLES / "format1" / other / "front.csv", "mix")
    outcome = mogwo("report", "mix")
    assert (outcome.status, "from different runs" in outcome.err) == (2, True)
    (here / "mix/front.csv").unlink()  # as the message advises
    assert load_result("mix").feasible


@pytest.mark.parametrize(
    "edit",
    [
        lambda front: front.to_csv(),
        lambda front: front.sort_values("loss").to_csv(index=False),
        lambda front: front[:2].to_csv(index=False),
        lambda front: front.assign(pg_2=20, remark="mine").to_csv(index=False),
        lambda front: front.round(4).to_csv(index=False),
        lambda front: front.to_csv(index=False, float_format="%.9g").upper(),
        lambda front: front.to_csv(index=False, sep=";", decimal=","),
        lambda front: "",
    ],
)
def test_the_users_edit_of_the_front_is_no_mix(tmp_path, edit):
    folder = shutil.copytree(SAMPLES / "format1/held_q/result", tmp_path / "result")
    front = front_in(folder)
    (folder / "front.csv").write_text(edit(pd.read_csv(folder / "front.csv")))
    assert load_result(folder).front.equals(front)


def test_format_2_opens_whole(tmp_path):
    folder = SAMPLES / "format2/result"
    result = load_result(folder)
    assert result.front.equals(front_in(folder))
    assert result.intact.F.min(axis=0).tolist() < result.F.min(axis=0).tolist()
    assert result.gap == pytest.approx(result.proof.gaps(result.F).max())
    assert result.binding_outages and result.search.power_flows
    for problem in (result.problem, get_problem(SAMPLES / "format2/problem.toml")):
        judged = problem.assess(result.X)
        assert judged.feasible.all()
        assert judged.objectives == pytest.approx(result.F, rel=1e-8, abs=1e-6)  # a flow's mismatch

    save_result(result, tmp_path)
    assert record_in(tmp_path) == record_in(folder)
    for name in ("bounds.csv", "prices.csv", "schedule.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name), pd.read_csv(folder / name))
