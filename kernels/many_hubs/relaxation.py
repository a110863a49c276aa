"""Primal–dual steps on the relaxation that opens sites in part.

    minimise  Σ share · cost + the links' cost between the points' mean sites
    so that   each point's shares sum to 1                      (dual: its offer)
              a share is at most its site's opening
              the openings of a kind sum to at most its hubs    (dual: the kind's rent)

This is PDHG with reflected Halpern steps (Lu and Yang 2024). Nothing here has to be exact:
whatever offers and slopes come out, they prove a bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiler.by_reference import by_reference
from ..compiler.jit import Flags, Floats, Indices, Ints, kernel, step, vector_step
from .arcs import Arcs
from .slopes import Links, Mix, Reals, SlopeRoom, move_slopes, slope_movement

_SAFETY = 0.9  # of the longest steps that converge
_LONGEST_SLOPE_STEP = 1e3
_MOST_NEWTON_STEPS = 30


class Iterate(NamedTuple):
    shares: Floats
    openings: Floats
    offers: Floats
    rents: Floats
    slopes: Reals


class Scales(NamedTuple):
    inertia: Floats  # by point: how firmly its shares stand, times the balance
    degree: Floats  # by point: the weight of its links, times the Laplacian's largest eigenvalue
    hubs: Floats  # by kind
    site_inertia: float
    size: float  # of the map; arcs that are longer move more slowly


class Stepping(NamedTuple):
    """The listed sites with their arcs, and room to work in."""

    at: Floats
    kind: Ints
    first: Ints
    point: Indices
    cost: Floats
    inertia: Floats  # this and the next three by arc
    mobility: Floats
    wish: Floats
    away: Floats  # by axis: from the point's centre to the site
    centre: Floats  # by axis and point: amid its arcs' sites. Shifting by it decouples the steps
    place: Floats
    spread: Floats  # xx, xy and yy of `away`
    cover: Floats
    offer_step: Floats
    rent_step: Floats
    opened: Floats
    savings: Floats  # by site, after the last step
    stop: Flags


def new_stepping(at: Floats, kind: Ints, arcs: Arcs, scales: Scales, stop: Flags) -> Stepping:
    by_arc, by_point = np.empty((5, len(arcs.point))), np.zeros((9, len(scales.inertia)))
    rent_step, opened = np.zeros((2, len(scales.hubs)))
    return Stepping(
        at=at,
        kind=kind,
        first=arcs.first,
        point=arcs.point,
        cost=arcs.cost,
        inertia=by_arc[0],
        mobility=by_arc[1],
        wish=by_arc[2],
        away=by_arc[3:],
        centre=by_point[:2],
        place=by_point[2:4],
        spread=by_point[4:7],
        cover=by_point[7],
        offer_step=by_point[8],
        rent_step=rent_step,
        opened=opened,
        savings=np.zeros(len(at)),
        stop=stop,
    )


@kernel
def take_steps(
    points: Floats,
    all_links: Links,
    scales: Scales,
    iterate: Iterate,
    start: Iterate,
    tilts: Floats,
    stepping: Stepping,
    slope_room: SlopeRoom,
    steps: int,
) -> tuple[float, float]:
    """``start`` is a copy of ``iterate``. Returns the squared distance that each side moved."""
    links, own, room = by_reference(all_links), by_reference(stepping), by_reference(slope_room)
    now, anchor = by_reference(iterate), by_reference(start)
    _choose_steps(points, scales, own, room.steps)
    _shift_offers(points, own, tilts, now.offers, -1.0)
    _shift_offers(points, own, tilts, anchor.offers, -1.0)
    for turn in range(steps):
        last, kept = turn == steps - 1 or own.stop[0] > 0, (turn + 1) / (turn + 2)
        mix = (1.0, 0.0, 0.0) if last else (2 * kept, -kept, 1 - kept)
        _move_primal(own, scales.site_inertia, now, anchor, tilts, mix)
        _move_offers_and_rents(own, scales.hubs, now, anchor, mix)
        if len(links.tails):
            for axis in range(2):
                for m in range(len(own.cover)):
                    room.places[axis, m] = own.place[axis, m]
            move_slopes(links, now.slopes, anchor.slopes, room, mix, tilts)
        if last:
            break
    primal, dual = _movement(own, scales.site_inertia, now, anchor)
    _count_savings(own, now.offers, tilts)
    _shift_offers(points, own, tilts, now.offers, 1.0)
    return primal, dual + slope_movement(links, now.slopes, anchor.slopes, room.steps)


@step
def _choose_steps(points: Floats, scales: Scales, own: Stepping, slope_steps: Reals) -> None:
    """Diagonal steps as long as convergence allows (Pock and Chambolle 2011)."""
    total, centre, spread = own.offer_step, own.centre, own.spread
    for site in range(len(own.at)):
        own.rent_step[own.kind[site]] += 1.0
        for e in range(own.first[site], own.first[site + 1]):
            m = own.point[e]
            x, y = own.at[site, 0] - points[0, m], own.at[site, 1] - points[1, m]
            own.inertia[e] = scales.inertia[m] * max((x * x + y * y) / scales.size**2, 1.0)
            own.mobility[e] = 1 / own.inertia[e]
            total[m] += own.mobility[e]
            centre[0, m] += own.mobility[e] * own.at[site, 0]
            centre[1, m] += own.mobility[e] * own.at[site, 1]
    for m in range(len(total)):
        centre[0, m], centre[1, m] = centre[0, m] / total[m], centre[1, m] / total[m]
        own.offer_step[m] = _SAFETY / total[m]
    for site in range(len(own.at)):
        for e in range(own.first[site], own.first[site + 1]):
            m = own.point[e]
            x, y = own.at[site, 0] - centre[0, m], own.at[site, 1] - centre[1, m]
            own.away[0, e], own.away[1, e] = x, y
            spread[0, m] += own.mobility[e] * x * x
            spread[1, m] += own.mobility[e] * x * y
            spread[2, m] += own.mobility[e] * y * y
    for m in range(len(total)):
        xx, xy, yy = spread[0, m], spread[1, m], spread[2, m]
        widest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
        longest = 1 / (scales.degree[m] * widest + 1e-300)
        slope_steps[m] = max(min(longest, _LONGEST_SLOPE_STEP / scales.size), 1e-30)
    for kind in range(len(own.rent_step)):
        own.rent_step[kind] = _SAFETY * scales.site_inertia / max(own.rent_step[kind], 1.0)


@step
def _shift_offers(
    points: Floats, own: Stepping, tilts: Floats, offers: Floats, sign: float
) -> None:
    for axis in range(2):
        for m in range(len(offers)):
            offers[m] += sign * tilts[axis, m] * (own.centre[axis, m] - points[axis, m])


@vector_step
def _move_primal(
    own: Stepping, site_inertia: float, now: Iterate, anchor: Iterate, tilts: Floats, mix: Mix
) -> None:
    """Also sums what the duals see: the cover, places and openings one step ahead."""
    cover, place_x, place_y, offers = own.cover, own.place[0], own.place[1], now.offers
    point, wish, cost, mobility = own.point, own.wish, own.cost, own.mobility
    away_x, away_y, tilt_x, tilt_y = own.away[0], own.away[1], tilts[0], tilts[1]
    shares, first_shares, centre = now.shares, anchor.shares, own.centre
    for m in range(len(cover)):
        cover[m], place_x[m], place_y[m] = 0.0, centre[0, m], centre[1, m]
    for kind in range(len(own.opened)):
        own.opened[kind] = 0.0
    for e in range(len(point)):
        m = point[e]
        gain = offers[m] - cost[e] - tilt_x[m] * away_x[e] - tilt_y[m] * away_y[e]
        wish[e] = shares[e] + mobility[e] * gain
    for site in range(len(own.kind)):
        first, last, kind = own.first[site], own.first[site + 1], own.kind[site]
        before, wishes = now.openings[site], wish[first:last]
        wanted = before - now.rents[kind] / site_inertia
        opening = _opening(wishes, own.inertia[first:last], before, wanted, site_inertia)
        own.opened[kind] += 2 * opening - before
        now.openings[site] = mix[0] * opening + mix[1] * before + mix[2] * anchor.openings[site]
        for e in range(len(wishes)):
            share = wishes[e] if wishes[e] < opening else opening
            wishes[e] = share if share > 0.0 else 0.0
    for e in range(len(point)):
        share, before = wish[e], shares[e]
        shares[e] = mix[0] * share + mix[1] * before + mix[2] * first_shares[e]
        wish[e] = 2 * share - before
    for e in range(len(point)):
        m, ahead = point[e], wish[e]
        if ahead != 0.0:
            cover[m] += ahead
            place_x[m] += ahead * away_x[e]
            place_y[m] += ahead * away_y[e]


@vector_step
def _opening(
    wishes: Floats, inertia: Floats, guess: float, wanted: float, own_inertia: float
) -> float:
    """The mean of what the site wants and of the wishes above that mean, by Newton's method."""
    opening = max(guess, 0.0)
    for _ in range(_MOST_NEWTON_STEPS):
        moment, mass, before = own_inertia * wanted, own_inertia, opening
        for e in range(len(wishes)):
            pull = inertia[e] if wishes[e] > opening else 0.0
            moment, mass = moment + pull * wishes[e], mass + pull
        opening = max(moment / mass, 0.0)
        if not abs(opening - before) > 1e-12:
            break
    return opening


@vector_step
def _move_offers_and_rents(
    own: Stepping, hubs: Floats, now: Iterate, anchor: Iterate, mix: Mix
) -> None:
    offers, first_offers, steps, cover = now.offers, anchor.offers, own.offer_step, own.cover
    for m in range(len(offers)):
        offer = offers[m] + steps[m] * (1.0 - cover[m])
        offers[m] = mix[0] * offer + mix[1] * offers[m] + mix[2] * first_offers[m]
    for kind in range(len(hubs)):
        rent = max(now.rents[kind] + own.rent_step[kind] * (own.opened[kind] - hubs[kind]), 0.0)
        now.rents[kind] = mix[0] * rent + mix[1] * now.rents[kind] + mix[2] * anchor.rents[kind]


@step
def _movement(
    own: Stepping, site_inertia: float, now: Iterate, anchor: Iterate
) -> tuple[float, float]:
    primal = dual = 0.0
    for e in range(len(own.point)):
        primal += own.inertia[e] * (now.shares[e] - anchor.shares[e]) ** 2
    for site in range(len(own.kind)):
        primal += site_inertia * (now.openings[site] - anchor.openings[site]) ** 2
    for m in range(len(own.cover)):
        dual += (now.offers[m] - anchor.offers[m]) ** 2 / own.offer_step[m]
    for kind in range(len(own.opened)):
        dual += (now.rents[kind] - anchor.rents[kind]) ** 2 / own.rent_step[kind]
    return primal, dual


@step
def _count_savings(own: Stepping, offers: Floats, tilts: Floats) -> None:
    for site in range(len(own.kind)):
        for e in range(own.first[site], own.first[site + 1]):
            m = own.point[e]
            tilted = tilts[0, m] * own.away[0, e] + tilts[1, m] * own.away[1, e]
            own.savings[site] += max(offers[m] - own.cost[e] - tilted, 0.0)
