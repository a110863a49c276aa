"""The most that one hub can save: the maximum over x of Σ_m max(0, gain_m(x)).

A leg lies above its tangent, so with the tangents at a cell's centre in place of the legs the
saving can only grow. That sum is convex, and so over a polygon it is highest at a vertex.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiler.by_reference import by_reference
from ..compiler.jit import Flags, Floats, Ints, kernel, step, vector_step, view_step
from ..compiler.records import Records, record, records
from ..geometry.outlines import CROSSED, HULL_ROOM, INSIDE, OUTSIDE, allows, hull_within
from ..geometry.polygons import Line, Point, clip, clip_to_hull, copy_polygon, enclose, offset
from ..hubs.legs import SLOPE_ROWS, Legs, leg_slopes
from .arcs import Bids, box_holds

MOST_SPLITS = 200  # in a row. The blur covers their rounding
_MOST_CORNERS = 12  # a cell with more is bounded by its box
_BLAMED = 0.4  # a kink with this share of a bound's error is where the cell is split
_CELL_WORK = 40  # as much as so many points


class Cells(NamedTuple):
    """Convex polygons that cover where a kind of hub may stand."""

    vertices: Floats
    first_vertex: Ints
    blur: Floats  # a length that covers all rounding within the cell
    outline: Floats  # that the hub must keep to within them, if it has rows


class Cell:
    first_vertex: int
    vertices: int
    points: int  # only so many, the first in the room's order, can gain in it
    depth: int
    cover: int  # how the region lies in it, as far as is known
    sides: Floats  # of a box that holds the region's part in it


class SavingTally:
    rent: float  # sites that save more are worth listing
    best: float  # the highest saving seen
    enough: float  # a bound that needs no further look
    tolerance: float
    spacing: float  # between the sites that are found
    bound: float
    found: int
    work: int
    blur: float


class SavingRoom(NamedTuple):
    """Arrays by point are in an order of their own."""

    legs: Legs
    point: Ints
    place: Ints  # the inverse of `point`
    offers: Floats
    tilts: Floats
    slopes: Floats  # at the cell's centre and at its worst vertex
    gains: Floats  # likewise
    most: Floats  # at any vertex
    cells: Records
    vertices: Floats
    spare: Floats
    part: Floats  # of a cell, that the outline allows
    corners: Floats
    box: Floats
    found: Floats  # rows of x, y and saving
    tally: SavingTally
    stop: Flags


def new_saving_room(legs: Legs, vertices: int, sites: int, stop: Flags) -> SavingRoom:
    count = len(legs.x)
    own = legs._replace(
        x=np.empty(count),
        y=np.empty(count),
        weights=np.empty_like(legs.weights),
        gauges=np.empty_like(legs.gauges[:1]),
    )
    return SavingRoom(
        legs=own,
        point=np.empty(count, np.int64),
        place=np.empty(count, np.int64),
        offers=np.empty(count),
        tilts=np.empty((2, count)),
        slopes=np.empty((2, SLOPE_ROWS, count)),
        gains=np.empty((2, count)),
        most=np.empty(count),
        cells=records(Cell, MOST_SPLITS + 2, (4,)),
        vertices=np.empty((5 * vertices + 16 * MOST_SPLITS, 2)),
        spare=np.empty((2 * vertices + 4 * MOST_SPLITS, 2)),
        part=np.empty((2 * HULL_ROOM, 2)),
        corners=np.empty((_MOST_CORNERS, 2)),
        box=np.empty(4),
        found=np.empty((sites, 3)),
        tally=record(SavingTally),
        stop=stop,
    )


@kernel
def bound_saving(
    legs: Legs,
    hub: int,
    area: Cells,
    all_bids: Bids,
    barred: Flags,
    boxed: Ints,
    steepness: Floats,
    saving_room: SavingRoom,
) -> None:
    """Sets the tally's bound, and finds sites that save more than the rent.

    ``boxed`` are the points with a box. No gain changes faster than its point's ``steepness``.
    """
    room, bids = by_reference(saving_room), by_reference(all_bids)
    tally, cells = room.tally, room.cells
    tally.bound, tally.found = 0.0, 0
    _copy_points(legs, hub, bids, room)
    for start in range(len(area.blur)):
        tally.blur = area.blur[start]
        for m in range(len(room.point)):
            point = room.point[m]
            offer = bids.offers[point]
            offer += 2.0**-44 * abs(offer) + tally.blur * steepness[point]  # for rounding
            room.offers[m] = -math.inf if barred[point] else offer
        polygon = area.vertices[area.first_vertex[start] : area.first_vertex[start + 1]]
        _set_cell(cells, 0, 0, copy_polygon(polygon, room.vertices), len(room.point), 0)
        cells[0].cover = CROSSED if len(area.outline) else INSIDE
        enclose(polygon, cells[0].sides)
        waiting = 1
        while waiting > 0:
            waiting += _look_into(room, area.outline, bids.boxes, boxed, waiting - 1) - 1


@step
def _set_cell(cells: Records, index: int, first: int, size: int, points: int, depth: int) -> None:
    cell = cells[index]
    cell.first_vertex, cell.vertices, cell.points, cell.depth = first, size, points, depth


@step
def _copy_points(legs: Legs, hub: int, bids: Bids, room: SavingRoom) -> None:
    own = room.legs
    for m in range(len(legs.x)):
        own.x[m], own.y[m], room.point[m], room.place[m] = legs.x[m], legs.y[m], m, m
        room.tilts[0, m], room.tilts[1, m] = bids.tilts[0, m], bids.tilts[1, m]
        for side in range(len(legs.weights)):
            own.weights[side, m] = legs.weights[side, m]
            own.gauges[0, side, m] = legs.gauges[hub, side, m]


@step
def _look_into(room: SavingRoom, outline: Floats, boxes: Floats, boxed: Ints, index: int) -> int:
    """Bound the last cell. Returns how many cells take its place."""
    tally, cell, box = room.tally, room.cells[index], room.box
    count, polygon = cell.points, room.vertices[cell.first_vertex :][: cell.vertices]
    if cell.cover != INSIDE:
        polygon = _allowed_part(room, outline, cell, polygon)
        if len(polygon) == 0:
            return 0
    tally.work += count + _CELL_WORK
    enclose(polygon, box)
    centre, outline = _mean(polygon), outline[: len(outline) * (cell.cover != INSIDE)]
    saving = _saving_at(room, boxes, boxed, count, centre, 0)
    if saving > min(tally.best, tally.rent) and _allows(room, outline, centre):
        _note_site(room, centre, saving)
    for point in boxed:
        if not _box_meets(boxes, point, box, tally.blur):
            room.gains[0, room.place[point]] = -math.inf
    bound, worst = _highest_corner(room, polygon, count, centre)

    line = _halving_line(box)
    # At a vertex outside the region, no kink is to blame.
    if (
        not bound <= _level(tally)
        and len(polygon) <= _MOST_CORNERS
        and _allows(room, outline, worst)
    ):
        _note_site(room, worst, _saving_at(room, boxes, boxed, count, worst, 1))
        line = _blamed_line(room, boxes, count, centre, worst, line)
    too_fine = cell.depth >= MOST_SPLITS or max(box[2] - box[0], box[3] - box[1]) <= tally.blur
    full = min((len(room.vertices) - cell.first_vertex) // 4, len(room.spare) // 2) < len(polygon)
    if bound <= _level(tally) or too_fine or full or room.stop[0]:
        tally.bound = tally.bound if bound <= tally.bound else bound
        return 0
    # The part with the worst vertex comes first, as it is the likelier to raise the level.
    if offset(line, worst[0], worst[1]) > 0.0:
        line = -line[0], -line[1], -line[2]
    return _split(room, index, line, _drop_losers(room, count))


@view_step
def _allowed_part(room: SavingRoom, outline: Floats, cell: Cell, polygon: Floats) -> Floats:
    """A polygon around the region's part in the cell. The cell itself stays, and so unrounded."""
    box, sides, blur, part = room.box, cell.sides, room.tally.blur, room.part
    room.tally.work += _CELL_WORK
    enclose(polygon, box)
    low_x, low_y = min(max(box[0], sides[0]), box[2]), min(max(box[1], sides[1]), box[3])
    high_x, high_y = max(min(box[2], sides[2]), box[0]), max(min(box[3], sides[3]), box[1])
    within = low_x, low_y, high_x, high_y
    cell.cover, size, _ = hull_within(outline, within, blur / 4, _MOST_CORNERS, part, room.spare)
    if cell.cover != CROSSED:
        return polygon[: len(polygon) * (cell.cover != OUTSIDE)]
    if len(polygon) <= _MOST_CORNERS:
        size = clip_to_hull(part, size, polygon, blur, room.spare)
    enclose(part[:size], sides)
    for axis in range(2):
        sides[axis], sides[axis + 2] = sides[axis] - blur, sides[axis + 2] + blur
    return part[:size]


@step
def _allows(room: SavingRoom, outline: Floats, site: Point) -> bool:
    return allows(outline, site[0], site[1], room.tally.blur / 2)


@step
def _level(tally: SavingTally) -> float:
    """While sites save much more than the rent, a rough maximum will do."""
    return max(tally.best + max(tally.tolerance, 0.1 * (tally.best - tally.rent)), tally.enough)


@step
def _mean(polygon: Floats) -> Point:
    x = y = 0.0
    for index in range(len(polygon)):
        x, y = x + polygon[index, 0], y + polygon[index, 1]
    return x / len(polygon), y / len(polygon)


@step
def _box_meets(boxes: Floats, point: int, box: Floats, slack: float) -> bool:
    for axis in range(2):
        if box[axis] > boxes[axis + 2, point] + slack or box[axis + 2] < boxes[axis, point] - slack:
            return False
    return True


@vector_step
def _saving_at(
    room: SavingRoom, boxes: Floats, boxed: Ints, count: int, site: Point, row: int
) -> float:
    """Leaves the tilted legs' slopes in that row, and the gains as if no point had a box."""
    own, slopes, gains, offers = room.legs, room.slopes[row], room.gains[row], room.offers
    first = Legs(own.x[:count], own.y, own.weights, own.gauges, own.shared, own.table)
    leg_slopes(first, 0, site, (0.0, 0.0), slopes)
    slope_x, slope_y, tilt_x, tilt_y = slopes[0], slopes[1], room.tilts[0], room.tilts[1]
    saving = 0.0
    for m in range(count):
        x, y = slope_x[m] + tilt_x[m], slope_y[m] + tilt_y[m]
        gain = offers[m] - x * (site[0] - own.x[m]) - y * (site[1] - own.y[m])
        slope_x[m], slope_y[m], gains[m] = x, y, gain
        saving += gain if gain > 0.0 else 0.0
    for point in boxed:
        place = room.place[point]
        if place < count and not box_holds(boxes, point, site[0], site[1], 3 * room.tally.blur):
            saving -= max(gains[place], 0.0)
            if row == 1:
                gains[place] = -math.inf
    return saving


@step
def _note_site(room: SavingRoom, site: Point, saving: float) -> None:
    """Keep the best sites that lie apart."""
    tally, found = room.tally, room.found
    tally.best = max(tally.best, saving)
    if not saving > tally.rent:
        return
    rival = 0
    for index in range(tally.found):
        if (found[index, 0] - site[0]) ** 2 + (found[index, 1] - site[1]) ** 2 < tally.spacing**2:
            rival = index
            break
        rival = index if found[index, 2] < found[rival, 2] else rival
    else:
        if tally.found < len(found):
            rival, found[tally.found, 2] = tally.found, -math.inf
            tally.found += 1
    if saving > found[rival, 2]:
        found[rival, 0], found[rival, 1], found[rival, 2] = site[0], site[1], saving


@step
def _highest_corner(
    room: SavingRoom, polygon: Floats, count: int, centre: Point
) -> tuple[float, Point]:
    corners, size, box, most = room.corners, 4, room.box, room.most
    if len(polygon) <= _MOST_CORNERS:
        size = copy_polygon(polygon, corners)
    else:
        for index in range(4):
            corners[index, 0], corners[index, 1] = box[2 * (index % 2)], box[1 + 2 * (index // 2)]
    for index in range(size, _MOST_CORNERS):
        corners[index, 0], corners[index, 1] = corners[0, 0], corners[0, 1]
    for m in range(count):
        most[m] = 0.0
    bound, worst = 0.0, 0
    for first in range(0, size, 4):
        for index, total in enumerate(_four_sums(room, corners[first:], count, centre)):
            if not total <= bound:
                bound, worst = total if total > bound else math.inf, first + index
    return bound, (corners[worst, 0], corners[worst, 1])


@vector_step
def _four_sums(
    room: SavingRoom, corners: Floats, count: int, centre: Point
) -> tuple[float, float, float, float]:
    slope_x, slope_y, gains, most = room.slopes[0, 0], room.slopes[0, 1], room.gains[0], room.most
    x0, y0 = corners[0, 0] - centre[0], corners[0, 1] - centre[1]
    x1, y1 = corners[1, 0] - centre[0], corners[1, 1] - centre[1]
    x2, y2 = corners[2, 0] - centre[0], corners[2, 1] - centre[1]
    x3, y3 = corners[3, 0] - centre[0], corners[3, 1] - centre[1]
    sum0 = sum1 = sum2 = sum3 = 0.0
    for m in range(count):
        gain, x, y = gains[m], slope_x[m], slope_y[m]
        gain0, gain1 = _positive(gain - x * x0 - y * y0), _positive(gain - x * x1 - y * y1)
        gain2, gain3 = _positive(gain - x * x2 - y * y2), _positive(gain - x * x3 - y * y3)
        sum0, sum1, sum2, sum3 = sum0 + gain0, sum1 + gain1, sum2 + gain2, sum3 + gain3
        most[m] += gain0 + gain1 + gain2 + gain3
    return sum0, sum1, sum2, sum3


@step
def _positive(value: float) -> float:
    """A NaN stays one."""
    return 0.0 if value < 0.0 else value


@step
def _halving_line(box: Floats) -> Line:
    if box[2] - box[0] >= box[3] - box[1]:
        return 1.0, 0.0, (box[0] + box[2]) / 2
    return 0.0, 1.0, (box[1] + box[3]) / 2


@vector_step
def _blamed_line(
    room: SavingRoom, boxes: Floats, count: int, centre: Point, worst: Point, otherwise: Line
) -> Line:
    """The kink or the side of a box that makes the bound too high at its worst vertex.

    Halving alone would never get done with a ridge along it.
    """
    slopes, gains, errors, legs = room.slopes, room.gains, room.slopes[1, 2], room.legs
    slope_x, slope_y, at_centre, at_worst = slopes[0, 0], slopes[0, 1], gains[0], gains[1]
    total, culprit = 0.0, 0
    for m in range(count):
        hoped = at_centre[m] - slope_x[m] * (worst[0] - centre[0])
        errors[m] = _positive(hoped - slope_y[m] * (worst[1] - centre[1])) - _positive(at_worst[m])
        total += errors[m]
    largest = 0.0
    for m in range(count):
        if errors[m] > largest:
            largest, culprit = errors[m], m
    if not largest > 0.0:
        return otherwise

    point, blur = room.point[culprit], room.tally.blur
    for side in range(4):
        axis, sign = side % 2, -1.0 if side < 2 else 1.0
        if sign * (worst[axis] - boxes[side, point]) > 3 * blur:
            # Beyond this line the point does not count, and before it the box holds all sites.
            return sign * (1 - axis), sign * axis, sign * boxes[side, point] + 2 * blur

    a, b = slopes[1, 0, culprit] - slope_x[culprit], slopes[1, 1, culprit] - slope_y[culprit]
    length = math.sqrt(a * a + b * b)
    a, b = a / length, b / length
    line, blamed = (a, b, a * legs.x[culprit] + b * legs.y[culprit]), 0.0
    near = 0.05 * offset(line, worst[0], worst[1])
    for m in range(count):
        blamed += errors[m] if abs(offset(line, legs.x[m], legs.y[m])) <= near else 0.0
    return line if blamed >= _BLAMED * total and near > 0.05 * blur else otherwise


@step
def _drop_losers(room: SavingRoom, count: int) -> int:
    """Points that gain at no vertex gain nowhere in the cell. They go to the end."""
    most, m = room.most, 0
    while m < count:
        if most[count - 1] == 0.0:
            count -= 1
        elif most[m] == 0.0:
            count -= 1
            _swap_points(room, m, count)
            m += 1
        else:
            m += 1
    return count


@step
def _swap_points(room: SavingRoom, m: int, n: int) -> None:
    legs, point = room.legs, room.point
    for values in (legs.x, legs.y, room.offers, room.tilts[0], room.tilts[1]):
        values[m], values[n] = values[n], values[m]
    for side in range(len(legs.weights)):
        weights, gauges = legs.weights[side], legs.gauges[0, side]
        weights[m], weights[n], gauges[m], gauges[n] = weights[n], weights[m], gauges[n], gauges[m]
    point[m], point[n] = point[n], point[m]
    room.place[point[m]], room.place[point[n]] = m, n


@step
def _split(room: SavingRoom, index: int, line: Line, count: int) -> int:
    cell = room.cells[index]
    first, size, depth = cell.first_vertex, cell.vertices, cell.depth + 1
    # Clipping at most doubles the vertices, even where rounding has left a dent.
    whole, parts = room.vertices[first + 3 * size :][:size], 0
    copy_polygon(room.vertices[first : first + size], whole)
    room.cells[index + 1] = cell
    for sign in (-1.0, 1.0):
        part = room.vertices[first:]
        copy_polygon(whole, part)
        kept = clip(part, size, (sign * line[0], sign * line[1], sign * line[2]), room.spare)
        if kept > 0:
            _set_cell(room.cells, index + parts, first, kept, count, depth)
            first, parts = first + kept, parts + 1
    return parts
