"""Repair, proofs, outages and days in a study."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from mogwo import InputError, run_study, solve
from mogwo.studies import load_study
from mogwo.studies.planning import plan_study


def study(text, **options):
    Path("in").mkdir(exist_ok=True)
    Path("in/study.toml").write_text(f"runs = 1\nevaluations = 400\n{text}")
    return run_study("in/study.toml", "out", jobs=1, **options)


def test_repair_is_on_only_where_asked_and_its_flows_are_counted(here):
    text = """
    problems = [{ problem = "ieee57", objectives = ["cost"] }]
    algorithms = ["nsga2", { algorithm = "nsga2", repair = true }]
    """
    result = study(text)
    runs = pd.read_csv("out/runs.csv")
    alone = solve("ieee57", "cost", algorithm="nsga2", evaluations=400, refine=False, repair=True)
    assert list(runs.algorithm) == ["nsga2", "nsga2 + repair"]
    assert list(runs.repaired) == [False, True]
    assert runs.power_flows[1] == alone.search.power_flows > 400
    assert "Repair was on for nsga2 + repair" in str(result)
    assert f"{alone.search.power_flows:,}" in Path("out/tables.md").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="their repair changed"):
        study("repair = true" + text)


def test_a_proof_is_made_when_asked_and_its_gap_is_shown(here):
    result = study(
        'problems = ["units15"]\nalgorithms = ["gwo", { algorithm = "gwo", prove = true }]'
    )
    plain, proven = result.runs.itertuples()
    assert pd.isna(plain.gap)
    assert proven.cost == plain.cost
    assert proven.gap == pytest.approx(1 - 32704.4501 / proven.cost, abs=2e-4)
    assert "Proven gap" in str(result)


def test_changes_reach_outages_days_and_storage(here):
    Path("in").mkdir()
    Path("in/day.csv").write_text("hour,load_scale\n1,0.7\n2,0.8\n")
    result = study(
        """
        algorithms = ["pack"]
        repair = true
        [[problems]]
        problem = "ieee30"
        label = "secure"
        changes.security = { outages = "branches" }
        [[problems]]
        problem = "ieee30"
        objectives = ["cost"]
        changes.periods = { table = "day.csv" }
        changes.storage.battery = { bus = 5, power_mw = 20, energy_mwh = 80 }
        """
    )
    assert result.runs.error.isna().all()
    assert 1050 < result.runs.cost[1] < 1250  # the two hours cost about 520 and 610 $
    assert "ieee30 cost: cost ($)" in str(result)
    assert [note for note in result.outline.notes if note.startswith("secure: ") and "9-11" in note]


def test_refined_runs_of_two_releases_are_named(here):
    study('problems = ["units6"]\nalgorithms = ["gwo"]\nrefine = true', runs=2)
    assert not load_study("out").outline.notes
    path = next(Path("out").glob("runs/*/1.json"))
    path.write_text(path.read_text().replace('"mogwo": "', '"mogwo": "0.0.'))
    assert "gwo + IPOPT: its runs were refined by different releases" in str(load_study("out"))


def test_a_notebook_shows_the_tables_and_the_convergence(here):
    html = study('title = "<b>"\nproblems = ["units6"]\nalgorithms = ["gwo"]')._repr_html_()
    assert "&lt;b&gt;" in html
    assert "Best known: 15449.8995" in html
    assert "<img" in html


def test_format_2_opens_and_resumes_with_the_same_results(here):
    """A failure here means that PackGWO changed, which needs a new edition."""
    shutil.copytree(Path(__file__).parent / "format2", "out")
    stored = pd.read_csv("out/runs.csv", float_precision="round_trip")
    shown = ["algorithm", "cost", "repaired", "power_flows", "gap"]
    for result in (load_study("out"), run_study("out/study.toml", "out", jobs=1)):
        pd.testing.assert_frame_equal(result.runs[shown], stored[shown])
    shutil.rmtree(f"out/runs/{result.outline.cells[0].key}")
    again = run_study("out/study.toml", "out", jobs=1).runs
    assert again.cost[0] == pytest.approx(stored.cost[0], rel=1e-10)


def test_entries_that_differ_only_in_a_stage_that_a_problem_lacks_run_once(here):
    (here / "study.toml").write_text(
        'problems = ["units6", "zdt1"]\n'
        'algorithms = ["pack", { algorithm = "pack", refine = true }]'
    )
    cells = plan_study("study.toml", 1).outline.cells
    assert [(cell.problem, cell.algorithm) for cell in cells] == [
        ("units6", "pack"),
        ("units6", "pack + IPOPT"),
        ("zdt1", "pack"),
    ]
