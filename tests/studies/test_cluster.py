"""A real scheduler and two worker processes, on loopback."""

import shutil
import subprocess
import sys
from collections import Counter

import pytest
from distributed import Client, LocalCluster

import fastfds
from tests.data import INSTANCES

ALPHAS = [n / 20 for n in range(16)]


@pytest.fixture
def cluster(tmp_path):
    """The workers live in another folder, where the inputs' relative paths lead nowhere."""
    (tmp_path / "away").mkdir()
    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", protocol="tcp://", **quiet) as own,
        Client(own) as client,
    ):
        words = [sys.executable, "-m", "distributed.cli.dask_worker", own.scheduler_address]
        words += [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [
            subprocess.Popen(words, cwd=tmp_path / "away", stderr=subprocess.DEVNULL)
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=300)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def objectives(records):
    return {record["key"]: record["result"]["objective"] for record in records}


def test_dask_gives_the_local_objectives_although_a_worker_is_killed(
    cluster, command, tmp_path, monkeypatch
):
    client, workers = cluster
    monkeypatch.chdir(tmp_path)
    inputs = [
        shutil.copy(INSTANCES / name, name) for name in ("hub_plain.json", "hub_segment.json")
    ]
    local = objectives(fastfds.sweep(inputs, "local.jsonl", alpha=ALPHAS))

    sent, submit = Counter(), client.submit

    def counting(function, *arguments, **options):
        sent.update(argument for argument in arguments if isinstance(argument, bytes))
        return submit(function, *arguments, **options)

    def kill_a_worker(done, total):
        if done == 2:
            workers[0].kill()

    monkeypatch.setattr(client, "submit", counting)
    records = fastfds.sweep(
        inputs, "dask.jsonl", alpha=ALPHAS, client=client, progress=kill_a_worker
    )
    assert objectives(records) == local
    assert workers[0].wait() != 0
    assert list(sent.values()) == [1, 1]
    assert len((tmp_path / "dask.jsonl").read_text().splitlines()) == len(local)

    address = client.scheduler.address
    assert (
        command(
            "sweep", *inputs, "--alpha", *ALPHAS[:2], "--scheduler", address, "--output", "b.jsonl"
        ).status
        == 0
    )
    assert objectives(fastfds.read_sweep("b.jsonl")).items() < local.items()
