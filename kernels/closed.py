"""Closed assignments: those whose best sites are known, so that the search may ignore them.

Where a whole face of sites is optimal, one assignment keeps ever more boxes alive. Closing it
ends that. At given prices an assignment costs at least the price bound plus the preference of
each point that it moves, so the bound on all open assignments grows by the cheapest such set.
"""

import math

from .jit import Flags, Floats, step
from .workspace import FLIPS, Workspace


@step
def _differences(row: Flags, hub_of: Floats, most: int) -> int:
    count = 0
    for m in range(len(hub_of)):
        count += row[m] != hub_of[m]
        if count > most:
            break
    return count


@step
def is_closed(closed: Flags, hub_of: Floats) -> bool:
    found = False
    for row in range(len(closed)):
        found = found or _differences(closed[row], hub_of, 0) == 0
    return found


@step
def cheapest_opening(closed: Flags, work: Workspace, toll: float) -> float:
    """What the price bound gains on open assignments, given that the witness attains it."""
    hub_of, flips, flip_costs = work.witness, work.flips, work.flip_costs
    _find_least_decided(work, toll)
    flippable = min(FLIPS, len(hub_of))
    taken = 0  # a bit for each set of flips that leads to a closed assignment
    for row in range(len(closed)):
        flipped = mask = 0
        for bit in range(flippable):
            if closed[row, flips[bit]] != hub_of[flips[bit]]:
                flipped, mask = flipped + 1, mask | 1 << bit
        if _differences(closed[row], hub_of, flipped) == flipped:
            taken |= 1 << mask
    # Any other assignment moves a point outside these, which costs at least the next in line.
    cheapest = float(flip_costs[FLIPS])
    for mask in range(1 << flippable):
        cost = 0.0
        for bit in range(flippable):
            cost += flip_costs[bit] * (mask >> bit & 1)
        if not taken >> mask & 1:
            cheapest = min(cheapest, cost)
    return cheapest


@step
def _find_least_decided(work: Workspace, toll: float) -> None:
    flips, flip_costs = work.flips, work.flip_costs
    for place in range(FLIPS + 1):
        flip_costs[place] = math.inf
    for m in range(len(work.witness)):
        preference = abs(work.costs[1, m] + toll * work.prices[m] - work.costs[0, m])
        place = FLIPS
        if preference < flip_costs[place]:
            while place > 0 and preference < flip_costs[place - 1]:
                flips[place], flip_costs[place] = flips[place - 1], flip_costs[place - 1]
                place -= 1
            flips[place], flip_costs[place] = m, preference
