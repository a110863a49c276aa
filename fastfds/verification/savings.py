"""The most that a hub can save, by a search that shares nothing with the solver's.

A point's gain is concave in the site, so it lies below its tangent. With the tangents at a cell's
centre the saving is convex, and so over the cell it is highest at a vertex.
"""

import heapq
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fastfds.base.arrays import Floats, Ints
from fastfds.model.gauge import Gauge, facet_of
from fastfds.model.outline import Outline, corners_within, edges_within
from fastfds.model.polygons import convex_hull, sides_of

_MOST_CELLS = 200_000
_MOST_VERTICES = 12  # a cell with more is bounded by its box
_MOST_EDGES = 200  # in a cell, for the hull of an outline to be worth taking
_ROUNDING = 2.0**-48


class Gains(NamedTuple):
    """At x, point m gains offer − sent · γ(x − a) − received · γ(a − x) − tilt · (x − a)."""

    points: Floats
    offers: Floats
    tilts: Floats
    sent: Floats
    received: Floats
    gauges: Sequence[Gauge]
    gauge_of: Ints

    def tangents(self, site: Floats, among: Ints) -> tuple[Floats, Floats]:
        """The gains of some points at a site, and their gradients."""
        away, own = site - self.points[among], self.gauge_of[among]
        gradients = -self.tilts[among]
        for number in np.unique(own) if len(self.gauges) > 1 else [0]:
            some = own == number if len(self.gauges) > 1 else slice(None)
            gauge, points = self.gauges[number], among[some]
            outwards = _gradients(gauge, away[some])
            inwards = outwards if gauge.is_symmetric else -_gradients(gauge, -away[some])
            gradients[some] -= (
                self.sent[points, None] * outwards + self.received[points, None] * inwards
            )
        return self.offers[among] + np.einsum("ij,ij->i", gradients, away), gradients


def _gradients(gauge: Gauge, vectors: Floats) -> Floats:
    if gauge.is_euclidean:
        lengths: Floats = np.hypot(vectors[:, :1], vectors[:, 1:])
        return vectors / np.maximum(lengths, 1e-300)
    return gauge.normals[facet_of(gauge, vectors)]


class _Cell(NamedTuple):
    polygon: Floats
    among: Ints  # no other point gains in it
    bound: float
    worst: Floats  # the vertex with that bound
    rounding: float  # the part of the bound that no cut removes
    edges: Floats  # the parts of an outline that lie in it


def highest_saving(
    gains: Gains, polygons: Iterable[Floats], tolerance: float, outline: Outline | None = None
) -> float:
    """At least the maximum over the polygons; within ``tolerance``, unless that takes too long.

    With an outline, only over what that holds.
    """
    numbers, everyone = itertools.count(), np.arange(len(gains.points))
    heap: list[tuple[float, int, _Cell]] = []
    edges = outline.edges if outline else np.zeros((0, 2, 2))
    found, new = 0.0, [(p, everyone, _edges_in_box(edges, p)) for p in polygons if len(p)]
    while True:
        for polygon, among, edges in new:
            if len(polygon := _part_of(outline, polygon, edges) if outline else polygon):
                cell = _bounded(gains, polygon, among, edges)
                heapq.heappush(heap, (-cell.bound, next(numbers), cell))
        if not heap:
            return 0.0
        _, number, cell = heapq.heappop(heap)
        is_final = len(cell.polygon) == 1 or number > _MOST_CELLS
        if is_final or not found + tolerance + 2 * cell.rounding < cell.bound < np.inf:
            return cell.bound
        held = np.ones(2, np.bool_)
        if outline and len(cell.edges):
            held = outline.holds(np.array([cell.polygon.mean(axis=0), cell.worst]))
        savings, normal, level = _cut(gains, cell, held[1])
        found, new = savings[held].max(initial=found), []
        for line in np.append(normal, level) / np.hypot(*normal) * np.array([[1], [-1]]):
            edges = edges_within(cell.edges, line[None]) if len(cell.edges) else cell.edges
            new.append((clipped(cell.polygon, line[:2], line[2]), cell.among, edges))


def _edges_in_box(edges: Floats, polygon: Floats) -> Floats:
    return edges_within(edges, sides_of(polygon.min(axis=0), polygon.max(axis=0)))


def _part_of(outline: Outline, cell: Floats, edges: Floats) -> Floats:
    """A polygon around all that the outline holds in a cell."""
    if len(edges):
        is_crowded = len(edges) > _MOST_EDGES and len(cell)
        return cell if is_crowded else convex_hull(corners_within(outline, cell, edges))
    return cell if len(cell) and outline.holds(cell.mean(axis=0)[None])[0] else cell[:0]


def _bounded(gains: Gains, polygon: Floats, among: Ints, edges: Floats) -> _Cell:
    centre, corners = polygon.mean(axis=0), polygon
    if len(polygon) > _MOST_VERTICES:
        corners = corners_of(polygon.min(axis=0), polygon.max(axis=0))
    values, gradients = gains.tangents(centre, among)
    rounding = _ROUNDING * np.abs(corners).max() * np.abs(gradients).sum(axis=1)
    values += rounding
    hoped = np.maximum(values + (corners - centre) @ gradients.T, 0.0)
    sums, may_gain = np.nan_to_num(hoped.sum(axis=1), nan=np.inf, posinf=np.inf), hoped.any(axis=0)
    # Cells that share a list take less memory.
    among = among[may_gain] if may_gain.sum() < 0.9 * len(among) else among
    worst = corners[sums.argmax()]
    return _Cell(polygon, among, float(sums.max()), worst, rounding @ may_gain, edges)


def _cut(gains: Gains, cell: _Cell, is_worst_allowed: bool) -> tuple[Floats, Floats, float]:
    """The savings at its centre and worst vertex, and a line normal · x = level that divides it.

    Halving would never be done with a ridge. So where the gains that bend along one line make
    up much of the bound's error, the cut follows that line.
    """
    polygon, centre = cell.polygon, cell.polygon.mean(axis=0)
    values, gradients = gains.tangents(centre, cell.among)
    savings = np.array([values.clip(min=0).sum(), 0.0])
    if len(polygon) <= _MOST_VERTICES and len(cell.among) and is_worst_allowed:
        at_worst, gradients_there = gains.tangents(cell.worst, cell.among)
        savings[1] = at_worst.clip(min=0).sum()
        errors = (values + gradients @ (cell.worst - centre)).clip(min=0) - at_worst.clip(min=0)
        culprit, points = errors.argmax(), gains.points[cell.among]
        normal = gradients[culprit] - gradients_there[culprit]
        level = float(normal @ points[culprit])
        depth = float(normal @ cell.worst) - level
        along = np.abs(points @ normal - level) <= depth / 16
        if (
            depth > _ROUNDING * np.abs(normal) @ np.abs(cell.worst)
            and 3 * errors[along].sum() > errors.sum() > 0
        ):
            return savings, normal, level
    low, high = polygon.min(axis=0), polygon.max(axis=0)
    axis = (high - low).argmax()
    return savings, np.eye(2)[axis], float(low[axis] + high[axis]) / 2


def corners_of(low: Floats, high: Floats) -> Floats:
    return np.array([low, [high[0], low[1]], high, [low[0], high[1]]])


def clipped(polygon: Floats, normal: Floats, level: float) -> Floats:
    """The part of a convex polygon with normal · x ≤ level."""
    excess = polygon @ normal - level
    if (excess <= 0).all():
        return polygon
    kept = []
    for index, (vertex, here) in enumerate(zip(polygon, excess.tolist(), strict=True)):
        if (before := excess[index - 1]) < 0 < here or here < 0 < before:
            # From the nearer end, which rounds less.
            near, far = (index, index - 1) if abs(here) < abs(before) else (index - 1, index)
            share = excess[near] / (excess[near] - excess[far])
            kept.append(polygon[near] + share * (polygon[far] - polygon[near]))
        if here <= 0:
            kept.append(vertex)
    return np.array(kept).reshape(-1, 2)
