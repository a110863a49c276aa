"""The files beside the input that say where hubs and facilities may stand."""

import os
from contextlib import suppress
from typing import Any

from fastfds.base.errors import InputError, located, warn
from fastfds.base.options import SITING_FILES
from fastfds.io.files import InMemory, PathLike
from fastfds.io.formats.json_text import parse_json
from fastfds.io.formats.region_file import GEOJSON_AS_PLANAR, parse_region_file
from fastfds.io.formats.source import ReadOptions, Source
from fastfds.io.formats.text import decode
from fastfds.io.recognising import parse_input
from fastfds.io.unpacking import content_of
from fastfds.model.places import parse_places, sites_from
from fastfds.tables.places import PlaceTable
from fastfds.tables.table import Choices, MissingColumn

_AXES = ("x", "y", "lon", "lat")


def read_siting_files(given: dict[str, Any], options: ReadOptions, degrees: bool) -> dict[str, Any]:
    found = {}
    for key in (
        key for key in SITING_FILES if isinstance(given.get(key), str | os.PathLike | InMemory)
    ):
        with located(str(given[key])):
            if key in ("regions", "forbidden"):
                found[key] = parse_region_file(_read_shapes(given[key], key), key, degrees)
            else:
                found[key] = sites_from(_read_sites(given[key], options, degrees), degrees)
    return found


def _read_shapes(file: PathLike | InMemory, key: str) -> Any:
    if not (text := decode(content_of(file).data)).lstrip().startswith(("[", "{")):
        hint = "; for a table of places, give --sites or --existing" * (key == "regions")
        raise InputError(f"it is neither JSON nor GeoJSON{hint}")
    return parse_json(text)


def _read_sites(file: PathLike | InMemory, options: ReadOptions, degrees: bool) -> PlaceTable:
    """Places from a file beside the input. ``degrees`` says what the input's are in."""
    options = options._replace(sheet=None, flows_sheet=None)
    table = _sites_in(file, options)
    if degrees and not table.degrees:
        raise InputError("it is planar, and the places are in degrees; title its columns lon, lat")
    if table.degrees and not degrees:  # GeoJSON need not mean that
        table = _sites_in(file, options._replace(degrees=False))
        if not table.degrees:
            warn(GEOJSON_AS_PLANAR)
    return table


def _sites_in(file: PathLike | InMemory, options: ReadOptions) -> PlaceTable:
    """The columns that were chosen for the input count where this table has them too."""
    *with_choices, without = (
        options._replace(columns={r: t for r, t in (options.columns or {}).items() if r in roles})
        for roles in ((*_AXES, "id", "name"), _AXES, ())
    )
    for own in (own for own in with_choices if own.columns):
        with suppress(MissingColumn):
            return _places_in(parse_input(file, own, ["weights"]))
    return _places_in(parse_input(file, without, ["weights"]))


def _places_in(source: Source) -> PlaceTable:
    points, names, ids, degrees = map(source.arguments.get, ("points", "names", "ids", "degrees"))
    return source.places or parse_places(points, names, ids, degrees, Choices({}), weighted=False)
