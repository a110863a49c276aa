"""The best solution and bound so far, and the moves that improve a solution."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from fastfds.engine.run import Run
from fastfds.hub.assignment import Assigner
from fastfds.hub.instance import Instance, Solution
from fastfds.model import polygons
from fastfds.model.arrays import Floats
from fastfds_kernels.legs import SLOPE_ROWS
from fastfds_kernels.locate import SCRATCH_SHAPE, locate
from fastfds_kernels.workspace import PRUNE_TOLERANCE, new_pricing

FULL_PRECISION = PRUNE_TOLERANCE / 10
_ROUNDING = 1e-14


class Incumbent:
    def __init__(
        self, instance: Instance, run: Run, solver: str, publish: Callable[[Solution], None]
    ) -> None:
        self.instance, self.run, self._publish = instance, run, publish
        self.assigner = Assigner(instance.arrays.graph, new_pricing(instance.arrays), run, solver)
        self.best = Solution(math.inf, np.zeros(4), np.zeros(len(instance.kept)))

    @property
    def cutoff(self) -> float:
        return self.best.cost * (1 - PRUNE_TOLERANCE)

    def offer(self, solution: Solution, *, on_ties: bool = False) -> None:
        if solution.cost < self.best.cost * (1 + _ROUNDING * on_ties) + 1e-300 * on_ties:
            self.best = solution
            self._publish(solution)

    def located(self, hub_of: Floats, tolerance: float) -> Solution:
        """Nearly the best sites for an assignment."""
        self.run.check()
        sites, slopes = np.zeros(4), np.empty((SLOPE_ROWS, len(hub_of)))
        scratch = np.zeros(SCRATCH_SHAPE)
        locate(
            self.instance.arrays_for(tolerance),
            hub_of,
            tolerance,
            sites,
            slopes,
            scratch,
            self.run.stop,
        )
        return self.instance.costed(sites, hub_of)

    def reassign(self) -> None:
        """Give the best sites their best assignment."""
        costs, tolls = self.instance.assignment_problems(self.best.sites[None])
        _, cost, hub_of = self.assigner.assign(costs[0], tolls[0])
        self.offer(Solution(cost, self.best.sites, hub_of))

    def snap(self) -> None:
        """Move hubs exactly onto a demand point, a vertex or each other, if that is no worse.

        An iterative method only ever gets near them.
        """
        sites, hub_of = self.best.sites.reshape(2, 2), self.best.hub_of
        options = [self._landmarks(hub, sites) for hub in range(2)]
        for pair in itertools.product(*options):
            self.offer(self.instance.costed(np.concatenate(pair), hub_of), on_ties=True)

    def _landmarks(self, hub: int, sites: Floats) -> list[Floats]:
        polygon, site = self.instance.outline(hub), sites[hub]
        halfplanes = polygons.bounding_halfplanes(polygon)
        found = [site]
        for marks in (sites[[0] * hub], polygon, self.instance.points):
            distances = polygons.lengths(marks - site)
            if distances.min(initial=math.inf) <= 1e-4:
                mark = marks[distances.argmin()]
                if (halfplanes[:, :2] @ mark <= halfplanes[:, 2] + polygons.ROUNDING).all():
                    found.append(mark)
        return found
