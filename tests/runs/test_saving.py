import errno
import itertools
import os
import shutil
from functools import partial
from pathlib import Path

import pytest

from mogwo import InputError, load_result, save_result, solve
from mogwo.algorithms import PackGWO
from mogwo.runs import saving
from mogwo.support import folders

QUICK = {"evaluations": 200, "points": 3}


@pytest.fixture(scope="module")
def old():
    return solve("ieee30", **QUICK)


@pytest.fixture(scope="module")
def new():
    return solve("units6", refine=False, **QUICK)


@pytest.fixture(autouse=True)
def short_page(monkeypatch):
    monkeypatch.setattr(saving, "explorer_page", lambda results: str(results[0]))


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def saved(result, folder):
    save_result(result, folder)
    (folder / "notes.txt").write_text("the user's")
    return content(folder)


def fill_the_disk_at(name, patch):
    def write(path, text, real=folders.write_durably):
        real(path, text[: len(text) // 2] if path.name == name else text)
        if path.name == name:
            raise OSError(errno.ENOSPC, "No space left on device")

    patch.setattr(folders, "write_durably", write)


def test_a_full_disk_at_each_file_keeps_the_old_result(old, new, tmp_path, monkeypatch):
    before = saved(new, tmp_path / "out")
    for name in saved(old, tmp_path / "other").keys() - {"notes.txt"}:
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{name}: .*No space"):
            fill_the_disk_at(name, patch)
            save_result(old, tmp_path / "out", overwrite=True)
        assert content(tmp_path / "out") == before


def test_a_kill_at_each_file_leaves_the_old_result_or_the_new(old, new, tmp_path, monkeypatch):
    folder, numbers = tmp_path / "out", itertools.count()
    wholes = saved(old, folder), saved(new, tmp_path / "other")

    def step(real, *arguments):  # a copy is what a kill would leave
        shutil.copytree(folder, tmp_path / f"killed-{next(numbers)}")
        return real(*arguments)

    with monkeypatch.context() as patch:
        for name in ("fsync", "replace"):
            patch.setattr(os, name, partial(step, getattr(os, name)))
        save_result(new, folder, overwrite=True)
    assert next(numbers) > len(wholes[0]) + len(wholes[1])
    for killed in [*tmp_path.glob("killed-*"), folder]:
        is_new = load_result(killed).front.equals(new.front)
        assert {path.name: path.read_bytes() for path in killed.glob("[!.]*")} == wholes[is_new]
    assert is_new


def test_a_page_that_does_not_fit_does_not_lose_a_first_result(old, tmp_path, monkeypatch):
    fill_the_disk_at("report.html", monkeypatch)
    with pytest.raises(InputError, match=r"the result is saved.*mogwo report"):
        save_result(old, tmp_path)
    assert load_result(tmp_path).front.equals(old.front)


def test_a_table_of_the_users_with_one_of_our_names_stays(old, new, tmp_path):
    save_result(old, tmp_path)
    (tmp_path / "schedule.csv").write_text("the user's")
    save_result(new, tmp_path, overwrite=True)
    assert sorted(content(tmp_path)) == ["front.csv", "report.html", "result.json", "schedule.csv"]


def test_a_second_run_is_refused_before_its_search_or_gets_its_own_folder(mogwo, here):
    outcomes = []

    def meanwhile(algorithm):
        if algorithm.n_gen == 1:
            outcomes.append(mogwo("solve", "units6", "--out", "runs/units6", "--overwrite"))
            outcomes.append(mogwo("solve", "units6", "--no-refine", "--evaluations", 60, "--json"))

    solve("units6", algorithm=PackGWO(callback=meanwhile), refine=False, out="runs/units6", **QUICK)
    refused, moved = outcomes
    assert (refused.status, "another run" in refused.err) == (2, True)
    assert "Searching" not in refused.err
    assert Path(moved.json["folder"]) == Path("runs/units6-2")


@pytest.mark.parametrize(
    ("obstacle", "words"), [("front.csv/x", "is a folder"), ("study.json", "holds a study")]
)
def test_an_unusable_folder_is_refused_before_the_search(mogwo, here, obstacle, words):
    (here / obstacle).parent.mkdir(exist_ok=True)
    (here / obstacle).touch()
    outcome = mogwo("solve", "units6", "--out", ".", "--overwrite")
    assert (outcome.status, words in outcome.err, "Searching" in outcome.err) == (2, True, False)


def test_no_result_replaces_a_table_of_its_problem(mogwo, here):
    Path("schedule.csv").write_text(profile := "hour,load (MW)\n1,900\n2,1000\n")
    Path("day.toml").write_text('based_on = "units6"\n[periods]\ntable = "schedule.csv"\n')
    ended = mogwo("solve", "day.toml", "--out", ".", "--overwrite")
    assert ended.status == 2 and "schedule.csv: is a table of this problem" in ended.err
    assert Path("schedule.csv").read_text() == profile


def test_no_page_replaces_a_file_of_its_result(mogwo, here, old):
    before = saved(old, Path("run"))
    assert mogwo("report", "run", "--out", "run/result.json", "--overwrite").status == 2
    assert content(Path("run")) == before
