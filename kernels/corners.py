"""The corners of a pair of boxes: the few pairs of sites at which its bound must be checked.

With each distance replaced by a tangent, the cost of any one assignment is linear in the sites.
So it is least at a vertex of the pair, and so is the least cost of all assignments.
"""

from .gauges import LINES, ray, subgradient
from .instance import HubArrays, link_lengths
from .jit import Floats, step, view_step
from .legs import leg_slopes
from .polygons import (
    Point,
    add_vertex,
    chord,
    clip,
    clip_to_box,
    copy_polygon,
    enclose,
    halfplanes_of,
    line_through,
)
from .workspace import BACK, FORTH, MOST_CORNERS, OVERLAP, SPARE, Pair, copy_values

_ROUNDING = 2.0**-49


@step
def take_boxes(hubs: HubArrays, pair: Pair, boxes: Floats) -> bool:
    """Clip each hub's box and take the legs' tangents. False if no sites are left."""
    largest = 1.0  # the demand points are near that size
    for side in range(4 * len(pair.sizes)):
        largest = max(largest, abs(boxes[side]))
    pair.rounding[0] = _ROUNDING * largest
    for hub in range(len(pair.sizes)):
        polygon = pair.polygons[hub]
        size = _box_corners(boxes[4 * hub :], polygon)
        size = _clip_to_area(hubs, pair, hub, polygon, size)
        if size == 0:
            return False
        pair.sizes[hub] = size
        enclose(polygon[:size], pair.tight[hub])
    # Interchangeable hubs: every solution has a twin with its hubs in order along this axis.
    axis = hubs.ordered_axis
    for hub in range(len(pair.sizes) if axis >= 0 else 0):
        for before in range(hub):
            if pair.tight[before, axis] > pair.tight[hub, axis + 2]:
                return False
    for hub in range(len(pair.sizes)):
        box, known = pair.tight[hub], True
        for side in range(4):
            known &= pair.sloped[hub, side] == box[side]
            pair.sloped[hub, side] = box[side]
        if not known:
            leg_slopes(hubs.legs, hub, (box[0], box[1]), half_sides(box), pair.slopes[hub])
        if is_enlarged(pair, hub):
            _box_corners(box, pair.polygons[hub])
        for side in range(4):
            boxes[4 * hub + side] = box[side]
    return True


@step
def _box_corners(box: Floats, polygon: Floats) -> int:
    size = 0
    for corner in range(4):
        size = add_vertex(
            polygon, size, (box[2 * ((corner + 1) // 2 % 2)], box[1 + corner // 2 * 2])
        )
    return size


@step
def _clip_to_area(hubs: HubArrays, pair: Pair, hub: int, polygon: Floats, size: int) -> int:
    """Slanted edges give way by what rounding can move, so that no segment or point is lost."""
    halfplanes = halfplanes_of(hubs.areas, hub)
    for row in range(len(halfplanes)):
        a, b, c = halfplanes[row, 0], halfplanes[row, 1], halfplanes[row, 2]
        line = a, b, c + (pair.rounding[0] / 2 if a * b != 0.0 else 0.0)
        size = clip(polygon, size, line, pair.polygons[SPARE])
    return size


@step
def is_enlarged(pair: Pair, hub: int) -> bool:
    """Whether the tight box stands in for a polygon with too many vertices."""
    return bool(pair.sizes[hub] > MOST_CORNERS)


@view_step
def polygon_of(pair: Pair, hub: int) -> Floats:
    return pair.polygons[hub, : 4 if is_enlarged(pair, hub) else pair.sizes[hub]]


@step
def half_sides(box: Floats) -> Point:
    return (box[2] - box[0]) / 2, (box[3] - box[1]) / 2


@step
def longest_side(box: Floats) -> float:
    return float(max(box[2] - box[0], box[3] - box[1]))


@step
def split_axis(box: Floats) -> int:
    """The longer side, or −1 if it has no float between its ends."""
    axis = int(box[3] - box[1] > box[2] - box[0])
    return axis if box[axis] < (box[axis] + box[axis + 2]) / 2 < box[axis + 2] else -1


@step
def halve(boxes: Floats, other_half: Floats, low: int, failed_at: float) -> None:
    """The half towards the corner that failed goes on top: better solutions lie there."""
    copy_values(boxes, other_half)
    middle = (boxes[low] + boxes[low + 2]) / 2
    if failed_at < middle:
        boxes[low] = other_half[low + 2] = middle
    else:
        boxes[low + 2] = other_half[low] = middle


@step
def larger_box(pair: Pair) -> int:
    return int(longest_side(pair.tight[1]) > longest_side(pair.tight[0]))


@step
def has_true_corners(pair: Pair) -> bool:
    return not (is_enlarged(pair, 0) or is_enlarged(pair, 1))


@step
def difference_box(pair: Pair) -> tuple[Point, Point]:
    """The centre and the half sides of the box of all x1 − x0."""
    first, second = pair.tight[0], pair.tight[1]
    low_x, low_y = second[0] - first[2], second[1] - first[3]
    high_x, high_y = second[2] - first[0], second[3] - first[1]
    return ((low_x + high_x) / 2, (low_y + high_y) / 2), (
        (high_x - low_x) / 2,
        (high_y - low_y) / 2,
    )


@step
def _add_corner(pair: Pair, count: int, first: Point, second: Point) -> int:
    corner = pair.corners[count]
    corner[0], corner[1] = first
    corner[2], corner[3] = second
    return count + 1


@step
def _vertex_pairs(pair: Pair) -> int:
    first, second, count = polygon_of(pair, 0), polygon_of(pair, 1), 0
    for i in range(len(first)):
        for j in range(len(second)):
            count = _add_corner(
                pair, count, (first[i, 0], first[i, 1]), (second[j, 0], second[j, 1])
            )
    return count


@step
def tangent_corners(hubs: HubArrays, pair: Pair) -> int:
    """All pairs of vertices, with the link's tangent. Returns their number."""
    count = _vertex_pairs(pair)
    x, y = difference_box(pair)[0]
    forth_x, forth_y = subgradient(hubs.legs.table, hubs.link, x, y)
    back_x, back_y = subgradient(hubs.legs.table, hubs.link, -x, -y)
    negative = False
    for index in range(count):
        corner = pair.corners[index]
        x, y = corner[2] - corner[0], corner[3] - corner[1]
        corner[FORTH], corner[BACK] = forth_x * x + forth_y * y, -back_x * x - back_y * y
        negative |= corner[FORTH] < 0.0 or corner[BACK] < 0.0
    # Prices bound the cut from below, which is of no use under a negative length. Zero is a
    # tangent too.
    if negative:
        for index in range(count):
            pair.corners[index, FORTH] = pair.corners[index, BACK] = 0.0
    return count


@step
def sector_corners(hubs: HubArrays, pair: Pair, gauge: int, ends: Floats) -> int:
    """The corners of the pair cut up by the direction of the link, for boxes near each other.

    No one tangent of the link fits there. A coarse gauge below it is linear between its rays, so
    the vertices of those sectors are corners: pairs of vertices, a vertex with a point of the
    other box's edge along a ray, and the vertices of the overlap.
    """
    count, reach = _vertex_pairs(pair), pair.rounding[0]
    for vertex in range(hubs.legs.table.spans[gauge, LINES]):
        direction = ray(hubs.legs.table, gauge, vertex)
        for hub in range(2):
            own = polygon_of(pair, hub)
            for index in range(len(own)):
                start = own[index, 0], own[index, 1]
                line = line_through(start, direction)
                for end in range(chord(polygon_of(pair, 1 - hub), line, reach, ends)):
                    other = ends[end, 0], ends[end, 1]
                    first, second = (start, other) if hub == 0 else (other, start)
                    count = _add_corner(pair, count, first, second)
    overlap = overlap_of(hubs, pair, reach)
    for index in range(len(overlap)):
        site = overlap[index, 0], overlap[index, 1]
        count = _add_corner(pair, count, site, site)
    for index in range(count):
        corner = pair.corners[index]
        corner[FORTH], corner[BACK] = link_lengths(hubs, gauge, corner)
    return count


@view_step
def overlap_of(hubs: HubArrays, pair: Pair, reach: float) -> Floats:
    """The sites of hub 0 that are within ``reach`` of those of hub 1."""
    polygon: Floats = pair.polygons[OVERLAP]
    spare = pair.polygons[SPARE]
    size = clip_to_box(polygon, copy_polygon(polygon_of(pair, 0), polygon), pair.tight[1], spare)
    halfplanes = halfplanes_of(hubs.areas, 1)
    for row in range(0 if is_enlarged(pair, 1) else len(halfplanes)):
        line = halfplanes[row, 0], halfplanes[row, 1], halfplanes[row, 2] + 2 * reach
        size = clip(polygon, size, line, spare)
    return polygon[:size]
