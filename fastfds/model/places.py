"""What all problems share: demand points, their names, the regions, and maybe a projection."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfds.base import checks, limits
from fastfds.base.arrays import Bools, Floats, Immutable
from fastfds.base.errors import InputError, located, quoted, warn
from fastfds.model.gauge import Gauge, GaugeLike
from fastfds.model.projection import DEMAND, Projection, check_degrees, middle_of
from fastfds.model.region import Region, RegionLike, parse_regions
from fastfds.tables.arguments import labels_from, places_from
from fastfds.tables.cells import cell_of
from fastfds.tables.labels import PlaceIndex
from fastfds.tables.places import PlaceTable
from fastfds.tables.table import Choices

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
    _centre: Any = DEMAND

    def _set_places(self, given: PlaceTable, centre: object, in_demand: Bools) -> None:
        projection = Projection(given.points, in_demand, centre) if given.degrees else None
        self._set(
            coordinates=given.points,
            points=projection.to_plane(given.points) if projection else given.points,
            projection=projection,
            names=given.names and tuple(map(str, given.names)),
            ids=given.ids and tuple(map(str, given.ids)),
            _centre=centre,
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
        "centre": places._centre,
        "regions": None if all(region.is_plane for region in regions) else regions,
        "ids": places.ids,
        "names": places.names,
        "points": places.coordinates,
    }


def changed(arguments: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A centre that was set for some points does not suit others."""
    moved = "points" in changes and not isinstance(arguments["centre"], str)
    return arguments | {"centre": DEMAND} | changes if moved else arguments | changes


def stored_centre(places: Places) -> list[float] | None:
    """None where a file implies it: there, the default is the middle of all points."""
    own = places.projection
    return list(own.centre) if own and own.centre != middle_of(places.coordinates) else None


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


def parse_places(
    points: Any, names: object, ids: object, degrees: object, choices: Choices, *, weighted: bool
) -> PlaceTable:
    """``weighted`` says that a frame's own column of weights is wanted."""
    degrees = degrees is not None and checks.flag("degrees", degrees)
    asked = choices._replace(degrees=degrees or None)
    if (found := places_from("points", points, asked, weighted=weighted)) is None:
        array = parse_points(points)
        found = PlaceTable(array, bool(degrees), None, None, None, PlaceIndex(len(array)), {})
    own_ids, own_names = (
        parse_labels(place, labels_from(labels, found.by_label), len(found.points))
        for place, labels in (("ids", ids), ("names", names))
    )
    return found._replace(
        ids=own_ids or found.ids,
        names=own_names or found.names,
        by_label=found.by_label.relabelled(own_ids, own_names),
    )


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


def parse_labels(place: str, labels: object, count: int) -> list[str] | None:
    if labels is None:
        return None
    given = checks.items(place, labels)
    if len(given) != count:
        raise InputError(
            f"{place} has {len(given):,} entries, expected {count:,}: one for each point"
        )
    if set(map(type, given)) == {str}:
        return list(given)
    for index, label in enumerate(given):
        if isinstance(label, bool) or not isinstance(label, str | Real):
            raise InputError(f"{place}[{index}] must be text, not {quoted(label)}")
    return [str(label) if isinstance(label, str) else cell_of(label) for label in given]
