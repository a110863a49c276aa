"""Bounded areas that are proven to hold an optimal pair of hubs."""

import numpy as np

from fastfds.engine.frame import Frame
from fastfds.model import polygons
from fastfds.model.arrays import Floats
from fastfds.model.gauge import Gauge, slopes
from fastfds.model.region import Region, polygon_within
from fastfds_kernels.polygons import Areas


def slope_range(gauges: list[Gauge]) -> tuple[float, float]:
    """The least and the greatest value of any of the gauges on the unit circle."""
    least, greatest = zip(*map(slopes, gauges), strict=True)
    return min(least), max(greatest)


def first_polygons(
    points: Floats, weights: Floats, regions: tuple[Region, ...], gauges: list[Gauge], frame: Frame
) -> list[Floats]:
    """A polygon for each hub, in the frame."""
    relative = points - frame.origin
    low, high = relative.min(axis=0), relative.max(axis=0)
    if len(gauges) == 1 and gauges[0].is_symmetric and all(region.is_plane for region in regions):
        # Every normed plane retracts onto a convex set without stretching any distance
        # (Karlovitz 1972). So moving all hubs into the points' box makes no leg or link longer.
        box = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
        return [polygons.convex_hull(box) / frame.unit] * len(regions)

    flattest, steepest = slope_range(gauges)
    centre = (low + high) / 2
    anchors = [region.nearest(centre + frame.origin) - frame.origin for region in regions]
    # One hub serves at least its share of the weight. Farther than `reach` from the points, that
    # alone would cost more than serving everybody from an anchor.
    mean_leg = min(np.average(polygons.lengths(relative - at), weights=weights) for at in anchors)
    reach = len(regions) * mean_leg * steepest / flattest
    found = []
    for region, anchor in zip(regions, anchors, strict=True):
        # The other hub's legs and its link all end within `near` of its anchor. Past `radius`,
        # each of them is longer than it would be from the anchor.
        near = polygons.lengths(anchor - centre) + polygons.lengths(high - centre) + reach
        rounding = 64 * polygons.ROUNDING * np.abs([anchor, frame.origin]).max()
        radius = 1.01 * near * (1 + steepest / flattest) + rounding
        polygon = polygon_within(region, frame.origin, anchor - radius, anchor + radius)
        found.append((polygon if len(polygon) else anchor[None]) / frame.unit)
    return found


def as_areas(hub_polygons: list[Floats]) -> Areas:
    halfplanes = [polygons.bounding_halfplanes(polygon) for polygon in hub_polygons]
    return Areas(
        vertices=np.vstack(hub_polygons),
        first_vertex=np.cumsum([0, *map(len, hub_polygons)]),
        halfplanes=np.vstack(halfplanes),
        first_halfplane=np.cumsum([0, *map(len, halfplanes)]),
    )
