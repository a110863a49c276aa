"""Decide whether a pair of boxes can hold a better solution than the best one known."""

import math

from .corners import (
    difference_box,
    sector_corners,
    tangent_corners,
)
from .instance import HubArrays
from .jit import Flags, Floats, fused_step, step, vector_step
from .legs import tangent
from .prices import lesser
from .settling import settle
from .workspace import (
    BACK,
    CORNER_BOUND,
    FORTH,
    HUB_ERROR,
    LINK_ERROR,
    WITNESS_COST,
    WORK,
    Workspace,
    goal_of,
)


@step
def bound_pair(hubs: HubArrays, closed: Flags, work: Workspace) -> tuple[bool, float]:
    """Whether all corners of the pair are settled, and a bound on it.

    A pair that stays leaves the errors of its tangents in ``work.values``, to guide the split.
    """
    bound, (centre, half) = -math.inf, difference_box(work.pair)
    near = max(abs(centre[0]), abs(centre[1])) <= 2 * max(half[0], half[1])
    for level in range(len(hubs.coarse_links) + 1):
        if level == 0:
            count = tangent_corners(hubs, work.pair)
        elif near or hubs.coarse_links[level - 1] == hubs.link:
            count = sector_corners(hubs, work.pair, hubs.coarse_links[level - 1], work.leaf.ends[0])
        else:
            continue  # between distant boxes a coarse gauge is worse than the tangent
        passed, lowest = _bound_corners(hubs, closed, work, work.pair.corners[:count], level > 0)
        bound = max(bound, lowest) if lowest == lowest else bound
        if passed or not _link_is_to_blame(work):
            return passed, bound
    return False, bound


@step
def _link_is_to_blame(work: Workspace) -> bool:
    values = work.values
    without_link_error = values[WITNESS_COST] - values[HUB_ERROR] - values[HUB_ERROR + 1]
    return bool(values[LINK_ERROR] > 0 and without_link_error >= goal_of(work))


@step
def _bound_corners(
    hubs: HubArrays, closed: Flags, work: Workspace, corners: Floats, by_sector: bool
) -> tuple[bool, float]:
    for first in range(0, len(corners), 4):
        bound_four_corners(hubs, work, corners[first : first + 4])
    worst = 0
    for index in range(len(corners)):
        if corners[index, CORNER_BOUND] < corners[worst, CORNER_BOUND]:
            worst = index
    work.counts[WORK] += len(corners) * len(work.witness)

    passed, lowest = True, 1e300  # finite, as `lesser` needs
    for turn in range(len(corners)):
        corner = corners[(worst + turn) % len(corners)]
        if passed and not corner[CORNER_BOUND] >= goal_of(work):  # a NaN keeps the pair
            own_link = corner[2] - corner[0], corner[3] - corner[1]
            link = own_link if by_sector else difference_box(work.pair)[0]
            passed = settle(hubs, closed, work, corner, link)
        lowest = lesser(lowest, corner[CORNER_BOUND])
    return passed, lowest


@vector_step
def bound_four_corners(hubs: HubArrays, work: Workspace, corners: Floats) -> None:
    """Write the price bound under the tangents at up to four corners, in one pass over memory."""
    x, y, balance, prices = hubs.legs.x, hubs.legs.y, hubs.graph.balance, work.prices
    slopes, last = work.pair.slopes, len(corners) - 1
    first_x, first_y, second_x, second_y = slopes[0, 0], slopes[0, 1], slopes[1, 0], slopes[1, 1]
    a, b = _numbers(corners[0]), _numbers(corners[min(1, last)])
    c, d = _numbers(corners[min(2, last)]), _numbers(corners[last])
    total_a = total_b = total_c = total_d = 0.0
    for m in range(len(x)):
        point = x[m], y[m], first_x[m], first_y[m], second_x[m], second_y[m], balance[m], prices[m]
        total_a += _cheaper_hub(a, point)
        total_b += _cheaper_hub(b, point)
        total_c += _cheaper_hub(c, point)
        total_d += _cheaper_hub(d, point)
    for index, total in enumerate((total_a, total_b, total_c, total_d)):
        corners[min(index, last), CORNER_BOUND] = total


@step
def _numbers(corner: Floats) -> tuple[float, ...]:
    toll, skew = (corner[FORTH] + corner[BACK]) / 2, (corner[FORTH] - corner[BACK]) / 2
    return corner[0], corner[1], corner[2], corner[3], toll, skew


@fused_step
def _cheaper_hub(corner: tuple[float, ...], point: tuple[float, ...]) -> float:
    x0, y0, x1, y1, toll, skew = corner
    x, y, first_x, first_y, second_x, second_y, balance, price = point
    second = tangent(second_x, second_y, x1, y1, x, y) + skew * balance + toll * price
    return lesser(tangent(first_x, first_y, x0, y0, x, y), second)
