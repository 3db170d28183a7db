import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.build import build_wheel

from mogwo import __version__

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_all_files_and_runs_away_from_the_checkout(tmp_path, monkeypatch):
    """.ci/floors does the main job from an installed wheel, which takes compiling."""
    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(tmp_path / "site")
    installed = sorted(path.name.split("-")[0] for path in (tmp_path / "site").iterdir())
    assert installed == ["mogwo", "mogwo"]  # the package and its metadata

    for path in (ROOT / "mogwo").rglob("*.*"):
        if "__pycache__" not in path.parts:
            assert (tmp_path / "site" / path.relative_to(ROOT)).exists()

    code = "import mogwo.cli; print(mogwo.__file__); mogwo.cli.main(['init', 'units6'])"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path / "site"))
    assert 'based_on = "units6"' in (tmp_path / "units6.toml").read_text()


def test_the_citation_is_of_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()
