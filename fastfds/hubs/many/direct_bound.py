"""A lower bound for any number of hubs."""

import numpy as np
from scipy import sparse

from fastfds.model.gauge import Gauge, slopes
from fastfds.model.hub_problem import HubProblem, gauges_of

_ROWS_AT_ONCE = 256


def direct_bound(problem: HubProblem) -> float:
    """By the triangle inequality no route beats the direct trip at the least factor."""
    if problem.flows is None:
        return 0.0
    factor, gauge = min(problem.collection, problem.alpha, problem.distribution), problem.gauge
    if len(gauges := gauges_of(problem)) > 1:
        factor, gauge = factor * min(slopes(each)[0] for each in gauges), Gauge.euclidean()
    total, points = 0.0, problem.points
    size = _ROWS_AT_ONCE if isinstance(problem.flows, np.ndarray) else len(points)
    for start in range(0, len(points), size):
        trips = sparse.coo_array(problem.flows[start : start + size])
        total += float(trips.data @ gauge(points[trips.col] - points[start + trips.row]))
    return factor * total * problem.distance_scale * (1 - 1e-10)  # for rounding
