"""Local search for any number of hubs: move single points, whole groups, and the sites."""

import math
from typing import NamedTuple

import numpy as np

from ..compiler.by_reference import by_reference
from ..compiler.jit import Flags, Floats, Ints, kernel, step
from ..flows.graph import FlowGraph, arc, arc_range
from ..flows.mincut import maximum_flow
from ..flows.prices import Pricing, new_pricing
from ..geometry.ellipsoid import Ellipsoid, new_ellipsoid, shrink, spread_of
from ..geometry.gauges import measure, subgradient
from ..geometry.outlines import allows, best_on_edges
from ..geometry.polygons import Point, enclose, nearest, outline_of, vertices_of
from ..hubs.instance import HubArrays
from ..hubs.legs import SLOPE_ROWS, leg_slopes, tangent_values

_MOST_CUTS = 200
_ROUNDING = 2.0**-50


class Descent(NamedTuple):
    """A solution, and one thread's room to improve it in."""

    sites: Floats
    hub_of: Ints
    forward: Floats  # the part of each edge's capacity that flows from its tail to its head
    legs: Floats  # by hub and point
    lengths: Floats  # from hub to hub
    between: Floats  # the flow from hub to hub, times α
    traffic: Floats  # by point and hub: what it sends to the hub's points, and receives
    options: Floats  # a cost for each hub
    next_member: Ints  # each hub's points as a chain; the hubs' first links follow the points'
    slopes: Floats
    ellipsoid: Ellipsoid
    box: Floats
    move: FlowGraph  # that of an expansion move
    pricing: Pricing
    costs: Floats
    taken: Floats
    stop: Flags


def new_descent(hubs: HubArrays, forward: Floats, stop: Flags) -> Descent:
    count, sites = len(hubs.legs.x), len(hubs.legs.gauges)
    return Descent(
        sites=np.zeros((sites, 2)),
        hub_of=np.zeros(count, np.int64),
        forward=forward,
        legs=np.zeros((sites, count)),
        lengths=np.zeros((sites, sites)),
        between=np.zeros((sites, sites)),
        traffic=np.zeros((count, sites, 2)),
        options=np.zeros(sites),
        next_member=np.zeros(count + sites, np.int64),
        slopes=np.zeros((SLOPE_ROWS, count)),
        ellipsoid=new_ellipsoid(2),
        box=np.zeros(4),
        move=hubs.graph._replace(capacity=np.zeros_like(hubs.graph.capacity)),
        pricing=new_pricing(hubs.graph),
        costs=np.zeros((2, count)),
        taken=np.zeros(count),
        stop=stop,
    )


@kernel
def descend(
    problem: HubArrays,
    room: Descent,
    afresh: bool,
    expanding: bool,
    tolerance: float,
    rounds: int,
    cost: float,
) -> tuple[float, bool]:
    """Alternate assignment and location. Returns the cost, and whether the descent is over.

    ``afresh`` starts each point at its nearest hub. ``expanding`` adds the expansion moves.
    ``cost`` is infinite to begin a descent, and what the last call returned to go on with one.
    """
    hubs, own = by_reference(problem), by_reference(room)
    if cost == math.inf:
        _measure(hubs, own)
        for m in range(len(own.hub_of) if afresh else 0):
            for hub in range(len(own.sites)):
                if own.legs[hub, m] < own.legs[own.hub_of[m], m]:
                    own.hub_of[m] = hub
        _count_traffic(hubs, own)
    for _ in range(rounds):
        _move_points(hubs, own)
        for hub in range(len(own.sites) if expanding and hubs.link_weight > 0.0 else 0):
            if not own.stop[0]:
                _expand(hubs, own, hub)
        _group(own)
        for hub in range(len(own.sites)):
            _move_site(hubs, own, hub, tolerance)
            _keep_to_outline(hubs, own, hub, tolerance)
        _measure(hubs, own)
        before, cost = cost, _cost(own)
        if not cost < before * (1 - tolerance) or own.stop[0]:
            return cost, True
    return cost, False


@step
def _measure(hubs: HubArrays, own: Descent) -> None:
    for hub in range(len(own.sites)):
        site = own.sites[hub, 0], own.sites[hub, 1]
        leg_slopes(hubs.legs, hub, site, (0.0, 0.0), own.slopes)
        tangent_values(hubs.legs, own.slopes, site, own.legs[hub])
        for other in range(len(own.sites)):
            x, y = own.sites[other, 0] - site[0], own.sites[other, 1] - site[1]
            own.lengths[hub, other] = measure(hubs.legs.table, hubs.link, x, y)


@step
def _cost(own: Descent) -> float:
    total = 0.0
    for m in range(len(own.hub_of)):
        total += own.legs[own.hub_of[m], m]
    for hub in range(len(own.sites)):
        for other in range(len(own.sites)):
            total += own.between[hub, other] * own.lengths[hub, other]
    return total


@step
def _count_traffic(hubs: HubArrays, own: Descent) -> None:
    for m in range(len(own.hub_of)):
        for hub in range(len(own.sites)):
            own.traffic[m, hub, 0] = own.traffic[m, hub, 1] = 0.0
    for m in range(len(own.hub_of)):
        _add_traffic(hubs.graph, own, m, 1.0)


@step
def _add_traffic(graph: FlowGraph, own: Descent, point: int, share: float) -> None:
    """Tell the point's neighbours that it has joined its hub, or with a share of −1 has left."""
    (first, last), hub = arc_range(graph, point), own.hub_of[point]
    traffic, forward = own.traffic, own.forward
    for index in range(first, last):
        other, edge, sign = arc(graph, point, index)
        sent = forward[edge] if sign > 0.0 else graph.capacity[edge] - forward[edge]
        traffic[other, hub, 0] += share * (graph.capacity[edge] - sent)
        traffic[other, hub, 1] += share * sent


@step
def _reassign(hubs: HubArrays, own: Descent, point: int, hub: int) -> None:
    if hub != own.hub_of[point]:
        _add_traffic(hubs.graph, own, point, -1.0)
        own.hub_of[point] = hub
        _add_traffic(hubs.graph, own, point, 1.0)


@step
def _move_points(hubs: HubArrays, own: Descent) -> None:
    options, lengths = own.options, own.lengths
    for m in range(len(own.hub_of)):
        for hub in range(len(options)):
            options[hub] = own.legs[hub, m]
        for other in range(len(options)):
            sent, received = own.traffic[m, other, 0], own.traffic[m, other, 1]
            for hub in range(len(options) if sent + received > 0.0 else 0):
                options[hub] += sent * lengths[hub, other] + received * lengths[other, hub]
        best = own.hub_of[m]
        for hub in range(len(options)):
            best = hub if options[hub] < options[best] else best
        _reassign(hubs, own, m, best)


@step
def _expand(hubs: HubArrays, own: Descent, hub: int) -> None:
    """Let any set of points change to this hub (Boykov, Veksler and Zabih 2001).

    The triangle inequality keeps all capacities ≥ 0, so the best set is a minimum cut.
    """
    graph, costs, lengths, hub_of = hubs.graph, own.costs, own.lengths, own.hub_of
    for m in range(len(hub_of)):
        costs[0, m], costs[1, m] = own.legs[hub_of[m], m], own.legs[hub, m]
    for m in range(len(hub_of)):
        first, last = arc_range(graph, m)
        for index in range(first, last):
            n, edge, sign = arc(graph, m, index)
            if sign > 0.0:
                forth, back = own.forward[edge], graph.capacity[edge] - own.forward[edge]
                tail, head = hub_of[m], hub_of[n]
                neither = forth * lengths[tail, head] + back * lengths[head, tail]
                only_m = forth * lengths[hub, head] + back * lengths[head, hub]
                only_n = forth * lengths[tail, hub] + back * lengths[hub, tail]
                own.move.capacity[edge] = max(only_m + only_n - neither, 0.0) / 2
                own.pricing.flow[edge] = 0.0
                costs[1, m] += (only_m - only_n - neither) / 2
                costs[1, n] += (only_n - only_m - neither) / 2
    maximum_flow(own.move, own.pricing, costs, 1.0, own.taken, own.stop)
    for m in range(0 if own.stop[0] else len(hub_of)):
        if own.taken[m] > 0.0:
            _reassign(hubs, own, m, hub)


@step
def _group(own: Descent) -> None:
    count = len(own.hub_of)
    for hub in range(len(own.sites)):
        own.next_member[count + hub] = -1
        for other in range(len(own.sites)):
            own.between[hub, other] = 0.0
    for m in range(count):
        hub = own.hub_of[m]
        own.next_member[m], own.next_member[count + hub] = own.next_member[count + hub], m
        for other in range(len(own.sites)):
            own.between[hub, other] += max(own.traffic[m, other, 0], 0.0) * (other != hub)


@step
def _move_site(hubs: HubArrays, own: Descent, hub: int, tolerance: float) -> None:
    """Nearly the best site of one hub, with the others held still."""
    ellipsoid, polygon = own.ellipsoid, vertices_of(hubs.areas, hub)
    box = own.box
    enclose(polygon, box)
    for axis in range(2):
        ellipsoid.centre[axis] = own.sites[hub, axis]
        ellipsoid.axes[axis, axis], ellipsoid.axes[axis, 1 - axis] = (
            1.5 * (box[axis + 2] - box[axis]),
            0.0,
        )
    bound, best = 0.0, math.inf
    for _ in range(_MOST_CUTS):
        x, y = ellipsoid.centre[0], ellipsoid.centre[1]
        foot = nearest(polygon, x, y)
        cost, slope_x, slope_y, weight = _pull(hubs, own, hub, (x, y))
        # Past the cost's steepest slope, a penalty on the distance to the area is exact.
        penalty, distance = 2 * hubs.steepest * weight, math.hypot(x - foot[0], y - foot[1])
        if distance <= _ROUNDING * (abs(x) + abs(y)):  # or a site on a point would slip off it
            foot, distance = (x, y), 0.0
        ellipsoid.gradient[0] = slope_x + penalty * (x - foot[0]) / (distance + 1e-150)
        ellipsoid.gradient[1] = slope_y + penalty * (y - foot[1]) / (distance + 1e-150)
        cost += penalty * distance
        if cost < best:
            best, own.sites[hub, 0], own.sites[hub, 1] = cost, foot[0], foot[1]
        spread = spread_of(ellipsoid, 2)
        bound = max(bound, cost - spread)
        if not best - bound > tolerance * best or own.stop[0]:
            break
        shrink(ellipsoid, 2, spread, (cost - best) / spread)


@step
def _keep_to_outline(hubs: HubArrays, own: Descent, hub: int, tolerance: float) -> None:
    tree, site = outline_of(hubs.areas, hub), (own.sites[hub, 0], own.sites[hub, 1])
    if not allows(tree, site[0], site[1], 0.0):
        best = best_on_edges(tree, _tangent, (hubs, own, hub), site, tolerance / 16)[1]
        own.sites[hub, 0], own.sites[hub, 1] = best


@step
def _tangent(context: tuple[HubArrays, Descent, int], site: Point) -> tuple[float, float, float]:
    return _pull(context[0], context[1], context[2], site)[:3]


@step
def _pull(
    hubs: HubArrays, own: Descent, hub: int, site: Point
) -> tuple[float, float, float, float]:
    """The cost of a hub's legs and links at a site, its gradient, and their weight."""
    legs, chain = hubs.legs, own.next_member
    cost = slope_x = slope_y = total = 0.0
    m = chain[len(own.hub_of) + hub]
    while m >= 0:
        x, y = site[0] - legs.x[m], site[1] - legs.y[m]
        for side in range(len(legs.weights)):
            weight = legs.weights[side, m]
            along_x, along_y = subgradient(legs.table, legs.gauges[hub, side, m], x, y)
            cost, total = cost + weight * (along_x * x + along_y * y), total + weight
            slope_x, slope_y = slope_x + weight * along_x, slope_y + weight * along_y
        m = chain[m]
    for other in range(len(own.sites)):
        x, y = site[0] - own.sites[other, 0], site[1] - own.sites[other, 1]
        for sign, weight in ((1.0, own.between[other, hub]), (-1.0, own.between[hub, other])):
            if weight > 0.0:
                along_x, along_y = subgradient(legs.table, hubs.link, sign * x, sign * y)
                cost, total = cost + sign * weight * (along_x * x + along_y * y), total + weight
                slope_x, slope_y = (
                    slope_x + sign * weight * along_x,
                    slope_y + sign * weight * along_y,
                )
    return cost, slope_x, slope_y, total
