"""What all problems share: demand points, their names, the regions, and maybe a projection."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfds import limits
from fastfds.errors import InputError, located, quoted, warn
from fastfds.model import checks
from fastfds.model.arrays import Floats, Immutable
from fastfds.model.frames import places_of
from fastfds.model.gauge import Gauge, GaugeLike
from fastfds.model.projection import Projection, check_degrees
from fastfds.model.region import Region, RegionLike, parse_regions

_FAR_KILOMETRES = 1_000


class Places(Immutable):
    coordinates: Floats
    """The points as given."""
    points: Floats
    """The points on the plane: projected to kilometres, if they were given in degrees."""
    regions: tuple[Region, ...]
    """One for each hub or facility, on that plane."""
    names: tuple[str, ...] | None
    ids: tuple[str, ...] | None
    projection: Projection | None
    _given_regions: tuple[Region, ...]

    def _set_points(self, points: ArrayLike, names: object, ids: object, degrees: object) -> None:
        if degrees is not None and not isinstance(degrees, bool | np.bool_):
            raise InputError(f"degrees must be true or false, not {quoted(degrees)}")
        if hasattr(points, "columns"):
            points, names, ids, degrees = places_of(points, names, ids, bool(degrees))
        given = parse_points(points)
        projection = Projection(given) if degrees else None
        self._set(
            coordinates=given,
            points=projection.to_plane(given) if projection else given,
            projection=projection,
            names=parse_labels("names", names, len(given)),
            ids=parse_labels("ids", ids, len(given)),
        )

    def _set_regions(self, specs: Sequence[RegionLike] | None, count: int, owner: str) -> None:
        given, regions = parse_regions(specs, count, owner), []
        for index, region in enumerate(given):
            with located(f"regions[{index}]"):
                regions.append(self.projection.region(region) if self.projection else region)
                if self.projection and not region.is_plane:
                    away = np.abs(regions[-1].nearest([0, 0])).max() - np.abs(self.points).max()
                    if away > _FAR_KILOMETRES:
                        warn(f"region {index} is some {away:,.0f} km off; is longitude first?")
        self._set(regions=tuple(regions), _given_regions=given)


def place_arguments(places: Places) -> dict[str, Any]:
    regions = places._given_regions
    return {
        "degrees": True if places.projection else None,
        "regions": None if all(region.is_plane for region in regions) else regions,
        "ids": places.ids,
        "names": places.names,
        "points": places.coordinates,
    }


def projection_facts(places: Places) -> dict[str, Any] | None:
    own = places.projection
    return {"definition": own.definition, "distortion": own.distortion} if own else None


def on_plane(places: Places, sites: Floats) -> Floats:
    if places.projection is None:
        return sites
    check_degrees("locations", sites)
    return places.projection.to_plane(sites)


def as_given(places: Places, sites: Floats) -> Floats:
    """Sites in the input's coordinates. One on a demand point gets exactly that point's."""
    if places.projection is None:
        return sites
    degrees, known = places.projection.to_degrees(sites), places.points @ [1, 1j]
    order, wanted = np.argsort(known), sites @ [1, 1j]
    nearest = order[np.searchsorted(known[order], wanted).clip(max=len(known) - 1)]
    return np.where((known[nearest] == wanted)[..., None], places.coordinates[nearest], degrees)


def parse_points(points: ArrayLike) -> Floats:
    if isinstance(points, list | tuple):
        limits.check_size("points", len(points), limits.POINTS)
    array = checks.table("points", points, 2, signed=True)
    limits.check_size("points", len(array), limits.POINTS)
    if not len(array):
        raise InputError("points is empty")
    return array


def parse_gauge(place: str, spec: GaugeLike) -> Gauge:
    with located(place):
        return Gauge.parse(spec)


def parse_labels(place: str, labels: object, count: int) -> tuple[str, ...] | None:
    if labels is None:
        return None
    given = checks.items(place, labels)
    if len(given) != count:
        raise InputError(
            f"{place} has {len(given):,} entries, expected {count:,}: one for each point"
        )
    for index, label in enumerate(given):
        if isinstance(label, bool) or not isinstance(label, str | int | np.integer):
            raise InputError(f"{place}[{index}] must be text, not {quoted(label)}")
    return tuple(map(str, given))
