"""An error of the system is one line and status 2, and loses no result."""

import errno
import json
import os
import resource
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import filelock
import pytest

import fastfds
from fastfds.studies import local
from tests.data import INSTANCES

PLAIN = INSTANCES / "hub_plain.json"
pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


def shell(line, **streams):
    words = ["sh", "-c", f'exec "$0" -m fastfds {line}', sys.executable, PLAIN]
    done = subprocess.run(words, text=True, **{"stderr": subprocess.PIPE} | streams)
    return done.returncode, done.stderr


def refusing(error):
    def refuse(*_, **__):
        raise error

    return refuse


def the_line(status, err):
    lines = [line for line in err.splitlines() if "compiling kernels" not in line]
    assert (status, len(lines)) == (2, 1), err
    assert lines[0].startswith("fastfds: error: ")
    return lines[0]


def rescued(line):
    return line.rpartition(" is in ")[2]


FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
@pytest.mark.parametrize(
    "words", ["--help", "--version", 'solve "$1"', 'candidates "$1"', "generate uniform 5"]
)
def test_standard_output_that_is_full_or_closed(words, redirection):
    assert "cannot write to standard output" in the_line(*shell(f"{words} {redirection}"))


def test_help_that_is_not_buffered(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    assert "No space left" in the_line(*shell("--help > /dev/full"))


def test_standard_output_is_checked_before_any_work():
    assert "standard output" in the_line(*shell("solve absent.json > /dev/full"))


def test_a_full_disk_is_noticed_before_any_work(command):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        status, _, err = command("solve", "absent.json", "--output", "result.json")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert "cannot write result.json" in the_line(status, err)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("redirection", ["2> /dev/full", "2>&-"])
def test_an_error_that_cannot_be_shown_keeps_its_status(redirection):
    assert shell(f"solve absent.json {redirection} > out") == (2, "")
    assert not Path("out").read_text()


def test_a_note_that_cannot_be_shown_ends_no_solve(command, monkeypatch):
    monkeypatch.setattr("fastfds.engine.run._TICK", 0)
    monkeypatch.setattr("fastfds.engine.compiling.CompileClock.is_running", True)
    monkeypatch.setattr(sys.stderr, "write", refusing(FULL))
    status, out, _ = command("solve", PLAIN, "--json")
    assert (status, json.loads(out)["status"]) == (2, "optimal")


def test_a_closed_pipe_is_silent_and_the_files_are_written():
    reader, writer = os.pipe()
    os.close(reader)
    status, err = shell('solve "$1" --output result.csv --plot map.svg', stdout=writer)
    os.close(writer)
    assert (status, "error" in err) == (141, False)
    assert sorted(path.name for path in Path().iterdir()) == ["map.svg", "result.csv"]


def test_the_file_is_written_although_standard_output_is_full():
    assert "is in" not in the_line(*shell('solve "$1" --output result.json > /dev/full'))
    assert fastfds.read_result("result.json").status == "optimal"


def test_a_result_that_could_not_be_printed_is_rescued(command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "write", refusing(FULL))
    status, _, err = command("solve", PLAIN, "--json")
    assert fastfds.read_result(rescued(the_line(status, err))).status == "optimal"


def test_a_result_whose_folder_vanished_is_rescued_and_drawn(command, monkeypatch):
    def solve_and_remove(*arguments, solve=fastfds.solve, **options):
        Path("gone").rmdir()
        return solve(*arguments, **options)

    Path("gone").mkdir()
    monkeypatch.setattr("fastfds.solving.solve", solve_and_remove)
    status, out, err = command("solve", PLAIN, "--output", "gone/r.json", "--plot", "map.svg")
    assert fastfds.read_result(rescued(the_line(status, err))).status == "optimal"
    assert "optimal" in out
    assert Path("map.svg").exists()


def test_a_result_that_no_disk_takes_is_printed(command, monkeypatch):
    monkeypatch.setattr(os, "fsync", refusing(FULL))
    status, out, err = command("solve", PLAIN, "--output", "result.json")
    assert "the result is on standard output" in the_line(status, err)
    assert json.loads(out[out.index("{") :])["status"] == "optimal"


@pytest.mark.parametrize("words", [["solve"], ["sweep", "--output", "runs.jsonl"]])
def test_a_thread_that_cannot_start(command, monkeypatch, words):
    monkeypatch.setattr(threading.Thread, "start", refusing(RuntimeError("can't start new thread")))
    status, _, err = command(*words, PLAIN)
    assert "thread" in the_line(status, err)


@pytest.mark.parametrize(
    ("target", "fault", "cause"),
    [
        ((subprocess, "Popen"), refusing(OSError(errno.EAGAIN, "Try again")), "worker process"),
        ((filelock.FileLock, "acquire"), refusing(OSError(errno.ENOLCK, "No locks")), ".lock"),
        (
            (local, "_START"),
            "import threading; threading.stack_size(2**50); " + local._START,
            "thread",
        ),
    ],
    ids=["process", "lock", "thread in a worker"],
)
def test_a_sweep_that_cannot_start_records_no_failure(command, monkeypatch, target, fault, cause):
    monkeypatch.setattr(*target, fault)
    Path("runs.jsonl").touch()
    status, _, err = command("sweep", PLAIN, "--output", "runs.jsonl")
    assert cause in the_line(status, err)
    assert fastfds.read_sweep("runs.jsonl") == []


def test_a_record_that_the_journal_does_not_take_is_rescued(command, monkeypatch):
    def full_once(descriptor):
        monkeypatch.setattr(os, "fsync", lambda descriptor: None)
        raise FULL

    monkeypatch.setattr(os, "fsync", full_once)
    status, _, err = command("sweep", PLAIN, "--output", "runs.jsonl")
    [record] = fastfds.read_sweep(rescued(the_line(status, err)))
    assert record["result"]["status"] == "optimal"

    monkeypatch.setattr(sys.stdout, "write", refusing(FULL))
    assert command("report", "runs.jsonl", "--csv", "runs.csv").status == 2
    assert "optimal" in Path("runs.csv").read_text()
