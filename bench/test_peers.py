"""The peers, on the same instances in the same run, each checked for the same optimum."""

import statistics
import timeit

import pytest

import fastfds
from bench.peers import mixed_integer
from bench.peers.alternation import alternate_from_random_starts

_SECONDS = 120


def own_solve(problem):
    times = timeit.repeat(lambda: fastfds.solve(problem), number=1, repeat=15)
    return fastfds.solve(problem).objective, statistics.median(times)


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("name", ["10.2", "25.3"])
def test_mixed_integer(australia_post, benchmark, report, name, solver):
    problem = australia_post(name, gauge="l1")
    optimum, own = own_solve(problem)
    solve = getattr(mixed_integer, f"solve_with_{solver}")
    found = benchmark.pedantic(solve, (mixed_integer.build_model(problem), _SECONDS))
    assert found.lower_bound <= optimum * (1 + 1e-5)
    assert found.objective >= optimum * (1 - 1e-5)
    gap, seconds = 1 - found.lower_bound / found.objective, benchmark.stats["median"]
    outcome = "the same optimum" if gap < 1e-5 else f"stopped at a gap of {gap:.1%}"
    report(f"{seconds:.2f} s, {outcome}; fastfds {own:.4f} s, {seconds / own:.0f} times faster")


@pytest.mark.parametrize(("name", "gauge"), [("10.2", "l1"), ("25.3", "l1"), ("25.3", "regular:8")])
def test_algorithm_2(australia_post, benchmark, report, name, gauge):
    problem = australia_post(name, gauge=gauge)
    optimum, own = own_solve(problem)
    found = benchmark.pedantic(
        fastfds.solve, (problem,), {"method": "exhaustive", "time_limit": 10}
    )
    count, seconds = sum(fastfds.count_candidates(problem).values()), found.stats["seconds"]
    if found.status == "optimal":
        assert found.objective == pytest.approx(optimum, rel=1e-9)
        text = f"{seconds:.2f} s, the same optimum"
    else:
        assert found.objective >= optimum * (1 - 1e-9)
        seconds *= count / found.stats["candidates_evaluated"]
        text = f"{seconds:,.0f} s EXTRAPOLATED from {found.stats['candidates_evaluated']:,} LPs"
    report(f"{count:,} candidates, {text}; fastfds {own:.4f} s")


@pytest.mark.parametrize("starts", [1, 10, 100])
@pytest.mark.parametrize(("name", "gauge"), [("25.3", "l1"), ("APdata200", "euclidean")])
def test_alternation(australia_post, benchmark, report, name, gauge, starts):
    problem = australia_post(name, gauge=gauge)
    optimum, own = own_solve(problem)
    gap = benchmark.pedantic(alternate_from_random_starts, (problem, starts)) / optimum - 1
    assert gap >= -1e-6
    report(f"{benchmark.stats['median']:.3f} s, {gap:.1e} too high, unproved; fastfds {own:.4f} s")
