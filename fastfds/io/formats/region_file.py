"""Regions from a JSON list in the instance file's notation, or from GeoJSON."""

from typing import Any

import numpy as np

from fastfds.base import checks, limits
from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError, located, quoted, warn
from fastfds.model import polygons
from fastfds.model.region import Region

_DENT = 1e-6  # of the polygon's size: what rounded coordinates make of a straight edge


def parse_region_file(content: Any, count: int, degrees: bool) -> list[Region]:
    """One region for each of ``count`` sites. A lone geometry or feature holds for all."""
    if isinstance(content, dict):
        if "type" in content and not degrees:
            warn("the places are planar, so the GeoJSON is read in their units, not as degrees")
        key = next((k for k in ("features", "geometries", "regions") if k in content), None)
        if key is None:
            return [_region(content, degrees)] * count
        content = content[key]
    regions = []
    for index, item in enumerate(checks.items("regions", content)):
        with located(f"region {index}"):
            regions.append(_region(item, degrees))
    if len(regions) != count:
        raise InputError(
            f"it has {len(regions)} regions, expected {count}; use null for a free site"
        )
    return regions


def _region(item: Any, degrees: bool) -> Region:
    if isinstance(item, dict) and item.get("type") == "Feature":
        item = item.get("geometry")
    if not isinstance(item, dict) or "type" not in item:
        region = Region.parse(item)
        if region.vertices is not None and isinstance(item, dict):
            given = np.array(item["vertices"], np.float64)
            if _depths(given, region).max() > _DENT * np.ptp(given, axis=0).max():
                warn("a region's vertices are not convex; the region is their convex hull")
        return region

    kind, parts = item["type"], checks.items("coordinates", item.get("coordinates"))
    if kind in ("MultiPolygon", "MultiLineString", "MultiPoint"):
        if len(parts) != 1:
            raise InputError(f"a {kind} of {len(parts)} parts is not convex; give one part")
        kind, parts = kind.removeprefix("Multi"), checks.items("coordinates", parts[0])
    if checks.choice("the geometry", kind, ("Point", "LineString", "Polygon")) == "Polygon":
        if len(parts) != 1:
            raise InputError(
                "a polygon with holes is not convex" if parts else "the polygon is empty"
            )
        parts = checks.items("coordinates", parts[0])
    positions = [parts] if kind == "Point" else parts
    limits.check_size("region vertices", len(positions), limits.REGION_VERTICES)
    # A third number is the height.
    ring = checks.table(
        "coordinates", [checks.items("a position", p)[:2] for p in positions], 2, signed=True
    )
    if degrees and len(ring) and np.ptp(ring[:, 0]) < 360:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    region = Region(ring)
    _check_convex(kind, ring, region)
    return region


def _check_convex(kind: str, ring: Floats, region: Region) -> None:
    assert region.vertices is not None
    slack, hull = _DENT * np.ptp(ring, axis=0).max(), region.vertices
    reason = "and only a convex region gives a proof; split it, or give its hull yourself"
    if kind == "LineString":
        if np.ptp(hull @ polygons.turned_left(polygons.long_axis(hull))) > slack:
            raise InputError(f"the line bends, so it is not convex, {reason}")
        return
    depths = _depths(ring, region)
    if depths.max() > slack:
        dent = quoted(ring[depths.argmax()].tolist())
        raise InputError(f"the polygon is not convex: it turns inwards at {dent}, {reason}")
    own, around = (polygons.lengths(polygons.edges(each)).sum() for each in (ring, hull))
    if own > around + slack * len(ring):
        raise InputError(f"the polygon is not convex: its edges cross, {reason}")


def _depths(points: Floats, region: Region) -> Floats:
    """How far inside the region each point lies."""
    depths = np.full(len(points), np.inf)
    for *normal, level in region.halfplanes:
        np.minimum(depths, level - points @ np.array(normal), out=depths)
    return depths
