"""Time limits and Ctrl-C. How soon they act is measured in bench/, not here."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import fastfds
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.two.search import PairPruner
from tests.hubs.cases import make_case, optimum_of


@pytest.fixture(scope="module")
def problem():
    return fastfds.HubProblem(**make_case("plain", 3, count=60))


@pytest.fixture(scope="module")
def optimum(problem):
    return fastfds.solve(problem).objective


def check_usable(problem, result, optimum):
    assert result.objective == fastfds.evaluate(problem, result.locations, result.assignment)
    assert 0 <= result.lower_bound <= optimum <= result.objective * (1 + 1e-9)


@pytest.mark.parametrize("seconds", [0, 0.2])
def test_a_time_limit_leaves_a_solution_and_a_bound(problem, optimum, seconds):
    result = fastfds.solve(problem, time_limit=seconds, method="exhaustive")
    assert result.status == "time_limit"
    check_usable(problem, result, optimum)


def test_ctrl_c_leaves_a_solution_and_a_bound(problem, optimum):
    def interrupt(progress):
        if progress.stats["candidates_evaluated"]:
            raise KeyboardInterrupt

    result = fastfds.solve(problem, time_limit=600, method="exhaustive", progress=interrupt)
    assert result.status == "interrupted"
    check_usable(problem, result, optimum)


@pytest.mark.parametrize("kind", ["plain", "asymmetric", "alpha_above_one", "many_facets"])
def test_the_bound_is_valid_after_every_round(kind, monkeypatch):
    bounds, raise_bound = [], Incumbent.raise_bound

    def record(incumbent, bound):
        raise_bound(incumbent, bound)
        bounds.append(incumbent.run.lower_bound)

    monkeypatch.setattr(Incumbent, "raise_bound", record)
    monkeypatch.setattr(PairPruner, "_budget", lambda pruner, all_busy: 20_000)
    fastfds.solve(fastfds.HubProblem(**make_case(kind, 1)))
    optimum = optimum_of(kind, 1)[0]
    assert max(bounds) <= optimum
    assert any(0.5 * optimum < bound < 0.9999 * optimum for bound in bounds)


def test_concurrent_solves_agree_and_leave_no_threads(problem, optimum):
    with ThreadPoolExecutor(4) as pool:
        objectives = list(pool.map(lambda _: fastfds.solve(problem).objective, range(4)))
    assert objectives == [optimum] * 4
    for thread in threading.enumerate():
        if thread.name.startswith("fastfds"):
            thread.join(60)
            assert not thread.is_alive()
