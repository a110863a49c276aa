"""The solver against known optima and against every assignment."""

import json

import numpy as np
import pytest

import fastfds
from tests.data import INSTANCES, expected_rows, known_optima, published_at_nodes
from tests.hubs.cases import KINDS, make_case, optimum_of
from tests.slow import hubs as slow
from tests.slow.geometry import is_inside

ROUNDING = 1e-11  # of the references, which have 12 digits


def check(result, optimum):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=0)
    assert result.lower_bound <= optimum * (1 + ROUNDING)


@pytest.mark.parametrize("assignment", ["highs", "mincut"])
@pytest.mark.parametrize(("path", "optimum"), known_optima("hub_"))
def test_known_optima(path, optimum, assignment):
    check(fastfds.solve(fastfds.read(path), assignment=assignment), optimum)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_every_assignment(kind, seed):
    case = make_case(kind, seed)
    result = fastfds.solve(fastfds.HubProblem(**case), threads=1 + seed % 3)
    check(result, optimum_of(kind, seed)[0])
    assert result.objective == pytest.approx(slow.cost(case, result.locations, result.assignment))
    assert fastfds.verify(fastfds.HubProblem(**case), result)
    assert all(map(is_inside, case.get("regions", []), result.locations))


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"many_facets", "round_regions"}))
def test_exhaustive_agrees_with_pruned(kind):
    problem = fastfds.HubProblem(**make_case(kind, 0, count=3))
    exhaustive = fastfds.solve(problem, method="exhaustive")
    check(exhaustive, optimum_of(kind, 0, 3)[0])
    assert exhaustive.objective == pytest.approx(fastfds.solve(problem).objective, rel=1e-9)
    assert exhaustive.stats["highs_solves"] >= sum(fastfds.count_candidates(problem).values())


@pytest.mark.parametrize("count", [30, 90])
@pytest.mark.parametrize("kind", ["plain", "asymmetric", "grid_ties", "sparse", "alpha_one"])
def test_shifting_scaling_and_reordering_change_nothing(kind, count):
    case = make_case(kind, count, count)
    order = np.random.default_rng(count).permutation(count)
    plain = fastfds.solve(fastfds.HubProblem(**case)).objective
    for changes, factor in [
        ({"points": case["points"] + [4096, -512]}, 1),
        ({"points": case["points"] * 3e-5}, 3e-5),
        ({"flows": case["flows"] * 7e8}, 7e8),
        ({"distance_scale": 0.001}, 0.001),
        ({"points": case["points"][order], "flows": case["flows"][order][:, order]}, 1),
    ]:
        result = fastfds.solve(fastfds.HubProblem(**case | changes))
        assert result.status == "optimal"
        assert result.objective == pytest.approx(plain * factor, rel=1e-9, abs=0)


@pytest.mark.parametrize("path", sorted((INSTANCES / "awkward").iterdir()), ids=lambda p: p.stem)
def test_long_regions_oblong_gauges_and_extreme_factors(path):
    case = json.loads(path.read_text())
    check(fastfds.solve(fastfds.read(path)), slow.optimum(case)[0])


def test_at_alpha_1e6_rounding_widens_the_gap_and_the_status_says_so():
    path = INSTANCES / "extreme" / "huge_alpha.json"
    result = fastfds.solve(fastfds.read(path))
    optimum = slow.optimum(json.loads(path.read_text()))[0]
    assert result.status == ("optimal" if result.gap <= 1e-9 else "eps_optimal")
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert optimum * (1 - 1e-6) <= result.lower_bound <= optimum


def test_the_regions_give_a_single_point_its_scale():
    regions = [{"vertices": [[3e-20, -4e-20], [3e-20, 4e-20]]}, {"vertices": [[0, 4e-20]]}]
    check(
        fastfds.solve(fastfds.HubProblem([[0, 0]], weights=[1], gauge="l1", regions=regions)), 3e-20
    )


def test_no_flow_costs_nothing():
    result = fastfds.solve(fastfds.HubProblem([[0, 0], [1, 2]], np.zeros((2, 2)), alpha=1))
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def test_australia_post_optima(command):
    for words, optimum in expected_rows("data/ap"):
        result = command("solve", *words, "--json").json
        assert result["status"] == ("eps_optimal" if "euclidean" in words else "optimal")
        assert result["objective"] == pytest.approx(optimum, rel=1e-8)
        assert result["lower_bound"] <= optimum * (1 + ROUNDING)
        assert all(
            result["stats"][n] > 0 for n in ("boxes", "candidates_evaluated", "highs_solves")
        )


def test_evaluate_gives_the_published_objectives():
    found = [case for case in published_at_nodes() if case[1] == 2]
    assert len(found) == 5
    for path, hubs, objective, allocation in found:
        problem = fastfds.read(path, hubs=hubs, distance_scale=0.001)
        nodes, hub_of = np.unique(allocation, return_inverse=True)
        cost = fastfds.evaluate(problem, problem.points[nodes], hub_of)
        assert cost == pytest.approx(objective, abs=0.006)
