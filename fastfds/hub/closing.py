"""Close assignments: prove that no sites let them beat the incumbent, so the search skips them."""

import itertools
import math

import numpy as np

from fastfds.hub.draft import Draft
from fastfds.hub.incumbent import Incumbent
from fastfds.hub.location import locate_with_proof, location_problem
from fastfds.model.arrays import Floats

_MOST_TRIED = 512
_MOST_POINTS = 14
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

    def count_all(self) -> float:
        """How many assignments `close_all` would take on. Infinite where it is out of reach."""
        return 2.0 ** len(self.rows.T) if len(self.rows.T) <= _MOST_POINTS else math.inf

    def close_all(self) -> float:
        """Locate every assignment, and return a bound on the optimum.

        No shape of gauge and no size of α slows this down, as they can the search.
        """
        incumbent, count = self._incumbent, len(self.rows.T)
        first = (0.0,) if incumbent.instance.is_interchangeable else (0.0, 1.0)
        every = itertools.product(first, *[(0.0, 1.0)] * (count - 1))
        return min(self._bound_of(np.array(hub_of), incumbent.best.sites) for hub_of in every)

    def _bound_of(self, hub_of: Floats, start: Floats) -> float:
        incumbent, instance = self._incumbent, self._incumbent.instance
        whole = np.zeros(len(self._draft.problem.points), np.int64)
        whole[instance.kept] = hub_of
        bound, sites = locate_with_proof(
            location_problem(self._draft.problem, whole, self._draft.vertices),
            instance.frame.out_of(start.reshape(2, 2)),
            incumbent.run,
            enough=incumbent.best.cost * instance.cost_unit,
        )
        incumbent.offer(incumbent.moved_to(instance.frame.into(sites).ravel(), hub_of))
        return bound / instance.cost_unit
