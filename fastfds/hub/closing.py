"""Close assignments: prove that no sites let them beat the incumbent, so the search skips them."""

import math

import numpy as np

from fastfds.hub.draft import Draft
from fastfds.hub.incumbent import Incumbent
from fastfds.hub.instance import Solution
from fastfds.hub.location import every_assignment, locate_assignment
from fastfds.model.arrays import Floats

_MOST_TRIED = 512
_NEAR_OPTIMAL = 1e-4


class ClosedAssignments:
    def __init__(self, draft: Draft, incumbent: Incumbent) -> None:
        self._draft, self._incumbent = draft, incumbent
        self._tried: set[bytes] = set()
        self.rows = np.zeros((0, len(incumbent.instance.kept)), np.uint8)

    def consider(self, hub_of: Floats) -> None:
        """Close an assignment if it is nearly optimal. Worse ones keep few boxes alive."""
        incumbent, instance, key = self._incumbent, self._incumbent.instance, hub_of.astype(bool)
        if key.tobytes() in self._tried or len(self._tried) >= _MOST_TRIED:
            return
        self._tried.add(key.tobytes())
        rough = incumbent.located(hub_of, _NEAR_OPTIMAL)
        incumbent.offer(rough)
        if rough.cost > incumbent.best.cost * (1 + 2 * _NEAR_OPTIMAL):
            return

        # The cutoff only falls, so an assignment that cannot beat it now never will.
        if self._bound_of(hub_of, rough.sites) >= incumbent.cutoff:
            both = [key, ~key] if instance.is_interchangeable else [key]
            self._tried.add(both[-1].tobytes())
            self.rows = np.vstack([self.rows, np.array(both, np.uint8)])

    def close_all(self) -> float:
        """Locate every assignment, and return a bound on the optimum."""
        incumbent = self._incumbent
        return min(
            self._bound_of(z, incumbent.best.sites) for z in every_assignment(incumbent.instance)
        )

    def _bound_of(self, hub_of: Floats, sites: Floats) -> float:
        incumbent, start = self._incumbent, Solution(math.inf, sites, hub_of)
        instance, enough = incumbent.instance, incumbent.best.cost
        return locate_assignment(
            self._draft, instance, start, incumbent.run, enough, incumbent.offer
        )
