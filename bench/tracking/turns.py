"""Time this tree and another commit in turns, so that a machine's drift hits both alike."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import fastfds
from bench.tracking.records import BENCH
from fastfds.base.errors import InputError

# Only what every release has. It says where it is from, and then solves each file that it is told.
_SOLVER = """
import json, sys, fastfds
print(json.dumps(fastfds.__file__), flush=True)
for path, time_limit in map(json.loads, sys.stdin):
    result = fastfds.solve(fastfds.read(path), time_limit=time_limit)
    seconds = result.stats["seconds"] - result.stats["compile_seconds"]
    print(json.dumps([seconds, result.status, result.objective, result.lower_bound]), flush=True)
"""
_PROVED = ("optimal", "eps_optimal")
_SHORT, _MORE_ROUNDS = 0.5, 5  # solves below so many seconds get so many times the rounds


class Solve(NamedTuple):
    seconds: float
    status: str
    objective: float
    lower_bound: float


class Turns(NamedTuple):
    theirs: list[Solve]
    ours: list[Solve]

    @property
    def agree(self):
        """Neither has a solution below the other's bound."""
        solves = self.theirs + self.ours
        return max(s.lower_bound for s in solves) <= min(s.objective for s in solves) * (1 + 1e-12)

    def row(self):
        """A side that ran out of time would have taken longer."""
        seconds = [statistics.median(solve.seconds for solve in side) for side in self]
        late = [any(solve.status not in _PROVED for solve in side) for side in self]
        sign = {(True, False): "> ", (False, True): "< "}.get(tuple(late), "")
        ratio = "" if all(late) else f"{sign}{seconds[0] / seconds[1]:.1f}"
        apart = self.ours[-1].objective / self.theirs[-1].objective - 1
        times = (f"{'> ' * is_late}{time:.3g}" for is_late, time in zip(late, seconds, strict=True))
        return [*times, ratio, f"{apart:+.0e}" if self.agree else "CONTRADICTS"]


def in_turns(commit, instances, rounds, time_limit):
    """Yields each instance's name and its `Turns`."""
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), Path(name, "instance.npz")
        with _solver(_installed(commit, folder)) as theirs, _solver(None) as ours:
            fastfds.write(fastfds.generate("local", 12_000), file)
            for solve in (theirs, ours):
                solve(file, time_limit)  # loads the kernels
            for case, make in instances.items():
                fastfds.write(make(), file)
                turns, wanted = Turns([], []), rounds
                while len(turns.ours) < wanted:
                    turns.theirs.append(theirs(file, time_limit))
                    turns.ours.append(ours(file, time_limit))
                    if max(turns.theirs[0].seconds, turns.ours[0].seconds) < _SHORT:
                        wanted = _MORE_ROUNDS * rounds
                    if turns.theirs[0].status not in _PROVED:
                        break  # the time limit would only repeat itself
                yield case, turns


def _installed(commit, folder):
    archive, source, target = folder / "source.zip", folder / "source", folder / "installed"
    _run(f"read the commit {commit}", "git", "archive", "-o", archive, "--end-of-options", commit)
    shutil.unpack_archive(archive, source)
    pip = sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, source
    _run(f"install the commit {commit}", *pip)
    return target


def _run(purpose, *words):
    done = subprocess.run(words, cwd=BENCH.parent, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"cannot {purpose}: {done.stderr.strip()}")


@contextmanager
def _solver(installed):
    """A process that stays warm, for the fastfds in a folder or else for this one."""
    words, pipe = [sys.executable, "-P", "-c", _SOLVER], subprocess.PIPE
    environment = os.environ | ({"PYTHONPATH": str(installed)} if installed else {})
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, text=True, env=environment) as process:

        def answer():
            if not (line := process.stdout.readline()):
                raise InputError("a solver's process ended early; its error is above")
            return json.loads(line)

        def solve(file, time_limit):
            print(json.dumps([str(file), time_limit]), file=process.stdin, flush=True)
            return Solve(*answer())

        if not Path(source := answer()).is_relative_to(installed or BENCH.parent):
            raise InputError(f"the wrong fastfds was imported: {source}")
        yield solve
