import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from scipy import stats

from mogwo import InputError, run_study, solve
from mogwo.scoring.curves import median_attainment
from mogwo.scoring.statistics import holm
from mogwo.studies import load_study
from mogwo.studies.planning import plan_study
from mogwo.support import catalogue

STUDY = """
runs = 6
evaluations = 600
problems = ["units6", { problem = "ieee30", objectives = ["cost"] }]
algorithms = ["pack", "gwo", "pymoo.algorithms.soo.nonconvex.de.DE"]
"""
OWN_ALGORITHM = """
from mogwo.algorithms import GWO

class Moody(GWO):
    def _propose(self):
        if self.seed == 2:
            raise ArithmeticError("not today")
        return super()._propose()
"""


def study(text=STUDY, out="out", **options):
    Path("study.toml").write_text(text)
    return run_study("study.toml", out, jobs=1, **options)


def test_tables_hold_the_statistics_of_the_runs(here):
    result = study()
    runs = pd.read_csv("out/runs.csv")
    assert list(runs)[:5] == ["problem", "algorithm", "seed", "evaluations", "feasible"]
    assert len(runs) == 36
    assert (runs.evaluations == 600).all()
    pack, gwo = (
        runs.query(f"problem == 'units6' and algorithm == '{a}'").cost for a in ("pack", "gwo")
    )
    row = result.summary.iloc[0]
    expected = (
        pack.min(),
        pack.mean(),
        pack.median(),
        pack.max(),
        pack.std(),
        (pack < 15451.4445).sum(),
    )
    assert tuple(row[["best", "mean", "median", "worst", "deviation", "hits"]]) == pytest.approx(
        expected
    )
    test = result.tests.iloc[0]
    assert test.p == pytest.approx(stats.mannwhitneyu(pack, gwo).pvalue)
    assert test.effect == pytest.approx((pack.to_numpy()[:, None] < gwo.to_numpy()).mean())
    assert result.ranks.mean_rank.sum() == pytest.approx(6)
    assert "\\begin{tabular}" in Path("out/tables.tex").read_text(encoding="utf-8")


def test_any_run_can_be_repeated_alone(here):
    run = study(runs=3).runs.query("problem == 'ieee30 cost' and algorithm == 'pack'").iloc[2]
    assert solve("ieee30", "cost", evaluations=600, seed=run.seed, refine=False).F[0, 0] == run.cost


def test_a_study_extends_without_repeating_and_refuses_a_change(here):
    first = study(runs=2).runs
    more = study(STUDY.replace('"gwo"', '"gwo", "dgwo"'), runs=3).runs
    kept = more.query("seed < 3 and algorithm != 'dgwo'").reset_index(drop=True)
    assert kept.equals(first)  # their times too
    with pytest.raises(InputError, match="their budget changed"):
        study(STUDY.replace("600", "700"))
    with pytest.raises(InputError, match="their problem data changed"):
        study(STUDY.replace('"units6"', '{ problem = "units6", changes.demand = 1000 }'))
    study(runs=2)  # dgwo leaves the study, but its runs stay
    with pytest.raises(InputError, match="dgwo on units6, and their parameters changed"):
        study(STUDY.replace('"gwo"', '{ algorithm = "dgwo", parameters.b = 2 }'))


def test_a_folder_in_use_or_with_other_results_is_refused(here):
    Path("out").mkdir()
    with FileLock("out/study.lock"), pytest.raises(InputError, match="another process"):
        study()
    Path("out/report.html").write_text("mine")
    with pytest.raises(InputError, match="but no study"):
        study()


def test_failed_and_infeasible_runs_are_recorded_and_enter_no_mean(mogwo, here):
    Path("moody.py").write_text(OWN_ALGORITHM)
    Path("s.toml").write_text(
        'runs = 3\nevaluations = 100\nalgorithms = ["moody.Moody"]\n'
        'problems = ["units6", { problem = "ieee57", objectives = ["cost"] }]'
    )
    outcome = mogwo("study", "s.toml", "--jobs", 1)
    result = load_study("runs/s")
    assert outcome.status == 1
    assert "ArithmeticError: not today" in outcome.out
    assert "†" in outcome.out
    assert list(result.runs.feasible) == [True, False, True, False, False, False]
    assert result.runs.cost[~result.runs.feasible].isna().all()
    assert list(result.summary.feasible_runs) == [2, 0]
    assert result.summary["mean"][0] == result.runs.cost[[0, 2]].mean()
    Path("moody.py").write_text(OWN_ALGORITHM + "# changed")
    assert "their code changed" in mogwo("study", "s.toml").err


def test_fronts_sweeps_benchmarks_and_refinement(here):
    result = study(
        """
        runs = 2
        iterations = 40
        points = 10
        problems = ["emission10", { problem = "zdt1", changes.n_var = 3 },
                    { problem = "emission10", label = "=1+1 <b>&_", changes.demand = 1500 }]
        algorithms = [{ algorithm = "mogwo", sweep.pop_size = [10, 20] },
                      { algorithm = "pack", refine = true }]
        """
    )
    summary = result.summary.set_index(["problem", "algorithm"])
    assert summary.loc[("zdt1", "mogwo pop_size=20"), "evaluations"] == 800
    assert summary.loc[("zdt1", "pack"), "median"] > 0.8
    refined, searched = (
        summary.loc[("emission10", a)] for a in ("pack + IPOPT", "mogwo pop_size=10")
    )
    assert searched["median"] < refined["median"] < 1
    assert result.runs.groupby("problem").hypervolume_ratio.max().between(0.8, 1).all()
    assert "\n'=1+1" in Path("out/summary.csv").read_text()
    assert "<b>&" not in Path("out/report.html").read_text(encoding="utf-8").split("<script")[0]
    assert r"\textless{}b\textgreater{}\&\_" in Path("out/tables.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("runs", "rnus", "Did you mean 'runs'"),
        ('"units6"', '"unit6"', "Did you mean 'units6'"),
        ('"gwo"', '"pack"', "pack stands twice"),
        ('"gwo"', '"nothing.Here"', "cannot be imported"),
        ('"gwo"', '{ algorithm = "nsga2", parameters.popsize = 5 }', "Did you mean 'pop_size'"),
        ('"units6"', '"emission10"', "GWO minimises one objective"),
        ('"units6"', '{ problem = "sphere", changes.nvar = 3 }', "nvar"),
        ("runs = 6", "iterations = 6", "Keep one budget"),
        ('"gwo"', '{ algorithm = "gwo", parameters.runs = 5 }', "'runs' belongs above"),
        ('"units6"', '{ problem = "units6", printed.gwo.runs = 5 }', "'runs' belongs above"),
        ('"units6"', '{ problem = "g1", changes.points = 5 }', "'points' belongs above"),
    ],
)
def test_a_faulty_file_is_refused_before_any_run(here, old, new, words):
    with pytest.raises(InputError, match=f"(?s)study.toml: .*{words}"):
        study(STUDY.replace(old, new))
    assert not Path("out").exists()


def test_holm_on_a_worked_example():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_median_attainment_counts_runs_without_a_front():
    fronts = [np.array([[float(k), k]]) for k in (1, 2, 3)]
    assert [median_attainment(fronts, runs).tolist() for runs in (3, 5, 7)] == [
        [[2, 2]],
        [[3, 3]],
        [],
    ]


@pytest.mark.parametrize("name", catalogue.entries("studies"))
def test_shipped_studies_are_valid(name):
    outline = plan_study(name, None).outline
    assert len(outline.seeds) >= 30
    is_a_papers = "et al." in outline.title
    assert all(bool(subject.printed) == is_a_papers for subject in outline.subjects)


def test_format_1_of_a_study_opens_and_resumes(here):
    shutil.copytree(Path(__file__).parent.parent / "samples/format1/study", "out")
    stored = pd.read_csv("out/runs.csv", float_precision="round_trip").drop(columns="error")
    for result in (load_study("out"), run_study("out/study.toml", "out")):
        pd.testing.assert_frame_equal(result.runs.drop(columns="error"), stored, check_dtype=False)
