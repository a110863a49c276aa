"""Hand a solver's findings on in the user's terms."""

import numpy as np

from fastfds.engine.euclidean import shrinkage
from fastfds.engine.run import Run
from fastfds.hub.draft import Draft
from fastfds.hub.instance import Instance, Solution


class Publisher:
    def __init__(self, draft: Draft, instance: Instance, run: Run) -> None:
        self._draft, self._instance, self._run = draft, instance, run
        # A gauge's value is rounded more coarsely the more oblong its ball is.
        self._trust = 1 - 2.0**-51 * instance.arrays.steepest / instance.arrays.flattest
        self._trust *= (shrinkage(draft.vertices) if draft.vertices else 1.0) * (1 - 1e-12)

    def solution(self, solution: Solution) -> None:
        instance, hubs = self._instance, solution.hub_of.astype(np.int64)
        sites = instance.frame.out_of(solution.sites.reshape(-1, 2))
        self._draft.offer(solution.cost * instance.cost_unit, sites, instance.kept, hubs)
        self._run.objective = self._draft.cost

    def bound(self, bound: float) -> None:
        bound *= self._instance.cost_unit * self._trust
        self._run.lower_bound = max(self._run.lower_bound, bound)
