from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mogwo.cli import shared
from mogwo.support.errors import InputError


def report(
    folders: Annotated[
        list[Path],
        Argument(metavar="DIR...", help="Folders that solve wrote, or one that study did."),
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The page.  [default: DIR/report.html, or a new comparison.html]"
        ),
    ] = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Rebuild a page, or compare several runs in one."""
    from mogwo.report.explorer import explorer_page
    from mogwo.report.study_page import study_page
    from mogwo.results import load_result
    from mogwo.studies import is_study_folder, load_study
    from mogwo.support.files import resolved, write_atomically

    if out and out.is_dir():
        out /= "report.html" if len(folders) == 1 else "comparison.html"
    if out and out.exists() and not overwrite:
        raise InputError(f"{out}: exists already. Choose another --out, or pass --overwrite.")
    homes = [path.parent if path.is_file() else path for path in folders]
    is_inside = out and any(resolved(home) in resolved(out).parents for home in homes)
    if out and is_inside and out.exists() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: is no page, and stands among the results. Choose another --out.")
    first, studies = homes[0], [home for home in homes if is_study_folder(home)]
    if studies and len(folders) > 1:
        raise InputError(
            f"{studies[0]}: holds a study, which has a page of its own. Name it alone."
        )
    if studies:
        page = study_page(load_study(first))
    else:
        labels = _labels(homes) if len(folders) > 1 else None
        page = explorer_page([load_result(folder) for folder in folders], labels)
    out = out or (
        first / "report.html" if len(folders) == 1 else shared.unused(Path("comparison.html"))
    )
    write_atomically(out, page)
    print(f"Wrote {out}")


def _labels(folders: list[Path]) -> list[str]:
    """Name runs by their folders, with the folders above if the names alone are not distinct."""
    names = [folder.resolve().name for folder in folders]
    if len(set(names)) == len(names):
        return names
    return ["/".join(folder.resolve().parts[-2:]) for folder in folders]
