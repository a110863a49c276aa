"""The job that times are divided by, so that figures carry over between machines."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def assignment_lp(problem):
    """A function that solves the unreduced assignment LP, for hubs at two fixed points.

    It has every pair of points, each with one row t ≥ z_m − z_n. The form with two rows for a
    pair takes HiGHS two to four times as long, and would flatter every figure.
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
    rows = sparse.hstack([apart, slack], format="csr")
    costs = np.concatenate([legs[1] - legs[0] - apart.T @ cut, 2 * cut]) * problem.distance_scale
    bounds = np.repeat([[0, 1], [0, np.inf]], [count, len(tails)], axis=0)

    def solve():
        solved = linprog(costs, A_ub=rows, b_ub=np.zeros(rows.shape[0]), bounds=bounds)
        assert solved.status == 0

    return solve
