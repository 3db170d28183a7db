"""Solves side by side. Clarabel lets go of the interpreter, so threads will do."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Lock
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from mogwo.bounds.conic.affine import Affine
from mogwo.bounds.conic.program import Program
from mogwo.bounds.conic.solving import Solved, minimise

T = TypeVar("T")


class Workers:
    """Each solve runs on one thread, so that its result does not depend on their number."""

    def __init__(self, count: int, should_stop: Callable[[], bool]) -> None:
        self.count, self.solves = count, 0
        self._should_stop, self._has_ended = should_stop, False
        self._lock, self._exits = Lock(), ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(threadpool_limits(1, "blas"))
        self._pool = self._exits.enter_context(ThreadPoolExecutor(self.count))
        return self

    def __exit__(self, *error: object) -> None:
        self._has_ended = True
        self._exits.close()

    def should_stop(self) -> bool:
        return self._has_ended or self._should_stop()

    def all(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        return list(self._pool.map(lambda job: job(), jobs))

    def minimise(self, program: Program, objective: Affine) -> Solved:
        with self._lock:
            self.solves += 1
        return minimise(program, objective, self.should_stop)
