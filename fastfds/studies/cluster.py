"""The same jobs on a Dask cluster, which needs no shared file system."""

import json
import logging
import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from uuid import uuid4

from fastfds import __version__
from fastfds.base.errors import InputError, quoted, warn
from fastfds.base.extras import require
from fastfds.io.files import InMemory
from fastfds.studies.jobs import Job
from fastfds.studies.running import failure, run_job

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60  # a scheduler that is silent for so long counts as gone
_QUIET_SECONDS = 1.0  # without a result, before a look at the cluster
_TICK = 0.02
_RESUME = "finished runs are kept, so run the sweep again to go on"

# Text for `eval`: a function of ours could not even be unpickled where fastfds is missing, and its
# byte code would tie the cluster to one version of Python.
_TASK = """(
    load("fastfds.studies.cluster")._run(job, *contents)
    if (found := find("fastfds") and load("fastfds").__version__) == version
    else (worker().address, found)
)"""


def run_on_dask(
    jobs: list[Job], scheduler: Any
) -> Generator[tuple[Job, dict[str, Any]], None, None]:
    """``scheduler`` is an address, or a client, which stays open."""
    distributed = require("distributed", "cluster", "a sweep on a cluster")
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            client = stack.enter_context(_own_client(scheduler, distributed))
        elif not isinstance(scheduler, distributed.Client):
            raise InputError(
                f"expected an address or a dask.distributed.Client, not {quoted(scheduler)}"
            )

        try:
            running = _submit(jobs, client, distributed)
        except Exception:
            _require_connection(client)
            raise
        stack.callback(running.clear)  # which cancels whatever is left
        # With results, as to fetch one here would block for as long as its worker is gone.
        finished = distributed.as_completed(
            list(running), loop=client.loop, with_results=True, raise_errors=False
        )
        stack.callback(finished.clear)
        while running:
            _wait(finished, client, len(running))
            future, returned = next(finished)
            yield running.pop(future), _outcome(returned, client, distributed)


@contextmanager
def _own_client(address: str, distributed: Any) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {quoted(address)}: {error}") from None

    def is_connected(_: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    # Dask logs a traceback for a lost scheduler, which the sweep reports in one line.
    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_connected)
    try:
        with client:
            yield client
    finally:
        logger.removeFilter(is_connected)


def _submit(jobs: list[Job], client: Any, distributed: Any) -> dict[Any, Job]:
    # A task, not scattered data: the scheduler keeps it, so it outlives any worker.
    # Each input is freed with its last run.
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # on large graphs
        files = dict.fromkeys(file for job in jobs for file in job.files.values())
        sent = {file: client.submit(bytes, file.loaded().content, pure=False) for file in files}
    running, tools = (
        {},
        {"load": import_module, "find": find_spec, "worker": distributed.get_worker},
    )
    for job in jobs:
        names = {role: file.name for role, file in job.files.items()}
        scope = tools | {
            "version": __version__,
            "job": json.dumps([names, job.request]),  # or Dask would look into it for tasks
            "contents": [sent[file] for file in job.files.values()],
        }
        running[client.submit(eval, _TASK, scope, key=f"fastfds-{uuid4().hex}")] = job
    return running


def _wait(finished: Any, client: Any, runs_left: int) -> None:
    """Return when a run has ended. Dask itself would wait for ever, and without a word."""
    had_workers, looked = True, time.monotonic()
    while not finished.has_ready():
        time.sleep(_TICK)
        if time.monotonic() < looked + _QUIET_SECONDS:
            continue
        _require_connection(client)
        try:
            has_workers = bool(client.nthreads(callback_timeout=_ANSWER_SECONDS))
        except OSError:
            raise InputError(f"the scheduler does not answer; {_RESUME}") from None
        if had_workers and not has_workers:
            address = client.scheduler.address
            warn(
                f"the cluster has no workers; waiting for one to join, with {runs_left:,} of the "
                f"runs to do. Start one with: dask worker {address}"
            )
        had_workers, looked = has_workers, time.monotonic()


def _require_connection(client: Any) -> None:
    if client.status != "running":
        raise InputError(f"the connection to the scheduler is lost; {_RESUME}") from None


def _outcome(returned: Any, client: Any, distributed: Any) -> dict[str, Any]:
    """Raises where the cluster is at fault, so that the run is not recorded as failed."""
    match returned:
        case dict():
            return returned
        case (_, distributed.KilledWorker() as error, _):  # it killed worker after worker
            return failure(error)
        case (_, error, _):  # a run catches its own errors
            cause = f"the cluster cannot run fastfds ({type(error).__name__}: {error})"
        case (worker, found):
            has = f"fastfds {found}" if found else "no fastfds"
            cause = f"the worker {worker} has {has}; install fastfds {__version__} on every worker"
        case _:
            _require_connection(client)
            cause = "the cluster dropped the sweep"
    raise InputError(f"{cause}; {_RESUME}")


def _run(job: str, *contents: bytes) -> dict[str, Any]:
    names, options = json.loads(job)
    return run_job(dict(zip(names, map(InMemory, names.values(), contents), strict=True)), options)
