import itertools

import numpy as np
import pytest

import fastfds
from tests.hubs.cases import KINDS, make_case, optimum_of
from tests.slow import hubs as slow
from tests.slow.geometry import facets, is_inside


def least_cost(case, sites):
    """Over all given pairs of sites and all assignments."""

    def place(end):
        return end if np.ndim(end) else sites[:, end]

    return min(
        sum(
            weight * ((place(head) - place(tail)) @ facets(gauge).T).max(axis=1)
            for weight, gauge, head, tail in slow.terms_of(case, hub_of)
        ).min()
        for hub_of in slow.assignments(case)
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"many_facets"}))
def test_the_set_holds_an_optimum_and_counts_itself(kind, seed):
    case = make_case(kind, seed, count=4)
    problem = fastfds.HubProblem(**case)
    batches = list(fastfds.candidates(problem))
    sites = np.vstack([batch.locations for batch in batches])
    assert least_cost(case, sites) == pytest.approx(optimum_of(kind, seed, 4)[0], rel=1e-9)
    for pair in sites[:: len(sites) // 50 + 1]:
        assert all(map(is_inside, case.get("regions", []), pair))
    assert len(np.unique(sites, axis=0)) == len(sites)
    listed = {n: sum(len(b.locations) for b in batches if b.case == n) for n in range(1, 5)}
    assert fastfds.count_candidates(problem) == listed


def test_l1_candidates_are_the_pairs_of_grid_points():
    problem = fastfds.HubProblem([[0, 0], [1, 3], [5, 2]], np.ones((3, 3)), alpha=0.5, gauge="l1")
    grid = list(itertools.product([0, 1, 5], [0, 2, 3]))
    listed = [
        tuple(map(tuple, p)) for b in fastfds.candidates(problem) for p in b.locations.tolist()
    ]
    assert sorted(listed) == sorted(itertools.product(grid, grid))
    assert fastfds.count_candidates(problem) == {1: 9, 2: 72, 3: 0, 4: 0}


def test_cases_three_and_four_hang_on_a_ray_of_the_link():
    problem = fastfds.HubProblem(**make_case("plain", 3, count=3))  # an octagon
    for number in (3, 4):
        sites = np.vstack([b.locations for b in fastfds.candidates(problem) if b.case == number])
        eighths = np.arctan2(*(sites[:, 1] - sites[:, 0]).T) / (np.pi / 4)
        assert eighths == pytest.approx(eighths.round(), abs=1e-9)


def test_a_huge_set_streams_in_small_batches():
    problem = fastfds.HubProblem(**make_case("plain", 3, count=300))
    batches = itertools.islice(fastfds.candidates(problem, batch_size=1000), 1500)
    sizes = [len(batch.locations) for batch in batches]
    assert (len(sizes), max(sizes)) == (1500, 1000)


def test_work_past_the_limits_is_refused_with_its_estimate():
    problem = fastfds.HubProblem(**make_case("plain", 3, count=200))
    with pytest.raises(fastfds.InputError, match=r"about \d.*e\+\d+ LPs, an estimated .* years"):
        fastfds.solve(problem, method="exhaustive")
    with pytest.raises(fastfds.InputError, match=r"about \d.* candidates"):
        fastfds.count_candidates(problem.replace(gauge="regular:64"))
