"""The candidates of Algorithm 1 that lie in the cells, and the best choice among them.

No product of candidates is formed and no forest is tried. A facility tells each neighbour what its
own side of the tree offers: the points at which that side can fix it, and the lines to which it
can hold it. The neighbour sends rays from those points (rules ii and iii), and takes over both
points and lines in case the two coincide (contraction).
"""

from typing import NamedTuple

import numpy as np

from fastfds.base import limits
from fastfds.base.arrays import Floats, Ints
from fastfds.engine.construction import ConstructionLines, clipped, crossings_between
from fastfds.engine.run import Run
from fastfds.multifacility.cells import Cell
from fastfds.multifacility.geometry import Geometry
from fastfds.multifacility.graph import Forest
from fastfds.multifacility.groups import Groups

_MOST_LINES = 600
_MOST_POINTS = 300
_OWN = -1
_NO_WALLS = np.zeros((0, 3))
# Of equally good candidates the one farthest this way wins. That is a vertex of the optimal
# face, and every such vertex is a recursive intersection point.
_TIE_BREAK = 1e-12 * np.array([0.8443, 0.5359])


class TooManyCandidates(Exception):
    """The cells are too large; the duals must improve first."""


class _Offer(NamedTuple):
    points: Floats
    lines: Floats


class _Pool(NamedTuple):
    """Points and lines in a cell, with the neighbours that they rest on."""

    points: Floats
    point_sources: Ints  # two for each
    lines: Floats
    line_sources: Ints

    def without(self, neighbour: int | None) -> _Offer:
        points = self.points[(self.point_sources != neighbour).all(axis=1)]
        points = points[np.unique(np.round(points * 2.0**40), axis=0, return_index=True)[1]]
        if len(points) > _MOST_POINTS:
            raise TooManyCandidates
        return _Offer(points, self.lines[:, self.line_sources != neighbour])


def candidates_in(cells: list[Cell], geometry: Geometry, forest: Forest, run: Run) -> list[Floats]:
    """For each facility, the sites in its cell that it has in any candidate within the cells."""
    offers: list[dict[int, _Offer]] = [{} for _ in cells]
    for k in reversed(forest.order):
        run.check()
        if (parent := forest.parent[k]) is not None:
            offers[parent][k] = _pool(k, cells[k], offers[k], geometry).without(None)
    found = {}
    for k in forest.order:
        run.check()
        pool = _pool(k, cells[k], offers[k], geometry)
        found[k] = pool.without(None).points
        for child in forest.children[k]:
            offers[child][k] = pool.without(child)
    return [found[k] for k in range(len(cells))]


def _pool(k: int, cell: Cell, offers: dict[int, _Offer], geometry: Geometry) -> _Pool:
    bounds = np.vstack([cell.halfplanes(), geometry.halfplanes[k]])
    tables = {_OWN: geometry.lines((k,)).table}
    for neighbour, offer in offers.items():
        star = offer.points, geometry.rays((neighbour,), (k,))
        if len(star[0]) * len(star[1]) > limits.LISTED_RAYS:
            raise TooManyCandidates
        tables[neighbour] = np.hstack([ConstructionLines([star], _NO_WALLS).table, offer.lines])
    tables = {source: clipped(table, bounds) for source, table in tables.items()}
    lines = np.hstack(list(tables.values()))
    if lines.shape[1] > _MOST_LINES:
        raise TooManyCandidates
    line_sources = np.repeat(list(tables), [table.shape[1] for table in tables.values()])

    pairs, points = crossings_between(lines)
    sources = line_sources[pairs]
    # What one neighbour's side can fix alone is among its points already.
    new = (sources[:, 0] != sources[:, 1]) | (sources[:, 0] == _OWN)
    all_points, all_sources = [points[new]], [sources[new]]
    for neighbour, offer in offers.items():
        inside = (offer.points @ bounds[:, :2].T <= bounds[:, 2] + 1e-12).all(axis=1)
        all_points.insert(0, offer.points[inside])
        all_sources.insert(0, np.full((np.count_nonzero(inside), 2), neighbour))
    return _Pool(np.vstack(all_points), np.vstack(all_sources), lines, line_sources)


def best_choice(sites: list[Floats], groups: Groups, forest: Forest, cost: float) -> Floats:
    """One of each facility's sites, at the least cost, by dynamic programming along the tree."""
    by_ends: dict[tuple[int, int], list[int]] = {}
    for group, ends in enumerate(zip(groups.head.tolist(), groups.tail.tolist(), strict=True)):
        by_ends.setdefault(ends, []).append(group)

    def costs(head: int, tail: int, vectors: Floats) -> Floats:
        flat, total = vectors.reshape(-1, 2), np.zeros(vectors.shape[:-1])
        for group in by_ends.get((head, tail), []):
            total += groups.cuts(np.full(len(flat), group), flat).value.reshape(total.shape)
        return total

    count, width = len(sites), max(np.ptp(own, axis=0).max() for own in sites) + 1.0
    tilt = _TIE_BREAK * (cost or 1.0) / width
    below = [costs(k, count, own) + (own - own[0]) @ tilt for k, own in enumerate(sites)]
    replies = {}
    for k in reversed(forest.order):
        if (parent := forest.parent[k]) is not None:
            steps = sites[k] - sites[parent][:, None]
            totals = below[k] + costs(k, parent, steps) + costs(parent, k, -steps)
            replies[k] = totals.argmin(axis=1)
            below[parent] += totals.min(axis=1)
    chosen: dict[int, int] = {}
    for k in forest.order:
        parent = forest.parent[k]
        chosen[k] = int(below[k].argmin()) if parent is None else replies[k][chosen[parent]]
    return np.array([sites[k][chosen[k]] for k in range(count)])
