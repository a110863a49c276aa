"""The 2-hub problem with a polyhedral norm as a mixed-integer program, for SCIP and HiGHS.

Both solvers get the same rows. The hubs stay in the points' box, each big M is the least that
this box allows, the heaviest point is fixed to hub 0, and costs are scaled to about 1,000.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse


class Model(NamedTuple):
    """Minimise costs · v with rows · v ≥ limits."""

    costs: np.ndarray
    rows: sparse.csr_array
    limits: np.ndarray
    upper: np.ndarray
    binary: np.ndarray
    cost_unit: float


class Outcome(NamedTuple):
    objective: float
    lower_bound: float


def build_model(problem):
    size = np.ptp(problem.points, axis=0).max()
    points, normals = (problem.points - problem.points.min(axis=0)) / size, problem.gauge.normals
    weights = problem.collection * problem.outflow + problem.distribution * problem.inflow
    between = np.triu(problem.alpha * (problem.flows + problem.flows.T), 1)
    pairs, count, box = np.argwhere(between), len(points), points.max(axis=0)
    corners = np.array(list(itertools.product([0, box[0]], [0, box[1]])))
    # The variables: x0, y0, x1, y1, the link's length, then by point z and its leg, then the pairs.
    link, z, leg, pair = 4, 5, 5 + count, 5 + 2 * count
    rows = []

    for a, b in normals:
        rows.append(({link: 1, 0: a, 1: b, 2: -a, 3: -b}, 0))
    for m, normal in itertools.product(range(count), normals):
        (a, b), level = normal, -normal @ points[m]
        big = (corners @ normal).max() + level
        rows.append(({leg + m: 1, 0: -a, 1: -b, z + m: big}, level))
        rows.append(({leg + m: 1, 2: -a, 3: -b, z + m: -big}, level - big))
    longest = problem.gauge(corners - corners[::-1]).max()
    for index, (m, n) in enumerate(pairs):
        for sign in (1, -1):
            rows.append(
                (
                    {pair + index: 1, link: -1, z + m: -sign * longest, z + n: sign * longest},
                    -longest,
                )
            )

    matrix = sparse.dok_array((len(rows), pair + len(pairs)))
    for index, (row, _) in enumerate(rows):
        matrix[index, list(row)] = list(row.values())
    costs = np.concatenate([np.zeros(leg), weights, between[tuple(pairs.T)]]) * 1e3 / weights.sum()
    upper = np.concatenate(
        [box, box, [longest], np.ones(count), np.full(count + len(pairs), np.inf)]
    )
    upper[z + weights.argmax()] = 0
    binary = (np.arange(len(costs)) >= z) & (np.arange(len(costs)) < leg)
    unit = weights.sum() / 1e3 * size * problem.distance_scale
    return Model(costs, matrix.tocsr(), np.array([row[1] for row in rows]), upper, binary, unit)


def solve_with_highs(model, seconds):
    solved = optimize.milp(
        model.costs,
        constraints=optimize.LinearConstraint(model.rows, model.limits),
        bounds=optimize.Bounds(0, model.upper),
        integrality=model.binary,
        options={"time_limit": seconds, "mip_rel_gap": 1e-9},
    )
    return Outcome(solved.fun * model.cost_unit, solved.mip_dual_bound * model.cost_unit)


def solve_with_scip(model, seconds):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/time": seconds, "limits/gap": 1e-9})
    variables = [
        scip.addVar(vtype="B" if binary else "C", ub=upper if upper < np.inf else None, obj=cost)
        for cost, upper, binary in zip(model.costs, model.upper, model.binary, strict=True)
    ]
    for (start, end), limit in zip(
        itertools.pairwise(model.rows.indptr), model.limits, strict=True
    ):
        entries = zip(model.rows.indices[start:end], model.rows.data[start:end], strict=True)
        scip.addCons(pyscipopt.quicksum(value * variables[at] for at, value in entries) >= limit)
    scip.optimize()
    return Outcome(scip.getObjVal() * model.cost_unit, scip.getDualbound() * model.cost_unit)
