"""A region of any shape, as its edges. The region is closed, so every edge belongs to it."""

from typing import NamedTuple

import numpy as np

from fastfds.base.arrays import Bools, Floats, Ints
from fastfds.model import polygons

_CELLS = 2**20  # points times edges
_DRIFT = 16 * polygons.ROUNDING  # of an edge that is cut again and again, for its coordinates


class Outline(NamedTuple):
    edges: Floats
    """By edge, end and axis, with neighbours together. A lone site is an edge without length."""
    is_border: Bools
    """Whether an edge parts the inside from the outside, and is not just a line or a site."""
    is_inverted: bool
    """Whether all that is far away is inside."""

    def encloses(self, points: Floats) -> Bools:
        """By the parity of the borders to the right. On an edge itself, the answer is either."""
        inside, heights = np.full(len(points), self.is_inverted), self.edges[:, :, 1]
        for some in self._runs(len(points)):
            level = points[some, 1:]
            spans = ((heights[:, 0] > level) != (heights[:, 1] > level)) & self.is_border
            rows, crossed = np.nonzero(spans)
            starts, ends = (self.edges[crossed, end] - points[some][rows] for end in range(2))
            to_the_right = (polygons.cross(starts, ends - starts) > 0) == (ends[:, 1] > 0)
            inside[some] ^= np.bincount(rows[to_the_right], minlength=len(level)) % 2 == 1
        return inside

    def holds(self, points: Floats, reach: float = 0.0) -> Bools:
        """Whether each point is inside, or within ``reach`` of an edge, rounding aside."""
        held = self.encloses(points)
        if not len(outside := np.flatnonzero(~held)):
            return held
        starts, ends = self.edges[:, 0].T, self.edges[:, 1].T
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        reaches = reach + _DRIFT * np.maximum(-low, high).max(axis=0)
        low, high = low - reaches, high + reaches
        for some in (outside[run] for run in self._runs(len(outside))):
            x, y = points[some, :1], points[some, 1:]
            rows, near = np.nonzero((low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1]))
            own = points[some[rows]]
            distances = polygons.lengths(feet_on(self.edges[near], own) - own)
            held[some[rows[distances <= reaches[near]]]] = True
        return held

    def nearest(self, point: Floats) -> Floats:
        if self.encloses(point[None])[0]:
            return point
        feet = feet_on(self.edges, point)
        distances = polygons.lengths(feet - point)
        foot: Floats = feet[edge := distances.argmin()]
        # No float lies on most of a slanted edge, so the foot would be no more on it.
        start, end = self.edges[edge]
        is_on = (
            distances[edge] <= polygons.ROUNDING * np.abs([start, end]).max() * (start != end).all()
        )
        return point if is_on else foot

    def edges_near(self, point: Floats, reach: float) -> Floats:
        near: Floats = self.edges[polygons.lengths(feet_on(self.edges, point) - point) <= reach]
        return near

    def moved(self, origin: Floats, unit: float = 1.0) -> "Outline":
        return self._replace(edges=(self.edges - origin) / unit)

    def _runs(self, count: int) -> list[slice]:
        size = max(_CELLS // len(self.edges), 1)
        return [slice(start, start + size) for start in range(0, count, size)]


def outline_from(borders: Floats, others: Floats, is_inverted: bool) -> Outline:
    edges = np.vstack([borders, others])
    order = neighbours_together((edges[:, 0] + edges[:, 1]).T)
    return Outline(edges[order], order < len(borders), is_inverted)


def feet_on(edges: Floats, points: Floats) -> Floats:
    """The point of each edge that is nearest to a point, or to its own point."""
    starts, ends = edges[:, 0], edges[:, 1]
    spans = ends - starts
    squares = np.einsum("ij,ij->i", spans, spans)
    shares = (np.einsum("ij,ij->i", points - starts, spans) / np.maximum(squares, 1e-300))[:, None]
    return np.where(shares >= 1, ends, starts + shares.clip(0, 1) * spans)


def edges_within(edges: Floats, halfplanes: Floats) -> Floats:
    """The parts of edges that meet all halfplanes. Rounding loses none that touches one."""
    for *normal, level in halfplanes:
        excess = edges @ np.array(normal) - level
        rounding = 4 * polygons.ROUNDING * (np.abs(edges).max(axis=(1, 2)) + abs(level))
        beyond = excess > rounding[:, None]
        kept = ~beyond.all(axis=1)
        edges, excess, (rows, outer) = edges[kept], excess[kept], np.nonzero(beyond[kept])
        inner, out = (edges[rows, end] for end in (1 - outer, outer))
        before, after = excess[rows, 1 - outer] - rounding[kept][rows], excess[rows, outer]
        share = before / (before - after + rounding[kept][rows])
        edges[rows, outer] = inner + share[:, None] * (out - inner)
    return edges


def corners_within(outline: Outline, cell: Floats, edges: Floats) -> Floats:
    """Points of the region whose hull holds all its part in a convex cell.

    ``edges`` are the parts of the outline within the cell.
    """
    return np.vstack([cell[outline.holds(cell)], edges.reshape(-1, 2)])


def neighbours_together(points: Floats) -> Ints:
    """The Z-order of points[axis, i]."""
    keys = np.zeros(points.shape[1], np.uint32)
    for axis, values in enumerate(points):
        bits = ((values - values.min()) / (np.ptp(values) or 1) * 65535).astype(np.uint32)
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            bits = (bits | bits << shift) & mask
        keys |= bits << axis
    # With the index in the key, any sort gives the same order.
    ordered = np.sort(keys.astype(np.uint64) << 32 | np.arange(len(keys), dtype=np.uint64))
    return (ordered & 0xFFFFFFFF).astype(np.int64)
