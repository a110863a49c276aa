"""The multifacility problem as the textbook LP: a row for every term and facet."""

import numpy as np
from scipy.optimize import linprog

from tests.slow.geometry import facets


def best_sites(count, terms, halfplanes):
    """Minimise Σ weight · γ(head − tail). An end is a facility's number or a point.

    ``terms`` are (weight, facets or a gauge, head, tail). Returns the cost and the sites, or
    infinity and None where the halfplanes leave no site.
    """
    terms = [
        (w, g if isinstance(g, np.ndarray) else facets(g), *ends) for w, g, *ends in terms if w
    ]
    fixed = np.array([end for term in terms for end in term[2:] if np.ndim(end)] or [[0.0, 0.0]])
    # HiGHS's tolerances are absolute.
    origin, unit = fixed.mean(axis=0), np.ptp(fixed, axis=0).max() or 1.0
    rows, limits = [], []
    for index, (_, normals, head, tail) in enumerate(terms):
        block, limit = np.zeros((len(normals), 2 * count + len(terms))), np.zeros(len(normals))
        block[:, 2 * count + index] = -1
        for end, sign in ((head, 1), (tail, -1)):
            if np.ndim(end):
                limit -= sign * normals @ (end - origin) / unit
            else:
                block[:, 2 * end : 2 * end + 2] += sign * normals
        rows.append(block)
        limits.append(limit)
    for facility, planes in enumerate(halfplanes):
        block = np.zeros((len(planes), 2 * count + len(terms)))
        block[:, 2 * facility : 2 * facility + 2] = planes[:, :2]
        rows.append(block)
        limits.append((planes[:, 2] - planes[:, :2] @ origin) / unit)
    weights = np.array([term[0] for term in terms], float)
    solved = linprog(
        np.append(np.zeros(2 * count), 1e3 * weights / weights.max(initial=1e-300)),
        A_ub=np.vstack(rows),
        b_ub=np.concatenate(limits),
        bounds=(None, None),
        method="highs-ds",
        options={"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10},
    )
    if solved.status == 2:
        return np.inf, None
    assert solved.status == 0, solved.message
    sites = solved.x[: 2 * count].reshape(count, 2)

    def place(end):
        return (end - origin) / unit if np.ndim(end) else sites[end]

    cost = sum(
        w * (normals @ (place(head) - place(tail))).max() for w, normals, head, tail in terms
    )
    return unit * cost, origin + unit * sites
