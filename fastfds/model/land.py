"""What is left of a region outside the forbidden areas, on the plane.

Shapes are combined in the coordinates that they were given in, where their edges are straight.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fastfds.base import limits
from fastfds.base.arrays import Bools, Floats
from fastfds.base.errors import InputError
from fastfds.model import polygons
from fastfds.model.globe import Globe
from fastfds.model.projection import Projection
from fastfds.model.region import PLANE, Region, parts_of, polygon_within, region_of
from fastfds.model.shape import Shape, edges_of, hull_shape, merged, shape_of, shapely, union_of

_TOUCH = 64 * polygons.ROUNDING  # of a coordinate: what is nearer than this, touches


class Land:
    def __init__(
        self,
        regions: Sequence[Region],
        forbidden: Sequence[Region],
        marks: Floats,
        projection: Projection | None,
    ) -> None:
        """``marks`` are the places that matter, besides the regions."""
        self._all, self._marks, self._projection = (*regions, *forbidden), marks, projection
        self._forbidden = union_of(map(parts_of, forbidden))

    def holds(self, region: Region, sites: Floats) -> Bools:
        held = np.ones(len(sites), np.bool_)
        if region.is_plane and self._forbidden.is_empty:
            return held
        turned = self._globe.turned(sites) if self._globe else sites
        points, touch = shapely().points(turned), _TOUCH * np.abs(turned).max()
        if not region.is_plane:
            own = self._bounded(parts_of(region))
            own_sites = self._globe.turned(own.sites) if self._globe else own.sites
            held = _near(points, [*own.areas, *own.lines, *shapely().points(own_sites)], touch)
        if (within := _near(points, self._blocked.geoms, 0.0)).any():
            held[within] &= _near(points[within], self._blocked.boundary.geoms, touch)
        return held

    def allowed(self, region: Region) -> Region:
        given = parts_of(region)
        if self._forbidden.is_empty and not (self._projection or given.halfplanes):
            return region_of(given.with_areas_merged()) if len(given.areas) > 1 else region
        if region.is_plane and self._forbidden.is_empty:
            return region
        if region.is_plane and not self._blocks_without_end():
            shape = Shape(tuple(self._blocked.geoms), is_inverted=True)
            return region if shape.is_empty else region_of(self._on_plane(shape))
        whole = self._bounded(given) if not region.is_plane else Shape((self._everywhere,))
        if (shape := self._without_forbidden(whole)).is_empty:
            cause = "all of it is forbidden" if self._blocked else "it lies at the antipode"
            raise InputError(f"the region is empty: {cause}")
        if given.halfplanes and not self._projection:
            return self._with_the_far_outside(shape)
        return region_of(self._on_plane(shape))

    @cached_property
    def _globe(self) -> Globe | None:
        return Globe(self._projection) if self._projection else None

    @cached_property
    def _horizon(self) -> Floats:
        """A box that stands in for the plane, where halfplanes meet other shapes."""
        middle, shapes = self._marks.mean(axis=0), list(map(parts_of, set(self._all)))
        feet = [Region(halfplanes=rows).nearest(middle) for s in shapes for rows in s.halfplanes]
        marks = np.vstack([self._marks, *feet, *(shape.vertices() for shape in shapes)])
        size = np.ptp(marks, axis=0).max() or np.abs(marks).max() or 1.0
        box: Floats = middle + limits.HORIZON * size * np.array([[-1], [1]])
        return box

    @property
    def _everywhere(self) -> Any:
        return self._globe.surface if self._globe else shapely().box(*self._horizon.ravel())

    def _blocks_without_end(self) -> bool:
        if self._globe:
            return self._globe.reaches_the_rim(list(self._blocked.geoms))
        return bool(self._forbidden.halfplanes)

    def _bounded(self, shape: Shape, beyond: float = 0.0) -> Shape:
        """Within the horizon, or a share ``beyond`` it; or in each turn of the globe."""
        shape = shape.upright()
        if self._globe:
            repeated = self._globe.repeated
            return shape._replace(areas=repeated(shape.areas), lines=repeated(shape.lines))
        if not shape.halfplanes:
            return shape
        low, high = self._horizon + beyond * (self._horizon - self._horizon[::-1])
        convex = (Region(halfplanes=rows) for rows in shape.halfplanes)
        clipped = (hull_shape(polygon_within(own, np.zeros(2), low, high)) for own in convex)
        return union_of([shape._replace(halfplanes=()), *clipped])

    @cached_property
    def _blocked(self) -> Any:
        """The union of the forbidden areas."""
        areas = self._bounded(self._forbidden, beyond=0.5).areas
        union = shapely().MultiPolygon(merged(areas) if areas else ())
        touch = _TOUCH * np.abs(union.bounds).max()
        if len(areas) > 1 and union.minimum_clearance <= touch:
            return shapely().MultiPolygon(merged(_snapped(areas, touch)))
        return union

    def _without_forbidden(self, shape: Shape) -> Shape:
        sites, shape = shape.sites, shape.with_areas_merged()
        if self._globe and (shape.areas or shape.lines):
            shape = self._globe.trimmed(shape.areas + shape.lines)
        if self._forbidden.is_empty or not self._blocked:
            return shape._replace(sites=sites)
        area, shore = shapely().MultiPolygon(shape.areas), self._blocked.boundary
        left = shape_of(area.difference(self._blocked))
        lines = shapely().MultiLineString(shape.lines)
        # Where a border runs along a forbidden area from within, no area is left, but the line is.
        on_shore = shape_of([area.boundary.intersection(shore), lines.intersection(shore)])
        left = union_of([left, shape_of(lines.difference(self._blocked))])
        if len(sites):
            left = left._replace(sites=sites[self.holds(PLANE, sites)])
        return union_of([left, self._apart_from(on_shore, [*left.areas, *left.lines])])

    def _apart_from(self, shape: Shape, others: list[Any]) -> Shape:
        if shape.is_empty:
            return shape
        edges, touch = edges_of(shape.lines), _TOUCH * np.abs(shape.vertices()).max()

        def are_new(marks: Floats) -> Bools:
            # An area that ends at a pole goes on beyond it.
            is_pole = (np.abs(marks[:, 1]) == 90) & bool(self._globe)
            new: Bools = ~(_near(shapely().points(marks), others, touch) | is_pole)
            return new

        lines = shapely().linestrings(edges[are_new(edges.mean(axis=1))])
        return Shape(lines=tuple(lines), sites=shape.sites[are_new(shape.sites)])

    def _with_the_far_outside(self, shape: Shape) -> Region:
        """All beyond the horizon counts as allowed, so that no bound can be too high."""
        (low, high), corners = self._horizon, shape.vertices()
        margin = (high - low) / 4
        if ((corners > low + margin) & (corners < high - margin)).all():
            return region_of(self._on_plane(shape))
        rest = self._everywhere.difference(shapely().MultiPolygon(shape.areas))
        if rest.is_empty:
            return PLANE
        inverted = shape._replace(areas=shape_of(rest).areas, is_inverted=True)
        return region_of(self._on_plane(inverted), horizon=np.array([low + margin, high - margin]))

    def _on_plane(self, shape: Shape) -> Shape:
        return (self._globe.to_plane(shape) if self._globe else shape)._replace(is_merged=True)


def _near(points: Any, parts: Any, reach: float) -> Bools:
    near, parts = np.zeros(len(points), np.bool_), np.array(list(parts), object)
    near[shapely().STRtree(points).query(parts, predicate="dwithin", distance=reach)[1]] = True
    return near


def _snapped(areas: Sequence[Any], touch: float) -> tuple[Any, ...]:
    """Close the cracks that rounding leaves where a vertex is meant to lie on another's edge."""
    own = np.array(areas, object)
    pairs = shapely().STRtree(own).query(own, predicate="dwithin", distance=touch)
    for first, second in pairs.T[pairs[0] != pairs[1]]:
        own[first] = shapely().snap(own[first], own[second], touch)
    return shape_of(shapely().make_valid(own)).areas
