import math

import numpy as np
import pytest

import fastfds
from fastfds.engine.euclidean import vertices_for
from tests.hubs.cases import make_case
from tests.slow import hubs as slow


@pytest.mark.parametrize(("eps", "vertices"), [(0.1, 8), (1e-2, 24), (1e-4, 224), (1e-6, 2222)])
def test_the_polygon_is_the_smallest_that_proves_eps(eps, vertices):
    assert vertices_for(eps) == vertices
    assert 1 / math.cos(math.pi / vertices) <= 1 + eps < 1 / math.cos(math.pi / (vertices - 2))


@pytest.mark.parametrize(
    "kind", ["plain", "collinear", "duplicates", "segment", "alpha_above_one", "weights"]
)
def test_every_eps_is_proved(kind):
    case = make_case(kind, 1, count=4) | {"gauge": "euclidean"}
    # A polygon of another size brackets the optimum independently.
    above = slow.optimum(case | {"gauge": "regular:360"})[0]
    results = [fastfds.solve(fastfds.HubProblem(**case), eps=10.0**-n) for n in range(1, 9)]
    best = min(result.objective for result in results)
    assert above * math.cos(math.pi / 360) <= best <= above * (1 + 1e-9)
    for result in results:
        assert result.status in ("optimal", "eps_optimal")
        assert result.lower_bound <= best
        assert result.objective <= (1 + result.approximation["eps"]) * result.lower_bound
        assert result.objective == pytest.approx(
            slow.cost(case, result.locations, result.assignment)
        )


def test_a_hub_on_a_heavy_point_is_exactly_on_it():
    points = [[0.1, 0.7], [1, 0], [0, 1], [50.3, 20.9], [51, 20], [52, 23]]
    result = fastfds.solve(fastfds.HubProblem(points, weights=[9, 1, 1, 9, 1, 1]))
    assert sorted(result.locations.tolist()) == [[0.1, 0.7], [50.3, 20.9]]


def test_the_polish_finds_the_fermat_point():
    triangle = [[0, 0], [2, 0], [1, math.sqrt(3)], [100, 0]]
    result = fastfds.solve(fastfds.HubProblem(triangle, weights=np.ones(4)), eps=0.1)
    assert result.objective == pytest.approx(2 * math.sqrt(3), rel=1e-12)
