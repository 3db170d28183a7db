import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from oracle import Replay, pglib, read_case

from mogwo import check, load_result, solve
from mogwo.algorithms import PackGWO
from mogwo.problems import Objective

QUICK = "--evaluations", "1.5e3", "--points", 8, "--no-prove"


def test_the_main_job_writes_files_that_agree(mogwo, here):
    outcome = mogwo("solve", "ieee30", *QUICK)
    assert outcome.status == 0
    for words in ("8 points, all feasible", "cost ($/h)", "Compromise", "800.5101", "search alone"):
        assert words in outcome.out
    folder = here / "runs/ieee30"
    front, result = (
        pd.read_csv(folder / "front.csv", float_precision="round_trip"),
        load_result(folder),
    )
    assert list(front)[:4] == ["cost", "emission", "pg_1", "pg_2"]
    assert list(front)[-4:] == ["qc_29", "feasible", "membership", "compromise"]
    assert front.equals(result.front)
    assert str(result) in outcome.out
    assert [r.objectives["cost"] for r in check("ieee30", folder / "front.csv")] == list(front.cost)

    stored = read_case(folder / "compromise.m")
    theirs = Replay.of(stored)
    assert theirs.feasible
    assert theirs.case["bus"][:, 7:9] == pytest.approx(stored["bus"][:, 7:9], abs=1e-6)
    assert theirs.units[:, 1:3] == pytest.approx(stored["gen"][:, 1:3], abs=1e-5)
    assert theirs.objectives()["cost"] == pytest.approx(result.compromise["cost"])


def test_the_solved_case_keeps_idle_elements_and_the_problems_own_data(tmp_path):
    case = read_case(pglib("case14_ieee"))
    case["gen"][2, 7] = case["branch"][19, 10] = 0
    changes = {"units": {"2": {"cost_1": 5}}, "limits": {"off": ["unit_q"]}}
    result = solve(case, "cost", evaluations=300, prove=False, out=tmp_path, **changes)
    stored = read_case(tmp_path / "compromise.m")
    assert (stored["gen"][2, 7], stored["branch"][19, 10]) == (0, 0)
    assert Replay.of(stored).feasible
    assert Replay.of(stored).objectives()["cost"] == pytest.approx(result.F[0, 0])


def test_json_stands_alone_and_the_history_has_the_leaders(mogwo, here):
    outcome = mogwo(
        "solve", "units6", "--demand", 1000, "--algorithm", "gwo", "--no-refine", "--json", *QUICK
    )
    assert (outcome.json["refinement"], outcome.json["gap"]) == (None, {})
    stored = json.loads((here / outcome.json["folder"] / "result.json").read_text())
    last = stored["history"][-1]
    assert last["evaluations"] == 1500
    assert outcome.json["compromise"]["cost"] == last["alpha"] <= last["beta"] <= last["delta"]
    assert len(stored["problem"]["sha256"]) == 64


def test_results_are_never_replaced_unasked(mogwo, here):
    for _ in range(2):
        assert mogwo("solve", "ieee30", "--no-refine", *QUICK).status == 0
    assert (here / "runs/ieee30-2/front.csv").exists()
    before = (here / "runs/ieee30/front.csv").read_text()
    refused = mogwo("solve", "units6", "--out", "runs/ieee30")
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert (here / "runs/ieee30/front.csv").read_text() == before
    assert mogwo("solve", "units6", "--out", "runs/ieee30", "--overwrite", *QUICK).status == 0
    assert not (here / "runs/ieee30/compromise.m").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ieee31"], "Did you mean 'ieee30'"),
        (["nowhere.m"], "nowhere.m: there is no such file"),
        (["ieee30", "--objectives", "cots"], "Did you mean 'cost'"),
        (["ieee30", "--algorithm", "gwo"], "--weights"),
        (["ieee30", "--weights", "a,b"], "0.7,0.3"),
        (["ieee30", "--scale-weights"], "--weights"),
        (["ieee30", "--evaluations", 0], "at least 1"),
        (["ieee30", "--evaluations", 10**10], "1,000,000,000"),
        (["ieee30", "--points", 10**7], "10,000"),
        (["ieee30", "--population", 10**9], "the limit is 100,000"),
        (["ieee30", "--gap", 5], "fraction"),
        (["ieee30", "--time-limit", 0], "seconds above 0"),
        (["ieee30", "--gap", 0.01, "--no-prove"], "--no-prove"),
        (["units6", "--n-1"], "network"),
        (["ieee30", "--evaluations", "2.5"], "no whole number"),
        (["ieee30", "--seed", -1], "at least 0"),
        (["ieee30", "--algorithm", "nsga2", "--population", 0], "at least 2"),
        (["ieee30", "--carbon-price", "nan"], "finite"),
        (["ieee30", "--out", f"{__file__}/x"], "not a folder"),
    ],
)
def test_bad_input_ends_with_status_2_and_writes_nothing(mogwo, here, arguments, words):
    outcome = mogwo("solve", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert not list(here.iterdir())


def test_a_search_that_finds_nothing_feasible_names_its_worst_limits(mogwo):
    outcome = mogwo("solve", "ieee57", "--evaluations", 30, "--no-refine")
    assert outcome.status == 1
    assert "Least violating" in outcome.out
    assert "Q is" in outcome.out


def test_scaled_weights_give_the_fuzzy_compromise():
    result = solve("ieee30", weights=[1, 1], scale_weights=True, evaluations=500, prove=False)
    assert result.F[0] == pytest.approx([832.5, 0.2465], rel=1e-3)


def test_ctrl_c_keeps_the_front_so_far(tmp_path):
    def press(algorithm):
        if algorithm.n_gen == 100:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solve("ieee30", algorithm=PackGWO(callback=press), out=tmp_path)
    finally:
        signal.signal(signal.SIGINT, previous)
    result = load_result(tmp_path)
    assert (result.interrupted, result.feasible, result.refinement) == (True, True, None)
    assert result.search.evaluations == 30 + 99 * PackGWO().batch_size


def test_a_name_stays_text_in_the_spreadsheet(tmp_path):
    formula = Objective("=1+1", lambda flows: flows.loss_mw)
    solve("units6", [formula], evaluations=100, out=tmp_path)
    assert (tmp_path / "front.csv").read_text().startswith("'=1+1,")


def in_a_process(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout


@pytest.mark.parametrize("command", ["--help", "list"])
def test_help_and_list_import_nothing_heavy(command):
    printed = in_a_process(
        "import atexit, sys, mogwo.cli\n"
        "heavy = {'numba', 'casadi', 'plotly', 'numpy'}\n"
        "atexit.register(lambda: print(heavy & set(sys.modules)))\n"
        f"mogwo.cli.main(['{command}'])"
    )
    assert printed.endswith("set()\n")
    assert "ieee30" in printed or "solve" in printed


def test_a_second_process_compiles_nothing_and_threads_change_nothing():
    case, options = str(pglib("case118_ieee")), {"evaluations": 600, "points": 4, "prove": False}
    expected = solve(case, **options).F
    code = (
        "import mogwo, numba.core.event as event\n"
        "with event.install_recorder('numba:compile') as compiled:\n"
        f"    result = mogwo.solve({case!r}, **{options})\n"
        "print([len(compiled.buffer), result.F.tolist()])"
    )
    for threads in ("1", "2"):
        names = "NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"
        compilations, f = json.loads(in_a_process(code, **dict.fromkeys(names, threads)))
        assert compilations == 0
        assert np.array_equal(f, expected)


def test_a_weighted_result_on_default_objectives_stays_weighted(tmp_path):
    result = solve(pglib("case5_pjm"), weights=[1, 100], evaluations=300, out=tmp_path)
    assert load_result(tmp_path).problem.is_weighted
    assert str(load_result(tmp_path)) == str(result)


@pytest.mark.parametrize("name", ["ieee30-valve", "ieee30-multifuel"])
def test_the_solved_case_has_the_cost_of_valve_points_and_fuels(name, tmp_path):
    result = solve(name, evaluations=500, prove=False, out=tmp_path)
    theirs = Replay.of(read_case(tmp_path / "compromise.m"))
    assert theirs.objectives()["cost"] == pytest.approx(result.F[0, 0], rel=1e-7)
