"""The cost of the legs between a site and the demand points, through its tangents.

A gauge is convex and homogeneous, so the tangent of a leg at any site is slope · (x − a_m). It
equals the leg's cost at that site and lies below it everywhere else.
"""

import math
from typing import NamedTuple

from ..compiler.jit import Floats, Ints, fused_step, kernel, step, unsigned, vector_step
from ..geometry.gauges import GaugeTable, facet_from, pseudo_angle, subgradient

SLOPE_ROWS = 3  # x, y, and room to work in


class Legs(NamedTuple):
    """Point m costs Σ_side weights[side, m] · γ(x − a_m) at a hub at x.

    The way back is a second side, with the reflected gauge. Norms need only one side.
    """

    x: Floats
    y: Floats
    weights: Floats
    gauges: Ints  # by hub, side and point
    shared: bool  # whether each side has one gauge for all hubs and points
    table: GaugeTable


@step
def leg_slopes(
    legs: Legs, hub: int, site: tuple[float, float], shift: tuple[float, float], slopes: Floats
) -> None:
    """The weighted tangents at site + shift. That sum need not be a float."""
    slope_x, slope_y, angles = slopes[0], slopes[1], slopes[2]
    for m in range(len(legs.x)):
        slope_x[m] = slope_y[m] = 0.0
    for side in range(len(legs.weights)):
        weights, gauges = legs.weights[side], legs.gauges[hub, side]
        if not legs.shared:
            for m in range(len(legs.x)):
                x, y = site[0] - legs.x[m] + shift[0], site[1] - legs.y[m] + shift[1]
                x, y = subgradient(legs.table, gauges[m], x, y)
                slope_x[m] += weights[m] * x
                slope_y[m] += weights[m] * y
        elif legs.table.spans[gauges[0]].vertices == 0:
            for m in range(len(legs.x)):
                x, y = site[0] - legs.x[m] + shift[0], site[1] - legs.y[m] + shift[1]
                factor = weights[m] / (math.sqrt(x * x + y * y) + 1e-150)
                slope_x[m] += factor * x
                slope_y[m] += factor * y
        else:
            # The divisions vectorise on their own. The look-ups do not.
            for m in range(len(legs.x)):
                x, y = site[0] - legs.x[m] + shift[0], site[1] - legs.y[m] + shift[1]
                angle = pseudo_angle(x, y)
                angles[m] = angle if angle > 0.0 else 0.0  # a NaN must not leave the table
            span = legs.table.spans[gauges[0]]
            first_bucket, per_quadrant = span.first_bucket, float(span.buckets_per_quadrant)
            for m in range(len(legs.x)):
                bucket = first_bucket + int(angles[m] * per_quadrant)
                row = unsigned(facet_from(legs.table, bucket, angles[m]))
                slope_x[m] += weights[m] * legs.table.facets[row].normal_x
                slope_y[m] += weights[m] * legs.table.facets[row].normal_y


@fused_step
def tangent(slope_x: float, slope_y: float, x: float, y: float, at_x: float, at_y: float) -> float:
    """Not a `vector_step`: multiplied out, this would no longer be exact on the demand point."""
    return slope_x * (x - at_x) + slope_y * (y - at_y)


@vector_step
def served(
    legs: Legs, slopes: Floats, site: tuple[float, float], hub_of: Floats, hub: int
) -> tuple[float, float, float]:
    """The sum of the tangents of a hub's points at a site, and its gradient."""
    cost = gradient_x = gradient_y = 0.0
    slope_x, slope_y = slopes[0], slopes[1]
    for m in range(len(legs.x)):
        share = 1.0 if hub_of[m] == hub else 0.0
        x, y = share * slope_x[m], share * slope_y[m]
        cost += tangent(x, y, site[0], site[1], legs.x[m], legs.y[m])
        gradient_x += x
        gradient_y += y
    return cost, gradient_x, gradient_y


@step
def tangent_values(legs: Legs, slopes: Floats, site: tuple[float, float], values: Floats) -> None:
    slope_x, slope_y = slopes[0], slopes[1]
    for m in range(len(legs.x)):
        values[m] = tangent(slope_x[m], slope_y[m], site[0], site[1], legs.x[m], legs.y[m])


@kernel
def leg_costs(legs: Legs, sites: Floats, slopes: Floats, costs: Floats) -> None:
    """costs[i, hub, m] for a batch of sites[i, hub]."""
    for index in range(len(sites)):
        for hub in range(sites.shape[1]):
            site = sites[index, hub, 0], sites[index, hub, 1]
            leg_slopes(legs, hub, site, (0.0, 0.0), slopes)
            tangent_values(legs, slopes, site, costs[index, hub])
