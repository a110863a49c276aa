"""List the candidates of Theorem 5.1 in a pair of boxes that few lines cross.

Some optimal solution is a candidate, so a pair whose candidates are all handed on needs no more
splitting. That is what ends a face of optimal sites. Rays are taken as whole lines, which only
adds candidates.
"""

from ..compiler.jit import Floats, step
from ..geometry.polygons import Point, chord, line_through, nearest, offset
from ..hubs.boxes import longest_side, polygon_of
from ..hubs.instance import HubArrays, link_lengths
from .corner_prices import price_corners
from .corners import are_allowed, difference_box, has_true_corners, overlap_of
from .lines import TOO_MANY, add_line, box_of, hub_lines, line_at, link_lines
from .workspace import LEAF_TOLERANCE, MOST_FOUND_IN_A_LEAF, MOST_POINTS, Workspace, cutoff_of

_TOUCH = 3  # resolutions within which a line touches: a merged line and point each move by one
_DRIFT = 8  # resolutions by which a listed candidate may miss the true one


@step
def list_leaf(hubs: HubArrays, work: Workspace) -> bool:
    """Add the pair's candidates to ``found``, or return False and add none."""
    if work.state.is_grid or not has_true_corners(work.pair):
        return False
    # As coarse as the tolerance allows, so that lines which differ by rounding are one line.
    upper = work.tally.upper
    resolution = max(
        1e-12 * upper / (hubs.steepest * (hubs.leg_weight + hubs.link_weight)),
        work.pair.rounding[0],
    )
    links = link_lines(hubs, work, resolution)
    if links >= TOO_MANY:
        return False

    lines, points, weight = work.leaf.line_counts, work.leaf.point_counts, 0.0
    for hub in range(2):
        lines[hub], left_out = hub_lines(hubs, work, hub, resolution)
        if lines[hub] >= TOO_MANY:
            return False
        points[hub] = _add_apex(work, hub, resolution)
        is_pinned = longest_side(work.pair.tight[hub]) == 0.0
        if points[hub] == 1 and (
            is_pinned or (links == 0 and _meet_at_apex(work, hub, resolution))
        ):
            continue  # the apex is the only candidate, and is exact
        if left_out:
            return False
        polygon, own = polygon_of(work.pair, hub), work.leaf.lines[hub, : lines[hub]]
        points[hub] = _add_crossings(work, hub, points[hub], polygon, own, resolution)
        if points[hub] > MOST_POINTS:
            return False
        weight += _weight_in_reach(hubs, work, hub)
    work.state.work += 16 * len(work.trial)
    work.state.drift = _DRIFT * resolution
    if work.state.drift * hubs.steepest * weight > LEAF_TOLERANCE * upper:
        return False

    before = work.state.found
    complete = _pair_up(hubs, work, links, resolution)
    if not complete or work.state.found >= before + MOST_FOUND_IN_A_LEAF:
        work.state.found = before
        return False
    return True


@step
def _pair_up(hubs: HubArrays, work: Workspace, links: int, resolution: float) -> bool:
    leaf, reach = work.leaf, _TOUCH * resolution
    points, along, ends = leaf.points, leaf.ends[0], leaf.ends[1]
    for i in range(leaf.point_counts[0]):  # case 2: two intersection points
        for j in range(leaf.point_counts[1]):
            _emit(
                hubs, work, (points[0, i, 0], points[0, i, 1]), (points[1, j, 0], points[1, j, 1])
            )

    for hub in range(2):  # cases 3 and 4: one of them, and a link's ray across a line
        for index in range(leaf.point_counts[hub]):
            start = points[hub, index, 0], points[hub, index, 1]
            for link in range(links):
                line = line_through(start, (leaf.lines[2, link, 1], -leaf.lines[2, link, 0]))
                size = chord(polygon_of(work.pair, 1 - hub), line, reach, along)
                for other in range(leaf.line_counts[1 - hub]):
                    crossed = line_at(leaf.lines[1 - hub], other)
                    for end in range(chord(along[:size], crossed, reach, ends)):
                        site = ends[end, 0], ends[end, 1]
                        first, second = (start, site) if hub == 0 else (site, start)
                        _emit(hubs, work, first, second)

    if links < 2:
        return True
    # Case 1: both hubs at one site, where the link's rays meet, on any two lines.
    count, box = leaf.line_counts[0], box_of(work.pair.tight[0])
    for index in range(leaf.line_counts[1]):
        count = add_line(leaf.lines[0], count, line_at(leaf.lines[1], index), box, resolution)
    overlap = overlap_of(hubs, work, reach)
    count = _add_crossings(work, 2, 0, overlap, leaf.lines[0, :count], resolution)
    for index in range(min(count, MOST_POINTS)):
        site = points[2, index, 0], points[2, index, 1]
        _emit(hubs, work, site, site)
    return count <= MOST_POINTS


@step
def _add_apex(work: Workspace, hub: int, resolution: float) -> int:
    """List the demand point in the box first, so that it is not stood in for by a crossing."""
    x, y = work.leaf.apexes[hub, 0], work.leaf.apexes[hub, 1]
    if x != x:
        return 0
    x, y = nearest(polygon_of(work.pair, hub), x, y)
    if not _distance((x, y), work.leaf.apexes[hub]) <= resolution:
        return 0
    work.leaf.points[hub, 0, 0] = work.leaf.apexes[hub, 0]
    work.leaf.points[hub, 0, 1] = work.leaf.apexes[hub, 1]
    return 1


@step
def _distance(point: Point, other: Floats) -> float:
    return float(max(abs(point[0] - other[0]), abs(point[1] - other[1])))


@step
def _meet_at_apex(work: Workspace, hub: int, resolution: float) -> bool:
    apex, meet = work.leaf.apexes[hub], True
    for index in range(work.leaf.line_counts[hub]):
        meet &= abs(offset(line_at(work.leaf.lines[hub], index), apex[0], apex[1])) <= resolution
    return meet


@step
def _add_crossings(
    work: Workspace, row: int, count: int, polygon: Floats, lines: Floats, resolution: float
) -> int:
    """The distinct points where two lines meet in a polygon. Past the most, only counts."""
    points, along, ends = work.leaf.points[row], work.leaf.ends[0], work.leaf.ends[1]
    for first in range(len(lines)):
        size = chord(polygon, line_at(lines, first), _TOUCH * resolution, along)
        for second in range(first if size else 0):
            for end in range(
                chord(along[:size], line_at(lines, second), _TOUCH * resolution, ends)
            ):
                point, known = (ends[end, 0], ends[end, 1]), False
                for index in range(count):
                    known |= _distance(point, points[index]) <= resolution
                if not known:
                    if count == MOST_POINTS:
                        return count + 1
                    points[count, 0], points[count, 1] = point
                    count += 1
    return count


@step
def _weight_in_reach(hubs: HubArrays, work: Workspace, hub: int) -> float:
    """The weight that pulls on this hub in any solution of the pair that beats the best one."""
    legs, box, upper = hubs.legs, work.pair.tight[hub], work.tally.upper
    (x, y), half = difference_box(work.pair)
    link = hubs.flattest * max(abs(x) - half[0], abs(y) - half[1], 1e-300)
    total = min(hubs.link_weight, upper / link) + work.folded.weight
    for side in range(len(legs.weights)):
        for m in range(len(legs.x)):
            away = max(
                box[0] - legs.x[m], legs.x[m] - box[2], box[1] - legs.y[m], legs.y[m] - box[3]
            )
            weight = legs.weights[side, m]
            total += weight if weight * hubs.flattest * away <= upper else 0.0
    return float(total)


@step
def _emit(hubs: HubArrays, work: Workspace, first: Point, second: Point) -> None:
    """Hand a candidate on, unless its regions, or the tangents and prices in hand, rule it out."""
    corner = work.corners[0]
    corner.sites[0], corner.sites[1] = first
    corner.sites[2], corner.sites[3] = second
    corner.forth, corner.back = link_lengths(hubs, hubs.link, corner.sites)
    price_corners(hubs, work, work.corners[:1], False)
    count = work.state.found
    is_open = count < len(work.leaf.found) and not corner.bound >= cutoff_of(work)
    if is_open and are_allowed(hubs, work.pair, corner.sites, work.state.drift):
        for axis in range(4):
            work.leaf.found[count, axis] = corner.sites[axis]
        work.state.found += 1
