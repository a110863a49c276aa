"""Shapes in degrees. An edge is straight in longitude and latitude, as RFC 7946 has it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastfds.base import limits
from fastfds.base.arrays import Floats, Ints
from fastfds.model import polygons
from fastfds.model.projection import Projection
from fastfds.model.shape import Shape, shape_of, shapely

TOLERANCE = 1e-4  # km between an edge and its image on the plane
_FAR, _FAR_TOLERANCE = 10_000.0, 0.1  # km from the centre, and the tolerance beyond
_ANTIPODE = 2.0  # degrees around it, which the projection tears apart
_PROBED = 0.7  # at least this share of a short edge's bend shows at its thirds
_UNSEEN = 1e-8  # km
_LONGEST = 1.0  # degrees of such an edge


class Globe:
    """One turn of longitudes, with its seam opposite the projection's centre."""

    def __init__(self, projection: Projection) -> None:
        self._projection, (lon, lat) = projection, projection.centre
        self._west = west = round(lon) - 180.0
        width = 1 + _ANTIPODE / math.cos(math.radians(min(abs(lat) + _ANTIPODE, 89.5)))
        low, high, box = -lat - _ANTIPODE, -lat + _ANTIPODE, shapely().box
        torn = [box(seam - width, low, seam + width, high) for seam in (west, west + 360)]
        self.surface = shapely().difference(box(west, -90, west + 360, 90), shapely().union(*torn))
        shapely().prepare(self.surface)

    def repeated(self, parts: Sequence[Any]) -> tuple[Any, ...]:
        """The parts in each turn in which they touch the surface."""
        own, found = np.array(parts, object), []
        west, _, east, _ = shapely().bounds(own).reshape(-1, 4).T
        for turn in range(-720, 721, 360):
            touching = own[(west + turn <= self._west + 360) & (east + turn >= self._west)]
            found += list(shapely().transform(touching, lambda at, x=turn: at + np.array([x, 0])))
        return tuple(found)

    def turned(self, sites: Floats) -> Floats:
        turns = np.floor((sites[:, 0] - self._west) / 360)
        return np.column_stack([sites[:, 0] - 360 * turns, sites[:, 1]])

    def edge_at(self, latitude: float) -> Any:
        return shapely().LineString([(self._west, latitude), (self._west + 360, latitude)])

    def reaches_the_rim(self, parts: Sequence[Any]) -> bool:
        return not shapely().contains_properly(self.surface, parts).all()

    def trimmed(self, parts: Sequence[Any]) -> Shape:
        own = np.array(parts, object)
        beyond = ~shapely().contains_properly(self.surface, own)
        own[beyond] = shapely().intersection(own[beyond], self.surface)
        return shape_of(own)

    def to_plane(self, shape: Shape) -> Shape:
        """Where the image of a border bends, the chords keep to its allowed side."""
        areas, lines = shape.areas, shape.lines
        if areas:
            allowed_left = shapely().orient_polygons(areas, exterior_cw=shape.is_inverted)
            rings, area = shapely().get_rings(allowed_left, return_index=True)
            vertices, ring = self._followed(rings, keeps_left=True)
            bent = shapely().polygons(shapely().linearrings(vertices, indices=ring), indices=area)
            # Edges that touch in degrees may cross on the plane, by less than the tolerance.
            crossed = ~shapely().is_valid(bent)
            bent[crossed] = shapely().make_valid(bent[crossed], method="structure")
            areas = shape_of(bent).areas
        if lines:
            vertices, line = self._followed(lines, keeps_left=False)
            lines = tuple(shapely().linestrings(vertices, indices=line))
        sites = self._projection.to_plane(shape.sites)
        return shape._replace(areas=areas, lines=lines, sites=sites)

    def _followed(self, lines: Sequence[Any], *, keeps_left: bool) -> tuple[Floats, Ints]:
        """Vertices on the plane, as many as the tolerance needs, and the line of each."""
        degrees, line = shapely().get_coordinates(lines, return_index=True)
        in_doubt, peaks = np.append(line[:-1] == line[1:], False), np.zeros(len(line))
        pieces = np.ceil(polygons.lengths(polygons.edges(degrees)) * in_doubt / _LONGEST)
        while in_doubt.any():
            counts = np.maximum(pieces, 1).astype(np.int64)
            limits.check_size("region vertices", int(counts.sum()), 2 * limits.REGION_VERTICES)
            old = np.repeat(np.arange(len(counts)), counts)
            shares = (np.arange(len(old)) - (counts.cumsum() - counts)[old]) / counts[old]
            degrees = degrees[old] + shares[:, None] * polygons.edges(degrees)[old]
            line, in_doubt, peaks = line[old], in_doubt[old], peaks[old]
            plane, pieces = self._projection.to_plane(degrees), np.ones(len(old))
            pieces[in_doubt], peaks[in_doubt] = self._bends(
                degrees, plane, np.flatnonzero(in_doubt)
            )
            in_doubt = pieces > 1
        bulging = np.flatnonzero(keeps_left & (peaks > _UNSEEN))
        spans = polygons.edges(plane)[bulging]
        tips = (
            plane[bulging]
            + spans / 2
            + peaks[bulging, None] * polygons.turned_left(polygons.unit(spans))
        )
        return np.insert(plane, bulging + 1, tips, axis=0), np.insert(
            line, bulging + 1, line[bulging]
        )

    def _bends(self, degrees: Floats, plane: Floats, starts: Ints) -> tuple[Floats, Floats]:
        """For some edges: how many pieces each needs, and how far left a tip must be to clear it.

        A short edge's image is a cubic, which its offsets at the thirds determine.
        """
        chords, spans = plane[starts + 1] - plane[starts], degrees[starts + 1] - degrees[starts]
        lengths = np.maximum(polygons.lengths(chords), _UNSEEN)
        first, second = (
            polygons.cross(
                chords, self._projection.to_plane(degrees[starts] + third * spans) - plane[starts]
            )
            / lengths
            for third in (1 / 3, 2 / 3)
        )
        # Half the steeper of its slopes at the two ends, and a little more.
        peaks = 1.02 * 9 / 4 * np.maximum(2 * first - second, 2 * second - first)
        offsets = np.maximum(np.abs([first, second]).max(axis=0), peaks - 9 / 16 * (first + second))
        is_far = polygons.lengths(plane[starts]) - lengths > _FAR
        excess = offsets / (_PROBED * np.where(is_far, _FAR_TOLERANCE, TOLERANCE))
        # The bend falls with the square of the length.
        return np.where(excess > 1, np.ceil(1.05 * np.sqrt(excess)), 1.0), peaks
