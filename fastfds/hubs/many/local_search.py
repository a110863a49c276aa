"""A seeded multi-start search: descend, then relocate a hub to leave the local optimum.

The starts share nothing and their length is counted in descents, so the result depends neither on
the clock nor on the number of threads.
"""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.random import Generator

from fastfds.base.arrays import Floats
from fastfds.hubs.common.flow_graph import forward_flows
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import Solution
from fastfds_kernels.many_hubs.descent import Descent, descend, new_descent

_STARTS = 8
_MOST_ROUNDS = 60
_ROUGH, _FINE = 1e-4, 1e-9
_PROMISING = 2e-3  # solutions this near the best get the expansion moves
_MOST_WORK = 3e8  # for a start, in edges and legs visited
_WORK_OF_A_LONG_ROUND = 1e6  # from here on, the solution is offered after each round


class LocalSearch:
    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent, self._seed, self._run = incumbent, seed, incumbent.run
        self._arrays, self._points = incumbent.instance.arrays, incumbent.instance.points
        self._forward = forward_flows(
            incumbent.answer.problem, incumbent.instance.kept, self._arrays.graph
        )
        self._lock = threading.Lock()
        self._run.stats["descents"] = 0
        hubs, count = len(self._arrays.legs.gauges), len(self._points)
        self._work = 2 * len(self._arrays.graph.capacity) + count * (hubs + 100) + 100 * hubs * hubs

    def search(self, relocations_for_a_hub: int) -> None:
        hubs = len(self._arrays.legs.gauges)
        relocations = int(min(relocations_for_a_hub * hubs, max(_MOST_WORK / self._work, 3)))
        with ThreadPoolExecutor(
            min(self._run.threads, _STARTS), thread_name_prefix="fastfds"
        ) as pool:
            found = list(pool.map(lambda start: self._start(start, relocations), range(_STARTS)))
        self._incumbent.offer(min(found, key=lambda solution: solution.cost), on_ties=True)
        self.polish()

    def polish(self) -> None:
        """One hub at a time cannot move hubs that coincide, so the last word is the LP's."""
        incumbent, room = self._incumbent, new_descent(self._arrays, self._forward, self._run.stop)
        before = math.inf
        while incumbent.best.cost < before * (1 - _FINE):
            before = incumbent.best.cost
            self._descended(room, incumbent.best, expanding=True, tolerance=_FINE)
            incumbent.locate(incumbent.best)

    def _start(self, number: int, relocations: int) -> Solution:
        self._run.check()
        random = np.random.default_rng([self._seed, number])
        room = new_descent(self._arrays, self._forward, self._run.stop)
        weights = self._arrays.legs.weights.sum(axis=0)
        sites = np.array([self._drawn(random, weights) for _ in room.sites])
        own = Solution(math.inf, sites.ravel(), np.zeros(len(weights)))
        costs = weights
        for turn in range(1 + relocations):
            sites = own.sites.reshape(-1, 2).copy()
            for hub in random.integers(len(sites), size=(turn > 0) * (1 + (turn % 4 == 0))):
                sites[hub] = self._drawn(random, costs)
            trial = self._descended(room, own._replace(sites=sites), afresh=True)
            if (
                trial.cost < own.cost * (1 + _PROMISING)
                and not np.array_equal(trial.hub_of, own.hub_of)
            ) or turn == 0:
                trial = self._descended(room, trial, expanding=True, tolerance=_ROUGH / 100)
            if trial.cost < own.cost:
                own, costs = trial, room.legs[room.hub_of, np.arange(len(weights))]
        return own

    def _drawn(self, random: Generator, chances: Floats) -> Floats:
        """A demand point. Those that cost most are the likeliest to gain from a hub."""
        sums = chances.clip(min=0).cumsum()
        point: Floats = self._points[np.searchsorted(sums, random.random() * sums[-1])]
        return point

    def _descended(
        self,
        room: Descent,
        start: Solution,
        *,
        afresh: bool = False,
        expanding: bool = False,
        tolerance: float = _ROUGH,
    ) -> Solution:
        """Offers what it finds on the way, as the run may end before the descent does."""
        room.sites[:], room.hub_of[:] = start.sites.reshape(-1, 2), start.hub_of
        cost, rounds = math.inf, 1 if self._work >= _WORK_OF_A_LONG_ROUND else _MOST_ROUNDS
        for _ in range(_MOST_ROUNDS // rounds):
            self._run.check()
            cost, over = descend(self._arrays, room, afresh, expanding, tolerance, rounds, cost)
            found = Solution(cost, room.sites.flatten(), room.hub_of.astype(np.float64))
            with self._lock:
                self._incumbent.offer(found, on_ties=True)
            if over:
                break
        with self._lock:
            self._run.stats["descents"] += 1
        return found
