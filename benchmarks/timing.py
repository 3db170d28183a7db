"""Timing side by side, and printing the result."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mogwo.support.wording import markdown_table

TURN_SECONDS = 0.03


def best_seconds(
    tasks: Mapping[str, Callable[[], object]], seconds: float = 3.0
) -> dict[str, float]:
    """Let the tasks take turns for so long, at least three each, and return each one's best time.

    A quick task repeats within its turn, as it would in a search, so that its caches are warm.
    """
    best = dict.fromkeys(tasks, float("inf"))
    deadline, turns = time.perf_counter() + seconds, 0
    while turns < 3 or time.perf_counter() < deadline:
        for name, task in tasks.items():
            turn_end = time.perf_counter() + TURN_SECONDS
            while (started := time.perf_counter()) < turn_end:
                task()
                best[name] = min(best[name], time.perf_counter() - started)
        turns += 1
    return best


def once(task: Callable[[], Any]) -> tuple[float, Any]:
    """Return the time and the answer of one run, to choose among a slow peer's modes."""
    started = time.perf_counter()
    answer = task()
    return time.perf_counter() - started, answer


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"### {title}\n\n{markdown_table([header, *rows])}\n", flush=True)
