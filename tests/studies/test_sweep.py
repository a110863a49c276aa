import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import fastfds
from fastfds.studies import local
from fastfds.studies.jobs import jobs_of
from fastfds.studies.journal import open_journal
from fastfds.studies.sweep import _worker_count
from tests.data import INSTANCES

PLAIN = INSTANCES / "hub_plain.json"


def lines_of(path):
    return path.read_bytes().splitlines(keepends=True) if path.exists() else []


def wait_until(condition):
    for _ in range(30_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "runs.jsonl"
    fastfds.sweep(PLAIN, path, alpha=[0.2, 0.6], eps=[1e-2, 1e-4], gauge="euclidean")
    return path


@pytest.fixture
def again(finished, tmp_path, command):
    """A copy of the finished file, and a function that repeats its sweep."""
    path = Path(shutil.copy(finished, tmp_path))
    words = "--alpha", 0.2, 0.6, "--eps", 1e-2, 1e-4, "--gauge", "euclidean", "--output", path
    return path, lambda given=PLAIN: command("sweep", given, *words)


def test_each_run_is_one_whole_record(finished):
    records = fastfds.read_sweep(finished)
    assert len(records) == len(lines_of(finished)) == 4
    for record in records:
        options = dict(record["options"])
        eps = options.pop("eps")
        direct = fastfds.solve(fastfds.read(PLAIN, **options), eps=eps, threads=1)
        assert record["result"]["objective"] == direct.objective
        assert record["versions"]["fastfds"] == fastfds.__version__
        assert (len(record["sha256"]["input"]), record["machine"]["cores"] > 0) == (64, True)


@pytest.mark.parametrize(("cut", "redone"), [(0, 0), (1, 0), (40, 1)])
def test_only_what_is_missing_is_done_and_a_torn_line_is_mended(again, cut, redone):
    path, repeat = again
    before = lines_of(path)
    os.truncate(path, path.stat().st_size - cut)
    assert f"{redone} done now" in repeat().out
    after = lines_of(path)
    assert (after[: 4 - redone], len(after)) == (before[: 4 - redone], 4)
    assert len(fastfds.read_sweep(path)) == 4


def test_a_moved_input_is_known_and_a_changed_one_runs_again(again, tmp_path):
    path, repeat = again
    moved = Path(shutil.copy(PLAIN, tmp_path))
    assert "0 done now" in repeat(moved).out
    moved.write_text(json.dumps(json.loads(PLAIN.read_text()) | {"collection": 7}))
    assert "4 done now" in repeat(moved).out
    assert len(lines_of(path)) == 8


@pytest.mark.parametrize(
    "content", [b"my notes", b'{"format": "fastfds-sweep/2"}\n', b'{"format"\n\n']
)
def test_a_file_that_is_not_ours_is_left_alone(again, content):
    path, repeat = again
    path.write_bytes(content)
    assert (repeat().status, path.read_bytes()) == (2, content)


def test_a_second_sweep_on_the_file_is_refused(again):
    path, repeat = again
    with open_journal(path):
        assert "another sweep is writing" in repeat().err
    assert repeat().status == 0


def test_a_failure_is_recorded_and_stops_nothing(command, tmp_path):
    (tmp_path / "bad.json").write_text("{}")
    words = (
        "sweep",
        tmp_path / "bad.json",
        PLAIN,
        "--output",
        tmp_path / "runs.jsonl",
        "--workers",
        1,
    )
    assert command(*words).status == 1
    bad, good = fastfds.read_sweep(tmp_path / "runs.jsonl")
    assert ("bad.json: an instance file" in bad["error"], good["result"]["status"]) == (
        True,
        "optimal",
    )
    assert command(*words)[:2] == (1, "2 runs: 0 done now, 2 done before, 1 failed\n")
    assert "1 done now" in command(*words, "--retry-failed").out


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_worker_that_dies_costs_only_its_own_run(tmp_path, monkeypatch):
    run, calls = local._Worker.run, []

    def kill_before_the_second_run(worker, *arguments):
        calls.append(arguments)
        if len(calls) == 2:
            worker._process.kill()
        return run(worker, *arguments)

    monkeypatch.setattr(local._Worker, "run", kill_before_the_second_run)
    problem, alphas = fastfds.generate("uniform", 100), [0.5, 0.6, 0.7, 0.8]
    records = fastfds.sweep(problem, tmp_path / "a.jsonl", alpha=alphas, workers=1)
    assert [record["error"] for record in records if record["error"]] == [
        "its worker died with the exit status -9"
    ]
    assert records[-1]["result"]["status"] == "eps_optimal"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_killed_sweep_resumes_with_nothing_lost_and_nothing_twice(command, tmp_path, name):
    path, alphas = tmp_path / "runs.jsonl", [n / 100 for n in range(60)]
    words = ["sweep", str(PLAIN), "--output", str(path), "--alpha", *map(str, alphas)]
    with subprocess.Popen(
        [sys.executable, "-m", "fastfds", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: len(lines_of(path)) >= 3)
        process.send_signal(getattr(signal, name))
        process.communicate()  # returns once the workers, which share the pipe, are gone too
    assert process.returncode == (130 if name == "SIGINT" else -9)
    before = [line for line in lines_of(path) if line.endswith(b"\n")]
    assert 3 <= len(before) < len(alphas)
    assert command(*words).status == 0
    assert lines_of(path)[: len(before)] == before
    assert sorted(json.loads(line)["options"]["alpha"] for line in lines_of(path)) == alphas


def test_cores_are_not_oversubscribed(monkeypatch):
    monkeypatch.setattr("fastfds.studies.sweep.available_cores", lambda: 8)
    for threads, workers in ((None, 8), ([1, 3], 2), (16, 1)):
        jobs = jobs_of(PLAIN, {"alpha": range(20), "threads": threads})
        assert _worker_count(list(jobs.values()), None) == workers


def test_spellings_of_a_run_share_a_key():
    assert (
        jobs_of(PLAIN, {"alpha": 1, "gauge": "L1", "eps": 1e-6}).keys()
        == jobs_of([PLAIN], {"gauge": fastfds.Gauge.l1(), "alpha": [1.0, 1]}).keys()
    )


def test_the_report(finished, command, tmp_path):
    status, out, _ = command(
        "report", finished, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg"
    )
    assert (status, len(out.splitlines())) == (0, 5)
    with (tmp_path / "a.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["alpha"], row["R"]) for row in rows] == [
        ("0.2", "224"),
        ("0.2", "24"),
        ("0.6", "224"),
        ("0.6", "24"),
    ]
    assert all(float(row["gap"]) <= float(row["eps"]) for row in rows)
    assert "achieved gap" in (tmp_path / "a.svg").read_text()


def test_the_report_does_not_overwrite_an_input(command, tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,0\n")
    command("sweep", tmp_path / "a.csv", "--output", tmp_path / "a.jsonl")
    assert (
        "it is an input" in command("report", tmp_path / "a.jsonl", "--csv", tmp_path / "a.csv").err
    )


def test_doubts_about_an_input_reach_the_caller_once_and_stay_on_record(command, tmp_path):
    (tmp_path / "places.csv").write_text("x,y,demand,pop\n0,0,1,2\n5,5,3,4\n")
    words = "sweep", tmp_path / "places.csv", "--hubs", 1, 2, "--output", tmp_path / "runs.jsonl"
    assert command(*words).err.count("places.csv: the column 'demand' is read as the") == 1
    assert command(*words, "--column", "weight=pop").err == ""
    runs = fastfds.read_sweep(tmp_path / "runs.jsonl")
    assert [len(run["warnings"]) for run in runs] == [1, 1, 0, 0]
    assert sum(runs[-1]["result"]["loads"]) == 6
