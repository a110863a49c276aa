"""Callers in threads of a new process, where nothing is imported or loaded yet."""

import subprocess
import sys

import pytest

# The first caller is held in mid-import of Numba until the others are under way.
SCRIPT = """
import os, sys, threading, time, traceback
import fastfds

def solved(*family, **options):
    problem = fastfds.generate(*family, **options)
    return fastfds.verify(problem, fastfds.solve(problem, 1e-2)).ok

CALLS = {
    "one hub": lambda: solved("uniform", 6, hubs=1),
    "two hubs": lambda: solved("uniform", 6),
    "four hubs": lambda: solved("uniform", 6, hubs=4),
    "tree": lambda: solved("tree", 9),
    "candidates": lambda: any(fastfds.candidates(fastfds.generate("uniform", 3, gauge="l1"))),
    "paper": lambda: bool(fastfds.paper),
}
importing, answers = threading.Event(), []

def hold(event, arguments):
    if event == "import" and arguments[0] == "numba.core.errors" and not importing.is_set():
        importing.set()
        time.sleep(0.5)

def call(name, is_first):
    is_first or importing.wait()
    try:
        answers.append(CALLS[name]())
    except BaseException:
        traceback.print_exc()
        os._exit(1)  # the others may never end

sys.addaudithook(hold)
threads = [threading.Thread(target=call, args=(n, k == 0)) for k, n in enumerate(sys.argv[1:])]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
print(answers.count(True))
"""


def callers_that_succeed(calls):
    words = [sys.executable, "-c", SCRIPT, *calls]
    done = subprocess.run(words, capture_output=True, text=True, timeout=900)
    assert (done.returncode, done.stderr) == (0, "")
    return int(done.stdout)


@pytest.mark.parametrize(
    "calls",
    [
        ["two hubs"] * 8,
        ["candidates", "one hub", "two hubs", "two hubs", "four hubs", "tree", "tree", "paper"],
    ],
    ids=["alike", "mixed"],
)
def test_eight_first_calls_at_once(calls):
    assert callers_that_succeed(calls) == 8


def test_first_calls_at_once_with_an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert callers_that_succeed(["candidates", "tree", "one hub", "paper"] * 2) == 8
    assert len({file.parent for file in tmp_path.rglob("*.nbc")}) == 1
