"""What only a new process shows: compilation, start-up, peak memory and how soon a run stops."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import fastfds
from tests.data import shared


def solve_in_a_process(*words, interrupt_after=None, **environment):
    """The result, and the peak memory in MB."""
    command = [sys.executable, "-m", "fastfds", "solve", *map(str, words), "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        if interrupt_after:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return result, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def test_cold_start(benchmark, report, tmp_path):
    words = shared("data/ap/APdata200"), "--hubs", 2
    result, _ = benchmark.pedantic(solve_in_a_process, words, {"NUMBA_CACHE_DIR": str(tmp_path)})
    report(f"{result['stats']['compile_seconds']:.1f} s compiling (target 30 s)")


def test_warm_command(benchmark, report):
    words = shared("data/ap/APdata200"), "--hubs", 2
    result, _ = benchmark.pedantic(solve_in_a_process, words, rounds=5)
    assert result["stats"]["compile_seconds"] == 0
    report(f"{benchmark.stats['median']:.2f} s (target 2 s)")


@pytest.mark.parametrize(
    ("family", "size", "target"),
    [("uniform", 3000, 1), ("local", 100_000, 2), ("local", 1_000_000, 4)],
)
def test_peak_memory(benchmark, report, tmp_path, family, size, target):
    subprocess.run(  # a child's peak starts at its parent's size, so this process stays small
        [
            sys.executable,
            "-m",
            "fastfds",
            "generate",
            family,
            str(size),
            "--output",
            tmp_path / "a.npz",
        ],
        check=True,
    )
    result, megabytes = benchmark.pedantic(solve_in_a_process, (tmp_path / "a.npz",))
    assert result["status"] == "eps_optimal"
    benchmark.extra_info["megabytes"] = megabytes
    report(f"{megabytes:.0f} MB (target {target} GB)")


@pytest.mark.parametrize("how", ["time_limit", "interrupted"])
@pytest.mark.parametrize(
    ("family", "size"), [("uniform", 7000), ("sparse", 100_000), ("local", 1_000_000)]
)
def test_stopping(benchmark, report, tmp_path, family, size, how):
    fastfds.write(fastfds.generate(family, size), tmp_path / "a.npz")
    words = (tmp_path / "a.npz", *(("--time-limit", 5) if how == "time_limit" else ()))
    options = {"interrupt_after": 5 if how == "interrupted" else None}
    result, _ = benchmark.pedantic(solve_in_a_process, words, options)
    assert result["status"] == how
    report(
        f"ended {benchmark.stats['median'] - 5:.2f} s later (target 1 s), gap {result['gap']:.1e}"
    )
