"""Settle a corner that the prices in hand do not pass: renew them, or show that none can."""

import math

from .closed import cheapest_opening, is_closed
from .corners import (
    has_true_corners,
    larger_box,
    split_axis,
)
from .graph import cut_of, link_flows
from .instance import HubArrays, link_lengths
from .jit import Flags, Floats, step
from .legs import leg_slopes, served, tangent_values
from .mincut import maximum_flow
from .polygons import Point
from .prices import assignment_cost, choose_hubs, price_bound, prices_by_order, relax
from .workspace import (
    BACK,
    CORNER_BOUND,
    FORTH,
    HUB_ERROR,
    LINK_ERROR,
    MAXIMUM_FLOWS,
    PRUNE_TOLERANCE,
    RENEWALS,
    UPPER,
    WITNESS_COST,
    WITNESS_CUT,
    WORK,
    Workspace,
    copy_values,
    goal_of,
    pricing_towards,
)

_POINTS_FOR_ORDER = 64  # below this a sweep costs too little to be worth avoiding
_PASSED, _SPLIT, _OPEN = range(3)


@step
def settle(hubs: HubArrays, closed: Flags, work: Workspace, corner: Floats, link: Point) -> bool:
    """Try ever dearer prices, until the corner passes or it is clear that splitting is due."""
    graph, costs = hubs.graph, work.costs
    pricing, toll = pricing_towards(work, link[0], link[1]), _fill_costs(hubs, work, corner)
    if _passes(work, corner, price_bound(costs, toll, work.prices)):
        return True
    if _passes(work, corner, price_bound(costs, toll, pricing.prices)):
        copy_values(pricing.prices, work.prices)
        return True
    # No prices can lift the bound above the cost of an assignment.
    cost = assignment_cost(costs, toll, work.witness, work.values[WITNESS_CUT])
    refuted = cost < goal_of(work) and not is_closed(closed, work.witness)
    if refuted and _removable_error(hubs, work, corner) > 0.0:
        return False

    by_order = graph.dense and len(work.witness) >= _POINTS_FOR_ORDER
    for sweep in range(-1 if by_order else 0, _sweeps_before_exact(work) + 1):
        work.counts[RENEWALS] += 1
        work.counts[WORK] += (1 if sweep < 0 else 4) * len(graph.capacity) + 4 * len(work.witness)
        if sweep < 0:
            prices_by_order(graph, pricing, costs, work.prices)
        else:
            if sweep < _sweeps_before_exact(work):
                relax(graph, pricing, costs, toll)
            else:
                work.counts[MAXIMUM_FLOWS] += 1
                maximum_flow(graph, pricing, costs, toll, work.witness, work.stop)
            copy_values(pricing.prices, work.prices)
        verdict = _judge(hubs, closed, work, corner, sweep)
        if verdict != _OPEN or work.stop[0]:
            return verdict == _PASSED
        if toll * hubs.link_weight == 0.0:
            break
    return True  # only rounding is left, which no split removes; the corner's bound says so


@step
def _sweeps_before_exact(work: Workspace) -> int:
    """About as many as a maximum flow costs."""
    return min(4 + len(work.witness) // 4, 60)


@step
def _passes(work: Workspace, corner: Floats, bound: float) -> bool:
    if bound > corner[CORNER_BOUND]:
        corner[CORNER_BOUND] = bound
    return bound >= goal_of(work)  # a NaN keeps the pair


@step
def _judge(hubs: HubArrays, closed: Flags, work: Workspace, corner: Floats, sweep: int) -> int:
    """What the renewed prices say. Unless they pass, their assignment becomes the witness."""
    costs, toll = work.costs, float(corner[FORTH] + corner[BACK]) / 2
    bound, set_aside = price_bound(costs, toll, work.prices), False
    if not bound >= goal_of(work) and sweep < _sweeps_before_exact(work):
        choose_hubs(costs, toll, work.prices, work.witness)
        set_aside = is_closed(closed, work.witness)
        bound += cheapest_opening(closed, work, toll) if set_aside else 0.0
    elif sweep < _sweeps_before_exact(work):
        _passes(work, corner, bound)
        return _PASSED
    work.values[WITNESS_CUT] = cut_of(hubs.graph, work.witness)
    work.counts[WORK] += len(hubs.graph.capacity)
    if _passes(work, corner, bound):
        return _PASSED

    cost = assignment_cost(costs, toll, work.witness, work.values[WITNESS_CUT])
    exact = sweep == _sweeps_before_exact(work) or toll * hubs.link_weight == 0.0
    hopeless = exact or (cost < goal_of(work) and not set_aside)
    review = sweep <= 0 or sweep & (sweep - 1) == 0
    if not (hopeless or review):
        return _OPEN
    # Split if that removes more error than the best prices could.
    still_to_gain = 0.0 if hopeless else max(cost - bound, 0.0)
    return _SPLIT if _removable_error(hubs, work, corner) > still_to_gain else _OPEN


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
    copy_values(corner, work.failed_at)
    total *= 1 + hubs.leg_shortfall
    if total < values[UPPER] and has_true_corners(work.pair):
        values[UPPER] = total
        copy_values(corner, work.best_sites)
        copy_values(hub_of, work.best_hubs)
