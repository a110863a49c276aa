"""Multi-start alternation of location and assignment: the usual heuristic, which proves nothing.

It runs on the same compiled kernels as fastfds, so the comparison is of methods alone.
"""

import time

import numpy as np

from fastfds.engine.run import Run
from fastfds.hubs.common.answer import Answer
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.two.alternation import Alternation


def alternate_from_random_starts(problem, starts, seed=0):
    """The best cost that the starts reach. Each begins with hubs at two random points."""
    instance, random = build_instance(problem, None), np.random.default_rng(seed)
    incumbent = Incumbent(Answer(problem, None), instance, Run(time.perf_counter(), None, 1))
    steps = Alternation(incumbent, "mincut")
    for _ in range(starts):
        sites, before = random.choice(instance.points, 2, replace=False).ravel(), np.inf
        while True:
            costs, lengths = instance.assignment_problems(sites[None])
            solution = steps.located(steps.assigner.assign(costs[0], lengths[0])[2], 1e-10)
            if solution.cost >= before * (1 - 1e-9):
                break
            sites, before = solution.sites, solution.cost
    return incumbent.best.cost * instance.cost_unit
