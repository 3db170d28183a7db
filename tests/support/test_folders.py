import errno
import itertools
import os
import shutil
from functools import partial

import pytest

from mogwo.support.errors import InputError
from mogwo.support.folders import FolderInUse, claimed, recover

OWN = {"notes.txt": "the user's"}
OLD = {"a": "old a", "stale": "old stale", "b": "old b", "index": "old index"}
NEW = {"a": "new a", "b": "new b", "c": "new c", "index": "new index"}
STEPS = "fsync", "replace", "unlink", "mkdir", "rmdir"


def filled(folder, files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def content(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def before_each_step(patch, action):
    def step(real, *arguments, **options):
        action()
        return real(*arguments, **options)

    for name in STEPS:
        patch.setattr(os, name, partial(step, getattr(os, name)))


def states_of(folder, action, monkeypatch):
    """Copies of the folder as a kill before each step of the action would leave it."""
    copies, is_copying = [], False

    def copy():
        nonlocal is_copying
        if not is_copying:
            is_copying = True
            copies.append(shutil.copytree(folder, f"{folder}-{len(copies)}"))
            is_copying = False

    with monkeypatch.context() as patch:
        before_each_step(patch, copy)
        action(folder)
    return [folder.parent / copy for copy in copies]


def change(folder):
    with claimed(folder) as claim:
        claim.replace(NEW, remove=OLD)


@pytest.mark.parametrize("old", [OLD, {}])
def test_a_kill_at_any_step_even_of_the_recovery_leaves_the_old_or_the_new(
    tmp_path, monkeypatch, old
):
    folder, ends = filled(tmp_path / "out", old | OWN), []
    for killed in states_of(folder, change, monkeypatch):
        for state in [*states_of(killed, recover, monkeypatch), killed]:
            seen = {k: v for k, v in content(state).items() if not k.startswith(".")}
            assert any(seen.items() <= (files | OWN).items() for files in (old, NEW))
            assert "index" not in seen or seen in (old | OWN, NEW | OWN)
            with claimed(state):
                pass
            ends.append(content(state))
    assert {str(sorted(end.items())) for end in ends} == {
        str(sorted((files | OWN).items())) for files in (old, NEW)
    }
    assert content(folder) == NEW | OWN


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_old_or_the_new(tmp_path, monkeypatch, failure):
    failures = 0
    for n in itertools.count():
        folder, steps = filled(tmp_path / str(n), OLD | OWN), itertools.count()

        def fail(n=n, steps=steps):
            if next(steps) == n:
                raise failure

        expected = NEW
        with claimed(folder) as claim, monkeypatch.context() as patch:
            before_each_step(patch, fail)
            try:
                claim.replace(NEW, remove=OLD)
            except (InputError, KeyboardInterrupt) as error:
                failures += 1
                expected = OLD if isinstance(error, InputError) else None
        seen = {k: v for k, v in content(folder).items() if not k.startswith(".")}
        assert seen in [files | OWN for files in ([expected] if expected else [OLD, NEW])]
        if next(steps) <= n:
            break
    assert failures > len(OLD) + 2 * len(NEW)


def test_a_claim_keeps_others_out_and_leaves_no_trace(tmp_path):
    folder = tmp_path / "new" / "out"
    with claimed(folder), pytest.raises(FolderInUse, match="another run"), claimed(folder):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["file", "file/below", "link", "x" * 300, "a\0b"])
def test_what_cannot_be_a_folder_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "link").symlink_to(tmp_path / "nowhere")
    with pytest.raises(InputError, match="not a folder that can be"), claimed(tmp_path / name):
        pass


def test_a_folder_is_never_replaced_or_removed(tmp_path):
    filled(tmp_path / "a", OWN)
    with claimed(tmp_path) as claim:
        with pytest.raises(InputError, match="is a folder"):
            claim.replace(NEW)
        claim.replace({"b": ""}, remove=["a"])
    assert content(tmp_path / "a") == OWN
