"""Degrees that can be read, but look wrong."""

import numpy as np

from fastfds.errors import InputError, warn
from fastfds.model.arrays import Floats
from fastfds.tables.table import Table

_ANTARCTIC, _HIGH_ARCTIC = -60, 72  # hardly anybody lives beyond them
_FAR = 5.0  # degrees, and times the spread of the places


def check_degrees(table: Table, points: Floats, lon: int, lat: int) -> None:
    """``lon`` and ``lat`` are the columns that the points came from."""
    remedy = "longitude comes first"
    if lon != lat:
        remedy = f"if so, give {table.option('lon', table.title(lat), 'lat', table.title(lon))}"
    swapped = f"latitude and longitude may be swapped; {remedy}"
    can_swap = bool((np.abs(points) <= [90, 360]).all())
    for row, axis in np.argwhere(np.abs(points) > [360, 90])[:1]:
        raise InputError(
            f"{table.place(row)}, column {table.named([(lon, lat)[axis]])}: {points[row, axis]:g} "
            f"is no {('longitude', 'latitude')[axis]}" + f"; {swapped}" * can_swap
        )

    at_zero = ~points.any(axis=1)
    if at_zero.any():
        warn(
            f"{table.places(np.flatnonzero(at_zero).tolist())}: a place at 0°, 0° lies in the "
            "ocean, where geocoding puts what it does not find"
        )
    rows = np.flatnonzero(~at_zero)
    if not len(rows):
        return
    latitudes = points[rows, 1]
    for polar, where in (
        (latitudes < _ANTARCTIC, f"south of {-_ANTARCTIC}° S"),
        (latitudes > _HIGH_ARCTIC, f"north of {_HIGH_ARCTIC}° N"),
    ):
        if can_swap and polar.mean() > 0.5:
            who = "all places" if polar.all() else "most places"
            warn(f"{table.places(rows[polar].tolist())}: {who} lie {where}, so {swapped}")
            return
    if len(strays := rows[_strays(points[rows])]):
        warn(
            f"{table.places(strays.tolist())}: latitude and longitude look swapped; the other way "
            "round they would lie among the other places"
        )


def _strays(points: Floats) -> list[int]:
    middle = np.median(points, axis=0)
    away, away_if_swapped = (np.hypot(*(own - middle).T) for own in (points, points[:, ::-1]))
    spread = np.median(away)
    far = away > _FAR * max(spread, 1.0)
    return list(np.flatnonzero(far & (away_if_swapped < np.minimum(away / 3, _FAR * spread + 1))))
