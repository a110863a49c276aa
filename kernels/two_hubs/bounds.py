"""Decide whether a pair of boxes can hold a better solution than the best one known."""

import math

from ..compiler.jit import Flags, copy_values, step
from ..compiler.records import Records
from ..flows.prices import lesser
from ..hubs.boxes import longest_side
from ..hubs.instance import HubArrays
from ..hubs.search import goal_of
from .corner_prices import price_corners
from .corners import difference_box, larger_box, sector_corners, tangent_corners
from .memory import recall
from .repricing import reprice
from .workspace import Workspace

_WITHIN = 4  # sides of a box


@step
def bound_pair(hubs: HubArrays, no_goods: Flags, work: Workspace) -> tuple[bool, float]:
    """Whether all corners of the pair pass, and a bound on it.

    A pair that stays leaves the errors of its tangents in ``work.state``, to guide the split.
    """
    bound, (centre, half) = -math.inf, difference_box(work.pair)
    near = max(abs(centre[0]), abs(centre[1])) <= 2 * max(half[0], half[1])
    work.state.repriced = 0
    if len(work.memory.prices):
        _recall_for_the_middle(work)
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
def _recall_for_the_middle(work: Workspace) -> None:
    middle, tight = work.corners[0].sites, work.pair.tight
    for at in range(4):
        middle[at] = (tight[at // 2, at % 2] + tight[at // 2, at % 2 + 2]) / 2
    row, apart = recall(work.memory, middle)
    # Among tiny boxes, the prices that passed the last one are the better guess.
    if apart < _WITHIN * longest_side(tight[larger_box(work.pair)]):
        copy_values(work.memory.prices[row], work.prices)


@step
def _link_is_to_blame(work: Workspace) -> bool:
    without_link_error = work.state.trial_cost - work.state.hub_errors[0] - work.state.hub_errors[1]
    return bool(work.state.link_error > 0 and without_link_error >= goal_of(work.tally))


@step
def _bound_corners(
    hubs: HubArrays, no_goods: Flags, work: Workspace, corners: Records, by_sector: bool
) -> tuple[bool, float]:
    price_corners(hubs, work, corners, not by_sector)
    worst, work.state.corners = 0, len(corners)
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
            work.state.repriced |= passed
        lowest = lesser(lowest, corner.bound)
    return passed, lowest
