import codecs
import os

import pytest

from mogwo.support.errors import InputError
from mogwo.support.files import LARGEST_FILE_BYTES, read_text, write_atomically

TEXT = "Süd,€ 5\nNord,6\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "units.csv"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(path, encoding, line_end, caplog):
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT
    assert ("read as Windows-1252" in caplog.text) == (encoding == "cp1252")


def test_a_stray_byte_leaves_the_rest_as_utf_8(path):
    path.write_bytes(TEXT.encode("utf-8-sig") + "Süd".encode("cp1252"))
    assert read_text(path) == TEXT + "Süd"


def test_the_dos_end_of_file_mark_is_dropped(path):
    path.write_bytes(TEXT.encode() + b"\x1a")
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"some text\nand more\x01", "line 2 holds the byte 0x01"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "damaged UTF-16"),
    ],
)
def test_what_is_no_text_is_refused(path, data, reason):
    path.write_bytes(data)
    with pytest.raises(InputError, match=reason):
        read_text(path)


def test_a_missing_file_gets_the_nearest_name(path):
    path.touch()
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'units\.csv'"):
        read_text(path.with_name("unit.csv"))


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(path):
    os.mkfifo(path)
    with pytest.raises(InputError, match="is a pipe"):
        read_text(path)


def test_size_is_limited(path):
    path.touch()
    os.truncate(path, LARGEST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_text(path)


def test_writing_makes_folders_and_leaves_one_file(tmp_path):
    path = tmp_path / "new" / "front.csv"
    write_atomically(path, "old")
    write_atomically(path, TEXT)
    assert path.read_bytes() == TEXT.encode()
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_keeps_the_old_file(path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]
