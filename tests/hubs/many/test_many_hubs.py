import itertools
import re

import numpy as np
import pytest

import fastfds
from fastfds.hubs.common.flow_graph import forward_flows
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.common.passes import root_of, with_room
from fastfds.hubs.many.direct_bound import direct_bound
from fastfds.hubs.many.local_search import LocalSearch
from fastfds_kernels.many_hubs import triple_prices, triples
from fastfds_kernels.many_hubs.descent import descend, new_descent
from tests.data import shared
from tests.hubs.cases import make_case, polygon
from tests.kernels.cuts import cut_problem
from tests.slow import hubs as slow
from tests.slow.geometry import is_inside

GO_ON = np.zeros(1, np.uint8)
KINDS = [
    "plain",
    "collinear",
    "sparse",
    "grid_ties",
    "duplicates",
    "asymmetric",
    "leg_gauges",
    "weights",
    "alpha_above_one",
    "segment",
    "halfplane",
    "far_region",
    "round_regions",
]


def case_with(hubs, kind, seed, count=5):
    case = make_case(kind, seed, count) | {"hubs": hubs}
    if "regions" in case:
        more = [polygon(np.random.default_rng(seed), 10)] * hubs
        case["regions"] = (case["regions"] + more)[:hubs]
    return case | {"leg_gauges": [leg for leg in case.get("leg_gauges", []) if leg[0] < hubs]}


@pytest.mark.parametrize("hubs", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_one_and_three_hubs_agree_with_every_assignment(kind, hubs):
    case = case_with(hubs, kind, KINDS.index(kind))
    problem, optimum = fastfds.HubProblem(**case), slow.optimum(case)[0]
    result = fastfds.solve(problem, eps=1e-5)
    assert result.status in ("optimal", "eps_optimal")[:hubs]
    assert result.objective == pytest.approx(optimum, rel=1e-5 if hubs == 3 else 1e-9)
    assert max(result.lower_bound, direct_bound(problem)) <= optimum * (1 + 1e-11)
    assert all(map(is_inside, case.get("regions", []), result.locations))
    assert fastfds.verify(problem, result)


@pytest.mark.parametrize(
    "kind", ["plain", "collinear", "sparse", "weights", "segment", "halfplane"]
)
def test_the_kernel_keeps_a_triple_that_beats_the_incumbent(kind):
    case, random = case_with(3, kind, 3, count=4), np.random.default_rng(0)
    instance = build_instance(fastfds.HubProblem(**case), None)
    arrays = instance.arrays._replace(ordered_axis=-1)

    def best_in(boxes):
        within = [
            [[-1, 0, -a[0]], [0, -1, -a[1]], [1, 0, b[0]], [0, 1, b[1]]]
            for a, b in instance.frame.out_of(boxes)
        ]
        return slow.optimum(case, within)[0] / instance.cost_unit

    assert best_in(instance.boxes) * instance.cost_unit == pytest.approx(slow.optimum(case)[0])
    for size in (0.2, 0.01):
        centres = np.array(
            [random.dirichlet([1] * len(p)) @ p for p in map(instance.outline, range(3))]
        )
        boxes = np.stack([centres - size, centres + size], axis=1)
        best, room = best_in(boxes), triples.new_triple_room(arrays, GO_ON)
        tally = room.search.tally
        tally.upper, tally.share = best * 1.001, 1 - 1e-5
        stack = with_room(root_of(boxes))
        left = triples.prune_triples(arrays, room, stack, 1, 10**6)
        done = np.append(stack["bound"][:left], room.search.deferred["bound"][: tally.deferred])
        assert min(done.min(), tally.floor) <= best * (1 + 1e-10)
        assert tally.upper >= best * (1 - 1e-10)
        assert left or tally.upper <= best * (1 + 2e-5)


@pytest.mark.parametrize("seed", range(6))
def test_prices_and_branching_never_pass_the_best_assignment(seed):
    hubs, capacity, _, link_length = cut_problem(seed, 6, 1.0)
    random, own = np.random.default_rng(seed), triples.new_triple_room(hubs, GO_ON).assigning
    own.costs[:] = costs = random.random((3, 6)) / 6
    sides = link_length * random.random(3)  # any three, though they make no triangle
    lengths = np.array([[0, *sides[:2]], [sides[0], 0, sides[2]], [*sides[1:], 0]])
    every = map(list, itertools.product(range(3), repeat=6))
    ranked = sorted(
        (costs[z, range(6)].sum() + (capacity * lengths[z][:, z]).sum() / 2, z) for z in every
    )
    best = ranked[0][0]
    radii = triple_prices.radii_of(*sides)
    for by_order in (True, False, False):
        triple_prices.renew(hubs.graph, own, radii, by_order)
        assert triple_prices.bound_of(own, radii) <= best
    assert not triple_prices.branch(hubs.graph, own, radii, best * (1 + 1e-9), GO_ON)
    assert np.array_equal(own.costs, costs)
    for known in (1, 2, 7):
        rest = own._replace(no_goods=np.array([z for _, z in ranked[:known]], np.uint8))
        goal = ranked[known][0] * (1 + 1e-9)
        assert not triple_prices.branch(hubs.graph, rest, radii, goal, GO_ON)
    if 2 * sides.max() <= sides.sum():
        assert triple_prices.branch(hubs.graph, own, radii, best * (1 - 1e-6), GO_ON)


@pytest.mark.parametrize("kind", ["plain", "asymmetric", "sparse"])
def test_no_expansion_move_improves_a_descent(kind):
    sites = np.random.default_rng(0).uniform(0, 20, (4, 2))
    case = case_with(4, kind, 0, count=7) | {
        "regions": [{"vertices": [s]} for s in sites],
        "alpha": 1.5,
    }
    problem = fastfds.HubProblem(**case)
    instance = build_instance(problem, None)
    room = new_descent(
        instance.arrays, forward_flows(problem, instance.kept, instance.arrays.graph), GO_ON
    )
    room.sites[:] = instance.frame.into(sites)
    cost = descend(instance.arrays, room, True, True, 1e-12, 60, np.inf)[0] * instance.cost_unit
    assert cost == pytest.approx(slow.cost(case, sites, room.hub_of))
    for hub, moved in itertools.product(range(4), itertools.product([0, 1], repeat=7)):
        assert fastfds.evaluate(problem, sites, np.where(moved, hub, room.hub_of)) >= cost * (
            1 - 1e-12
        )


def test_more_hubs_are_a_seeded_heuristic_and_say_so(command, tmp_path):
    problem = fastfds.generate("clustered", 40, hubs=5, regions="overlapping")
    result = fastfds.solve(problem, threads=2)
    assert (result.status, 0 < result.lower_bound < result.objective) == ("heuristic", True)
    assert fastfds.solve(problem, threads=1).objective == pytest.approx(result.objective, rel=1e-12)
    assert fastfds.verify(problem, result)
    fastfds.write(problem, tmp_path / "a.json")
    assert (
        "nothing was proved"
        in command("solve", tmp_path / "a.json", "--plot", tmp_path / "a.png").out
    )
    assert "is for 2 hubs" in command("solve", tmp_path / "a.json", "--method", "fds").err


def test_an_asymmetric_link_is_heuristic_and_says_why():
    result = fastfds.solve(fastfds.HubProblem(**case_with(3, "asymmetric", 0, count=20)))
    assert (result.status, "symmetric gauge" in result.notes[0]) == ("heuristic", True)


def test_more_hubs_than_points_cost_nothing():
    result = fastfds.solve(fastfds.HubProblem([[0, 0], [1, 5], [3, 2]], weights=[1, 2, 3], hubs=5))
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize("hubs", [1, 3, 9])
def test_time_limits_and_sweeps(hubs, tmp_path):
    problem = fastfds.generate("uniform", 300, hubs=hubs)
    result = fastfds.solve(problem, time_limit=0)
    assert result.status in ("time_limit", "optimal", "eps_optimal")[: 3 if hubs == 1 else 1]
    assert fastfds.verify(problem, result)
    (record,) = fastfds.sweep(
        fastfds.generate("uniform", 6), tmp_path / "a.jsonl", hubs=hubs, eps=0.01
    )
    assert len(record["result"]["locations"]) == hubs


def test_euclidean_ap10():
    result = fastfds.solve(fastfds.read(shared("data/ap/10.2"), hubs=3, distance_scale=0.001))
    assert (result.status, result.objective) == ("eps_optimal", pytest.approx(135550.987, abs=1e-3))


def test_at_or_below_the_published_optima_with_hubs_at_nodes():
    text = shared("data/ap/Solutions-USApHMP.txt").read_text()
    cases = re.findall(r"n=(\d+), p=(\d) :\s+Objective\s+: ([\d.]+)", text)
    assert len(cases) == 20
    for count, hubs, published in cases:
        path = shared(f"data/ap/{count}.{2 if count == '10' else 3}")
        problem = fastfds.read(path, hubs=int(hubs), distance_scale=0.001)
        assert fastfds.solve(problem, eps=0.02).objective <= float(published) + 0.005


def test_p654():
    path = shared("data/weber/p654.txt")
    published = dict(re.findall(r"^(\d) ([\d.]+)\s*$", path.read_text(), re.M))
    for hubs in "345":
        result = fastfds.solve(fastfds.read(path, hubs=int(hubs)), eps=1e-4)
        assert result.objective == pytest.approx(float(published[hubs]), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_box_of_an_unused_hub_is_split_when_it_spoils_a_link(seed):
    result = fastfds.solve(
        fastfds.generate("uniform", 11, seed=seed, alpha=0.9, hubs=3, gauge="linf"), eps=1e-3
    )
    assert result.status == "eps_optimal"
    assert result.stats["price_renewals"] < 1_000_000


def test_a_face_of_optimal_sites_for_three_hubs_ends():
    points = np.random.default_rng(0).random((12, 2)) + np.repeat(
        [[0, 0], [5, 0], [0, 5]], 4, axis=0
    )
    result = fastfds.solve(
        fastfds.HubProblem(points, weights=np.ones(12), hubs=3, gauge="linf"), eps=1e-8
    )
    assert (result.status, result.stats["boxes"] < 1_000_000) == ("eps_optimal", True)


@pytest.mark.parametrize(
    "kind", ["plain", "collinear", "grid_ties", "weights", "halfplane", "sparse"]
)
def test_the_proof_finds_the_optimum_without_the_local_search(kind, monkeypatch):
    """A good start would hide a bound that prunes too much. No-goods start at once, too."""
    monkeypatch.setattr(
        LocalSearch, "search", lambda search, _: search._incumbent.locate(search._incumbent.best)
    )
    monkeypatch.setattr(LocalSearch, "polish", lambda search: None)
    monkeypatch.setattr("fastfds.hubs.many.three_hubs.TriplePruner.boxes_before_no_goods", 0)
    monkeypatch.setattr("fastfds.hubs.common.location._MOST_ASSIGNMENTS", 0)
    case = case_with(3, kind, 1)
    result, optimum = fastfds.solve(fastfds.HubProblem(**case), eps=1e-4), slow.optimum(case)[0]
    assert result.status == "eps_optimal"
    assert result.lower_bound <= optimum <= result.objective * (1 + 1e-10)
