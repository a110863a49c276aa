"""Construction lines and intersection points (Definitions 4.1 and 4.2), listed in batches."""

from collections.abc import Iterator, Sequence

import numpy as np

from fastfds import limits
from fastfds.model import polygons
from fastfds.model.arrays import Bools, Floats, Ints
from fastfds_kernels import crossings as field
from fastfds_kernels.crossings import PARALLEL, cross_lines, drop_shared_stretches

RESOLUTION = 2.0**-43  # points and lines closer than this, in a frame, are one
_CELLS = 2**19  # crossings in memory at once

Star = tuple[Floats, Floats]  # a ray runs from each of some points in each of some directions


class ConstructionLines:
    """The distinct lines that carry rays or region edges, clipped to the region."""

    def __init__(self, stars: Sequence[Star], halfplanes: Floats) -> None:
        count = sum(len(points) * len(directions) for points, directions in stars)
        limits.check_size("rays to list", count, limits.LISTED_RAYS)
        edge_origins = halfplanes[:, :2] * halfplanes[:, 2:]
        along_edges = polygons.turned_left(halfplanes[:, :2])
        origins = [np.repeat(points, len(rays), axis=0) for points, rays in stars]
        directions = [np.tile(polygons.unit(rays), (len(points), 1)) for points, rays in stars]
        lines = _merge_rays(
            np.vstack([*origins, edge_origins, edge_origins]),
            np.vstack([*directions, along_edges, -along_edges]),
        )
        self.table = _clipped(lines, halfplanes)
        """A row for each field of `fastfds_kernels.crossings`, and a column for each line."""

    def __len__(self) -> int:
        return int(self.table.shape[1])

    @property
    def batch_size(self) -> int:
        return max(1, _CELLS // max(len(self), 1))

    def intersection_points(self) -> Iterator[Floats]:
        for start in range(0, len(self), self.batch_size):
            yield self.points_on(np.arange(start, min(start + self.batch_size, len(self))))

    def points_on(self, chosen: Ints) -> Floats:
        """The intersection points that belong to these lines: those on no earlier line."""
        walkers = np.ascontiguousarray(self.table[:, chosen])
        along = self._crossings(walkers)
        others = np.argsort(along, axis=1)
        along = np.take_along_axis(along, others, axis=1)
        met = along < np.inf
        rows, starts = np.nonzero(met)[0], np.flatnonzero(_apart(along)[:, :-1][met])
        if not len(starts):
            return np.zeros((0, 2))
        own = starts[np.minimum.reduceat(others[met], starts) > chosen[rows[starts]]]
        # Of several lines through a point, the steepest crossing is the most accurate.
        cluster = np.searchsorted(starts, np.arange(len(rows)), side="right")
        sines = polygons.cross(_directions(walkers)[rows], _directions(self.table)[others[met]])
        best = np.lexsort((-np.abs(sines), cluster))[own]
        return _walk(walkers, rows[best], along[met][best])

    def lone_crossings(self, starts: Floats, rays: Floats) -> tuple[Floats, Floats]:
        """Where each ray from each start meets just one line: the starts, and those points.

        Where it meets two at once, that is an intersection point.
        """
        walkers, along, lone = self._lone(starts, rays)
        rows = np.nonzero(lone)[0]
        return walkers[:2, rows].T, _walk(walkers, rows, along[lone])

    def count_lone_crossings(self, starts: Floats, rays: Floats) -> int:
        return int(np.count_nonzero(self._lone(starts, rays)[2]))

    def _lone(self, starts: Floats, rays: Floats) -> tuple[Floats, Floats, Bools]:
        walkers = np.zeros((field.LINE_FIELDS, len(starts) * len(rays)))
        walkers[:2] = np.repeat(starts, len(rays), axis=0).T
        walkers[2:4] = np.tile(rays, (len(starts), 1)).T
        walkers[field.LAST] = np.inf
        along = self._crossings(walkers)
        drop_shared_stretches(walkers, self.table, RESOLUTION, along)
        along.sort(axis=1)
        apart = _apart(along)
        away = along > 4 * RESOLUTION * (1 + np.abs(walkers[:2]).max(axis=0))[:, None]
        return walkers, along, apart[:, :-1] & apart[:, 1:] & away & (along < np.inf)

    def _crossings(self, walkers: Floats) -> Floats:
        along = np.empty((walkers.shape[1], len(self)))
        cross_lines(walkers, self.table, RESOLUTION, along)
        return along


def _directions(lines: Floats) -> Floats:
    return lines[field.DIRECTION_X : field.DIRECTION_Y + 1].T


def _walk(lines: Floats, chosen: Ints, along: Floats) -> Floats:
    return lines[:2].T[chosen] + along[:, None] * _directions(lines)[chosen]


def _apart(ordered: Floats) -> Bools:
    """Whether each value in sorted rows is clear of the one before, with a column past the end."""
    apart = np.ones((len(ordered), ordered.shape[1] + 1), np.bool_)
    reach = np.abs(ordered[:, :-1])
    reach += 1.0
    reach *= RESOLUTION
    reach += ordered[:, :-1]
    np.greater(ordered[:, 1:], reach, out=apart[:, 1:-1])
    return apart


def _merge_rays(origins: Floats, directions: Floats) -> Floats:
    backward = (directions[:, 1] < -PARALLEL) | (
        (directions[:, 1] <= PARALLEL) & (directions[:, 0] < 0)
    )
    directions = np.where(backward[:, None], -directions, directions)
    angles = np.arctan2(directions[:, 1], directions[:, 0])
    order = np.argsort(angles, kind="stable")
    turns = np.diff(angles[order], prepend=-np.inf) > PARALLEL / 16
    family = np.empty(len(order), np.int64)
    family[order] = turns.cumsum() - 1
    directions = directions[order[turns]][family]

    offsets = polygons.cross(directions, origins)
    order = np.lexsort((offsets, family))
    origins, directions, backward = origins[order], directions[order], backward[order]
    fresh = np.diff(offsets[order], prepend=-np.inf) > RESOLUTION * (1 + np.abs(offsets[order]))
    fresh |= np.diff(family[order], prepend=-1) > 0
    starts = np.flatnonzero(fresh)
    along = ((origins - origins[starts][fresh.cumsum() - 1]) * directions).sum(axis=1)

    lines = np.empty((field.LINE_FIELDS, len(starts)))
    lines[:2], lines[2:4] = origins[starts].T, directions[starts].T
    lines[field.FIRST], lines[field.LAST] = -np.inf, np.inf
    lines[field.GAP_START] = np.maximum.reduceat(np.where(backward, along, -np.inf), starts)
    lines[field.GAP_END] = np.minimum.reduceat(np.where(backward, np.inf, along), starts)
    return lines


def _clipped(lines: Floats, halfplanes: Floats) -> Floats:
    origins, directions = lines[:2].T, _directions(lines)
    first, last = lines[field.FIRST], lines[field.LAST]
    for *normal, level in halfplanes:
        slope = directions @ np.array(normal)
        room = level - origins @ np.array(normal) + 2 * RESOLUTION * (1 + abs(level))
        parallel = np.abs(slope) <= PARALLEL
        reach = room / np.where(parallel, 1.0, slope)
        np.maximum(first, reach, out=first, where=~parallel & (slope < 0))
        np.minimum(last, reach, out=last, where=~parallel & (slope > 0))
        first[parallel & (room < 0)], last[parallel & (room < 0)] = np.inf, -np.inf
    return np.ascontiguousarray(lines[:, first <= last])
