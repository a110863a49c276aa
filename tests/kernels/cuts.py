"""Seeded assignment problems, in the kernels' terms and as a plain matrix."""

import numpy as np

import fastfds
from fastfds.hubs.common.instance import build_instance


def cut_problem(seed, count, density):
    """The kernels' arrays, the capacities, the costs of either hub, and the link_length."""
    random = np.random.default_rng([seed, count])
    flows = random.random((count, count)) * (random.random((count, count)) < density)
    flows += np.eye(count) * 1e-3  # so that no point is dropped as idle
    problem = fastfds.HubProblem(random.random((count, 2)), flows, alpha=1, gauge="l1")
    hubs = build_instance(problem, None).arrays
    capacity = (flows + flows.T) * hubs.legs.weights.sum() / (2 * flows.sum())
    np.fill_diagonal(capacity, 0)
    costs = random.random((2, count)) / count
    return hubs, capacity, costs, 10 ** random.uniform(-1.2, 0.2)
