"""Decide whether a pair of boxes can hold a better solution than the best one known."""

import math

from ..compiler.jit import Flags, fused_step, step, vector_step
from ..compiler.records import Records
from ..flows.prices import lesser
from ..hubs.instance import HubArrays
from ..hubs.legs import tangent
from ..hubs.search import goal_of
from .corners import difference_box, sector_corners, tangent_corners
from .repricing import reprice
from .workspace import Corner, Workspace


@step
def bound_pair(hubs: HubArrays, no_goods: Flags, work: Workspace) -> tuple[bool, float]:
    """Whether all corners of the pair pass, and a bound on it.

    A pair that stays leaves the errors of its tangents in ``work.state``, to guide the split.
    """
    bound, (centre, half) = -math.inf, difference_box(work.pair)
    near = max(abs(centre[0]), abs(centre[1])) <= 2 * max(half[0], half[1])
    for level in range(len(hubs.coarse_links) + 1):
        if level == 0:
            count = tangent_corners(hubs, work)
        elif near or hubs.coarse_links[level - 1] == hubs.link:
            count = sector_corners(hubs, work, hubs.coarse_links[level - 1], work.leaf.ends[0])
        else:
            continue  # between distant boxes a coarse gauge is worse than the tangent
        passed, lowest = _bound_corners(hubs, no_goods, work, work.corners[:count], level > 0)
        bound = max(bound, lowest) if lowest == lowest else bound
        if passed or not _link_is_to_blame(work):
            return passed, bound
    return False, bound


@step
def _link_is_to_blame(work: Workspace) -> bool:
    without_link_error = work.state.trial_cost - work.state.hub_errors[0] - work.state.hub_errors[1]
    return bool(work.state.link_error > 0 and without_link_error >= goal_of(work.tally))


@step
def _bound_corners(
    hubs: HubArrays, no_goods: Flags, work: Workspace, corners: Records, by_sector: bool
) -> tuple[bool, float]:
    for first in range(0, len(corners), 4):
        bound_four_corners(hubs, work, corners[first : first + 4])
    worst = 0
    for index in range(len(corners)):
        if corners[index].bound < corners[worst].bound:
            worst = index
    work.state.work += len(corners) * len(work.trial)

    passed, lowest = True, 1e300  # finite, as `lesser` needs
    for turn in range(len(corners)):
        corner = corners[(worst + turn) % len(corners)]
        if passed and not corner.bound >= goal_of(work.tally):  # a NaN keeps the pair
            own_link = corner.sites[2] - corner.sites[0], corner.sites[3] - corner.sites[1]
            link = own_link if by_sector else difference_box(work.pair)[0]
            passed = reprice(hubs, no_goods, work, corner, link)
        lowest = lesser(lowest, corner.bound)
    return passed, lowest


@vector_step
def bound_four_corners(hubs: HubArrays, work: Workspace, corners: Records) -> None:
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
        corners[min(index, last)].bound = total


@step
def _numbers(corner: Corner) -> tuple[float, ...]:
    link_length, skew = (corner.forth + corner.back) / 2, (corner.forth - corner.back) / 2
    return corner.sites[0], corner.sites[1], corner.sites[2], corner.sites[3], link_length, skew


@fused_step
def _cheaper_hub(corner: tuple[float, ...], point: tuple[float, ...]) -> float:
    x0, y0, x1, y1, link_length, skew = corner
    x, y, first_x, first_y, second_x, second_y, balance, price = point
    second = tangent(second_x, second_y, x1, y1, x, y) + skew * balance + link_length * price
    return lesser(tangent(first_x, first_y, x0, y0, x, y), second)
