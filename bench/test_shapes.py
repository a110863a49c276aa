"""Regions of any shape and candidate sites: what they add to a solve, and hubs at nodes."""

import statistics
import time

import pytest

import fastfds
from bench.instances import border
from fastfds import generate
from tests.data import optima_at_nodes


def in_turns(benchmark, problems, rounds=5):
    """The median seconds of each, and the last results."""
    for problem in problems:
        fastfds.solve(problem)
    runs = benchmark.pedantic(lambda: [list(map(fastfds.solve, problems)) for _ in range(rounds)])
    assert {run.status for own in runs for run in own} <= {"optimal", "eps_optimal"}
    seconds = [
        statistics.median(run.stats["seconds"] for run in own) for own in zip(*runs, strict=True)
    ]
    return seconds, runs[-1]


PROBLEMS = {
    "ap200": lambda ap: ap("APdata200"),
    "ap200-l1": lambda ap: ap("APdata200", gauge="l1"),
    "ap200-1-hub": lambda ap: ap("APdata200", hubs=1),
    "ap200-3-hubs": lambda ap: ap("APdata200", hubs=3),
    "ap200-5-hubs": lambda ap: ap("APdata200", hubs=5),
    "uniform-1000": lambda ap: generate("uniform", 1000),
    "local-20000": lambda ap: generate("local", 20_000),
}
BORDERS = {
    "around": lambda problem: {"regions": border(problem, 10_000, 1.0)},
    "too-small": lambda problem: {"regions": border(problem, 10_000, 0.25)},
    "round": lambda problem: {"regions": border(problem, 10_000, 0.25, roughness=0)},
    "lake": lambda problem: {"forbidden": border(problem, 10_000, 0.7)},
}


@pytest.mark.parametrize("shape", BORDERS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_border_of_10000_vertices(australia_post, benchmark, report, name, shape):
    free = PROBLEMS[name](australia_post)
    siting, started = BORDERS[shape](free), time.perf_counter()
    held, set_up = free.replace(**siting), time.perf_counter() - started
    (without, with_it), (best, result) = in_turns(benchmark, [free, held], rounds=3)
    assert best.lower_bound <= result.objective
    dearer = result.objective / best.objective - 1
    report(
        f"{with_it:.3f} s, {with_it / without:.1f} times as long (target 3); {dearer:.1%} dearer; "
        f"{set_up:.3f} s to build the problem"
    )


@pytest.mark.parametrize("vertices", [1000, 10_000, 100_000, 1_000_000])
def test_vertices_of_a_lake(australia_post, time_solve, report, vertices):
    free = australia_post("APdata200")
    lake, started = border(free, vertices, 0.7), time.perf_counter()
    held, set_up = free.replace(forbidden=lake), time.perf_counter() - started
    report(f"{time_solve(held)[1]:.3f} s; {set_up:.3f} s to build the problem")


@pytest.mark.parametrize("method", ["branch_and_bound", "auto"])
@pytest.mark.parametrize("hubs", [5, 10, 15, 20])
@pytest.mark.parametrize("name", ["100.3", "APdata200"])
def test_at_nodes(australia_post, time_solve, unit, report, name, hubs, method):
    fastfds.solve(generate("uniform", 20, hubs=4), eps=1e-8)
    lower, upper = optima_at_nodes()[name, hubs]
    result, seconds = time_solve(australia_post(name, hubs=hubs, at_nodes=True), 1, method=method)
    assert (result.lower_bound <= upper, result.objective >= lower) == (True, True)
    report(
        f"{seconds:.2f} s, {seconds / unit:.0f} units (target 100), gap {result.gap:.0e}, "
        f"cost {result.objective:.2f}"
    )
