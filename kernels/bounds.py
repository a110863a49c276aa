"""Decide whether a pair of boxes can hold a better solution than the best one known."""

import math

from .closed import cheapest_opening, is_closed
from .corners import (
    difference_box,
    has_true_corners,
    larger_box,
    sector_corners,
    split_axis,
    tangent_corners,
)
from .graph import cut_of, link_flows
from .instance import HubArrays, link_lengths
from .jit import Flags, Floats, step, vector_step
from .legs import leg_slopes, served, tangent, tangent_values
from .mincut import maximum_flow
from .prices import assignment_cost, choose_hubs, lesser, price_bound, relax
from .workspace import (
    BACK,
    CORNER_BOUND,
    FLOOR,
    FORTH,
    HUB_ERROR,
    LINK_ERROR,
    MAXIMUM_FLOWS,
    PRUNE_TOLERANCE,
    UPPER,
    WITNESS_COST,
    WITNESS_CUT,
    WORK,
    Workspace,
    cutoff_of,
)

_SWEEPS_BEFORE_SPLITTING = 2
_SWEEPS_BEFORE_EXACT = 60


@step
def bound_pair(hubs: HubArrays, closed: Flags, work: Workspace) -> tuple[bool, float]:
    """Whether the pair is pruned, and else a bound on it.

    A pair that stays leaves the errors of its tangents in ``work.values``, to guide the split.
    """
    bound = -math.inf
    for level in range(len(hubs.coarse_links) + 1):
        if level == 0:
            count = tangent_corners(hubs, work.pair)
        else:
            gauge = hubs.coarse_links[level - 1]
            count = sector_corners(hubs, work.pair, gauge, work.leaf.ends[0])
        pruned, lowest = _bound_corners(hubs, closed, work, work.pair.corners[:count])
        bound = max(bound, lowest) if lowest == lowest else bound
        if pruned or not _needs_sectors(work):
            return pruned, bound
    return False, bound


@step
def _needs_sectors(work: Workspace) -> bool:
    """Whether the link alone kept the pair alive, between boxes that touch or nearly so."""
    values = work.values
    centre, half = difference_box(work.pair)
    near = max(abs(centre[0]), abs(centre[1])) <= 2 * max(half[0], half[1])
    without_link_error = values[WITNESS_COST] - values[HUB_ERROR] - values[HUB_ERROR + 1]
    return bool(near and values[LINK_ERROR] > 0 and without_link_error >= cutoff_of(work))


@step
def _bound_corners(
    hubs: HubArrays, closed: Flags, work: Workspace, corners: Floats
) -> tuple[bool, float]:
    worst = 0
    for index in range(len(corners)):
        corners[index, CORNER_BOUND] = corner_bound(hubs, work, corners[index])
        if corners[index, CORNER_BOUND] < corners[worst, CORNER_BOUND]:
            worst = index
    work.counts[WORK] += len(corners) * len(work.witness)

    pruned, lowest = True, math.inf
    for turn in range(len(corners)):
        corner = corners[(worst + turn) % len(corners)]
        if pruned and not corner[CORNER_BOUND] >= cutoff_of(work):  # a NaN keeps the pair
            pruned = _settle(hubs, closed, work, corner)
        lowest = lesser(lowest, corner[CORNER_BOUND])
    return pruned, lowest


@vector_step
def corner_bound(hubs: HubArrays, work: Workspace, corner: Floats) -> float:
    """The price bound under the tangents, in one pass."""
    x, y, balance, prices = hubs.legs.x, hubs.legs.y, hubs.graph.balance, work.pricing.prices
    slopes = work.pair.slopes
    first_x, first_y, second_x, second_y = slopes[0, 0], slopes[0, 1], slopes[1, 0], slopes[1, 1]
    x0, y0, x1, y1 = corner[0], corner[1], corner[2], corner[3]
    toll, skew = (corner[FORTH] + corner[BACK]) / 2, (corner[FORTH] - corner[BACK]) / 2
    total = 0.0
    for m in range(len(x)):
        first = tangent(first_x[m], first_y[m], x0, y0, x[m], y[m])
        second = tangent(second_x[m], second_y[m], x1, y1, x[m], y[m])
        total += lesser(first, second + skew * balance[m] + toll * prices[m])
    return total


@step
def _fill_costs(hubs: HubArrays, work: Workspace, corner: Floats) -> float:
    """Write the corner's assignment problem, and return its toll."""
    for hub in range(2):
        site = corner[2 * hub], corner[2 * hub + 1]
        tangent_values(hubs.legs, work.pair.slopes[hub], site, work.costs[hub])
    second, skew = work.costs[1], (corner[FORTH] - corner[BACK]) / 2
    for m in range(len(second) if skew != 0.0 else 0):
        second[m] += skew * hubs.graph.balance[m]
    return float(corner[FORTH] + corner[BACK]) / 2


@step
def _settle(hubs: HubArrays, closed: Flags, work: Workspace, corner: Floats) -> bool:
    """Renew the prices until the corner passes, or until it is clear that splitting is due."""
    graph, pricing, costs, values = hubs.graph, work.pricing, work.costs, work.values
    toll = _fill_costs(hubs, work, corner)
    if price_bound(costs, toll, pricing.prices) >= cutoff_of(work):
        corner[CORNER_BOUND] = cutoff_of(work)
        return True
    # No prices can lift the bound above the cost of an assignment.
    cost = assignment_cost(costs, toll, work.witness, values[WITNESS_CUT])
    refuted = cost < cutoff_of(work) and not is_closed(closed, work.witness)
    if refuted and _removable_error(hubs, work, corner) > 0.0:
        return False

    for sweep in range(_SWEEPS_BEFORE_EXACT + 1):
        exact = sweep == _SWEEPS_BEFORE_EXACT or toll * hubs.link_weight == 0.0
        if sweep == _SWEEPS_BEFORE_EXACT:
            work.counts[MAXIMUM_FLOWS] += 1
            maximum_flow(graph, pricing, costs, toll, work.witness, work.stop)
            values[WITNESS_CUT] = cut_of(graph, work.witness)
        else:
            relax(graph, pricing, costs, toll)
        work.counts[WORK] += 2 * len(graph.capacity) + 4 * len(work.witness)
        bound, set_aside = price_bound(costs, toll, pricing.prices), False
        if not bound >= cutoff_of(work) and sweep < _SWEEPS_BEFORE_EXACT:
            choose_hubs(costs, toll, pricing.prices, work.witness)
            values[WITNESS_CUT] = cut_of(graph, work.witness)
            set_aside = is_closed(closed, work.witness)
            bound += cheapest_opening(closed, work, toll) if set_aside else 0.0
        if bound > corner[CORNER_BOUND]:
            corner[CORNER_BOUND] = bound
        if bound >= cutoff_of(work):
            return True
        if work.stop[0]:
            return False

        cost = assignment_cost(costs, toll, work.witness, values[WITNESS_CUT])
        refuted = cost < cutoff_of(work) and not set_aside
        review = sweep >= _SWEEPS_BEFORE_SPLITTING and sweep & (sweep - 1) == 0
        if refuted or exact or review:
            error = _removable_error(hubs, work, corner)
            if error > (0.0 if refuted or exact else max(cost - bound, 0.0)):
                return False
        if exact:
            break
    # Only rounding is left, which no split removes. The final bound says so.
    values[FLOOR] = min(values[FLOOR], max(corner[CORNER_BOUND], 0.0) if bound == bound else 0.0)
    return True


@step
def _removable_error(hubs: HubArrays, work: Workspace, corner: Floats) -> float:
    """The part of the witness's error that splitting can remove, or 0 if that is negligible."""
    _measure_errors(hubs, work, corner)
    values, pair = work.values, work.pair
    for hub in range(2):
        if split_axis(pair.tight[hub]) < 0:
            values[HUB_ERROR + hub] = 0.0
            values[LINK_ERROR] *= hub != larger_box(pair)
    error = float(values[LINK_ERROR] + values[HUB_ERROR] + values[HUB_ERROR + 1])
    if not has_true_corners(pair):
        return math.inf
    return error if error > PRUNE_TOLERANCE / 4 * values[UPPER] else 0.0


@step
def _measure_errors(hubs: HubArrays, work: Workspace, corner: Floats) -> None:
    """How far the tangents fall below the witness's true cost, which may be the best yet."""
    values, hub_of = work.values, work.witness
    forth, back = link_flows(hubs.graph, hub_of, values[WITNESS_CUT])
    forth_length, back_length = link_lengths(hubs, hubs.link, corner)
    total = forth * forth_length + back * back_length
    values[LINK_ERROR] = total - forth * corner[FORTH] - back * corner[BACK]
    for hub in range(2):
        site = corner[2 * hub], corner[2 * hub + 1]
        leg_slopes(hubs.legs, hub, site, (0.0, 0.0), work.true_slopes)
        cost = served(hubs.legs, work.true_slopes, site, hub_of, hub)[0]
        values[HUB_ERROR + hub] = (
            cost - served(hubs.legs, work.pair.slopes[hub], site, hub_of, hub)[0]
        )
        total += cost
    work.counts[WORK] += 16 * len(hub_of)
    values[WITNESS_COST] = total
    for axis in range(4):
        work.failed_at[axis] = corner[axis]
    if total < values[UPPER] and has_true_corners(work.pair):
        values[UPPER] = total
        for axis in range(4):
            work.best_sites[axis] = corner[axis]
        for m in range(len(hub_of)):
            work.best_hubs[m] = hub_of[m]
