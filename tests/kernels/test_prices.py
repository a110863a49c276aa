"""Every source of prices bounds every assignment."""

import itertools

import numpy as np
import pytest

from fastfds_kernels.closed import cheapest_opening
from fastfds_kernels.mincut import minimum_cut
from fastfds_kernels.prices import choose_hubs, price_bound, prices_by_order, tighten
from fastfds_kernels.workspace import new_pricing, new_workspace
from tests.kernels.cuts import cut_problem
from tests.slow import hubs as slow

GO_ON = np.zeros(1, np.uint8)
pytestmark = pytest.mark.parametrize(
    ("seed", "count", "density"), list(itertools.product(range(4), [2, 8, 9], [0.08, 1.0]))
)


def every_assignment(count):
    return np.array(list(itertools.product([0, 1], repeat=count)))


def check_below_every_cut(prices, capacity):
    for z in every_assignment(len(prices)):
        assert prices @ z <= slow.cut_cost(np.zeros((2, len(z))), 1, capacity, z) + 1e-16


def test_relaxed_prices_and_prices_by_order(seed, count, density):
    hubs, capacity, costs, toll = cut_problem(seed, count, density)
    pricing, hub_of = new_pricing(hubs), np.zeros(count)
    for sweeps in (1, 3, 200):
        bound, cost = tighten(hubs.graph, pricing, costs, toll, np.inf, sweeps, hub_of)
        check_below_every_cut(pricing.prices, capacity)
        assert cost == pytest.approx(slow.cut_cost(costs, toll, capacity, hub_of), rel=1e-12)
    assert bound == pytest.approx(slow.best_cut(costs, toll, capacity), rel=1e-6)
    if hubs.graph.dense:
        prices_by_order(hubs.graph, pricing, costs, pricing.prices)
        check_below_every_cut(pricing.prices, capacity)
        first = np.argmin((costs[1] - costs[0]) * hubs.graph.mobility)
        assert pricing.prices[first] == pytest.approx(capacity[first].sum(), rel=1e-5)


def test_the_minimum_cut_is_exact(seed, count, density):
    hubs, capacity, costs, toll = cut_problem(seed, count, density)
    found = minimum_cut(hubs.graph, new_pricing(hubs), costs, toll, np.zeros(count), GO_ON)
    best = min(slow.cut_cost(costs, toll, capacity, z) for z in every_assignment(count))
    assert found == pytest.approx((best, best), rel=1e-12)


def test_closing_assignments_bounds_all_others(seed, count, density):
    hubs, capacity, costs, toll = cut_problem(seed, count, density)
    work, pricing = new_workspace(hubs, GO_ON), new_pricing(hubs)
    tighten(hubs.graph, pricing, costs, toll, np.inf, 5, work.witness)
    work.costs[:], work.prices[:] = costs, pricing.prices
    choose_hubs(costs, toll, work.prices, work.witness)
    ranked = sorted(every_assignment(count), key=lambda z: slow.cut_cost(costs, toll, capacity, z))
    for closed in range(1, min(len(ranked) - 1, 80), 7):
        rows = np.array([work.witness, *ranked[:closed]], np.uint8)
        best_open = next(z for z in ranked[closed:] if not np.array_equal(z, work.witness))
        gain = cheapest_opening(rows, work, toll)
        assert gain > 0
        bound = price_bound(costs, toll, work.prices) + gain
        assert bound <= slow.cut_cost(costs, toll, capacity, best_open) * (1 + 1e-14)


def test_a_nan_never_passes_for_a_bound(seed, count, density):
    hubs, _, costs, toll = cut_problem(seed, count, density)
    costs[seed % 2, 1] = np.nan
    pricing = new_pricing(hubs)
    assert np.isnan(tighten(hubs.graph, pricing, costs, toll, np.inf, 2, np.zeros(count))[0])
    assert (np.abs(pricing.flow) <= hubs.graph.capacity).all()
