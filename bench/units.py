"""The job that times are divided by, so that figures carry over between machines."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def assignment_lp(problem):
    """A function that solves the unreduced assignment LP, for hubs at two fixed points.

    It is the textbook form: a variable t ≥ |z_m − z_n|, as two rows, for each pair of points.
    """
    points, flows = problem.points, problem.flows
    count = len(points)
    sites = points[np.argsort(points[:, 1])[[count // 4, 3 * count // 4]]]
    weights = problem.collection * problem.outflow + problem.distribution * problem.inflow
    legs = weights * np.linalg.norm(sites[:, None] - points, axis=2)
    tails, heads = np.triu_indices(count, 1)
    cut = problem.alpha * np.linalg.norm(sites[1] - sites[0]) * (flows + flows.T)[tails, heads]
    identity, slack = sparse.eye_array(count, format="csr"), -sparse.eye_array(len(tails))
    apart = identity[tails] - identity[heads]
    rows = sparse.block_array([[apart, slack], [-apart, slack]], format="csr")
    costs = np.concatenate([legs[1] - legs[0], cut]) * problem.distance_scale

    def solve():
        solved = linprog(costs, A_ub=rows, b_ub=np.zeros(rows.shape[0]), bounds=(0, 1))
        assert solved.status == 0

    return solve
