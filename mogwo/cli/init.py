import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from mogwo.cli import shared
from mogwo.support.errors import InputError


def init(
    case: shared.Case,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The file to write.  [default: the case's name.toml]"),
    ] = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Write a commented problem file to edit."""
    from mogwo.cli.template import problem_file_text
    from mogwo.definitions.specification import specify
    from mogwo.support.files import resolved, write_atomically

    specification = specify(case)
    out = out or Path(f"{specification.name}.toml")
    if out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a problem file's name must end in .toml. Choose another --out.")
    if resolved(out) in map(resolved, specification.inputs):
        raise InputError(f"{out}: exists already, and {case} needs it. Choose another --out.")
    if out.exists() and not overwrite:
        raise InputError(f"{out}: exists already. Choose another --out, or pass --overwrite.")
    text = problem_file_text(specification, out.parent)
    for notice in specification.notices:
        logging.getLogger(__name__).warning(notice)
    write_atomically(out, text)
    print(f"Wrote {out}. Edit it, then run: mogwo solve {out}")
