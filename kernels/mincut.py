"""The exact assignment at given sites: Dinic's maximum flow, from the flow that is there.

A point that prefers hub 1 at the current prices is a source, and one that prefers hub 0 a sink.
Each unit sent from a source to a sink raises the price bound by the toll.
"""

from .graph import FlowGraph, arc, arc_range, cut_of
from .jit import Flags, Floats, Ints, kernel, step
from .prices import Pricing, assignment_cost, choose_hubs, price_bound, sum_prices

_DEPTH, _QUEUE, _NEXT_ARC, _PATH = range(4)


@step
def maximum_flow(
    graph: FlowGraph, pricing: Pricing, costs: Floats, toll: float, hub_of: Floats, stop: Flags
) -> None:
    """Make the prices exact, and write a best assignment. After a stop both are merely valid."""
    if not toll > 1e-100:
        choose_hubs(costs, toll, pricing.prices, hub_of)
        return
    room, depth = pricing.levels, pricing.search[_DEPTH]
    sum_prices(graph, pricing)
    for m in range(len(hub_of)):
        room[m] = (costs[1, m] - costs[0, m]) / toll + pricing.prices[m]
    while _label_from_sinks(graph, pricing, room) and not stop[0]:
        for source in range(len(hub_of)):
            while room[source] < 0.0 and depth[source] > 0 and not stop[0]:
                _augment(graph, pricing, room, source)
    for m in range(len(hub_of)):
        hub_of[m] = 1.0 if depth[m] < 0 else 0.0
    sum_prices(graph, pricing)


@step
def _label_from_sinks(graph: FlowGraph, pricing: Pricing, room: Floats) -> bool:
    """Each point's distance to a sink, or −1. Returns whether any source reaches one."""
    depth, queue = pricing.search[_DEPTH], pricing.search[_QUEUE]
    size = done = 0
    for m in range(len(depth)):
        pricing.search[_NEXT_ARC, m] = arc_range(graph, m)[0]
        depth[m] = 0 if room[m] > 0.0 else -1
        if depth[m] == 0:
            queue[size] = m
            size += 1
    reached = False
    while done < size < len(depth):
        point = queue[done]
        done += 1
        first, last = arc_range(graph, point)
        for index in range(first, last):
            other, edge, sign = arc(graph, point, index)
            if depth[other] < 0 and graph.capacity[edge] + sign * pricing.flow[edge] > 0.0:
                depth[other] = depth[point] + 1
                reached |= room[other] < 0.0
                queue[size] = other
                size += 1
    return reached


@step
def _augment(graph: FlowGraph, pricing: Pricing, room: Floats, source: int) -> None:
    """Send flow down one shortest path. Points without a way on leave the level graph."""
    depth, next_arc, path = pricing.search[_DEPTH], pricing.search[_NEXT_ARC], pricing.search[_PATH]
    length, point = 0, source
    while depth[point] > 0 or not room[point] > 0.0:
        other = _next_step(graph, pricing, depth, next_arc, point) if depth[point] > 0 else -1
        if other >= 0:
            path[length] = point
            length, point = length + 1, other
        else:
            depth[point] = -1
            if length == 0:
                return
            length -= 1
            point = path[length]

    amount = min(-room[source], room[point])
    for place in range(length):
        _, edge, sign = arc(graph, path[place], next_arc[path[place]])
        amount = min(amount, graph.capacity[edge] - sign * pricing.flow[edge])
    for place in range(length):
        _, edge, sign = arc(graph, path[place], next_arc[path[place]])
        capacity, flow = graph.capacity[edge], sign * pricing.flow[edge]
        # Fill the narrowest edge to the last bit, or rounding would leave a path for ever.
        filled = capacity if amount >= capacity - flow else min(flow + amount, capacity)
        pricing.flow[edge] = sign * filled
    room[source] += amount
    room[point] -= amount


@step
def _next_step(graph: FlowGraph, pricing: Pricing, depth: Ints, next_arc: Ints, point: int) -> int:
    for index in range(next_arc[point], arc_range(graph, point)[1]):
        other, edge, sign = arc(graph, point, index)
        if depth[other] == depth[point] - 1 and graph.capacity[edge] > sign * pricing.flow[edge]:
            next_arc[point] = index
            return other
    return -1


@kernel
def minimum_cut(
    graph: FlowGraph, pricing: Pricing, costs: Floats, toll: float, hub_of: Floats, stop: Flags
) -> tuple[float, float]:
    """Write a best assignment. Returns a bound on all assignments, and this one's cost."""
    maximum_flow(graph, pricing, costs, toll, hub_of, stop)
    cost = assignment_cost(costs, toll, hub_of, cut_of(graph, hub_of))
    return price_bound(costs, toll, pricing.prices), cost
