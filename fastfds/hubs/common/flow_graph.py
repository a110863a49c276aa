"""Build the kernels' graph from a flow matrix."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from fastfds.base.arrays import Floats, Ints
from fastfds.model.flows import Flows
from fastfds.model.hub_problem import HubProblem
from fastfds_kernels.compiler.jit import Indices, Singles
from fastfds_kernels.flows.graph import FlowGraph

_DENSE_SHARE = 0.2  # from here on, vectorising over absent edges beats listing the present ones
_ROUNDING = 2.0**-46
_TAILS_IN_TURN = 256
_INERTIA_OF_EDGES = 1e-3  # keeps a point without legs movable


def flow_graph(flows: "Flows | None", kept: Ints, factor: float, leg_weights: Floats) -> FlowGraph:
    """The graph of ``factor`` times the flows among the points ``kept``, in their order."""
    count = len(kept)
    if flows is None or factor == 0:
        flows = sparse.csr_array((count, count))
    elif isinstance(flows, np.ndarray) and _is_dense(int(np.count_nonzero(flows)), count):
        return _dense(flows, kept, factor, leg_weights)
    else:
        flows = sparse.csr_array(flows)[kept][:, kept]
    if _is_dense(flows.nnz, count):
        return _dense(flows.toarray(), np.arange(count), factor, leg_weights)
    return _sparse(flows * factor, leg_weights)


def _is_dense(flows: int, count: int) -> bool:
    return flows >= _DENSE_SHARE * count * count


def _dense(flows: Floats, kept: Ints, factor: float, leg_weights: Floats) -> FlowGraph:
    count = len(kept)
    capacity, balance, degree = np.zeros((count // 2, count)), np.zeros(count), np.zeros(count)
    twice = np.tile(kept, 2)
    for reach, diagonal in enumerate(capacity, start=1):
        heads = twice[reach : reach + count]
        sent, received = factor * flows[kept, heads], factor * flows[heads, kept]
        if 2 * reach == count:  # the second half would repeat the first
            sent[reach:] = received[reach:] = 0.0
        diagonal[:] = sent + received
        for total, own, other in ((degree, diagonal, 1.0), (balance, received - sent, -1.0)):
            total += own
            total[reach:] += other * own[:-reach]
            total[:reach] += other * own[-reach:]
    none = np.zeros(0, np.uint32)
    inertia = _inertia(leg_weights, degree)
    return FlowGraph(
        dense=True,
        capacity=capacity.ravel(),
        rough_capacity=_rounded_down(capacity.ravel()),
        tails=none,
        heads=none,
        first_arc=np.zeros(0, np.int64),
        arc_edges=none,
        balance=balance,
        inertia=np.tile(inertia, 2),
        mobility=1 / inertia,
        margin=_ROUNDING * degree,
    )


def _sparse(flows: "sparse.csr_array[np.float64]", leg_weights: Floats) -> FlowGraph:
    count = len(leg_weights)
    by_tail = sparse.triu(flows + flows.T, k=1, format="csr")
    edges = by_tail.tocoo()
    # Edges in a row should share no point, or each relaxation waits for the one before.
    order = np.lexsort(
        (np.arange(edges.nnz) - by_tail.indptr[edges.row], edges.row // _TAILS_IN_TURN)
    )
    tails, heads, capacity = edges.row[order], edges.col[order], edges.data[order]
    ends = np.concatenate([tails, heads])
    degree = np.bincount(ends, np.tile(capacity, 2), count).astype(np.float64)
    inertia = _inertia(leg_weights, degree)
    return FlowGraph(
        dense=False,
        capacity=capacity.astype(np.float64),
        rough_capacity=np.zeros(0, np.float32),
        tails=tails.astype(np.uint32),
        heads=heads.astype(np.uint32),
        first_arc=np.append(0, np.bincount(ends, minlength=count).cumsum()),
        arc_edges=(np.argsort(ends, kind="stable") % max(edges.nnz, 1)).astype(np.uint32),
        balance=np.asarray((flows.T - flows).sum(axis=1), np.float64),
        inertia=inertia,
        mobility=1 / inertia,
        margin=_ROUNDING * degree,
    )


def _rounded_down(capacity: Floats) -> Singles:
    rough = capacity.clip(max=1e30).astype(np.float32)
    rough[rough < 1e-30] = 0  # denormal numbers are slow, and rounded more coarsely
    rough *= np.float32(1 - 2.0**-22)
    return rough


def _inertia(leg_weights: Floats, degree: Floats) -> Floats:
    inertia = leg_weights + _INERTIA_OF_EDGES * degree
    return np.maximum(inertia, 1e-100 * float(inertia.max()))


def edge_ends(graph: FlowGraph) -> tuple[Indices, Indices]:
    """The tail and the head of each edge."""
    if not graph.dense:
        return graph.tails, graph.heads
    points = np.arange(count := len(graph.balance), dtype=np.uint32)
    heads = sliding_window_view(np.tile(points, 2), count)[1 : count // 2 + 1]
    return np.tile(points, count // 2), heads.flatten()


def flows_by_way(problem: HubProblem, kept: Ints, graph: FlowGraph) -> Floats:
    """The parts of each edge's capacity that flow from its tail to its head, and back.

    Where the way makes no difference, there is one row with the whole.
    """
    if problem.flows is None or problem.link_gauge.is_symmetric or not len(graph.capacity):
        return graph.capacity[None]
    flows: Any = problem.flows
    tails, heads = (kept[ends] for ends in edge_ends(graph))
    ways = np.array([flows[tails, heads], flows[heads, tails]])
    shares: Floats = ways / np.maximum(ways.sum(axis=0), 1e-300)
    return graph.capacity * shares
