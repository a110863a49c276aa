"""What one thread of the search remembers, and its room to work in. Kernels allocate nothing."""

import math
from typing import NamedTuple

import numpy as np

from .gauges import VERTICES, pseudo_angle
from .instance import HubArrays
from .jit import Flags, Floats, Ints, step
from .legs import SLOPE_ROWS
from .prices import Pricing

# A pair of boxes is pruned once its bound is within this share of the best cost known.
PRUNE_TOLERANCE = 1e-10
# The share of that cost which merging nearly equal lines and points in a leaf may lose.
LEAF_TOLERANCE = 2e-10

BOUND = 8  # a pair of boxes is a row (low x, low y, high x, high y) twice, and then its bound
PAIR_COLUMNS = 9
FORTH, BACK, CORNER_BOUND = 4, 5, 6  # a corner is a row x0, y0, x1, y1, and then these
UPPER, MARGIN, FLOOR, WITNESS_CUT, WITNESS_COST, LINK_ERROR, HUB_ERROR = range(7)  # two hub errors
BOXES, LEAVES, RENEWALS, MAXIMUM_FLOWS, FOUND, DEFERRED, WORK = range(7)
SPARE, OVERLAP = -1, -2  # polygons after those of the hubs

MOST_CORNERS = 8
MOST_LINES = 12
MOST_POINTS = 6
MOST_FOUND_IN_A_LEAF = 64
FLIPS = 6
_MOST_DIRECTIONS = 128
_REMEMBERED_FLOATS = 2**23


class Pair(NamedTuple):
    """The pair of boxes in hand, or for three hubs the triple."""

    polygons: Floats  # each box, clipped to its hub's area
    sizes: Ints
    tight: Floats  # the boxes around those polygons
    slopes: Floats  # the legs' tangents at the centres of `sloped`
    sloped: Floats
    corners: Floats
    rounding: Floats  # one value: how far it can move a site of this pair


class Leaf(NamedTuple):
    lines: Floats  # those that cross hub 0's box, hub 1's box and the box of their difference
    points: Floats  # the intersection points of each hub, and of both together
    line_counts: Ints
    point_counts: Ints
    apexes: Floats  # a demand point in each hub's box, or NaN
    ends: Floats
    found: Floats  # candidates: rows x0, y0, x1, y1


class Workspace(NamedTuple):
    pair: Pair
    leaf: Leaf
    pricing: Pricing  # its flow, prices and sweeps hold those of all directions, end to end
    prices: Floats  # the last ones renewed
    deferred: Floats  # pairs whose bound has reached the pass's goal
    costs: Floats
    true_slopes: Floats
    witness: Floats  # the last assignment that kept a pair alive
    failed_at: Floats  # the sites at which it did so
    best_sites: Floats
    best_hubs: Floats
    flips: Ints
    flip_costs: Floats
    values: Floats
    counts: Ints
    stop: Flags


@step
def cutoff_of(work: Workspace) -> float:
    return float(work.values[UPPER] * (1 - PRUNE_TOLERANCE))


@step
def goal_of(work: Workspace) -> float:
    """The bound that a pair needs to leave the current pass."""
    return float(cutoff_of(work) - work.values[MARGIN])


@step
def copy_values(source: Floats, target: Floats) -> None:
    """Assigning a slice would allocate."""
    for index in range(len(target)):
        target[index] = source[index]


@step
def pricing_towards(work: Workspace, x: float, y: float) -> Pricing:
    """The flow kept for links in this direction, on which good prices depend most."""
    directions, angle = len(work.pricing.sweeps), pseudo_angle(x, y)
    at = int((angle if angle > 0.0 else 0.0) * directions / 4 + 0.5) % directions
    return pricing_at(work.pricing, at)


@step
def pricing_at(whole: Pricing, at: int) -> Pricing:
    """One of several flows that share their room to work in."""
    edges, count = len(whole.flow) // len(whole.sweeps), len(whole.ends)
    return Pricing(
        whole.flow[at * edges : (at + 1) * edges],
        whole.prices[at * count : (at + 1) * count],
        whole.levels,
        whole.moves,
        whole.ends,
        whole.rough,
        whole.sweeps[at : at + 1],
        whole.search,
    )


def new_pricing(hubs: HubArrays, directions: int = 1) -> Pricing:
    count = len(hubs.legs.x)
    return Pricing(
        flow=np.zeros(directions * len(hubs.graph.capacity)),
        prices=np.tile(-hubs.graph.margin, directions),
        levels=np.zeros(2 * count),
        moves=np.zeros(2 * count),
        ends=np.zeros((count, 4)),
        rough=np.zeros((3, 2 * count), np.float32),
        sweeps=np.zeros(directions, np.int64),
        search=np.zeros((4, count), np.int64),
    )


def new_pair(hubs: HubArrays, corners: int) -> Pair:
    boxes = len(hubs.legs.gauges)
    return Pair(
        polygons=np.zeros((boxes + 2, 2 * len(hubs.areas.halfplanes) + 4 * MOST_CORNERS, 2)),
        sizes=np.zeros(boxes, np.int64),
        tight=np.zeros((boxes, 4)),
        slopes=np.zeros((boxes, SLOPE_ROWS, len(hubs.legs.x))),
        sloped=np.full((boxes, 4), math.nan),
        corners=np.zeros((corners, CORNER_BOUND + 1)),
        rounding=np.zeros(1),
    )


def new_workspace(hubs: HubArrays, stop: Flags) -> Workspace:
    count = len(hubs.legs.x)
    link_vertices = int(hubs.legs.table.spans[hubs.coarse_links, VERTICES].max(initial=0))
    corners = MOST_CORNERS * (MOST_CORNERS + 4 * link_vertices + 4)
    directions = _REMEMBERED_FLOATS // (len(hubs.graph.capacity) + count)
    values = np.zeros(HUB_ERROR + 2)
    values[[UPPER, FLOOR, WITNESS_COST]] = math.inf
    return Workspace(
        pair=new_pair(hubs, corners),
        leaf=Leaf(
            lines=np.zeros((3, 2 * MOST_LINES, 3)),
            points=np.zeros((3, MOST_POINTS, 2)),
            line_counts=np.zeros(2, np.int64),
            point_counts=np.zeros(2, np.int64),
            apexes=np.zeros((2, 2)),
            ends=np.zeros((2, 2, 2)),
            found=np.zeros((16 * MOST_FOUND_IN_A_LEAF, 4)),
        ),
        pricing=new_pricing(hubs, min(max(directions, 1), _MOST_DIRECTIONS)),
        prices=-hubs.graph.margin,
        deferred=np.zeros((1024, PAIR_COLUMNS)),
        costs=np.zeros((2, count)),
        true_slopes=np.zeros((SLOPE_ROWS, count)),
        witness=np.zeros(count),
        failed_at=np.zeros(4),
        best_sites=np.zeros(4),
        best_hubs=np.zeros(count),
        flips=np.zeros(FLIPS + 1, np.int64),
        flip_costs=np.zeros(FLIPS + 1),
        values=values,
        counts=np.zeros(WORK + 1, np.int64),
        stop=stop,
    )
