"""Where jobs run: in this process, in local ones, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from itertools import islice
from pathlib import Path

import joblib
import numba

from mogwo.studies.jobs import Job
from mogwo.studies.storage import Run
from mogwo.support.errors import InputError

Finished = Iterator[tuple[Job, Run]]

CONNECT_SECONDS = 10
JOBS_AHEAD_A_THREAD = 4

_log = logging.getLogger(__name__)


def run_locally(jobs: Sequence[Job], processes: int) -> Finished:
    """If a process dies, the jobs that it may have held run one by one, then the rest as before."""
    if processes == 1 or len(jobs) <= 1:
        yield from ((job, job.perform()) for job in jobs)
        return
    pending, processes = dict(enumerate(jobs)), min(processes, len(jobs))
    while pending:
        try:
            for number, run in _in_processes(dict(pending), processes):
                yield pending.pop(number), run
        except BrokenExecutor:
            _log.warning("A worker process died. Its run starts again.")
            for number in list(pending)[:processes]:
                job = pending.pop(number)
                try:
                    ((_, run),) = _in_processes({number: job}, processes)
                except BrokenExecutor:
                    run = job.failed(RuntimeError("its process died, perhaps out of memory"))
                yield job, run


def _in_processes(jobs: dict[int, Job], processes: int) -> Iterator[tuple[int, Run]]:
    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, initializer=_obey, initargs=(os.getpid(),)
    ):
        pool = joblib.Parallel(
            processes, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        return pool(joblib.delayed(_numbered)(number, job) for number, job in jobs.items())


def _numbered(number: int, job: Job) -> tuple[int, Run]:
    return number, job.perform()


def _obey(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""

    def watch() -> None:
        while os.getppid() == started_under:
            time.sleep(0.5)
        os._exit(1)

    started_under = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(jobs: Sequence[Job], address: str, modules: Sequence[Path]) -> Finished:
    """Dask itself repeats the job of a worker that dies. `modules` are sent to all workers."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask. Run pip install 'mogwo[cluster]'.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler', "
            "and give the address that it prints."
        ) from None
    with client:
        for module in modules:
            client.upload_file(str(module))
        if not client.nthreads():
            _log.warning("Waiting for workers. Start some with: dask worker %s", address)
        waiting, running = iter(jobs), dict[object, Job]()
        finished = as_completed(loop=client.loop)
        while True:
            # Few jobs are out at a time, so that memory stays flat and new workers get some.
            room = JOBS_AHEAD_A_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for job in islice(waiting, max(room, 0)):
                future = client.submit(_on_one_thread, job, pure=False)
                running[future] = job
                finished.add(future)
            if not running:
                return
            job = running.pop(future := next(finished))
            if future.cancelled():
                raise InputError(f"The scheduler at {address} is gone. The same command resumes.")
            try:
                yield job, future.result()
            except (KilledWorker, ImportError) as error:
                yield job, job.failed(error)


def _on_one_thread(job: Job) -> Run:
    numba.set_num_threads(1)
    return job.perform()
