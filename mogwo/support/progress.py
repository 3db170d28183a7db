"""Progress on standard error, and Ctrl-C as a request to stop."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from typing import Any, Self

from numba.core import event
from rich import progress
from rich.console import Console

SECONDS_BETWEEN_LINES = 15


class Progress(event.Listener):
    """A bar on a terminal or in a notebook; elsewhere, a line now and then.

    With `shown` left at None, it appears only where a person is watching.
    """

    _has_told_of_compiling = False  # once a process

    def __init__(self, shown: bool | None) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False)
        watched = self._console.is_terminal or self._console.is_jupyter
        self._shown = watched if shown is None else shown
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            console=self._console,
            transient=True,
            disable=not (self._shown and watched),
        )
        self._task = self._bar.add_task("Starting", total=1.0)
        self._exits, self._prefix, self._remark = ExitStack(), "", ""
        self._first: tuple[float, float] | None = None  # the time and share of a stage's start

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._exits.enter_context(self._bar)
        self._exits.enter_context(event.install_listener("numba:compile", self))
        return self

    def __exit__(self, *error: object) -> None:
        self._exits.close()

    def begin(self, stage: str) -> None:
        stage = self._prefix + stage
        self._bar.reset(self._task, description=stage)
        self._remark = ""
        self._first = None
        if self._bar.disable:
            self._say(f"{stage} ...")

    @contextmanager
    def within(self, part: str) -> Iterator[None]:
        """Put the name of a part of the work before its stages."""
        self._prefix = f"{part}: "
        try:
            yield
        finally:
            self._prefix = ""

    def note(self, stage: str) -> None:
        """Rename the present stage, as with a figure that has changed."""
        self._bar.update(self._task, description=stage)
        self._remark = f"{stage}: "

    def reach(self, share: float) -> None:
        if not self._bar.disable:
            self._bar.update(self._task, completed=share)
            return
        now = time.monotonic()
        if self._first is None:  # the pace counts from here, after any compiling
            self._first, self._last_line = (now, share), now
        started, first_share = self._first
        if now - self._last_line > SECONDS_BETWEEN_LINES and share > first_share:
            seconds = (now - started) * (1 - share) / (share - first_share)
            self._say(f"{self._remark}{share:.0%} done, {timedelta(seconds=round(seconds))} left")
            self._last_line = now

    def _say(self, text: str) -> None:
        if self._shown:
            print(text, file=sys.stderr, flush=True)

    def on_start(self, compiling: event.Event) -> None:
        """Other packages, such as pandapower, compile a little in every process. Ours is kept."""
        is_ours = (compiling.data["dispatcher"].py_func.__module__ or "").startswith("mogwo.")
        if is_ours and self._shown and not Progress._has_told_of_compiling:
            Progress._has_told_of_compiling = True
            self._say(
                "Compiling numerical kernels. This may take a minute, and only once for each."
            )

    def on_end(self, _: Any) -> None:
        self._first = None


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event. A second one interrupts as usual."""
    requested = threading.Event()
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield requested
        return

    def note(*_: object) -> None:
        requested.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield requested
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
