"""Regions from JSON in the instance file's notation, or from GeoJSON."""

from typing import Any

from fastfds.base.errors import warn
from fastfds.model.geojson import as_geojson, named_crs
from fastfds.model.region import warn_of_dents
from fastfds.model.siting import parse_forbidden, parse_regions

GEOJSON_AS_PLANAR = "the places are planar, so the GeoJSON is read in their units, not as degrees"
_PARSERS = {"regions": parse_regions, "forbidden": parse_forbidden}


def parse_region_file(content: Any, key: str, degrees: bool) -> Any:
    """The constructor's argument ``key``, which an instance file may supply too."""
    if geojson := as_geojson(content):
        if not degrees and named_crs(geojson) is None:
            warn(GEOJSON_AS_PLANAR)
    elif isinstance(content, dict):
        content = next(
            (content[k] for k in (key, "features", "geometries") if k in content), content
        )
    regions = _PARSERS[key](content, degrees)
    items = content if isinstance(content, list) else [content]
    for item, region in zip(
        items, regions if isinstance(regions, tuple) else [regions], strict=False
    ):
        if isinstance(item, dict) and "vertices" in item:
            warn_of_dents(item["vertices"], region, only_if_closed=False)
    return regions
