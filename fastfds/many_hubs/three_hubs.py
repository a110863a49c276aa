"""Prove a gap for three hubs: passes over triples of boxes, as the 2-hub search has over pairs."""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fastfds.hub.frontier import Frontier
from fastfds.hub.instance import Solution
from fastfds.many_hubs.best import Best
from fastfds_kernels import triples
from fastfds_kernels.triples import TripleRoom, new_triple_room, prune_triples

_STACK_ROOM = 400
_BOXES_BEFORE_CLOSING = 100_000
_NEAR_OPTIMAL = 1e-4
_MOST_CLOSED = 1_500
_WORK_OF_A_ROUND = 100_000_000  # in edges and legs visited


class TripleSearch:
    def __init__(self, best: Best, eps: float, publish_bound: Callable[[float], None]) -> None:
        self._best, self._run, self._publish_bound = best, best.run, publish_bound
        self._arrays, self._frontier = best.instance.arrays, Frontier(best.instance.boxes)
        self._rooms = [
            new_triple_room(self._arrays, self._run.stop) for _ in range(self._run.threads)
        ]
        self._closed = self._rooms[0].assigning.closed
        self._tried: set[bytes] = set()
        self._share = 1 / (1 + 0.99 * eps)  # the rest is for rounding
        self._goal_share, self._floor = self._share, math.inf

    @property
    def _cutoff(self) -> float:
        return self._best.solution.cost * self._share

    def prove(self, polish: Callable[[], None], most_steps: float) -> bool:
        """Returns whether the gap was proved within so many boxes and price renewals."""
        run, frontier = self._run, self._frontier
        with ThreadPoolExecutor(run.threads, thread_name_prefix="fastfds") as pool:
            while frontier.begin_pass(self._cutoff, run.threads):
                # A margin below the gap would only repeat the pass.
                margin = frontier.margin / self._best.solution.cost
                self._goal_share = self._share - margin * (margin > 1 - self._share)
                cost, boxes_before = self._best.solution.cost, run.stats["boxes"]
                while threads := frontier.share_out():
                    run.check()
                    if run.stats["boxes"] + run.stats["price_renewals"] > most_steps:
                        return False
                    steps = self._steps() // (1 if len(threads) == run.threads else 32) + 1
                    list(pool.map(self._prune, threads, [steps] * len(threads)))
                    for thread in threads:
                        self._collect(thread)
                    for thread in threads:  # only now, as a stop may end a closing
                        if run.stats["boxes"] > boxes_before + _BOXES_BEFORE_CLOSING:
                            self._close(self._rooms[thread])
                    self._publish_bound(min(frontier.lowest_bound(), self._floor, self._cutoff))
                if self._best.solution.cost < cost * (1 - 1e-12):
                    polish()
        self._publish_bound(min(self._floor, self._cutoff))
        return self._floor >= self._cutoff

    def _close(self, room: TripleRoom) -> None:
        """Where a whole face of sites is optimal, one assignment keeps ever more boxes alive."""
        hub_of = room.assigning.witness.astype(np.uint8)
        near = room.values[triples.WITNESS_COST] <= self._best.solution.cost * (1 + _NEAR_OPTIMAL)
        if not near or hub_of.tobytes() in self._tried or len(self._closed) >= _MOST_CLOSED:
            return
        alike = self._best.instance.is_interchangeable
        twins = np.array(list(itertools.permutations(range(3)))[: 6 if alike else 1], np.uint8)[
            :, hub_of
        ]
        self._tried.update(twin.tobytes() for twin in twins)
        start = Solution(math.inf, room.sites.copy(), room.assigning.witness.copy())
        # The cutoff only falls, so an assignment that cannot beat it now never will.
        if self._best.locate(start, self._best.solution.cost) >= self._cutoff:
            self._closed = np.vstack([self._closed, twins])

    def _steps(self) -> int:
        step = len(self._arrays.graph.capacity) + 64 * len(self._arrays.legs.x) + 10_000
        return max(_WORK_OF_A_ROUND // step, 32)

    def _prune(self, thread: int, steps: int) -> None:
        room, rows = self._rooms[thread], self._frontier.stacks[thread]
        waiting, rows = np.split(rows, [max(len(rows) - steps, 0)])
        stack = np.vstack([rows, np.empty((_STACK_ROOM, rows.shape[1]))])
        room.values[[triples.UPPER, triples.GOAL_SHARE]] = (
            self._best.solution.cost,
            self._goal_share,
        )
        room = room._replace(assigning=room.assigning._replace(closed=self._closed))
        size = prune_triples(self._arrays, room, stack, len(rows), steps)
        self._frontier.stacks[thread] = np.vstack([waiting, stack[:size]])

    def _collect(self, thread: int) -> None:
        room, stats = self._rooms[thread], self._run.stats
        if room.values[triples.BEST] < self._best.solution.cost:
            cost = max(float(room.values[triples.BEST]), 0.0)
            self._best.offer(Solution(cost, room.best_sites.copy(), room.best_hubs.copy()))
        deferred = room.deferred[: room.counts[triples.DEFERRED]]
        self._frontier.defer(thread, deferred[~(deferred[:, -1] >= self._cutoff)])
        self._floor = min(self._floor, room.values[triples.FLOOR])
        stats["boxes"] += int(room.counts[triples.BOXES])
        stats["price_renewals"] += int(room.assigning.renewals[0])
        room.counts[:] = room.assigning.renewals[:] = 0
