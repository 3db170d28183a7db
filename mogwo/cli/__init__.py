"""The command line. Each command imports what it needs only when it runs."""

import io
import logging
import sys
from typing import NoReturn

import typer

from mogwo.cli import check, flow, init, listing, published, report, solve, study
from mogwo.cli.shared import BAD_INPUT, INTERRUPTED
from mogwo.support.errors import InputError
from mogwo.support.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (solve.solve, check.check, flow.flow, study.study, report.report, init.init):
    app.command()(_command)
app.command("list")(listing.list_catalogue)
app.command()(published.published)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mogwo {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print it."),
) -> None:
    """Multi-objective optimal power flow: feasible, optimal and checkable Pareto fronts.

    Exit status: 0 done; 1 it ran and the answer is no; 2 bad input; 130 interrupted.
    """


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # sys.stderr is looked up each time, since a progress bar stands in for it.
        print(f"Note: {record.getMessage()}", file=sys.stderr)


def _refuse(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may not fit the console's code page
            stream.reconfigure(errors="backslashreplace")
    logger, notices = logging.getLogger("mogwo"), _Notices()
    logger.addHandler(notices)
    try:
        app(arguments, prog_name="mogwo")
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        if error.filename is None:  # then no path of the user's is at fault
            raise
        _refuse(f"{error.filename}: {error.strerror}. Check the path and its permissions.")
    except MemoryError:
        _refuse("The memory is used up. Ask for a smaller population, or fewer points or periods.")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        logger.removeHandler(notices)
