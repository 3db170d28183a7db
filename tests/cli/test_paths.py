import pytest

COMMANDS = [
    "solve {}",
    "solve units6 --algorithm {}",
    "check {} solutions.csv",
    "check ieee30 {}",
    "flow {}",
    "init {}",
    "study {}",
    "report {}",
]
WRITERS = ["solve units6 --out {}", "init ieee30 --out {}.toml", "study fronts --out {}"]
LONG = "x" * 300


@pytest.mark.parametrize("command", COMMANDS)
def test_an_unreadable_path_is_bad_input(mogwo, here, command):
    for name in ("loop", "loop.m", "loop.csv", "loop.toml"):
        (here / name).symlink_to(name)
    for path in (LONG, f"{LONG}/a.m", "loop", "loop.m", "loop.csv", "loop/a.toml", "~nobody-/a.m"):
        outcome = mogwo(*command.format(path).split())
        assert (outcome.status, "Error:" in outcome.err) == (2, True), path


@pytest.mark.parametrize("command", WRITERS)
def test_an_unwritable_path_is_bad_input(mogwo, here, command):
    (here / "loop").symlink_to("loop")
    (here / "file").touch()
    for path in (LONG, "loop/a", "file/a"):
        outcome = mogwo(*command.format(path).split())
        assert (outcome.status, "Error:" in outcome.err) == (2, True), path
