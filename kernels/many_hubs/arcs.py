"""Arcs: the pairs of a listed site and a point that it may serve in the relaxation."""

import math
from typing import NamedTuple

from ..compiler.jit import Flags, Floats, Indices, Ints, kernel, step
from ..hubs.legs import Legs, leg_slopes, tangent_values


class Bids(NamedTuple):
    """At a hub at x in its box, point m gains offer − leg(x) − tilt · (x − a_m)."""

    offers: Floats
    tilts: Floats  # by axis and point
    boxes: Floats  # low x, low y, high x, high y, by point
    barred: Flags  # by kind and point


class Arcs(NamedTuple):
    """Those of site j are first[j] up to first[j + 1]."""

    first: Ints
    point: Indices
    share: Floats  # of the point that the site serves
    cost: Floats


class Sites(NamedTuple):
    at: Floats
    kind: Ints
    hub: Ints  # any of that kind
    slack: Floats  # by how much it may lie outside a box that counts as holding it


@step
def box_holds(boxes: Floats, m: int, x: float, y: float, slack: float) -> bool:
    return bool(
        (boxes[0, m] <= x + slack)
        & (boxes[1, m] <= y + slack)
        & (x - slack <= boxes[2, m])
        & (y - slack <= boxes[3, m])
    )


@step
def _gains(legs: Legs, bids: Bids, sites: Sites, site: int, rows: Floats) -> None:
    """The legs' costs go to rows[0], and the gains to rows[2]."""
    x, y, slack = sites.at[site, 0], sites.at[site, 1], sites.slack[site]
    leg_slopes(legs, sites.hub[site], (x, y), (0.0, 0.0), rows)
    tangent_values(legs, rows, (x, y), rows[0])
    barred, tilts = bids.barred[sites.kind[site]], bids.tilts
    for m in range(len(legs.x)):
        tilted = tilts[0, m] * (x - legs.x[m]) + tilts[1, m] * (y - legs.y[m])
        allowed = box_holds(bids.boxes, m, x, y, slack) & (barred[m] == 0)
        rows[2, m] = bids.offers[m] - rows[0, m] - tilted if allowed else -math.inf


@kernel
def best_sites(
    legs: Legs, bids: Bids, sites: Sites, rows: Floats, gains: Floats, best: Ints
) -> None:
    """Raise each point's gain to its highest at these sites, and note where that is."""
    for site in range(len(sites.at)):
        _gains(legs, bids, sites, site, rows)
        for m in range(len(legs.x)):
            if rows[2, m] > gains[m]:
                gains[m], best[m] = rows[2, m], site


@kernel
def list_arcs(
    legs: Legs, bids: Bids, sites: Sites, rows: Floats, least: Floats, old: Arcs, new: Arcs
) -> int:
    """Allowed arcs with a gain of at least ``least``, or with a share in ``old``.

    Writes while ``new`` has room, and returns how many there are.
    """
    count = 0
    for site in range(len(sites.at)):
        _gains(legs, bids, sites, site, rows)
        known, last = old.first[site], old.first[site + 1]
        for m in range(len(legs.x)):
            share = 0.0
            if known < last and old.point[known] == m:
                share, known = old.share[known], known + 1
            if rows[2, m] > -math.inf and (rows[2, m] >= least[m] or share > 0.0):
                if count < len(new.point):
                    new.point[count], new.share[count], new.cost[count] = m, share, rows[0, m]
                count += 1
        new.first[site + 1] = count
    return count
