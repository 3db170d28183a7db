"""The problems, presets and studies that ship with the package."""

import tomllib
from pathlib import Path
from typing import Literal

from mogwo.support.errors import unknown
from mogwo.support.files import as_path, is_file

Shelf = Literal["problems", "algorithms", "studies"]

_SINGULAR = {"problems": "problem", "algorithms": "algorithm", "studies": "study"}
_PACKAGE = Path(__file__).parent.parent


def folder(shelf: Shelf) -> Path:
    """A wheel carries the folders inside the package; a checkout has them beside it."""
    shipped = _PACKAGE / "shipped" / shelf
    return shipped if shipped.is_dir() else _PACKAGE.parent / shelf


def entries(shelf: Shelf) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in folder(shelf).glob("*.toml")))


def published_solutions() -> dict[str, Path]:
    paths = sorted((folder("problems") / "published").glob("*.csv"))
    return {path.stem: path for path in paths}


def titles(shelf: Shelf) -> dict[str, str]:
    return {
        name: tomllib.loads(path.read_text(encoding="utf-8"))["title"]
        for name, path in entries(shelf).items()
    }


def locate(shelf: Shelf, source: str | Path, beside: Path = Path()) -> Path:
    """Return the file of a catalogue name, or else of a path relative to the folder `beside`."""
    known = entries(shelf)
    if isinstance(source, str) and source.lower() in known:
        return known[source.lower()]
    path = relative_to(beside, source)
    if not (path.suffix or len(Path(source).parts) > 1 or is_file(path)):
        raise unknown(_SINGULAR[shelf], str(source), known)
    return path


def relative_to(beside: Path, name: str | Path) -> Path:
    """Join a path that may have been typed on Windows."""
    return beside / as_path(str(name).replace("\\", "/"))
