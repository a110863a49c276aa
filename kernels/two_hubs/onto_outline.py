"""The best site of one hub on its region's outline, with the other held still."""

from ..compiler.by_reference import by_reference
from ..compiler.jit import Floats, kernel, step
from ..geometry.outlines import allows, best_on_edges
from ..geometry.polygons import Point, outline_of
from ..hubs.instance import HubArrays, link_tangent
from .folded import FoldedLegs, folded_tangent


@kernel
def move_onto_outline(
    problem: HubArrays,
    legs: FoldedLegs,
    flows: tuple[float, float],
    hub: int,
    is_due: bool,
    tolerance: float,
    sites: Floats,
) -> int:
    """Returns the row of the edge, or 0 for a hub that stays as it is allowed where it is."""
    hubs, site = by_reference(problem), (sites[2 * hub], sites[2 * hub + 1])
    tree, other = outline_of(hubs.areas, hub), (sites[2 - 2 * hub], sites[3 - 2 * hub])
    if not is_due and allows(tree, site[0], site[1], 0.0):
        return 0
    context = hubs, by_reference(legs), hub, other, (flows[1 - hub], flows[hub])
    edge, (sites[2 * hub], sites[2 * hub + 1]) = best_on_edges(
        tree, _tangent, context, site, tolerance
    )
    return edge


@step
def _tangent(
    context: tuple[HubArrays, FoldedLegs, int, Point, tuple[float, float]], site: Point
) -> tuple[float, float, float]:
    hubs, legs, hub, other, flows = context
    cost, slope_x, slope_y = folded_tangent(legs, hub, site, (0.0, 0.0))
    link, pull_x, pull_y = link_tangent(hubs, flows, site[0] - other[0], site[1] - other[1])
    return cost + link, slope_x + pull_x, slope_y + pull_y
