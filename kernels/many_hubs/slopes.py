"""Slopes: a vector u of the link's polar ball for each edge, so that γ(v) ≥ u · v for all v.

They move in the precision of their array. Only `exact_tilts` bounds anything.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.by_reference import by_reference
from ..compiler.jit import Floats, Indices, kernel, step, vector_step
from ..geometry.gauges import GaugeTable, facet_at, measure, pseudo_angle

Reals = NDArray[Any]  # single or double precision
Mix = tuple[float, float, float]  # the shares of the new value, the old one and the anchor
_ZERO, _ONE = np.float32(0), np.float32(1)  # a plain 1.0 would widen single precision
_FEW_CORNERS = 16


class Links(NamedTuple):
    """The edges of a `FlowGraph`. Under a norm both ways share a slope, and there is one way."""

    dense: bool
    tails: Indices
    heads: Indices
    weights: Floats  # by way and edge; way 1 runs from head to tail
    gauges: GaugeTable  # the link's gauge and its polar, scaled so that no slope is longer than 1
    corners: Floats  # of the polar ball; none for a disc
    shrinkage: float  # keeps a rounded slope in the ball, and a rounded weight below the true one


class SlopeRoom(NamedTuple):
    """Arrays by point are there twice in a row, as a diagonal of a dense graph wraps around."""

    weights: Reals
    places: Reals  # by axis: where each point's hub is
    steps: Reals
    at_tails: Reals  # by axis: sums of weight times slope
    at_heads: Reals
    wishes: Reals


def new_slope_room(weights: Reals, count: int) -> SlopeRoom:
    """``weights`` are those of the links, in the precision of the slopes."""
    places, steps, at_tails, at_heads, wishes = np.zeros((5, 2, 2 * count), weights.dtype)
    return SlopeRoom(weights, places, steps[0], at_tails, at_heads, wishes)


@kernel
def push_slopes(links: Links, slopes: Reals, room: SlopeRoom, tilts: Floats) -> None:
    move_slopes(by_reference(links), slopes, slopes, by_reference(room), (1.0, 0.0, 0.0), tilts)


@step
def move_slopes(
    links: Links, slopes: Reals, anchor: Reals, room: SlopeRoom, mix: Mix, tilts: Floats
) -> None:
    """One projected step of slopes[way, axis, edge] towards the links' directions."""
    count, edges = tilts.shape[1], len(links.tails)
    places, steps, at_tails, at_heads = room.places, room.steps, room.at_tails, room.at_heads
    for axis in range(2):
        for m in range(count):
            places[axis, count + m], steps[count + m] = places[axis, m], steps[m]
        for m in range(2 * count):
            at_tails[axis, m] = at_heads[axis, m] = 0.0
    for way in range(len(slopes)):
        # Way 1 is way 0 with the ends swapped.
        sign, reach = _ONE if way == 0 else -_ONE, 0
        for start in range(0, edges, count):
            end, reach = min(start + count, edges), reach + 1
            for axis in range(2):
                own = slopes[way, axis, start:end]
                _wish(links, room, own, axis, start, reach, sign)
            _project(links, room.wishes[0, : end - start], room.wishes[1, : end - start])
            for axis in range(2):
                own, first = slopes[way, axis, start:end], anchor[way, axis, start:end]
                _mix(own, first, room.wishes[axis], mix)
                _tilt(links, room, own, room.weights[way, start:end], axis, start, reach, sign)
    for axis in range(2):
        for m in range(count):
            tilts[axis, m] = at_heads[axis, m] + at_heads[axis, count + m] - at_tails[axis, m]


@vector_step
def _wish(
    links: Links, room: SlopeRoom, slopes: Reals, axis: int, start: int, reach: int, sign: Any
) -> None:
    wishes, places, steps = room.wishes[axis], room.places[axis], room.steps
    if links.dense:
        ahead, steps_ahead = places[reach:], steps[reach:]
        for e in range(len(slopes)):
            size = steps[e] if steps[e] < steps_ahead[e] else steps_ahead[e]
            wishes[e] = slopes[e] + sign * size * (ahead[e] - places[e])
        return
    tails, heads = links.tails[start:], links.heads[start:]
    for e in range(len(slopes)):
        m, n = tails[e], heads[e]
        size = steps[m] if steps[m] < steps[n] else steps[n]
        wishes[e] = slopes[e] + sign * size * (places[n] - places[m])


@vector_step
def _mix(slopes: Reals, anchor: Reals, wishes: Reals, mix: Mix) -> None:
    real = slopes.dtype.type
    new, old, first = real(mix[0]), real(mix[1]), real(mix[2])
    for e in range(len(slopes)):
        slopes[e] = new * wishes[e] + old * slopes[e] + first * anchor[e]


@vector_step
def _tilt(
    links: Links,
    room: SlopeRoom,
    slopes: Reals,
    weights: Reals,
    axis: int,
    start: int,
    reach: int,
    sign: Any,
) -> None:
    at_tails, at_heads = room.at_tails[axis], room.at_heads[axis]
    if links.dense:
        ahead = at_heads[reach:]
        for e in range(len(slopes)):
            force = sign * weights[e] * slopes[e]
            at_tails[e] += force
            ahead[e] += force
        return
    tails, heads = links.tails[start:], links.heads[start:]
    for e in range(len(slopes)):
        force = sign * weights[e] * slopes[e]
        at_tails[tails[e]] += force
        at_heads[heads[e]] += force


@vector_step
def _project(links: Links, x: Reals, y: Reals) -> None:
    """Onto the polar ball."""
    corners = links.corners
    if len(corners) == 0:
        for e in range(len(x)):
            square = x[e] * x[e] + y[e] * y[e]
            factor = _ONE / np.sqrt(square if square > _ONE else _ONE)
            x[e], y[e] = factor * x[e], factor * y[e]
    elif len(corners) <= _FEW_CORNERS:
        for corner in range(len(corners)):
            _project_on_side(corners, corner, x, y)
    else:
        for e in range(len(x)):
            x[e], y[e] = _walk_to_nearest(links, _double(x[e]), _double(y[e]))


@vector_step
def _project_on_side(corners: Floats, corner: int, x: Reals, y: Reals) -> None:
    """Move those vectors whose nearest point is this corner, or on the side that ends at it."""
    real, after = x.dtype.type, (corner + 1) % len(corners)
    at_x, at_y = real(corners[corner, 0]), real(corners[corner, 1])
    back_x, back_y = real(corners[corner - 1, 0]) - at_x, real(corners[corner - 1, 1]) - at_y
    on_x, on_y = real(corners[after, 0]) - at_x, real(corners[after, 1]) - at_y
    inverse = _ONE / (back_x * back_x + back_y * back_y + real(1e-30))
    for e in range(len(x)):
        to_x, to_y = x[e] - at_x, y[e] - at_y
        share = (to_x * back_x + to_y * back_y) * inverse
        beside = (share > _ZERO) & (share <= _ONE) & (back_x * to_y > back_y * to_x)
        moves = beside | ((share <= _ZERO) & (to_x * on_x + to_y * on_y <= _ZERO))
        share = share if beside else _ZERO
        x[e] = at_x + share * back_x if moves else x[e]
        y[e] = at_y + share * back_y if moves else y[e]


@step
def _walk_to_nearest(links: Links, x: float, y: float) -> tuple[float, float]:
    corners, table = links.corners, links.gauges
    row = facet_at(table, 1, pseudo_angle(x, y))
    if table.facets[row].normal_x * x + table.facets[row].normal_y * y <= 1.0:
        return x, y
    corner, direction = row - table.spans[1].first_facet, 0
    for _ in range(len(corners)):
        corner %= len(corners)
        from_x, from_y = corners[corner - 1, 0], corners[corner - 1, 1]
        side_x, side_y = corners[corner, 0] - from_x, corners[corner, 1] - from_y
        share = ((x - from_x) * side_x + (y - from_y) * side_y) / (side_x**2 + side_y**2 + 1e-300)
        onwards = (share > 1.0) - (share < 0.0)
        if onwards == 0 or onwards == -direction:
            break
        corner, direction = corner + onwards, onwards
    share = min(max(share, 0.0), 1.0)
    return from_x + share * side_x, from_y + share * side_y


@step
def _double(value: float) -> float:
    """Numba's float() would leave single precision as it is."""
    return np.float64(value)


@kernel
def exact_tilts(links: Links, slopes: Reals, tilts: Floats) -> None:
    """Adds to tilts[axis, m], so that all links cost at least Σ t_m · (the site of m's hub)."""
    for way in range(len(slopes)):
        for e in range(len(links.tails)):
            x, y = _double(slopes[way, 0, e]), _double(slopes[way, 1, e])
            factor = links.shrinkage / max(measure(links.gauges, 1, x, y), 1.0)
            x, y = factor * x, factor * y
            weight, m, n = links.weights[way, e] * (1 - 2 * way), links.tails[e], links.heads[e]
            tilts[0, m] -= weight * x
            tilts[1, m] -= weight * y
            tilts[0, n] += weight * x
            tilts[1, n] += weight * y


@kernel
def link_cost(links: Links, places: Floats) -> float:
    """With the hub of each point at places[axis, m]."""
    total = 0.0
    for e in range(len(links.tails)):
        m, n = links.tails[e], links.heads[e]
        x, y = places[0, n] - places[0, m], places[1, n] - places[1, m]
        if len(links.corners) == 0:
            total += links.weights[0, e] * math.sqrt(x * x + y * y)
            continue
        for way in range(len(links.weights)):
            total += links.weights[way, e] * measure(links.gauges, 0, x, y)
            x, y = -x, -y
    return total


@step
def slope_movement(links: Links, slopes: Reals, anchor: Reals, steps: Reals) -> float:
    """The squared distance between two sets of slopes, in the norm of their steps."""
    total = 0.0
    for way in range(len(slopes)):
        for e in range(len(links.tails)):
            x, y = slopes[way, 0, e] - anchor[way, 0, e], slopes[way, 1, e] - anchor[way, 1, e]
            size = min(steps[links.tails[e]], steps[links.heads[e]])
            total += links.weights[way, e] * (x * x + y * y) / size
    return total
