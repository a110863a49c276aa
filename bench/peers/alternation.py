"""Multi-start alternation of location and assignment: the usual heuristic, which proves nothing.

It runs on the same compiled kernels as fastfds, so the comparison is of methods alone.
"""

import time

import numpy as np

from fastfds.engine.run import Run
from fastfds.hub.incumbent import Incumbent
from fastfds.hub.instance import build_instance


def alternate_from_random_starts(problem, starts, seed=0):
    """The best cost that the starts reach. Each begins with hubs at two random points."""
    instance, random = build_instance(problem, None), np.random.default_rng(seed)
    incumbent = Incumbent(instance, Run(time.perf_counter(), None, 1), "mincut", lambda _: None)
    for _ in range(starts):
        sites, before = random.choice(instance.points, 2, replace=False).ravel(), np.inf
        while True:
            costs, tolls = instance.assignment_problems(sites[None])
            solution = incumbent.located(incumbent.assigner.assign(costs[0], tolls[0])[2], 1e-10)
            incumbent.offer(solution)
            if solution.cost >= before * (1 - 1e-9):
                break
            sites, before = solution.sites, solution.cost
    return incumbent.best.cost * instance.cost_unit
