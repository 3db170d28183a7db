"""A folder that one process writes at a time, and whose files change together or not at all.

New files are first written in full to a hidden folder. Then the old ones move out, the last
first, and the new ones move in. So old and new never stand side by side, and the last file is
there only with all the others. A journal lets anyone undo a change that a kill has cut short.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from mogwo.support.errors import InputError
from mogwo.support.files import write_durably

_LOCK, _STAGING, _JOURNAL = ".mogwo.lock", ".mogwo.staging", "journal.json"


class FolderInUse(InputError):
    """Another process has claimed the folder."""


@dataclass(frozen=True)
class Claim:
    folder: Path

    def holds(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if os.path.lexists(self.folder / name)]

    def check_replaceable(self, names: Iterable[str]) -> None:
        for name in names:
            if (self.folder / name).is_dir():
                raise InputError(
                    f"{self.folder / name}: is a folder, where a file is to be written. Move it, "
                    "or choose another --out."
                )

    def replace(self, texts: Mapping[str, str], remove: Iterable[str] = ()) -> None:
        """Write all these files and remove those, or else leave the folder as it was."""
        folder, staging = self.folder, self.folder / _STAGING
        stale = [name for name in remove if name not in texts and not (folder / name).is_dir()]
        self.check_replaceable(texts)
        old, name = self.holds([*stale, *texts]), ""
        try:
            try:
                for part in ("new", "old"):
                    (staging / part).mkdir(parents=True)
                for name, text in texts.items():
                    write_durably(staging / "new" / name, text)
                write_durably(staging / "draft", json.dumps({"new": list(texts), "old": old}))
                (staging / "draft").replace(staging / _JOURNAL)
                for name in reversed(old):
                    (folder / name).replace(staging / "old" / name)
                for name in texts:
                    (staging / "new" / name).replace(folder / name)
            finally:
                with suppress(OSError):  # the journal is then left for the next claim
                    _settle(folder)
        except OSError as error:
            raise InputError(
                f"{folder / name}: cannot be written ({error.strerror}), so nothing was replaced. "
                "Free some space, close the file in other programs, or choose another --out."
            ) from None


@contextmanager
def claimed(folder: Path) -> Iterator[Claim]:
    """Create a folder and keep other processes out. If it stays empty, it is removed again."""
    with ExitStack() as exits:
        try:
            lacking = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
            for path in reversed(lacking):
                exits.callback(_remove_if_empty, path)
            folder.mkdir(parents=True, exist_ok=True)
            exits.enter_context(_locked(folder / _LOCK))
            _settle(folder)
        except Timeout:
            raise FolderInUse(
                f"{folder}: another run of mogwo is writing here. Wait for it to end, or choose "
                "another --out."
            ) from None
        except (OSError, ValueError) as error:  # ValueError: a zero byte in the name
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"{folder}: is not a folder that can be written ({reason}). Choose another --out."
            ) from None
        yield Claim(folder)


def recover(folder: Path) -> None:
    """Before reading a folder, undo a change that was cut short there."""
    if os.path.lexists(folder / _STAGING / _JOURNAL):
        with suppress(InputError), claimed(folder):  # what is missing is then the reader's error
            pass


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system drops the lock when its process ends, even by a kill."""
    while True:
        with FileLock(path, timeout=0):
            if not path.exists():  # its last holder removed it just then
                continue
            try:
                yield
                return
            finally:
                with suppress(OSError):
                    path.unlink()


def _settle(folder: Path) -> None:
    """Undo an unfinished change, and remove the staged files. This too may be cut short."""
    staging = folder / _STAGING
    if (journal := staging / _JOURNAL).exists():
        listed = json.loads(journal.read_text(encoding="utf-8"))
        new, old = ([Path(name).name for name in listed[part]] for part in ("new", "old"))
        moved_in = [name for name in new if not (staging / "new" / name).exists()]
        if moved_in != new:
            for name in Claim(folder).holds(moved_in):
                (folder / name).replace(staging / "new" / name)
            for name in Claim(staging / "old").holds(old):
                (staging / "old" / name).replace(folder / name)
        journal.unlink()
    if staging.exists():
        shutil.rmtree(staging)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError, ValueError):
        folder.rmdir()
