"""Files that a release stored open whole in every later one."""

import json

import pytest

import fastfds
from bench.tracking import records
from tests.data import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("name", ["hub-1", "tree-1"])
def test_instances_and_their_results(name, suffix):
    problem, path = fastfds.read(STORED / f"{name}.{suffix}"), STORED / f"{name}.result.json"
    result = fastfds.read_result(path)
    assert json.loads(path.read_text()).items() <= result.to_dict().items()
    assert fastfds.verify(problem, result)
    assert fastfds.solve(problem).objective == pytest.approx(result.objective)


def test_a_sweep_resumes_with_nothing_to_do(tmp_path):
    (tmp_path / "a.jsonl").write_bytes((STORED / "sweep-1.jsonl").read_bytes())
    good, failed = fastfds.sweep(STORED / "hub-1.npz", tmp_path / "a.jsonl", alpha=[0.25, -1])
    assert (good["result"]["status"], "negative" in failed["error"]) == ("eps_optimal", True)
    assert (tmp_path / "a.jsonl").read_bytes() == (STORED / "sweep-1.jsonl").read_bytes()


def test_a_benchmark_run():
    run = records.load(STORED / "bench-1.json")
    assert all(records.relative_time(run, name) > 0 for name in run["cases"])
    assert len(run["cases"]) == 8
