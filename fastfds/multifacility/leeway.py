"""How far apart a facility can stand in two solutions of at most a given cost.

Each facility is held by its demands, or through links by those of another, and to stretch such a
chain costs something. A bounded region holds it too.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fastfds.base.arrays import Floats
from fastfds.model import polygons
from fastfds.model.gauge import slopes
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.region import is_convex, parts_of
from fastfds.multifacility.graph import components, edges_of

# Facilities with no demand and no bounded region among them can slide without end. They count as
# staying within this many times the problem's size: only edges parallel to 12 digits lead farther.
_FAR = 1e3


class Leeway:
    def __init__(self, problem: MultifacilityProblem) -> None:
        count, demands, links = problem.facilities, problem.demands, problem.links
        flattest = np.array([slopes(gauge)[0] for gauge in problem.gauges])
        held = np.bincount(demands.facility, demands.weight * flattest[demands.gauge], count)
        self._spans = np.array(
            [
                np.inf if r.vertices is None else polygons.lengths(np.ptp(r.vertices, axis=0))
                for r in problem.regions
            ]
        )
        # A component without demands hangs on its narrowest region.
        labels = components(count, edges_of(problem))
        narrowest = np.argsort(self._spans, kind="stable")
        anchors = narrowest[np.unique(labels[narrowest], return_index=True)[1]]
        anchors = anchors[np.bincount(labels, held) == 0]

        ends = (
            np.append(np.full(count, count), links.facility),
            np.append(range(count), links.other),
        )
        stiffness = np.concatenate([held, links.weight * flattest[links.gauge]])
        graph: Any = sparse.csr_array((stiffness, ends), shape=(count + 1, count + 1))
        graph.eliminate_zeros()
        graph.data = 1 / graph.data.clip(min=1e-200)
        found: Any = csgraph.dijkstra(
            graph,
            directed=False,
            indices=[count, *anchors],
            return_predecessors=True,
            min_only=True,
        )
        # The stretch of the stiffest chain for a cost of 1, the next facility on it, and its end.
        self._stretch, self._holder, chain_ends = (column[:count] for column in found)
        self._play = np.append(self._spans, 0.0)[chain_ends]
        self.sliding = np.isinf(self._play)
        if self.sliding.any():
            middle = problem.points.mean(axis=0)
            regions = set(problem.regions)
            shapes = (parts_of(region).vertices() for region in regions if not is_convex(region))
            marks = np.vstack([problem.points, *(r.nearest(middle) for r in regions), *shapes])
            self._play[self.sliding] = _FAR * polygons.lengths(np.ptp(marks, axis=0))

    def reach(self, cost: float) -> Floats:
        reach: Floats = np.minimum(self._spans, self._play + 2 * cost * self._stretch)
        return reach

    def worth_of(self, residual: Floats, cost: float) -> float:
        """A bound on Σ residual_k · (x_k − y_k), for any two solutions of at most this cost."""
        reach, stretch = self.reach(cost), self._stretch
        # A facility moves as the one that holds it does, give or take the stretch of their link.
        # So residuals that cancel across a heavy link are worth little.
        carried = np.flatnonzero(
            (self._holder >= 0) & (self._holder < len(reach)) & (reach < self._spans)
        )
        carried = carried[
            stretch[self._holder[carried]] < stretch[carried]
        ]  # a tie spoils the order
        carried = carried[np.argsort(-stretch[carried])]
        holders, sums = self._holder[carried], (residual @ [1, 1j]).tolist()
        for facility, holder in zip(carried.tolist(), holders.tolist(), strict=True):
            sums[holder] += sums[facility]
        reach[carried] = 2 * cost * (stretch[carried] * (1 + 1e-15) - stretch[holders])
        return float(np.abs(sums) @ reach)
