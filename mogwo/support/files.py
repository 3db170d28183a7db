"""Reading users' files, and writing ours so that nothing is lost."""

import codecs
import itertools
import logging
import os
import re
import stat
import uuid
from collections.abc import Iterator
from pathlib import Path

from mogwo.support.errors import InputError, nearest

MEGABYTE = 1_000_000
LARGEST_FILE_BYTES = 100 * MEGABYTE

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_DOS_END_OF_FILE = "\x1a"

_log = logging.getLogger(__name__)


def as_path(name: str | Path) -> Path:
    """Expand ~. Where Path.expanduser would raise, as for ~$units.xlsx, the name stays."""
    if "\0" in str(name):
        raise InputError(f"{str(name)!r} is not a path. Remove the zero byte.")
    return Path(os.path.expanduser(name))  # noqa: PTH111


def is_file(path: Path) -> bool:
    """Unlike Path.is_file, this never raises: reading the path will say what is wrong."""
    return os.path.isfile(path)  # noqa: PTH113


def resolved(path: Path) -> Path:
    """Unlike Path.resolve, this never raises, as on a link that leads to itself."""
    return Path(os.path.realpath(path))


def numbered(path: Path) -> Iterator[Path]:
    """Yield name, name-2, name-3 and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))


def read_bytes(path: Path, largest_bytes: int = LARGEST_FILE_BYTES) -> bytes:
    """Return the content of an ordinary file."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is a pipe or a device. Save its content as a file.")
        if status.st_size > largest_bytes:
            raise InputError(
                f"{path}: is larger than the limit of {largest_bytes // MEGABYTE} MB. "
                "Check that it is the right file, or remove what is not needed."
            )
        return path.read_bytes()
    except FileNotFoundError:
        hint = nearest(path.name, _names_in(path.parent)) or " Check the path."
        raise InputError(f"{path}: there is no such file.{hint}") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def read_text(path: Path, largest_bytes: int = LARGEST_FILE_BYTES) -> str:
    """Return a text file's content, whatever its encoding, with plain line ends."""
    data = read_bytes(path, largest_bytes)
    encoding = _wide_encoding(data) or "utf-8"
    try:
        text, guessed = data.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"{path}: is damaged {encoding.upper()} text, or no text. Save it again as UTF-8."
            ) from None
        # Edited in two programs, a file can hold both encodings.
        text, guessed = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), True
    text = re.sub(r"\r\r\n|\r\n?", "\n", text.replace("\ufeff", "").rstrip(_DOS_END_OF_FILE))
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: is not a text file (line {line} holds the byte {ord(control[0]):#04x}). "
            "Check that it is the right file, and save it as plain text."
        )
    if guessed:
        _log.warning(
            "%s is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.",
            path,
        )
    return text


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by a mark, or by the zero bytes that pad Latin letters."""
    for mark, encoding in _ENCODING_BY_MARK.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return None


def _names_in(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except OSError:
        return []


def write_durably(path: Path, text: str) -> None:
    """Write UTF-8 text through to the disk. What is no Unicode, as in some paths, becomes "?"."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, text: str) -> None:
    """Write UTF-8 text so that the file is either whole and new, or as it was."""
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_durably(partial, text)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). "
            "Choose another place, or free some space."
        ) from None
