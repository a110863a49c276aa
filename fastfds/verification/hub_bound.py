"""The bound that a hub certificate proves. docs/method.md has the formula and its proof."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fastfds.base import checks
from fastfds.base.arrays import Floats, Ints
from fastfds.base.errors import InputError
from fastfds.model.certificate import HubCertificate
from fastfds.model.gauge import Gauge, slopes
from fastfds.model.hub_problem import HubProblem, gauges_of
from fastfds.model.polygons import convex_hull
from fastfds.model.region import Region, envelope_of, has_outline, outline_of
from fastfds.verification.savings import Gains, clipped, corners_of, highest_saving

_TOLERANCE = 1e-9  # of the cost, for the highest savings of all hubs together
_ROUNDING = 2.0**-48
_FARTHEST = 1e150


class Proved(NamedTuple):
    bound: float
    longest_slope: float
    """Under the polar gauge. Slopes longer than 1 were shortened for the bound."""


def proved_by(problem: HubProblem, certificate: HubCertificate, cost: float) -> Proved:
    """``cost`` is that of any solution. It limits how far away a hub needs to be looked for."""
    if len(certificate.offers) != len(problem.points):
        raise InputError("its certificate needs an offer for each point")
    tilts, longest = _tilts(problem, certificate.slopes)
    if cost == 0 or not (problem.collection or problem.distribution):  # the optimum is 0
        return Proved(0.0, longest)
    origin = (problem.points.min(axis=0) + problem.points.max(axis=0)) / 2
    points, scale = problem.points - origin, problem.distance_scale
    sent = scale * problem.collection * problem.outflow
    received = scale * problem.distribution * problem.inflow
    with np.errstate(all="ignore"):  # a certificate may hold any numbers
        terms = np.column_stack([certificate.offers, tilts * points])
        bound = terms.sum() - _ROUNDING * problem.hubs * np.abs(terms).sum()
        tolerance = _TOLERANCE * cost / problem.hubs
        for (region, own_gauges), hubs in _kinds(problem).items():
            gauges, gauge_of = _gauges(problem, own_gauges)
            gains = Gains(points, certificate.offers, tilts, sent, received, gauges, gauge_of)
            cells = _where(problem, envelope_of(region), origin, cost)
            outline = outline_of(region).moved(origin) if has_outline(region) else None
            bound -= hubs * highest_saving(gains, cells, tolerance, outline)
    return Proved(float(bound) if bound > 0 else 0.0, longest)


def _tilts(problem: HubProblem, rows: Floats) -> tuple[Floats, float]:
    count = len(problem.points)
    starts, ends = (checks.indices("certificate.slopes[{}]", rows[:, k], count) for k in range(2))
    if len(np.unique(starts * count + ends)) < len(rows):
        raise InputError("its certificate has two slopes for one flow")
    if problem.flows is None or not len(rows):
        return np.zeros((count, 2)), 0.0
    # A flow takes the first row that names it, and a row names its reverse after all others.
    pairs = np.concatenate([starts * count + ends, ends * count + starts])
    pairs, first = np.unique(pairs, return_index=True)
    starts, ends = np.divmod(pairs, count)
    amounts = np.asarray(sparse.csr_array(problem.flows)[starts, ends]) * (starts != ends)
    vectors = np.vstack([rows[:, 2:], -rows[:, 2:]])[first] * (amounts > 0)[:, None]
    with np.errstate(all="ignore"):
        lengths = np.nan_to_num(problem.link_gauge.polar()(vectors), nan=np.inf, posinf=np.inf)
    factors = problem.distance_scale * problem.alpha * amounts / np.maximum(lengths, 1.0)
    tilts = [
        np.bincount(ends, forces, count) - np.bincount(starts, forces, count)
        for forces in factors * vectors.T
    ]
    return np.column_stack(tilts), float(lengths.max())


_OwnGauges = frozenset[tuple[int, Gauge]]


def _kinds(problem: HubProblem) -> Counter[tuple[Region, _OwnGauges]]:
    """Hubs with the same region and the same gauges can all save the same."""
    own = defaultdict(set)
    for hub, point, gauge in problem.leg_gauges:
        own[hub].add((point, gauge))
    return Counter((region, frozenset(own[hub])) for hub, region in enumerate(problem.regions))


def _gauges(problem: HubProblem, own: _OwnGauges) -> tuple[list[Gauge], Ints]:
    numbers, gauge_of = {problem.gauge: 0}, np.zeros(len(problem.points), np.int64)
    for point, gauge in own:
        gauge_of[point] = numbers.setdefault(gauge, len(numbers))
    return list(numbers), gauge_of


def _where(problem: HubProblem, region: Region, origin: Floats, cost: float) -> Iterator[Floats]:
    """Polygons that cover the part of a region in which some optimum has its used hubs."""
    busy = problem.outflow + problem.inflow > 0
    legs = problem.collection * problem.outflow + problem.distribution * problem.inflow
    points = problem.points[busy if problem.alpha > 0 else legs > 0] - origin
    gauges, regions = gauges_of(problem), set(problem.regions)
    hull = None if region.vertices is None else region.vertices - origin
    if (
        len(gauges) == 1
        and gauges[0].is_symmetric
        and hull is None
        and all(r.is_plane or r.vertices is not None for r in regions)
    ):
        # A normed plane retracts onto any convex set without stretching a distance.
        bounded = [r.vertices - origin for r in regions if r.vertices is not None]
        hull = convex_hull(np.vstack([points, *bounded]))

    for low, high in _rings(points, _radius(problem, legs, cost)):
        margin = _ROUNDING * np.abs([low, high]).max()
        if hull is not None:
            normals, levels = np.vstack([-np.eye(2), np.eye(2)]), np.append(-low, high)
            yield _within(hull, normals, levels + margin)
            continue
        normals, levels = region.halfplanes[:, :2], region.halfplanes[:, 2]
        box, shifted = corners_of(low, high), levels - normals @ origin + margin
        polygon = _within(box, normals, shifted)
        # The shift rounds, which must not lose a region that is a line or a point.
        rounding = 2 * _ROUNDING * (np.abs(levels) + 2 * np.abs(origin).max())
        yield polygon if len(polygon) else _within(box, normals, shifted + rounding)


def _within(polygon: Floats, normals: Floats, levels: Floats) -> Floats:
    for normal, level in zip(normals, levels, strict=True):
        polygon = clipped(polygon, normal, level)
    return polygon


def _radius(problem: HubProblem, legs: Floats, cost: float) -> float:
    """A used hub that lies farther from all points would cost more on a single leg or link.

    The flows of a point without legs all end at points that have some.
    """
    links = problem.alpha * (problem.outflow + problem.inflow)[legs == 0]
    lightest = np.array([legs[legs > 0].min(), links[links > 0].min(initial=np.inf)])
    flattest = min(slopes(gauge)[0] for gauge in gauges_of(problem))
    radius = 1.001 * cost / (problem.distance_scale * flattest) * float((1 / lightest).sum())
    if not radius < _FARTHEST:
        raise InputError("its weights differ too much in size for a certificate to be checked")
    return radius


def _rings(points: Floats, radius: float) -> Iterator[tuple[Floats, Floats]]:
    """Boxes that grow outwards, so that far vertices do not blur the near ones."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = min(float((high - low).max()) or radius, radius)
    yield low - reach, high + reach
    while reach < radius:
        inner, reach = reach, min(8 * reach, radius)
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = (
            low - reach,
            low - inner,
            high + inner,
            high + reach,
        )
        for box in ([x0, y0, x3, y1], [x0, y2, x3, y3], [x0, y1, x1, y2], [x2, y1, x3, y2]):
            yield np.array(box[:2]), np.array(box[2:])
