"""The speed targets, in units of one AP200 assignment LP or as ratios within the run."""

import statistics
import time
import timeit

import pytest

import fastfds
from bench.instances import even, uneven
from bench.peers.plain_lp import plain_lp
from fastfds import generate
from fastfds.base.options import Options
from fastfds.engine.run import Run
from fastfds.hubs.common.answer import Answer
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.two.alternation import Alternation


def seconds_of(problem, repeat=3, **options):
    return statistics.median(
        timeit.repeat(lambda: fastfds.solve(problem, **options), number=1, repeat=repeat)
    )


@pytest.mark.parametrize("gauge", ["l1", "regular:8", "regular:64", "euclidean"])
def test_ap200(australia_post, time_solve, unit, report, gauge):
    seconds = time_solve(australia_post("APdata200", gauge=gauge), rounds=9)[1]
    report(f"{seconds:.3f} s = {seconds / unit:.2f} units of {unit:.3f} s (target 2)")


LARGE = {
    "uniform-1000": (30, lambda: generate("uniform", 1000)),
    "uniform-1000-l1": (30, lambda: generate("uniform", 1000, gauge="l1")),
    "uniform-1000-regular:8": (30, lambda: generate("uniform", 1000, gauge="regular:8")),
    "uniform-3000": (400, lambda: generate("uniform", 3000)),
    "local-10000": (60, lambda: generate("local", 10_000, alpha=0.6)),
    "sparse-10000": (60, lambda: generate("sparse", 10_000, alpha=0.6)),
    "local-100000": (1000, lambda: generate("local", 100_000, alpha=0.6)),
    "sparse-100000": (1000, lambda: generate("sparse", 100_000, alpha=0.6)),
    "weights-1000000": (100, lambda: even("weights", 10**6)),
    "weights-1000000-uneven": (100, lambda: uneven("weights", 10**6)),
    "local-1000000": (1000, lambda: even("local", 10**6, alpha=0.6)),
    "local-1000000-uneven": (1000, lambda: uneven("local", 10**6, alpha=0.6)),
    "uniform-10000": (1500, lambda: even("uniform", 10_000)),
    "uniform-10000-uneven": (1500, lambda: uneven("uniform", 10_000)),
    "alpha-0.9": (30, lambda: generate("uniform", 200, alpha=0.9)),
    "alpha-1": (30, lambda: generate("uniform", 200, alpha=1)),
    "grid-l1": (30, lambda: generate("grid", 200, gauge="l1")),
    "far-region": (30, lambda: generate("uniform", 200, regions="far")),
}


@pytest.mark.parametrize("name", LARGE)
def test_large(time_solve, unit, report, name):
    target, make = LARGE[name]
    seconds = time_solve(make(), rounds=3 if target <= 30 else 1)[1]
    report(f"{seconds:.2f} s = {seconds / unit:.1f} units of {unit:.3f} s (target {target})")


def test_eps_from_1e_2_to_1e_8(australia_post, time_solve, report):
    problem = australia_post("APdata200")
    ratio = time_solve(problem, rounds=9, eps=1e-8)[1] / seconds_of(problem, 9, eps=1e-2)
    report(f"{ratio:.2f} times slower (target 3)")


@pytest.mark.parametrize("name", ["uniform-1000", "uniform-3000", "sparse-10000"])
def test_two_threads(benchmark, report, name):
    """In turns, and the best of each: a shared machine's speed can halve between two runs."""
    problem = LARGE[name][1]()
    runs = benchmark.pedantic(lambda: [fastfds.solve(problem, threads=n) for n in (1, 2) * 3])
    # Each stops at eps, maybe with another solution. All repeats are the same run.
    assert {run.status for run in runs} == {"eps_optimal"}
    assert max(run.lower_bound for run in runs) <= min(run.objective for run in runs)
    assert [run.objective for run in runs] == [run.objective for run in runs[:2]] * 3
    alone, both = (min(run.stats["seconds"] for run in runs[first::2]) for first in (0, 1))
    report(f"{alone / both:.2f} times faster than one (target 1.6)")


@pytest.mark.parametrize("family", ["weights", "local"])
@pytest.mark.parametrize("size", [100_000, 1_000_000])
def test_around_the_search(benchmark, report, tmp_path, family, size):
    """Each step but the search, in microseconds for a point: linear steps keep their figure."""
    fastfds.write(even(family, size), tmp_path / "a.npz")
    seconds = {}

    def timed(name, step, *arguments):
        started = time.perf_counter()
        found, seconds[name] = step(*arguments), time.perf_counter() - started
        return found

    def steps():
        problem, run = timed("read", fastfds.read, tmp_path / "a.npz"), Run(0.0, None, 1)
        answer, instance = timed(
            "set up", lambda: (Answer(problem, None), build_instance(problem, None))
        )
        alternation = Alternation(Incumbent(answer, instance, run, 1e-6), "auto")
        timed("start", alternation.start)
        timed("polish", alternation.finish)
        result = timed("result", answer.result, run, Options(1e-6, "fds", "auto", 0, False, True))
        assert timed("verify", fastfds.verify, problem, result)

    benchmark.pedantic(steps)
    report(", ".join(f"{name} {1e6 * taken / size:.2f}" for name, taken in seconds.items()))


@pytest.mark.parametrize(("facilities", "points", "target"), [(4, 8, 1), (6, 30, 60)])
def test_tree_fds(time_solve, report, facilities, points, target):
    problem = generate("tree", points, facilities=facilities, gauge="regular:8")
    report(f"{time_solve(problem, method='fds')[1]:.3f} s (target {target} s)")


def test_multifacility_against_the_plain_lp(time_solve, report):
    problem = generate("tree", 20_000, facilities=20, gauge="regular:8")
    result, seconds = time_solve(problem)
    solve_plain, started = plain_lp(problem), time.perf_counter()
    assert solve_plain() == pytest.approx(result.objective, rel=1e-8)
    plain = time.perf_counter() - started
    larger = seconds_of(generate("tree", 200_000, facilities=20, gauge="regular:8"))
    report(
        f"{seconds:.2f} s, {plain / seconds:.0f} times faster (target 20); ten times the demands "
        f"take {larger / seconds:.1f} times as long (target 15)"
    )
