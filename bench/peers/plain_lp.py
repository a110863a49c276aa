"""The multifacility problem as one LP for HiGHS, with a row for every term and facet."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def plain_lp(problem):
    """A function that solves it. For one polyhedral gauge and no regions."""
    demands, links, normals = problem.demands, problem.links, problem.gauge.normals
    sites = sparse.eye_array(problem.facilities, format="csr")
    ends = sparse.vstack([sites[demands.facility], sites[links.facility] - sites[links.other]])
    lengths = sparse.kron(sparse.eye_array(ends.shape[0]), np.ones((len(normals), 1)))
    rows = sparse.hstack([sparse.kron(ends, normals), -lengths], format="csr")
    points = np.vstack([problem.points[demands.other], np.zeros((len(links.weight), 2))])
    costs = np.concatenate([np.zeros(2 * problem.facilities), demands.weight, links.weight])
    return lambda: linprog(costs, rows, (points @ normals.T).ravel(), bounds=(None, None)).fun
