"""The best sites for a fixed assignment, by the ellipsoid method. No proof rests on it.

The problem is convex and has four variables, so a few hundred cuts solve it to full precision.
Unlike Weiszfeld's step, a cut is as good on a kink, on a demand point or on a region's edge.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiler.by_reference import by_reference
from ..compiler.jit import Flags, Floats, copy_values, kernel, step
from ..geometry.ellipsoid import Ellipsoid, new_ellipsoid, shrink, spread_of
from ..geometry.polygons import enclose, nearest, vertices_of
from ..hubs.instance import HubArrays, link_tangent
from .folded import FoldedLegs, folded_tangent

_SIZE = 4
_MOST_CUTS = 6000


class Locating(NamedTuple):
    ellipsoid: Ellipsoid
    feasible: Floats  # the nearest sites to its centre
    boxes: Floats  # around each hub's area
    stop: Flags


def new_locating(stop: Flags) -> Locating:
    return Locating(new_ellipsoid(_SIZE), np.zeros(_SIZE), np.zeros((2, 4)), stop)


@kernel
def locate(
    problem: HubArrays,
    room: Locating,
    legs: FoldedLegs,
    flows: tuple[float, float],
    tolerance: float,
    sites: Floats,
) -> float:
    """Write the best sites found for these legs and flows on the link. Returns their cost."""
    hubs, own, (forth, back) = by_reference(problem), by_reference(room), flows
    # Past the cost's steepest slope, a penalty on the distance to an area is exact.
    penalty = 2 * hubs.steepest * (hubs.leg_weight + forth + back)
    _enclose_areas(hubs, own)

    bound, best = 0.0, math.inf
    for _ in range(_MOST_CUTS):
        cost = _cost_and_gradient(hubs, legs, (forth, back, penalty), own)
        if cost < best:
            best = cost
            copy_values(own.feasible, sites)
        spread = spread_of(own.ellipsoid, _SIZE)
        if cost - spread > bound:
            bound = cost - spread
        if not best - bound > tolerance * best or own.stop[0]:
            break
        shrink(own.ellipsoid, _SIZE, spread, (cost - best) / spread)
        _trim_flat_directions(own)
    return best


@step
def _enclose_areas(hubs: HubArrays, own: Locating) -> None:
    for hub in range(2):
        box = own.boxes[hub]
        enclose(vertices_of(hubs.areas, hub), box)
        for axis in range(2):
            row = 2 * hub + axis
            own.ellipsoid.centre[row] = (box[axis] + box[axis + 2]) / 2
            for column in range(_SIZE):
                own.ellipsoid.axes[row, column] = (
                    1.01 * (box[axis + 2] - box[axis]) * (row == column)
                )


@step
def _cost_and_gradient(
    hubs: HubArrays, legs: FoldedLegs, factors: tuple[float, float, float], own: Locating
) -> float:
    forth, back, penalty = factors
    centre, gradient = own.ellipsoid.centre, own.ellipsoid.gradient
    x, y = centre[2] - centre[0], centre[3] - centre[1]
    total, pull_x, pull_y = link_tangent(hubs, (forth, back), x, y)
    for hub in range(2):
        site = centre[2 * hub], centre[2 * hub + 1]
        cost, slope_x, slope_y = folded_tangent(legs, hub, site, (0.0, 0.0))
        foot = nearest(vertices_of(hubs.areas, hub), site[0], site[1])
        own.feasible[2 * hub], own.feasible[2 * hub + 1] = foot
        out_x, out_y = site[0] - foot[0], site[1] - foot[1]
        distance = math.sqrt(out_x * out_x + out_y * out_y)
        push, sign = penalty / (distance + 1e-150), 2.0 * hub - 1.0
        gradient[2 * hub] = slope_x + sign * pull_x + push * out_x
        gradient[2 * hub + 1] = slope_y + sign * pull_y + push * out_y
        total += cost + penalty * distance
    return total


@step
def _trim_flat_directions(own: Locating) -> None:
    """Cut with the areas' boxes. Where the cost is flat, nothing else stops the axes growing."""
    for row in range(_SIZE):
        box, centre = own.boxes[row // 2], own.ellipsoid.centre[row]
        low, high = box[row % 2], box[row % 2 + 2]
        sign = 1.0 if centre - low > high - centre else -1.0
        for other in range(_SIZE):
            own.ellipsoid.gradient[other] = sign * (other == row)
        spread = spread_of(own.ellipsoid, _SIZE)
        if spread > 8 * (high - low):
            shrink(
                own.ellipsoid, _SIZE, spread, min(max(centre - high, low - centre) / spread, 0.0)
            )
