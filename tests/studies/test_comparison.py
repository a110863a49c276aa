"""`report --baseline`"""

import copy
import csv
import json
import re

import numpy as np
import pytest
from scipy import sparse

import fastfds
from fastfds.base.options import Thresholds
from fastfds.studies.comparison import shifted_geometric_mean
from fastfds.studies.figures import performance_ratios
from fastfds.studies.fingerprint import fingerprint
from fastfds.studies.pairing import compare_sweeps
from tests.data import INSTANCES, ROOT

PLAIN, STORED = INSTANCES / "hub_plain.json", ROOT / "tests" / "stored"


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """Three runs, with times that no load can change."""
    path = tmp_path_factory.mktemp("sweep") / "old.jsonl"
    records = fastfds.sweep(PLAIN, path, alpha=[0.2, 0.5, 0.8], workers=1, repeats=3)
    for record in records:
        stats = record["result"]["stats"]
        assert min(record["repeats"]) == stats["seconds"] - stats["compile_seconds"]
        assert (len(record["repeats"]), record["calibration_seconds"] > 0) == (3, True)
        stats |= {"seconds": 1.0, "compile_seconds": 0.0}
        record["calibration_seconds"] = 0.01
    return records


@pytest.fixture
def report(swept, command, tmp_path):
    """Change copies of the records, and compare them with the originals."""

    def run(change, *flags):
        change(records := copy.deepcopy(swept))
        for name, own in (("old", swept), ("new", records)):
            (tmp_path / name).write_text("".join(json.dumps(record) + "\n" for record in own))
        return command("report", tmp_path / "new", "--baseline", tmp_path / "old", *flags)

    return run


def scaled(*path, by):
    def change(records):
        *within, key = path
        target = records[1]
        for step in within:
            target = target[step]
        target[key] *= by

    return change


def both(*changes):
    return lambda records: [change(records) for change in changes]


def lose_the_proof(records):
    records[1]["result"] |= {"status": "time_limit", "lower_bound": 0.0, "gap": 1.0}


def fail(records):
    records[1] |= {"result": None, "error": "no\nluck"}


BOXES, SECONDS = ("result", "stats", "boxes"), ("result", "stats", "seconds")
OBJECTIVE, BOUND = ("result", "objective"), ("result", "lower_bound")


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (scaled(*BOXES, by=3), "the work grew: boxes"),
        (scaled(*SECONDS, by=31), "the time grew from 1 s to 31 s"),
        (scaled(*OBJECTIVE, by=1.00001), "more than the two gaps allow"),
        (scaled(*OBJECTIVE, by=0.99999), "the new answer .* gravest"),
        (both(scaled(*OBJECTIVE, by=1.1), scaled(*BOUND, by=1.1)), "the old answer .* gravest"),
        (lose_the_proof, "the proof is lost: optimal became time_limit"),
        (fail, r"it now fails: no\\nluck"),
    ],
)
def test_a_regression_names_its_run(report, change, says):
    status, out, _ = report(change)
    assert (status, out.count("REGRESSION"), "1 of 3 runs regressed" in out) == (1, 1, True)
    assert re.match(rf"REGRESSION \S*hub_plain.json alpha=0.5: .*{says}", out)


def another_machine(records):
    records[1]["machine"] = records[1]["machine"] | {"processor": "Abacus"}


@pytest.mark.parametrize(
    ("change", "flags", "status"),
    [
        (lambda records: None, [], 0),
        (scaled(*OBJECTIVE, by=1 + 1e-10), [], 0),
        (scaled(*BOXES, by=3), ["--max-work", 4], 0),
        (scaled(*BOXES, by=1.5), ["--max-work", 1.2], 1),
        (scaled(*SECONDS, by=2), ["--max-time", 3], 0),
        (scaled(*SECONDS, by=2), ["--time-floor", 2], 0),
        (both(scaled(*SECONDS, by=3), scaled("calibration_seconds", by=3)), [], 0),
        (scaled("calibration_seconds", by=0.3), [], 0),
        (both(scaled("calibration_seconds", by=0.3), another_machine), [], 1),
        (lambda records: records[1]["result"]["stats"].update(compile_seconds=5), [], 0),
        (lambda records: records[1].update(points=[1]), [], 2),
        (lambda records: records[1]["result"]["stats"].update(boxes=1, highs_solves=20), [], 0),
        (lambda records: records[1]["result"]["stats"].update(highs_solves=20), [], 1),
        (list.pop, [], 0),
        (list.pop, ["--require-all"], 1),
        (lambda records: None, ["--max-time", 0.5], 2),
        (lambda records: None, ["--time-floor", "nan"], 2),
        (scaled("calibration_seconds", by=0), [], 2),
        (list.clear, [], 2),
    ],
)
def test_thresholds_and_noise(report, change, flags, status):
    assert report(change, *flags).status == status


def test_the_worst_comes_first_and_the_rest_is_listed(report, tmp_path):
    def change(records):
        records[0]["result"]["stats"]["seconds"] = 9.0
        records[1]["result"]["objective"] /= 2
        another_machine(records)
        records[2] |= {"key": "other", "problem": "other", "options": {"alpha": 0.9}}

    out = report(change, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg").out
    with (tmp_path / "a.csv").open() as file:
        rows = [(row["run"][-3:], row["verdict"]) for row in csv.DictReader(file)]
    assert rows == [
        ("0.5", "contradiction"),
        ("0.2", "time"),
        ("0.8", "only old"),
        ("0.9", "only new"),
    ]
    assert out.index("gravest") < out.index("the time grew") < out.index("only in the baseline")
    assert "the machines differ" in out
    assert f"seconds, shift 0.1: 1 → {np.sqrt(9.1 * 1.1) - 0.1:.3g}" in out
    assert "performance profile" in (tmp_path / "a.svg").read_text()


def test_a_first_proof_and_a_stopped_baseline_may_cost_more(swept):
    stopped, slow = copy.deepcopy(swept), copy.deepcopy(swept)
    lose_the_proof(stopped)
    both(scaled(*SECONDS, by=9), scaled(*BOXES, by=9))(slow)
    slow[0]["result"]["stats"]["seconds"] = 1.25
    comparison = compare_sweeps(stopped, slow, Thresholds())
    assert comparison.regressions == 0
    assert performance_ratios(comparison, "seconds", 1e-3).tolist() == [
        [np.inf, 1, 1],
        [1, 1.25, 1],
    ]


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 3, 15], 1) == pytest.approx(3)


def test_runs_pair_across_formats_and_spellings(command, swept, tmp_path):
    problem = fastfds.read(PLAIN)
    fastfds.write(
        problem.replace(alpha=0.5, flows=sparse.csr_array(problem.flows)), tmp_path / "a.npz"
    )
    new = fastfds.sweep(
        tmp_path / "a.npz", tmp_path / "a.jsonl", threads=1, eps=[1e-6, 0.1], within=3, workers=1
    )
    comparison = compare_sweeps(swept, new, Thresholds(floor=99))
    (run,) = comparison.runs
    assert (run.pair.old.name[-9:], run.findings, len(comparison.only_new)) == ("alpha=0.5", [], 1)


def test_each_part_of_a_problem_counts_in_its_fingerprint():
    hubs, tree = fastfds.read(PLAIN), fastfds.generate("tree", 9)
    box = {"vertices": [[0, 0], [3, 0], [0, 3]]}
    changes = {
        "alpha": 0.11, "collection": 7, "distribution": 7, "hubs": 3, "gauge": "regular:10",
        "link_gauge": "regular:10", "leg_gauges": [[0, 0, "regular:10"]], "distance_scale": 2,
        "points": hubs.points + 1, "flows": hubs.flows.T, "regions": [None, box], "forbidden": box,
        "sites": [[1, 1]], "existing": [[1, 1]], "at_nodes": True,
    }  # fmt: skip
    problems = [hubs, *(hubs.replace(**{key: value}) for key, value in changes.items())]
    problems += [tree, tree.replace(links=[]), tree.replace(gauge="l1"), tree.replace(demands=[])]
    assert len(set(map(fingerprint, problems))) == len(problems)
    assert fingerprint(hubs.replace(names=list(map(str, hubs.points)))) == fingerprint(hubs)


def test_a_sweep_of_the_first_release_is_a_baseline(command, tmp_path):
    """That release trimmed this instance's region, so its bound was too high."""
    fastfds.sweep(STORED / "hub-1.npz", tmp_path / "a.jsonl", alpha=[0.25, -1], workers=1)
    words = "report", tmp_path / "a.jsonl", "--baseline", STORED / "sweep-1.jsonl"
    status, out, _ = command(*words, "--time-floor", 99)
    assert (status, "1 of 2 runs regressed" in out, "gravest" in out) == (1, True, True)
    assert command("report", words[-1], "--baseline", words[-1]).status == 0


def test_thresholds_need_a_baseline(command):
    assert "give --baseline" in command("report", STORED / "sweep-1.jsonl", "--max-time", 2).err
