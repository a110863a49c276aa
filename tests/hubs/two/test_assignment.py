import numpy as np
import pytest

from fastfds.engine.run import Run
from fastfds.hubs.two.assignment import Assigner
from tests.kernels.cuts import cut_problem
from tests.slow import hubs as slow


@pytest.mark.parametrize("solver", ["auto", "highs", "mincut"])
@pytest.mark.parametrize("density", [0.1, 1.0])
@pytest.mark.parametrize("seed", range(6))
def test_folding_and_either_solver_find_the_best_assignment(seed, density, solver):
    hubs, capacity, costs, link_length = cut_problem(seed, 40, density)
    run = Run(0.0, None, 1)
    bound, cost, hub_of = Assigner(hubs.graph, run, solver).assign(costs, link_length)
    best = slow.best_cut(costs, link_length, capacity)
    assert cost == pytest.approx(slow.cut_cost(costs, link_length, capacity, hub_of), rel=1e-12)
    assert np.array([bound, cost]) == pytest.approx(best, rel=1e-10)
    used = (run.stats["highs_solves"], run.stats["mincut_solves"])
    assert used == ((0, 1) if solver == "mincut" else (1, 0))
