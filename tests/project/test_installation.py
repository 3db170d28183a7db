import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.build import build_wheel

ROOT = Path(__file__).parents[2]


def test_the_wheel_runs_the_main_job_away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(tmp_path / "site")
    installed = sorted(path.name.split("-")[0] for path in (tmp_path / "site").iterdir())
    assert installed == ["mogwo", "mogwo"]  # the package and its metadata

    code = "import mogwo.cli; print(mogwo.__file__); mogwo.cli.main(['solve', 'ieee30'])"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path / "site"))
    assert "100 points, all feasible" in done.stdout
    assert "Compiling" in done.stderr
    assert (tmp_path / "runs/ieee30/report.html").stat().st_size > 1_000_000
