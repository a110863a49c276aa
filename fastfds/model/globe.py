"""Shapes in degrees. An edge is straight in longitude and latitude, as RFC 7946 has it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastfds.base import limits
from fastfds.base.arrays import Floats, Ints
from fastfds.model import polygons
from fastfds.model.outline import feet_on
from fastfds.model.projection import Projection
from fastfds.model.shape import Shape, shape_of, shapely

TOLERANCE = 1e-4  # km between an edge and its image on the plane
_FAR, _FAR_TOLERANCE = 10_000.0, 0.1  # km from the centre, and the tolerance beyond
_ANTIPODE = 2.0  # degrees around it, which the projection tears apart
_PROBED = 0.7  # at least this share of a short edge's bend shows at its thirds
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

    def reaches_the_rim(self, parts: Sequence[Any]) -> bool:
        return not shapely().contains_properly(self.surface, parts).all()

    def trimmed(self, parts: Sequence[Any]) -> Shape:
        own = np.array(parts, object)
        beyond = ~shapely().contains_properly(self.surface, own)
        own[beyond] = shapely().intersection(own[beyond], self.surface)
        return shape_of(own)

    def to_plane(self, shape: Shape) -> Shape:
        areas, lines = shape.areas, shape.lines
        if areas:
            rings, area = shapely().get_rings(areas, return_index=True)
            vertices, ring = self._followed(rings)
            bent = shapely().polygons(shapely().linearrings(vertices, indices=ring), indices=area)
            # Edges that touch in degrees may cross on the plane, by less than the tolerance.
            crossed = ~shapely().is_valid(bent)
            bent[crossed] = shapely().make_valid(bent[crossed], method="structure")
            areas = shape_of(bent).areas
        if lines:
            vertices, line = self._followed(lines)
            lines = tuple(shapely().linestrings(vertices, indices=line))
        sites = self._projection.to_plane(shape.sites)
        return shape._replace(areas=areas, lines=lines, sites=sites)

    def _followed(self, lines: Sequence[Any]) -> tuple[Floats, Ints]:
        """Vertices on the plane, as many as the tolerance needs, and the line of each."""
        degrees, line = shapely().get_coordinates(lines, return_index=True)
        is_edge = np.append(line[:-1] == line[1:], False)
        pieces = np.ceil(polygons.lengths(polygons.edges(degrees)) * is_edge / _LONGEST)
        in_doubt = is_edge
        while True:
            counts = np.maximum(pieces, 1).astype(np.int64)
            limits.check_size("region vertices", int(counts.sum()), 2 * limits.REGION_VERTICES)
            old = np.repeat(np.arange(len(counts)), counts)
            shares = (np.arange(len(old)) - (counts.cumsum() - counts)[old]) / counts[old]
            degrees = degrees[old] + shares[:, None] * polygons.edges(degrees)[old]
            line, in_doubt, plane = line[old], in_doubt[old], self._projection.to_plane(degrees)
            pieces = np.ones(len(old))
            pieces[in_doubt] = self._pieces(degrees, plane, np.flatnonzero(in_doubt))
            if not (in_doubt := pieces > 1).any():
                return plane, line

    def _pieces(self, degrees: Floats, plane: Floats, starts: Ints) -> Floats:
        """An edge's bend falls with the square of its length."""
        chords = np.stack([plane[starts], plane[starts + 1]], axis=1)
        spans = degrees[starts + 1] - degrees[starts]
        bends = np.zeros(len(starts))
        for third in (1 / 3, 2 / 3):
            probes = self._projection.to_plane(degrees[starts] + third * spans)
            bends = np.maximum(bends, polygons.lengths(feet_on(chords, probes) - probes))
        allowed = np.where(polygons.lengths(chords).min(axis=1) > _FAR, _FAR_TOLERANCE, TOLERANCE)
        excess = bends / (_PROBED * allowed)
        return np.where(excess > 1, np.ceil(1.05 * np.sqrt(excess)), 1.0)
