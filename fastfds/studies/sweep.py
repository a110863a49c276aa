"""`sweep`: run what a results file still lacks."""

from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from fastfds.base import checks, limits
from fastfds.base.environment import available_cores
from fastfds.base.errors import InputError, warn
from fastfds.io.files import PathLike
from fastfds.studies.cluster import run_on_dask
from fastfds.studies.jobs import Job, jobs_of
from fastfds.studies.journal import Record, open_journal
from fastfds.studies.local import run_locally


def sweep(
    inputs: Any,
    output: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    retry_failed: bool = False,
    repeats: int = 1,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> list[Record]:
    """Solve every input with every combination of the options, and add each run to ``output``.

    Runs that the file holds are not done again. A run that fails is recorded with its ``error``.
    Returns the records of all the runs asked for, in their order.

    Args:
        inputs: paths or problems.
        output: a ``.jsonl`` file.
        workers: how many processes; by default as many as the cores have room for.
        scheduler, client: the address of a Dask scheduler, or a `dask.distributed.Client`.
        retry_failed: also run again what is recorded as failed.
        repeats: how often to solve each run. The fastest is kept.
        progress: called with the number of finished runs and of all runs.
        options: those of `read` and `solve`, each with one value or a list of them. ``within``
            holds for all runs.
    """
    if sum(choice is not None for choice in (workers, scheduler, client)) > 1:
        raise InputError("give only one of workers, scheduler and client")
    if workers is not None:
        workers = checks.whole("workers", workers, 1, limits.THREADS)
    repeats = checks.whole("repeats", repeats, 1, limits.REPEATS)
    jobs, cluster = jobs_of(inputs, options), scheduler if client is None else client
    report = progress or (lambda done, total: None)
    with open_journal(output) as (records, add):
        missing = [
            job._replace(repeats=repeats)
            for key, job in jobs.items()
            if key not in records or (retry_failed and records[key]["error"] is not None)
        ]
        done = len(jobs) - len(missing)
        report(done, len(jobs))
        if missing:
            runs = (
                run_locally(missing, _worker_count(missing, workers))
                if cluster is None
                else run_on_dask(missing, cluster)
            )
            with closing(runs):
                for count, (job, outcome) in enumerate(runs, start=done + 1):
                    add(_record(job, outcome))
                    report(count, len(jobs))
    asked = [records[key] for key in jobs]
    doubts = (f"{own['input']}: {doubt}" for own in asked for doubt in own.get("warnings") or ())
    for doubt in dict.fromkeys(doubts):
        warn(doubt)
    return asked


def _worker_count(jobs: list[Job], workers: int | None) -> int:
    asked = [job.options.get("threads", 1) for job in jobs]
    widest = max([1, *(threads for threads in asked if isinstance(threads, int))])
    return min(workers or max(available_cores() // widest, 1), len(jobs))


def _record(job: Job, outcome: dict[str, Any]) -> Record:
    others = {role: file for role, file in job.files.items() if role != "input"}
    return {
        "key": job.key,
        "input": job.files["input"].name,
        "sha256": {role: file.sha256 for role, file in job.files.items()},
        "options": {role: file.name for role, file in others.items()} | job.options,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        **outcome,
    }
