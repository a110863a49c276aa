"""A recorded run: one JSON file with the commit, the machine, the versions and each benchmark."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from fastfds.base.environment import machine, versions
from fastfds.base.errors import InputError, located
from fastfds.io.files import check_output, replacing
from fastfds.io.reading import read_json

FORMAT = "fastfds-bench/1"
CALIBRATION = "test_tracked.py::test_calibration"
BENCH = Path(__file__).parent.parent


def record(output, more):
    """Run the tracked suite, and ``more`` of pytest's arguments. Returns the file it wrote."""
    if output:
        check_output(output, (".json",))
    with tempfile.TemporaryDirectory() as folder:
        raw = Path(folder, "raw.json")
        words = [sys.executable, "-m", "pytest", "-q", BENCH / "test_tracked.py", *more]
        if subprocess.run([*words, f"--benchmark-json={raw}"], check=False).returncode:
            raise InputError("a benchmark failed, so nothing was recorded")
        content = from_pytest_benchmark(json.loads(raw.read_text()))
    if not output:
        (BENCH / "history").mkdir(exist_ok=True)
        moment = content["time"][:19].replace(":", "")
        output = BENCH / "history" / f"{moment}-{content['commit'][:10]}.json"
    with replacing(Path(output)) as file:
        file.write(json.dumps(content, indent=1).encode() + b"\n")
    return output


def from_pytest_benchmark(raw):
    cases = {
        found["fullname"].rpartition("bench/")[2]: {"seconds": found["stats"]["median"]}
        | found["extra_info"]
        for found in raw["benchmarks"]
    }
    return {
        "format": FORMAT,
        "time": raw["datetime"],
        "commit": raw["commit_info"].get("id", "unknown"),
        "uncommitted_changes": bool(raw["commit_info"].get("dirty")),
        "machine": machine(),
        "versions": versions(),
        "calibration_seconds": cases.pop(CALIBRATION)["seconds"],
        "cases": cases,
    }


def load(path):
    with located(str(path)):
        content = read_json(path)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f"it is not a recorded run in the format {FORMAT}")
        if missing := {"time", "commit", "calibration_seconds", "cases"} - set(content):
            raise InputError(f"it lacks {', '.join(sorted(missing))}")
    return content


def relative_time(run, name):
    return run["cases"][name]["seconds"] / run["calibration_seconds"]
