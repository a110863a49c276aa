"""How much a better assignment could save at given hubs. Shares nothing with the kernels."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fastfds.base.arrays import Floats, Ints
from fastfds.model.hub_problem import HubProblem

_WHOLE = 2**29  # SciPy's maximum flow takes 32-bit capacities, and adds the two of an edge
_ROUNDS = 4


def leg_costs(problem: HubProblem, sites: Floats) -> Floats:
    """[hub, point], before the distance scale."""
    to_hub = sites[:, None] - problem.points
    outbound, inbound = problem.gauge(to_hub), problem.gauge(-to_hub)
    for hub, point, gauge in problem.leg_gauges:
        outbound[hub, point], inbound[hub, point] = gauge([to_hub[hub, point], -to_hub[hub, point]])
    sent, received = problem.collection * problem.outflow, problem.distribution * problem.inflow
    return sent * outbound + received * inbound


def saving_with_two_hubs(problem: HubProblem, sites: Floats, hub_of: Ints, enough: float) -> float:
    """The most that any assignment saves, before the distance scale. Stops once below ``enough``.

    An assignment is a cut between a source, hub 0, and a sink, hub 1. What a flow leaves of this
    cut's capacity bounds the saving, and for a maximum flow it is the saving.
    """
    count, legs = len(hub_of), leg_costs(problem, sites)
    legs -= legs.min(axis=0)
    flows = sparse.csr_array((count, count) if problem.flows is None else problem.flows)
    forth, back = problem.alpha * problem.link_gauge([sites[1] - sites[0], sites[0] - sites[1]])
    among = sparse.coo_array(forth * flows + back * flows.T)
    source, sink, points = count, count + 1, np.arange(count)
    tails = np.concatenate([among.row, np.full(count, source), points])
    heads = np.concatenate([among.col, points, np.full(count, sink)])
    amounts = np.concatenate([among.data * (among.row != among.col), legs[1], legs[0]])
    room = sparse.csr_array((amounts, (tails, heads)), shape=(count + 2, count + 2))
    far_side = np.append(hub_of, [0.0, 1.0])

    saving = float((1 - far_side) @ room @ far_side)
    for _ in range(_ROUNDS):  # each in finer whole units, on what the one before left
        if saving <= enough:
            break
        unit = saving / _WHOLE
        units = (np.minimum(room.data, saving).clip(min=0) / unit).astype(np.int32)
        indices, starts = room.indices.astype(np.int32), room.indptr.astype(np.int32)
        whole = sparse.csr_array((units, indices, starts), shape=room.shape)
        room = sparse.csr_array(room - unit * csgraph.maximum_flow(whole, source, sink).flow)
        saving = float((1 - far_side) @ room @ far_side)
    return saving


def saving_by_one_move(problem: HubProblem, sites: Floats, hub_of: Ints) -> float:
    """The most that moving a single point to another hub saves, before the distance scale."""
    costs = leg_costs(problem, sites)
    if problem.flows is not None:
        lengths = problem.alpha * problem.link_gauge(sites - sites[:, None])
        forth, back = lengths[:, hub_of], lengths.T[:, hub_of]
        costs += np.asarray(forth @ problem.flows.T) + np.asarray(back @ problem.flows)
        costs -= (forth + back) * problem.flows.diagonal()  # a point's flow to itself moves with it
    return float((costs[hub_of, np.arange(len(hub_of))] - costs.min(axis=0)).max())
