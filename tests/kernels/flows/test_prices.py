"""Every source of prices bounds every assignment."""

import itertools

import numpy as np
import pytest

from fastfds_kernels.flows.mincut import minimum_cut
from fastfds_kernels.flows.prices import (
    choose_hubs,
    new_pricing,
    price_bound,
    prices_by_order,
    tighten,
)
from fastfds_kernels.two_hubs.no_goods import cheapest_other
from fastfds_kernels.two_hubs.workspace import new_workspace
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
    hubs, capacity, costs, link_length = cut_problem(seed, count, density)
    pricing, hub_of = new_pricing(hubs.graph), np.zeros(count)
    for sweeps in (1, 3, 200):
        bound, cost = tighten(hubs.graph, pricing, costs, link_length, np.inf, sweeps, hub_of)
        check_below_every_cut(pricing.prices, capacity)
        assert cost == pytest.approx(slow.cut_cost(costs, link_length, capacity, hub_of), rel=1e-12)
    assert bound == pytest.approx(slow.best_cut(costs, link_length, capacity), rel=1e-6)
    if hubs.graph.dense:
        prices_by_order(hubs.graph, pricing, costs, pricing.prices)
        check_below_every_cut(pricing.prices, capacity)
        first = np.argmin((costs[1] - costs[0]) * hubs.graph.mobility)
        assert pricing.prices[first] == pytest.approx(capacity[first].sum(), rel=1e-5)


def test_the_minimum_cut_is_exact(seed, count, density):
    hubs, capacity, costs, link_length = cut_problem(seed, count, density)
    found = minimum_cut(
        hubs.graph, new_pricing(hubs.graph), costs, link_length, np.zeros(count), GO_ON
    )
    best = min(slow.cut_cost(costs, link_length, capacity, z) for z in every_assignment(count))
    assert found == pytest.approx((best, best), rel=1e-12)


def test_no_goods_leave_a_bound_on_all_others(seed, count, density):
    hubs, capacity, costs, link_length = cut_problem(seed, count, density)
    work, pricing = new_workspace(hubs, GO_ON), new_pricing(hubs.graph)
    tighten(hubs.graph, pricing, costs, link_length, np.inf, 5, work.trial)
    work.costs[:], work.prices[:] = costs, pricing.prices
    choose_hubs(costs, link_length, work.prices, work.trial)
    ranked = sorted(
        every_assignment(count), key=lambda z: slow.cut_cost(costs, link_length, capacity, z)
    )
    for known in range(1, min(len(ranked) - 1, 80), 7):
        rows = np.array([work.trial, *ranked[:known]], np.uint8)
        best_open = next(z for z in ranked[known:] if not np.array_equal(z, work.trial))
        gain = cheapest_other(rows, work, link_length)
        assert gain > 0
        bound = price_bound(costs, link_length, work.prices) + gain
        assert bound <= slow.cut_cost(costs, link_length, capacity, best_open) * (1 + 1e-14)


def test_a_nan_never_passes_for_a_bound(seed, count, density):
    hubs, _, costs, link_length = cut_problem(seed, count, density)
    costs[seed % 2, 1] = np.nan
    pricing = new_pricing(hubs.graph)
    assert np.isnan(tighten(hubs.graph, pricing, costs, link_length, np.inf, 2, np.zeros(count))[0])
    assert (np.abs(pricing.flow) <= hubs.graph.capacity).all()
