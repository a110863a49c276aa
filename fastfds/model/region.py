"""Convex feasible regions F_k: bounded or not, down to a segment or a point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastfds.base import checks, limits
from fastfds.base.arrays import Floats, Immutable
from fastfds.base.errors import InputError, located, quoted
from fastfds.model import polygons


class Region(Immutable):
    """Where a hub or facility may stand. Give either of:

    - ``vertices``: the region is their convex hull. One vertex fixes the site.
    - ``halfplanes``: rows (a, b, c) for a·x + b·y ≤ c. The region may be unbounded.
    """

    vertices: Floats | None
    """The hull, counter-clockwise; None for a region given by halfplanes."""
    halfplanes: Floats
    """Rows (a, b, c) with (a, b) of length 1, however the region was given."""
    _given: Floats

    def __init__(
        self, vertices: ArrayLike | None = None, *, halfplanes: ArrayLike | None = None
    ) -> None:
        if (vertices is None) == (halfplanes is None):
            raise InputError("a region needs either vertices or halfplanes")
        if vertices is not None:
            points = checks.table("vertices", vertices, 2, signed=True)
            limits.check_size("region vertices", len(points), limits.REGION_VERTICES)
            if not len(points):
                raise InputError("the region is empty: it has no vertices")
            hull = polygons.convex_hull(points)
            self._set(vertices=hull, halfplanes=polygons.bounding_halfplanes(hull), _given=hull)
        else:
            rows = checks.table("halfplanes", halfplanes, 3, signed=True)
            limits.check_size("halfplanes", len(rows), limits.REGION_HALFPLANES)
            self._set(vertices=None, halfplanes=_normalised(rows), _given=rows)

    @classmethod
    def parse(cls, spec: RegionLike) -> Region:
        """Read a region as the instance file writes it. None is the whole plane."""
        given: object = spec
        if given is None:
            return PLANE
        if isinstance(given, Region):
            return given
        if isinstance(given, Mapping):
            key = checks.only_key(given, ["vertices", "halfplanes"])
            return cls(**{key: given[key]})
        raise InputError(
            f'a region is null, {{"vertices": …}} or {{"halfplanes": …}}, not {quoted(spec)}'
        )

    def to_spec(self) -> dict[str, Any] | None:
        """The inverse of `parse`."""
        if self.is_plane:
            return None
        return {"halfplanes" if self.vertices is None else "vertices": self._given.tolist()}

    @property
    def is_plane(self) -> bool:
        return len(self.halfplanes) == 0

    def contains(self, point: ArrayLike, tolerance: float = 0.0) -> bool:
        """Whether the point is within ``tolerance`` of the region, rounding aside."""
        site = checks.vector("point", point, 2, signed=True)
        extent = np.abs(site).max() + np.abs(self.halfplanes[:, 2]).max(initial=0.0)
        distance = polygons.lengths(self.nearest(site) - site)
        return bool(distance <= tolerance + 8 * polygons.ROUNDING * extent)

    def nearest(self, point: ArrayLike) -> Floats:
        """The point of the region with the least Euclidean distance to ``point``."""
        site = checks.vector("point", point, 2, signed=True)
        if self.vertices is not None and len(self.vertices) == 1:
            return self.vertices.flatten()
        if (self.halfplanes[:, :2] @ site <= self.halfplanes[:, 2]).all():
            return site
        if self.vertices is None:
            origins, directions, ranges = polygons.boundary_pieces(self.halfplanes)
        else:
            origins, directions = self.vertices, polygons.edges(self.vertices)
            ranges = np.array([[0.0, 1.0]])
        along = ((site - origins) * directions).sum(axis=1) / (directions**2).sum(axis=1)
        feet = origins + np.clip(along, ranges[:, 0], ranges[:, 1])[:, None] * directions
        foot: Floats = feet[polygons.lengths(feet - site).argmin()]
        return foot

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and np.array_equal(self.halfplanes, other.halfplanes)

    def __hash__(self) -> int:
        return hash((self.halfplanes + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"Region.parse({self.to_spec()})"


def _normalised(rows: Floats) -> Floats:
    size = polygons.lengths(rows[:, :2])
    for row in np.flatnonzero(size == 0)[:1]:
        raise InputError(f"halfplanes[{row}] has a = b = 0, so it bounds nothing")
    for row in np.flatnonzero(np.abs(rows[:, 2]) > limits.MAGNITUDE * size)[:1]:
        raise InputError(f"halfplanes[{row}] lies past the limit of {limits.MAGNITUDE:g}")
    halfplanes = rows / size[:, None]
    if len(rows) and not len(polygons.boundary_pieces(halfplanes)[0]):
        raise InputError("the region is empty: no point meets all its halfplanes")
    return halfplanes


PLANE = Region(halfplanes=[])
RegionLike: TypeAlias = Region | Mapping[str, Any] | None


def parse_regions(specs: Sequence[RegionLike] | None, count: int, owner: str) -> tuple[Region, ...]:
    if specs is None:
        return (PLANE,) * count
    specs = checks.items("regions", specs)
    if len(specs) != count:
        raise InputError(
            f"regions has {len(specs)} entries, expected {count}: one for each {owner}, "
            "null where it is free"
        )
    regions = []
    for index, spec in enumerate(specs):
        with located(f"regions[{index}]"):
            regions.append(Region.parse(spec))
    return tuple(regions)


def halfplanes_from(region: Region, origin: Floats, *, generous: bool = False) -> Floats:
    """The region's halfplanes in coordinates that count from ``origin``.

    They give way by the shift's rounding if ``generous``, or if that would lose a line or a point.
    """
    if region.vertices is not None:
        return polygons.bounding_halfplanes(region.vertices - origin)
    normals, levels = region.halfplanes[:, :2], region.halfplanes[:, 2]
    shifted = np.column_stack([normals, levels - normals @ origin])
    if generous or (origin.any() and _count_sides(shifted) < _count_sides(region.halfplanes)):
        shifted[:, 2] += 4 * polygons.ROUNDING * (np.abs(levels) + 2 * np.abs(origin).max())
    return shifted


def _count_sides(halfplanes: Floats) -> int:
    return len(polygons.boundary_pieces(halfplanes)[0]) if len(halfplanes) else 0


def polygon_within(
    region: Region, origin: Floats, low: Floats, high: Floats, *, generous: bool = False
) -> Floats:
    """The vertices of the region's part inside a box. Both count from ``origin``."""
    if region.vertices is not None:
        return polygons.clip_to_box(region.vertices - origin, low, high)
    box = [[-1, 0, -low[0]], [0, -1, -low[1]], [1, 0, high[0]], [0, 1, high[1]]]
    halfplanes = np.vstack([halfplanes_from(region, origin, generous=generous), box])
    origins, directions, ranges = polygons.boundary_pieces(halfplanes)
    ends = origins[:, None] + ranges[:, :, None] * directions[:, None]
    return polygons.convex_hull(ends.reshape(-1, 2))
