"""Each method against known optima and against the textbook LP."""

import math

import numpy as np
import pytest
from scipy import sparse

import fastfds
from fastfds import MultifacilityProblem
from fastfds.engine.run import Run
from fastfds.multifacility.cells import optimal_cells
from fastfds.multifacility.geometry import Geometry
from fastfds.multifacility.graph import require_forest
from fastfds.multifacility.lp import CuttingPlanes
from fastfds.multifacility.pruned import best_choice, candidates_in
from tests.data import INSTANCES, known_optima
from tests.multifacility.cases import KINDS, make_case
from tests.slow import facilities as slow

each_kind = pytest.mark.parametrize("kind", KINDS)


def check(problem, result, optimum):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-13 * (optimum < 1e-12))
    assert result.lower_bound <= optimum * (1 + 1e-11)
    assert fastfds.verify(problem, result), str(fastfds.verify(problem, result))


@pytest.mark.parametrize("method", ["auto", "lp", "fds", "exhaustive"])
@pytest.mark.parametrize(("path", "optimum"), known_optima("paper_", "tree_"))
def test_known_optima(path, optimum, method):
    problem = fastfds.read(path)
    if path.stem in ("paper_4_11", "tree_cycle") and method in ("fds", "exhaustive"):
        with pytest.raises(fastfds.InputError, match=r"cycle (\d)( - \d){2,3} - \1, .*--method lp"):
            fastfds.solve(problem, method=method)
    else:
        check(problem, fastfds.solve(problem, method=method), optimum)


@pytest.mark.parametrize("seed", range(4))
@each_kind
def test_fds_and_lp_agree_with_the_textbook_lp(kind, seed):
    case = make_case(kind, seed, facilities=4 + seed, demands=8 * (1 + seed))
    problem, optimum = MultifacilityProblem(**case), slow.optimum(case)[0]
    for method in ("fds", "lp"):
        result = fastfds.solve(problem, method=method)
        check(problem, result, optimum)
        assert result.objective == pytest.approx(slow.cost(case, result.locations), rel=1e-12)
        assert len(result.derivation) == problem.facilities


@each_kind
def test_algorithm_1_finds_the_optimum(kind):
    case = make_case(kind, 1, facilities=3, demands=6)
    problem = MultifacilityProblem(**case)
    result = fastfds.solve(problem, method="exhaustive")
    check(problem, result, slow.optimum(case)[0])
    assert result.stats["candidates_evaluated"] == sum(fastfds.count_candidates(problem).values())


@pytest.mark.parametrize("seed", range(2))
@each_kind
def test_every_bound_is_valid_and_the_cells_keep_an_optimum(kind, seed):
    case = make_case(kind, seed)
    problem, (optimum, sites) = MultifacilityProblem(**case), slow.optimum(case)
    forest, run = require_forest(problem), Run(0.0, None, 1)
    start = np.array([region.nearest(problem.points[0]) for region in problem.regions])
    planes = CuttingPlanes(problem, start, run, split=False)
    held = ~planes.duality.leeway.sliding  # the others may be anywhere
    while planes.gap > 1e-6 and planes.advance():
        assert planes.lower_bound * planes.frame.unit <= optimum * (1 + 1e-11)
        for k, cell in enumerate(optimal_cells(planes, forest)):
            rows = cell.halfplanes()
            assert (
                not held[k]
                or (rows[:, :2] @ planes.frame.into(sites[k]) <= rows[:, 2] + 1e-9).all()
            )
    if planes.proof:
        found = candidates_in(optimal_cells(planes, forest), Geometry(problem), forest, run)
        best = planes.frame.out_of(best_choice(found, planes.groups, forest, planes.cost))
        assert slow.cost(case, best) == pytest.approx(optimum, rel=1e-9, abs=1e-13)


@pytest.mark.parametrize("kind", ["plain", "regions", "flat", "coinciding", "wide_weights"])
def test_many_demands_and_cycles(kind):
    case = make_case(kind, 3, facilities=4, demands=600)
    case["links"] += [[k, (k + 1) % 4, 20] for k in range(4)]
    problem = MultifacilityProblem(**case)
    result = fastfds.solve(problem)
    check(problem, result, slow.optimum(case)[0])
    assert result.derivation is None


@pytest.mark.parametrize("method", ["lp", "fds"])
@pytest.mark.parametrize("eps", [0.1, 1e-4, 1e-8])
def test_the_euclidean_steiner_tree_of_a_square(eps, method):
    rows = {"demands": [[0, 0, 1], [0, 1, 1], [1, 2, 1], [1, 3, 1]], "links": [[0, 1, 1]]}
    problem = MultifacilityProblem([[0, 0], [0, 1], [1, 0], [1, 1]], facilities=2, **rows)
    result = fastfds.solve(problem, eps=eps, method=method)
    assert result.status in ("optimal", "eps_optimal")
    assert result.lower_bound <= 1 + math.sqrt(3) <= result.objective * (1 + 1e-14)
    assert result.objective <= (1 + eps) * result.lower_bound
    assert fastfds.verify(problem, result)


@each_kind
def test_the_euclidean_norm_to_eps(kind):
    case = make_case(kind, 0, facilities=3, demands=6) | {"gauge": "euclidean"}
    problem, above = MultifacilityProblem(**case), slow.optimum(case | {"gauge": "regular:360"})[0]
    for method in ("lp", "fds"):
        result = fastfds.solve(problem, eps=1e-7, method=method)
        assert result.status in ("optimal", "eps_optimal")
        assert above * math.cos(math.pi / 360) - 1e-12 <= result.objective
        assert result.lower_bound <= above * (1 + 1e-11)
        assert fastfds.verify(problem, result)


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_matrix, sparse.coo_array])
def test_matrices_give_the_same_problem_as_rows(form):
    points, weights, links = [[0, 0], [4, 0], [0, 9]], [[3, 0, 1], [0, 5, 0]], [[0, 0], [1, 0]]
    problem = MultifacilityProblem(points, form(weights), form(links), gauge="l1")
    assert fastfds.solve(problem).objective == pytest.approx(13)
    assert problem.replace(gauge="linf").links.other.tolist() == [0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "needs weights, or facilities and demands"),
        ({"weights": [[1, 1]], "demands": []}, "not both"),
        ({"weights": [[1, -1]]}, r"weights\[0\]\[1\] is negative"),
        ({"weights": [[1, 1]], "links": [[0, 1]]}, r"links\[0\] has 2 values, expected 1"),
        ({"facilities": 1, "demands": [[0, 2, 1]]}, r"demands\[0\]\[1\] must be .* 0 to 1"),
        ({"facilities": 1, "demands": [[0, 1, 1, "l9"]]}, r"demands\[0\]\[3\]: unknown gauge"),
        ({"facilities": 10**9, "demands": []}, "from 1 to 100,000"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(fastfds.InputError, match=cause):
        MultifacilityProblem([[0, 0], [1, 1]], **arguments)


def test_algorithm_1_refuses_a_large_tree_unless_it_has_a_time_limit():
    problem = MultifacilityProblem(**make_case("plain", 3, facilities=40, demands=200))
    with pytest.raises(fastfds.InputError, match=r"about 1e\d+ candidates"):
        fastfds.solve(problem, method="exhaustive")
    result = fastfds.solve(problem, method="exhaustive", time_limit=0.1)
    assert (result.status, result.lower_bound) == ("time_limit", 0)
    assert fastfds.verify(problem, result)


def test_the_command_explains_each_facility(command):
    rows = command("solve", INSTANCES / "paper_4_16.json").out.splitlines()
    assert rows[-7].split()[:5] == ["Facility", "x", "y", "Rule", "Level"]
    assert rows[-3].split() == ["3", "6", "-2.5", "i", "0", "4"]
