"""Clusters that cannot do the work: real processes, on loopback."""

import json
import select
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import fastfds
from tests.data import INSTANCES

PLAIN = INSTANCES / "hub_plain.json"
PATIENCE = 300  # seconds; only so that a fault fails the test and does not hang it
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_FASTFDS = "import sys; sys.modules['fastfds'] = None"
OTHER_FASTFDS = "import fastfds; fastfds.__version__ = '0.0.1'"


class Cluster:
    """Its scheduler has no fastfds, and needs none."""

    def __init__(self, folder, stack):
        self._folder, self._stack, file = folder, stack, folder / "scheduler.json"
        words = ["--port", "0", "--scheduler-file", file]
        self.scheduler = self._dask("scheduler", NO_FASTFDS, *words)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address, self.output = json.loads(file.read_text())["address"], folder / "runs.jsonl"

    def worker(self, prelude="pass"):
        return self._dask("worker", prelude, self.address, "--nthreads", "1", "--no-nanny")

    def sweep(self, *alphas):
        words = [PLAIN, "--alpha", *alphas, "--scheduler", self.address, "--output", self.output]
        return self._python("-m", "fastfds", "sweep", *words, stderr=subprocess.PIPE)

    def errors(self):
        return [record["error"] for record in fastfds.read_sweep(self.output)]

    def _dask(self, role, prelude, *words):
        code = f"{prelude}; from distributed.cli.dask_{role} import main; main()"
        return self._python("-c", code, *words, *LOOPBACK, stderr=subprocess.DEVNULL)

    def _python(self, *words, stderr):
        words = [sys.executable, *map(str, words)]
        process = subprocess.Popen(words, cwd=self._folder, stderr=stderr, text=True)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def next_note(sweep):
    assert select.select([sweep.stderr], [], [], PATIENCE)[0], "the sweep says nothing"
    return sweep.stderr.readline()


def the_error(sweep):
    notes = sweep.communicate(timeout=PATIENCE)[1].splitlines()
    [line] = [line for line in notes if "has no workers" not in line]
    assert sweep.returncode == 2
    return line


def test_a_sweep_says_that_it_waits_for_workers_at_first_and_when_all_have_left(cluster):
    sweep = cluster.sweep(0.1, 0.2)
    waiting = next_note(sweep)
    assert waiting.startswith("fastfds: warning: the cluster has no workers")
    assert f"2 of the runs to do. Start one with: dask worker {cluster.address}" in waiting

    # This worker does one run, and sits on the other.
    stall = "import fastfds.studies.cluster as c, time; runs = [c._run]"
    stall += "; c._run = lambda *job: runs.pop()(*job) if runs else time.sleep(1e4)"
    worker = cluster.worker(stall)
    while not cluster.errors():
        assert sweep.poll() is None
        time.sleep(0.05)
    worker.kill()
    assert "no workers; waiting for one to join, with 1 of the runs" in next_note(sweep)
    cluster.worker()
    assert sweep.wait(PATIENCE) == 0
    assert cluster.errors() == [None, None]


@pytest.mark.parametrize(
    ("prelude", "cause"),
    [(NO_FASTFDS, "has no fastfds"), (OTHER_FASTFDS, "has fastfds 0.0.1")],
    ids=["none", "another"],
)
def test_a_worker_without_this_version_is_named_and_fails_no_run(cluster, prelude, cause):
    cluster.worker(prelude)
    line = the_error(cluster.sweep(0.1))
    assert "the worker tcp://127.0.0.1:" in line
    assert f"{cause}; install fastfds {fastfds.__version__}" in line
    assert cluster.errors() == []


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGINT], ids=["killed", "shut down"])
def test_a_scheduler_that_goes_away_is_named_and_the_file_resumes(cluster, end):
    fastfds.sweep(PLAIN, cluster.output, alpha=0.1)
    sweep = cluster.sweep(0.1, 0.2)
    assert "no workers" in next_note(sweep)
    cluster.scheduler.send_signal(end)
    assert "scheduler" in the_error(sweep)
    assert cluster.errors() == [None]
    fastfds.sweep(PLAIN, cluster.output, alpha=[0.1, 0.2])
    assert cluster.errors() == [None, None]
