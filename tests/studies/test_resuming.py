"""What a study does with a folder that holds something already."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from mogwo import InputError, run_study
from mogwo.studies import load_study

STUDY = 'runs = 2\nevaluations = 200\nproblems = ["units6"]\nalgorithms = ["pack", "gwo"]\n'


def study(text=STUDY, name="study.toml", **options):
    Path(name).write_text(text)
    return run_study(name, "out", jobs=1, **options)


def files():
    return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (STUDY.replace("units6", "units15"), "study.toml"),
        (STUDY.replace('"pack", "gwo"', '"sfla"'), "study.toml"),
        (STUDY.replace("gwo", "sfla"), "other.toml"),
        (STUDY + "first_seed = 7", "other.toml"),
        (STUDY.replace("200", "300"), "study.toml"),
    ],
)
def test_another_study_replaces_the_tables_only_when_asked(here, text, name):
    first, before = study().runs, files()
    with pytest.raises(InputError, match="--overwrite"):
        study(text, name)
    assert files() == before
    second = study(text, name, overwrite=True).runs
    assert not second.equals(first)
    assert study(text, name).runs.equals(second)
    assert study(overwrite=True).runs.equals(first)  # their times too: no run was lost


def test_a_study_grows_under_any_name_and_takes_a_new_label(here):
    study(STUDY.replace(', "gwo"', ""))
    relabelled = STUDY.replace(
        '"pack", "gwo"', '{ algorithm = "pack", label = "a", iterations = 3 }'
    )
    assert set(study(relabelled).runs.algorithm) == {"a"}
    assert len(study(relabelled.replace("}", '}, "gwo"'), "other.toml").runs) == 4


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("study.json", lambda text: text[:99]),
        ("study.json", lambda text: text.replace('"seeds": [1, 2]', '"seeds": 2')),
        ("runs/*/2.json", lambda text: text.replace('"seed": 2', '"seed": 1')),
        ("runs/*/2.json", lambda text: text.replace('"goals": [', '"goals": ["x", ')),
    ],
)
def test_the_advice_for_a_damaged_file_works(mogwo, here, name, damage):
    first, path = study().runs.drop(columns="seconds"), next(Path("out").glob(name))
    path.write_text(damage(path.read_text()))
    outcome = mogwo("study", "study.toml", "--out", "out")
    assert (outcome.status, f"{path}: is damaged" in outcome.err) == (2, True)
    assert "remove it and run again" in outcome.err
    path.unlink()
    with pytest.raises(InputError, match="changed since"):
        study(STUDY.replace("200", "300"))
    with pytest.raises(InputError, match="--overwrite"):
        study(STUDY.replace("units6", "units15"))
    assert study().runs.drop(columns="seconds").equals(first)


def test_the_tables_change_together_or_not_at_all(here):
    study()
    Path("out/tables.tex").unlink()
    Path("out/tables.tex").mkdir()
    before = files()
    with pytest.raises(InputError, match="is a folder"):
        study(runs=3)
    assert files() == before


def test_a_sampled_reference_front_is_the_same_each_time(here):
    text = STUDY.replace('"units6"', '{ problem = "wfg4", changes = { n_var = 6, n_obj = 2 } }')
    text = text.replace("gwo", "mogwo")
    first = study(text).runs.hypervolume_ratio
    shutil.rmtree("out")
    assert study(text).runs.hypervolume_ratio.equals(first)

    stored = json.loads(Path("out/study.json").read_text())  # as if sampled by an earlier release
    del stored["outline"]["subjects"][0]["reference"][1:-1:2]
    Path("out/study.json").write_text(json.dumps(stored))
    graded = load_study("out").runs.hypervolume_ratio
    assert (graded > first).all()
    assert study(text).runs.hypervolume_ratio.equals(graded)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (STUDY, ["--runs", 10**9]),
        (STUDY, ["--jobs", 10**6]),
        (STUDY + "points = 10000000", []),
        (STUDY.replace("200", str(10**12)), []),
        (STUDY.replace('"gwo"', '{ algorithm = "nsga2", sweep.pop_size = [1000000000] }'), []),
        (STUDY.replace('"units6"', '{ problem = "sphere", changes.n_var = 1000000000 }'), []),
        (
            STUDY.replace(
                '"gwo"', '{ algorithm = "dgwo", sweep = { b = R, k_min = R, k_max = R } }'
            ).replace("R", str(list(range(999)))),
            [],
        ),
    ],
    ids=["runs", "jobs", "points", "budget", "population", "variables", "sweep"],
)
def test_sizes_beyond_the_limits_are_refused_at_once(mogwo, here, text, flags):
    Path("study.toml").write_text(text)
    outcome = mogwo("study", "study.toml", "--out", "out", *flags)
    assert outcome.status == 2
    assert "limit" in outcome.err or "less than or equal" in outcome.err
    assert not Path("out").exists()


@pytest.mark.parametrize("lost", [[], ["study.json"]])
def test_a_pack_study_of_format_1_resumes_with_its_edition_bit_for_bit(here, lost):
    """The sample was made by the first release, and its runs of seed 2 were then removed."""
    shutil.copytree(Path(__file__).parent / "pack_format1", "out")
    stored = pd.read_csv("out/runs.csv", float_precision="round_trip")
    for name in lost:
        Path("out", name).unlink()
    for _ in range(2):
        result = run_study("out/study.toml", "out", jobs=1)
        for column in ("cost", "f1", "hypervolume"):
            assert result.runs[column].equals(stored[column])
        assert "pack: PackGWO's first edition" in str(result)

    text = Path("out/study.toml").read_text().replace('"units6"', '"units6", "units15"')
    grown = study(text.replace('["pack"]', '["pack", { algorithm = "pack", label = "new" }]'))
    editions = {(cell.algorithm, cell.settings.get("edition")) for cell in grown.outline.cells}
    assert editions == {("pack", None), ("new", 2)}
