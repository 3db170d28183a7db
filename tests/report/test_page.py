from dataclasses import replace
from html import escape
from math import inf
from pathlib import Path

import pytest
from report.runs import embedded, quick, three_buses

from mogwo import InputError, load_result, save_result
from mogwo.bounds.proof import Proof, Statement
from mogwo.checking.published import published_replays
from mogwo.drawing.style import plain
from mogwo.report.explorer import explorer_page
from mogwo.report.pages import page


def test_a_full_front_of_ieee30_takes_less_than_8_mb():
    result = quick("ieee30", evaluations=20_000)
    assert len(result.front) == 100
    assert len(explorer_page([result]).encode()) < 8_000_000


def test_report_builds_the_page_of_a_result_in_the_first_format(mogwo, here):
    stored = Path(__file__).parents[1] / "samples/format1/result"
    assert mogwo("report", stored, "--out", "old.html").status == 0
    (run,) = embedded((here / "old.html").read_text(encoding="utf-8"))["runs"]
    assert run["values"] == load_result(stored).F.tolist()
    assert "stored without them" in run["prices"]["whyNone"][0]


def test_a_printed_figure_beyond_the_bound_is_marked_neutrally(refined):
    def marked(least_cost):
        proof = Proof(("cost", "emission"), (Statement((1.0, 0.0), least_cost, (inf, inf)),))
        return explorer_page([replace(refined, proof=proof)]).count("below the proven bound")

    # The least printed cost is 801.65, which may have been cut from 801.659.
    assert [marked(801.659), marked(801.661)] == [0, 1]


def test_a_proof_is_not_drawn_under_another_problems_front(refined, infeasible):
    assert embedded(explorer_page([refined, refined]))["regions"]["1,0"]
    assert not any(embedded(explorer_page([refined, infeasible]))["regions"].values())


def test_data_cannot_end_its_element():
    data = {"name": "</script><!--<script>$scripts", "gap": float("nan")}
    assert embedded(page("$title", "", data, [])) == data | {"gap": None}


def test_plain_text_is_no_tag_template_or_formula():
    assert plain("<b>%{x} in $") == "&lt;b&gt;&#37;{x} in $"
    assert "$" not in plain("$/h against $/h")


def test_the_notes_of_the_problem_are_shown_once():
    result = quick("units20")
    note = result.problem.specification.definition.notes[0]
    assert explorer_page([result]).count(escape(note)) == 1


def test_an_infeasible_published_solution_is_listed_with_its_worst_limit(dispatch):
    ((_, replay),) = published_replays(dispatch.problem)
    assert f'>infeasible</span><div class="muted">{replay.violations[0]}<' in explorer_page(
        [dispatch]
    )


def test_a_problem_without_controls_has_a_point_and_no_convergence(tmp_path):
    data = embedded(
        explorer_page([quick(three_buses(tmp_path), fixed={"pg": "case", "vg": "case"})])
    )
    assert not any(data["drawings"].values())
    assert data["runs"][0]["drawings"]["voltage"]["data"]


def test_only_other_data_makes_a_problem_different(refined, single, infeasible):
    penalised = quick("ieee30", weights=[1, 1], penalty=True)
    assert "different problems" not in explorer_page([refined, single, penalised])
    assert "different problems" in explorer_page([refined, infeasible])


def test_runs_need_an_objective_in_common_and_in_one_unit(refined):
    pounds = quick("emission10", "emission")
    with pytest.raises(InputError, match=r"no objective in common: .* b has emission \(lb/h\)"):
        explorer_page([refined, pounds], ["a", "b"])
    with pytest.raises(InputError, match="2 labels"):
        explorer_page([refined, refined], ["a"])


def test_labels_tell_runs_apart(dispatch):
    def labels(*results):
        return [run["label"] for run in embedded(explorer_page(results))["runs"]]

    assert labels(dispatch, quick("units15", seed=2)) == ["pack, seed 1", "pack, seed 2"]
    assert labels(dispatch, dispatch) == ["pack (1)", "pack (2)"]


def test_report_rebuilds_the_page_that_solve_wrote(mogwo, here, refined):
    save_result(refined, "run")
    written = (here / "run/report.html").read_bytes()
    (here / "run/report.html").unlink()
    assert mogwo("report", "run").status == 0
    assert (here / "run/report.html").read_bytes() == written


def test_report_compares_runs_by_their_folders(mogwo, here, refined, single):
    save_result(refined, "a/run")
    save_result(single, "b/run")
    assert mogwo("report", "a/run", "b/run/result.json").out == "Wrote comparison.html\n"
    runs = embedded((here / "comparison.html").read_text(encoding="utf-8"))["runs"]
    assert [run["label"] for run in runs] == ["a/run", "b/run"]
    refused = mogwo("report", "a/run", "b/run", "--out", "comparison.html")
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert mogwo("report", "a/run", "missing").status == 2
