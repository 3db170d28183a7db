"""Running a study, or resuming it."""

import logging
from pathlib import Path

import joblib

from mogwo.algorithms.parameters import whole
from mogwo.algorithms.presets import algorithm_class
from mogwo.studies.jobs import Job
from mogwo.studies.planning import StudyPlan, own_modules, plan_study
from mogwo.studies.result import StudyResult, load_study
from mogwo.studies.resuming import adopted
from mogwo.studies.storage import Store
from mogwo.studies.workers import Finished, run_locally, run_on_cluster
from mogwo.support.errors import InputError
from mogwo.support.files import as_path
from mogwo.support.progress import Progress
from mogwo.support.wording import counted

MOST_JOBS = 1024

_log = logging.getLogger(__name__)


def run_study(
    study: str | Path,
    out: str | Path | None = None,
    *,
    runs: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> StudyResult:
    """Make the runs that the folder `out` still lacks, write its tables and page, return them.

    `study` is a catalogue name or a study file; `out` is runs/NAME unless given. Runs go to
    `jobs` local processes, one a core by default, or to the Dask cluster at `scheduler`.
    With `overwrite` it replaces the tables of another study, whose runs stay in the folder.
    """
    if scheduler and jobs:
        raise InputError("--jobs is for local processes and --scheduler for a cluster. Give one.")
    processes = joblib.cpu_count() if jobs is None else whole("jobs", jobs, least=1, most=MOST_JOBS)
    plan = plan_study(study, runs)
    store = Store(as_path(out or Path("runs", Path(study).stem)))
    with store.locked() as claim:
        outline = adopted(plan.outline, store, claim, overwrite)
        pending = [
            Job(cell, seed, plan.problem_of(cell), plan.folder)
            for seed in outline.seeds  # seed after seed, so that the time left is a fair guess
            for cell in outline.cells
            if not store.is_done(cell, seed)
        ]
        if pending:
            finished = (
                _on_cluster(plan, pending, scheduler)
                if scheduler
                else run_locally(pending, processes)
            )
            _store_all(
                finished, len(pending), len(outline.seeds) * len(outline.cells), store, progress
            )
        result = load_study(store.folder)
        claim.replace(result.files())
    return result


def _on_cluster(plan: StudyPlan, jobs: list[Job], address: str) -> Finished:
    kinds = {algorithm_class(cell.settings["class"], plan.folder) for cell in plan.outline.cells}
    modules = sorted({path for kind in kinds for path in own_modules(kind, plan.folder)})
    return run_on_cluster(jobs, address, modules)


def _store_all(
    finished: Finished, count: int, total: int, store: Store, shown: bool | None
) -> None:
    with Progress(shown) as progress:
        stored = f" ({total - count:,} are stored already)" if count < total else ""
        progress.begin(f"Making {counted(count, 'run')}{stored}")
        try:
            for done, (job, run) in enumerate(finished, 1):
                store.write(job.cell, run)
                progress.reach(done / count)
        except KeyboardInterrupt:
            _log.warning("Interrupted. The finished runs are stored, and the same command resumes.")
            raise
