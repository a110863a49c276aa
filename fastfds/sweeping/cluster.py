"""The same jobs on a Dask cluster, which needs no shared file system."""

import json
import warnings
from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import Any

from fastfds.errors import InputError, quoted
from fastfds.extras import require
from fastfds.io.files import InMemory
from fastfds.sweeping.jobs import Job
from fastfds.sweeping.running import failure, run_job

_CONNECT_SECONDS = 10


def run_on_dask(
    jobs: list[Job], scheduler: Any
) -> Generator[tuple[Job, dict[str, Any]], None, None]:
    """``scheduler`` is an address, or a client, which stays open."""
    distributed = require("distributed", "cluster", "a sweep on a cluster")
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            try:
                client = distributed.Client(
                    scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError) as error:
                raise InputError(
                    f"cannot reach the scheduler {quoted(scheduler)}: {error}"
                ) from None
            stack.enter_context(client)
        elif not isinstance(scheduler, distributed.Client):
            raise InputError(
                f"expected an address or a dask.distributed.Client, not {quoted(scheduler)}"
            )

        # A task, not scattered data: the scheduler keeps it, so it outlives any worker.
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # on large graphs
            files = dict.fromkeys(file for job in jobs for file in job.files.values())
            sent = {file: client.submit(_keep, file.loaded().content, pure=False) for file in files}
        running = {}
        for job in jobs:
            own = [sent[file] for file in job.files.values()]
            names = {role: file.name for role, file in job.files.items()}
            # As text, or Dask would look into the options for tasks.
            running[client.submit(_run, json.dumps([names, job.options]), *own, pure=False)] = job
        del sent, own  # an input is freed with its last run
        stack.callback(running.clear)  # which cancels whatever is left

        for future in distributed.as_completed(list(running), loop=client.loop):
            try:
                outcome = future.result()
            except CancelledError:
                raise InputError("the cluster dropped the sweep; run it again to go on") from None
            except Exception as error:  # a run that kills worker after worker, or a missing install
                outcome = failure(error)
            yield running.pop(future), outcome


def _keep(content: bytes) -> bytes:
    return content


def _run(job: str, *contents: bytes) -> dict[str, Any]:
    names, options = json.loads(job)
    return run_job(dict(zip(names, map(InMemory, names.values(), contents), strict=True)), options)
