"""The best sites for a fixed assignment, by the ellipsoid method. No proof rests on it.

The problem is convex and has four variables, so a few hundred cuts solve it to full precision.
Unlike Weiszfeld's step, a cut is as good on a kink, on a demand point or on a region's edge.
"""

import math

from .ellipsoid import CENTRE, FREE_ROWS, GRADIENT, shrink, spread_of
from .gauges import subgradient
from .graph import cut_of, link_flows
from .instance import HubArrays
from .jit import Flags, Floats, kernel, step
from .legs import leg_slopes, served
from .polygons import enclose, nearest, vertices_of
from .reference import by_reference

_SIZE = 4
_FEASIBLE, _BOXES = FREE_ROWS, FREE_ROWS + 1
SCRATCH_SHAPE = (_BOXES + 2, _SIZE)
_MOST_CUTS = 6000


@kernel
def locate(
    problem: HubArrays,
    hub_of: Floats,
    tolerance: float,
    sites: Floats,
    slopes: Floats,
    scratch: Floats,
    stop: Flags,
) -> None:
    """Write the best sites found."""
    hubs = by_reference(problem)
    forth, back = link_flows(hubs.graph, hub_of, cut_of(hubs.graph, hub_of))
    # Past the cost's steepest slope, a penalty on the distance to an area is exact.
    penalty = 2 * hubs.steepest * (hubs.leg_weight + forth + back)
    _enclose_areas(hubs, scratch)

    bound, best = 0.0, math.inf
    for _ in range(_MOST_CUTS):
        cost = _cost_and_gradient(hubs, hub_of, (forth, back, penalty), slopes, scratch)
        if cost < best:
            best = cost
            for axis in range(_SIZE):
                sites[axis] = scratch[_FEASIBLE, axis]
        spread = spread_of(scratch, _SIZE)
        if cost - spread > bound:
            bound = cost - spread
        if not best - bound > tolerance * best or stop[0]:
            break
        shrink(scratch, _SIZE, spread, (cost - best) / spread)
        _trim_flat_directions(scratch)


@step
def _enclose_areas(hubs: HubArrays, scratch: Floats) -> None:
    for hub in range(2):
        box = scratch[_BOXES + hub]
        enclose(vertices_of(hubs.areas, hub), box)
        for axis in range(2):
            row = 2 * hub + axis
            scratch[CENTRE, row] = (box[axis] + box[axis + 2]) / 2
            for column in range(_SIZE):
                scratch[row, column] = 1.01 * (box[axis + 2] - box[axis]) * (row == column)


@step
def _cost_and_gradient(
    hubs: HubArrays,
    hub_of: Floats,
    factors: tuple[float, float, float],
    slopes: Floats,
    scratch: Floats,
) -> float:
    forth, back, penalty = factors
    centre, gradient = scratch[CENTRE], scratch[GRADIENT]
    x, y = centre[2] - centre[0], centre[3] - centre[1]
    forth_x, forth_y = subgradient(hubs.legs.table, hubs.link, x, y)
    back_x, back_y = subgradient(hubs.legs.table, hubs.link, -x, -y)
    pull_x, pull_y = forth * forth_x - back * back_x, forth * forth_y - back * back_y
    total: float = pull_x * x + pull_y * y
    for hub in range(2):
        site = centre[2 * hub], centre[2 * hub + 1]
        leg_slopes(hubs.legs, hub, site, (0.0, 0.0), slopes)
        cost, slope_x, slope_y = served(hubs.legs, slopes, site, hub_of, hub)
        foot = nearest(vertices_of(hubs.areas, hub), site[0], site[1])
        scratch[_FEASIBLE, 2 * hub], scratch[_FEASIBLE, 2 * hub + 1] = foot
        out_x, out_y = site[0] - foot[0], site[1] - foot[1]
        distance = math.sqrt(out_x * out_x + out_y * out_y)
        push, sign = penalty / (distance + 1e-150), 2.0 * hub - 1.0
        gradient[2 * hub] = slope_x + sign * pull_x + push * out_x
        gradient[2 * hub + 1] = slope_y + sign * pull_y + push * out_y
        total += cost + penalty * distance
    return total


@step
def _trim_flat_directions(scratch: Floats) -> None:
    """Cut with the areas' boxes. Where the cost is flat, nothing else stops the axes growing."""
    for row in range(_SIZE):
        box, centre = scratch[_BOXES + row // 2], scratch[CENTRE, row]
        low, high = box[row % 2], box[row % 2 + 2]
        sign = 1.0 if centre - low > high - centre else -1.0
        for other in range(_SIZE):
            scratch[GRADIENT, other] = sign * (other == row)
        spread = spread_of(scratch, _SIZE)
        if spread > 8 * (high - low):
            shrink(scratch, _SIZE, spread, min(max(centre - high, low - centre) / spread, 0.0))
