"""The assignment LP of Sohn and Park (1997), solved by HiGHS and checked through its duals.

    minimise  Σ_m unary_m · z_m  +  Σ_edges capacity · |z_tail − z_head|,   0 ≤ z ≤ 1

It is a minimum cut, so its vertices are integral. With |a| = 2 · max(a, 0) − a it takes one
variable t ≥ z_tail − z_head and one row for each edge.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fastfds.base.arrays import Floats, Ints
from fastfds.engine.highs import minimise


class Edges(NamedTuple):
    tails: Ints
    heads: Ints
    capacity: Floats


class Assignments(NamedTuple):
    hub_of: Floats
    regret: Floats  # no assignment is better by more than this; infinite if HiGHS failed


def solve_assignment_lps(
    unary: Floats, link_lengths: Floats, edges: Edges, seconds: float = math.inf
) -> Assignments:
    """Solve one LP for each row of ``unary``, with the capacities times its link_length.

    They go to HiGHS as the blocks of one LP, since a call costs more than a small LP does.
    """
    blocks, count = unary.shape
    shift = count * np.arange(blocks)[:, None]
    tails, heads = (edges.tails + shift).ravel(), (edges.heads + shift).ravel()
    capacity = link_lengths[:, None] * edges.capacity
    # HiGHS's tolerances are absolute.
    size = np.maximum(np.abs(unary).max(axis=1), capacity.max(axis=1, initial=1e-300))[:, None]

    def outflow(flow: Floats) -> Floats:
        sent, received = (np.bincount(ends, flow.ravel(), unary.size) for ends in (tails, heads))
        return np.asarray(sent - received, np.float64).reshape(blocks, count)

    rows = len(tails)
    columns = np.column_stack([tails, heads, unary.size + np.arange(rows)]).ravel()
    matrix = sparse.csr_array(
        (np.tile([1.0, -1.0, -1.0], rows), columns, 3 * np.arange(rows + 1)),
        shape=(rows, unary.size + rows),
    )
    bounds = np.zeros((unary.size + rows, 2))
    bounds[:, 1] = np.repeat([1.0, np.inf], [unary.size, rows])
    costs = np.concatenate([(unary - outflow(capacity)) / size, 2 * capacity / size], axis=None)
    solved = minimise(costs, matrix, np.zeros(rows), bounds, seconds)
    if solved is None:
        return Assignments((unary < 0).astype(np.float64), np.full(blocks, np.inf))

    hub_of = (solved.values[: unary.size] > 0.5).astype(np.float64)
    apart = (hub_of[tails] - hub_of[heads]).reshape(capacity.shape)
    hub_of = hub_of.reshape(blocks, count)
    # The duals are a flow, and any flow gives prices. What the assignment costs above their
    # bound is a sum of terms ≥ 0, so it owes nothing to HiGHS's tolerances.
    duals = -solved.duals.reshape(capacity.shape) * size
    flow = np.clip(duals - capacity, -capacity, capacity)
    preference = unary + outflow(flow)
    regret = (hub_of * preference - np.minimum(preference, 0)).sum(axis=1)
    return Assignments(hub_of, regret + (capacity * np.abs(apart) - flow * apart).sum(axis=1))
