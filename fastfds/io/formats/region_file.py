"""Regions from JSON in the instance file's notation, or from GeoJSON."""

from typing import Any

from fastfds.base.errors import warn
from fastfds.model.geojson import as_geojson, named_crs
from fastfds.model.siting import parse_forbidden, parse_regions

_PARSERS = {"regions": parse_regions, "forbidden": parse_forbidden}


def parse_region_file(content: Any, key: str, degrees: bool) -> Any:
    """The constructor's argument ``key``, which an instance file may supply too."""
    if geojson := as_geojson(content):
        if not degrees and named_crs(geojson) is None:
            warn("the places are planar, so the GeoJSON is read in their units, not as degrees")
    elif isinstance(content, dict):
        content = next(
            (content[k] for k in (key, "features", "geometries") if k in content), content
        )
    return _PARSERS[key](content, degrees)
