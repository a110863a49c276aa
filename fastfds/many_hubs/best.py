"""The best solution so far, and the moves that finish one."""

import math
from collections.abc import Callable

import numpy as np

from fastfds.engine.run import Run
from fastfds.hub.draft import Draft
from fastfds.hub.instance import Instance, Solution
from fastfds.hub.location import locate_assignment


class Best:
    def __init__(
        self, draft: Draft, instance: Instance, run: Run, publish: Callable[[Solution], None]
    ) -> None:
        self.draft, self.instance, self.run, self._publish = draft, instance, run, publish
        middles = instance.boxes.mean(axis=1).ravel()
        self.solution = Solution(math.inf, middles, np.zeros(len(instance.kept)))

    def offer(self, solution: Solution) -> None:
        if solution.cost <= self.solution.cost * (1 + 1e-13):
            self.solution = solution
            self._publish(solution)

    def locate(self, solution: Solution, enough: float = math.inf) -> float:
        """Offer the exact sites for an assignment. Returns a bound on it at any sites."""
        return locate_assignment(self.draft, self.instance, solution, self.run, enough, self.offer)
