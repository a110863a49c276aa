"""A 2-hub problem as the kernels take it."""

from typing import NamedTuple

from ..compiler.jit import Floats, Ints, kernel, step
from ..flows.graph import FlowGraph
from ..geometry.gauges import measure, subgradient
from ..geometry.polygons import Areas
from .legs import Legs


class HubArrays(NamedTuple):
    legs: Legs
    graph: FlowGraph
    areas: Areas
    link: int  # the gauge between the hubs
    coarse_links: Ints  # gauges below it with few vertices, coarsest first
    steepest: float  # no gauge is above this on the unit circle
    flattest: float  # nor below this
    link_weight: float  # no cut is larger
    leg_weight: float  # of all legs
    leg_shortfall: float  # above 0 if `legs` are round, and this share below the polygon's at most
    ordered_axis: int  # hub 0 lies first on this axis if the hubs are interchangeable; else −1


@step
def link_lengths(hubs: HubArrays, gauge: int, sites: Floats) -> tuple[float, float]:
    """From hub 0 to hub 1, and back. ``sites`` starts with x0, y0, x1, y1."""
    x, y = sites[2] - sites[0], sites[3] - sites[1]
    return measure(hubs.legs.table, gauge, x, y), measure(hubs.legs.table, gauge, -x, -y)


@step
def link_tangent(
    hubs: HubArrays, flows: tuple[float, float], x: float, y: float
) -> tuple[float, float, float]:
    """The cost of flows along (x, y) and back, and its gradient."""
    forth_x, forth_y = subgradient(hubs.legs.table, hubs.link, x, y)
    back_x, back_y = subgradient(hubs.legs.table, hubs.link, -x, -y)
    pull_x, pull_y = flows[0] * forth_x - flows[1] * back_x, flows[0] * forth_y - flows[1] * back_y
    return pull_x * x + pull_y * y, pull_x, pull_y


@kernel
def measure_links(hubs: HubArrays, sites: Floats, lengths: Floats) -> None:
    for index in range(len(sites)):
        lengths[index, 0], lengths[index, 1] = link_lengths(hubs, hubs.link, sites[index])
