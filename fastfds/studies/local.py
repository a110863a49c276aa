"""Workers on this machine: a thread pool in which each thread feeds one process.

Unlike a process pool, this needs no ``__main__`` guard in the caller's script, and a worker that
dies takes only its own run with it.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import Any

from fastfds.base.errors import InputError, cause_of
from fastfds.studies.jobs import Job
from fastfds.studies.running import failure, run_job

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import sys; sys.path[:] = sys.argv[1:]; import fastfds.studies.local as w; w.serve()"


def run_locally(jobs: list[Job], workers: int) -> Generator[tuple[Job, dict[str, Any]], None, None]:
    idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
    everyone = [_Worker() for _ in range(workers)]
    for worker in everyone:
        idle.put(worker)

    def run(job: Job) -> tuple[Job, dict[str, Any]]:
        worker = idle.get()
        try:
            return job, worker.run(
                {role: file.loaded() for role, file in job.files.items()}, job.request
            )
        except InputError as error:
            return job, failure(error)
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(workers)
    try:
        for done in as_completed([pool.submit(run, job) for job in jobs]):
            yield done.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in everyone:
            worker.retire()
        pool.shutdown()


class _Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._retired = threading.Lock(), False

    def run(self, *arguments: Any) -> dict[str, Any]:
        with self._lock:
            if self._retired:
                raise InputError("the sweep is over")
            self._process = process = self._process or _start_process()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump(arguments, process.stdin)
            process.stdin.flush()
            outcome: dict[str, Any] | RuntimeError = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._end()
            raise InputError(f"its worker died with the exit status {process.wait()}") from None
        if isinstance(outcome, RuntimeError):
            raise outcome
        return outcome

    def retire(self) -> None:
        with self._lock:
            self._retired = True
        self._end()

    def _end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _start_process() -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the sweep to handle
        )
    except OSError as error:  # not an InputError, which would count as a failed run
        raise OSError(error.errno, f"cannot start a worker process: {cause_of(error)}") from None


def serve() -> None:
    """A worker's whole life. It ends as soon as the sweep does, even in mid-run."""
    replies, requests = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any]()
    os.dup2(2, 1)  # nothing that a library prints may mix with the replies

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def reply(outcome: object) -> None:
        pickle.dump(outcome, replies)
        replies.flush()

    with suppress(EOFError, pickle.UnpicklingError):  # the sweep is over already
        requests.put(pickle.load(sys.stdin.buffer))  # so that the sweep waits for a reply
    try:
        threading.Thread(target=listen, daemon=True).start()
        while True:
            reply(run_job(*requests.get()))
    except RuntimeError as refused_thread:
        reply(refused_thread)
