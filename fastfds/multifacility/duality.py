"""Check the conditions of Theorem 3.5, and turn its vectors into a lower bound. Calls no solver.

If u lies in the polar ball, then γ(v) ≥ u · v for every v. Summed over all rows, any feasible
sites Y cost at least

    cost(X) − cone slacks at X + Σ_k residual_k · (y_k − x_k),

where the residual is what the flow conditions leave over.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fastfds.model import polygons
from fastfds.model.arrays import Floats, Ints
from fastfds.model.certificate import Certificate
from fastfds.model.cost import term_vectors
from fastfds.model.gauge import slopes
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.region import Region
from fastfds.model.terms import measured

_ROUNDING = 1e-13  # of a sum, relative to the sizes of its parts


class Conditions(NamedTuple):
    """How far the conditions are from holding. Costs leave out the distance scale."""

    cost: float
    ball: float  # the largest γ°(u)
    cone: float  # the sum of all slacks: what the cost is above the vectors' bound
    imbalance: float  # the largest residual, relative to the largest sum of forces
    flow: float  # the most that the residuals can change that bound by

    @property
    def lower_bound(self) -> float:
        # Dividing all vectors by the same number keeps the flow conditions.
        bound = (self.cost - self.cone - self.flow) / max(self.ball, 1.0)
        return min(bound, self.cost) if bound > 0 and self.ball >= 0 else 0.0  # NaN gives 0


class Duality:
    def __init__(self, problem: MultifacilityProblem) -> None:
        self._problem = problem
        self._polars = tuple(gauge.polar() for gauge in problem.gauges)
        self._leverage, self._holder = _leverage(problem)
        self._bound_to = [k for k, region in enumerate(problem.regions) if not region.is_plane]

    def reach(self, cost: float) -> Floats:
        """How far apart each facility can stand in two solutions of at most this cost."""
        spans = np.full(self._problem.facilities, np.inf)
        for k in self._bound_to:
            if (vertices := self._problem.regions[k].vertices) is not None:
                spans[k] = polygons.lengths(np.ptp(vertices, axis=0))
        held = np.isfinite(self._leverage)
        spans[held] = np.minimum(spans[held], 2 * cost * self._leverage[held])
        return spans

    def conditions(self, sites: Floats, certificate: Certificate) -> Conditions:
        problem, count = self._problem, self._problem.facilities
        cost = cone = 0.0
        balls, residual = [0.0], certificate.regions.copy()
        forces = polygons.lengths(residual)
        for terms, vectors, duals in zip(
            (problem.demands, problem.links),
            term_vectors(problem, sites),
            certificate,
            strict=False,
        ):
            lengths = measured(problem.gauges, terms.gauge, vectors)
            cost += float(terms.weight @ lengths)
            cone += float(terms.weight @ (lengths - (duals * vectors).sum(axis=1)))
            balls.append(measured(self._polars, terms.gauge, duals).max(initial=0.0))
            pulls = terms.weight[:, None] * duals
            ends = [(terms.facility, 1.0), (terms.other, -1.0)][: 1 + (terms is problem.links)]
            for end, sign in ends:
                forces += np.bincount(end, polygons.lengths(pulls), count)
                for axis in range(2):
                    residual[:, axis] += sign * np.bincount(end, pulls[:, axis], count)
        for k in np.flatnonzero(certificate.regions.any(axis=1)):
            cone += _slack(problem.regions[k], sites[k], certificate.regions[k])

        flow = self._worth_of(residual, _ROUNDING * forces, cost)
        imbalance = float(polygons.lengths(residual).max() / (forces.max() or 1.0))
        return Conditions(cost, float(np.max(balls)), cone, imbalance, flow)

    def _worth_of(self, residual: Floats, noise: Floats, cost: float) -> float:
        """A bound on Σ residual_k · (x_k − y_k), for any two solutions of at most this cost."""
        reach, count = self.reach(cost), len(residual)
        # A facility moves as the one that holds it does, give or take the stretch of their link.
        # So residuals that cancel across a heavy link are worth little.
        carried = np.flatnonzero(np.isfinite(self._leverage) & (self._holder < count))
        carried = carried[reach[carried] == 2 * cost * self._leverage[carried]]
        carried = carried[np.argsort(-self._leverage[carried], kind="stable")]
        holders = self._holder[carried]
        strictly = self._leverage[holders] < self._leverage[carried]  # a tie would spoil the order
        carried, holders = carried[strictly], holders[strictly]
        sums = (residual[:, 0] + 1j * residual[:, 1]).tolist()
        for facility, holder in zip(carried.tolist(), holders.tolist(), strict=True):
            sums[holder] += sums[facility]
        reach[carried] = (
            2 * cost * (self._leverage[carried] * (1 + 1e-15) - self._leverage[holders])
        )
        left = np.abs(sums)
        # Facilities that no demand holds may slide without end. There, rounding counts as 0.
        counted = (left != 0) & (np.isfinite(reach) | ~(left <= noise))
        return float(left[counted] @ reach[counted])


def _leverage(problem: MultifacilityProblem) -> tuple[Floats, Ints]:
    """The farthest that a cost of 1 lets each facility stray, by its stiffest chain to a demand.

    Also the next facility on that chain, or K for the demands themselves.
    """
    count, demands, links = problem.facilities, problem.demands, problem.links
    flattest = np.array([slopes(gauge)[0] for gauge in problem.gauges])
    held = np.bincount(demands.facility, demands.weight * flattest[demands.gauge], count)
    stiffness: Any = sparse.csr_array(
        (
            np.concatenate([held, links.weight * flattest[links.gauge]]),
            (
                np.append(np.full(count, count), links.facility),
                np.append(range(count), links.other),
            ),
        ),
        shape=(count + 1, count + 1),
    )
    stiffness.eliminate_zeros()
    stiffness.data = 1 / stiffness.data.clip(min=1e-200)
    lengths, holders = csgraph.dijkstra(
        stiffness, directed=False, indices=[count], return_predecessors=True
    )
    return lengths[0, :count].astype(np.float64), holders[0, :count].astype(np.int64)


def _slack(region: Region, site: Floats, vector: Floats) -> float:
    """The largest vector · (y − site) in the region: 0 if the vector is in the normal cone."""
    if region.vertices is not None:
        return float(((region.vertices - site) @ vector).max())
    noise = _ROUNDING * polygons.lengths(vector)
    if (region.halfplanes[:, :2] @ vector <= 0).all():
        return np.inf
    origins, directions, ranges = polygons.boundary_pieces(region.halfplanes)
    along = directions @ vector
    # Along an edge that the vector is normal to, take the point nearest to the site.
    nearest = ((site - origins) * directions).sum(axis=1).clip(*ranges.T)
    steps = np.where(along > noise, ranges[:, 1], np.where(along < -noise, ranges[:, 0], nearest))
    return float(((origins - site) @ vector + steps * along).max())
