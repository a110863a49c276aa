"""The pruned search of the finite dominating set: rounds of kernels, then their candidates.

Threads share nothing within a round and budgets count work, not time, so a run with a given
number of threads always takes the same path.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fastfds.hub.batch import evaluate_candidates
from fastfds.hub.incumbent import FULL_PRECISION, Incumbent
from fastfds.hub.instance import Solution
from fastfds.model.arrays import Floats
from fastfds_kernels import workspace as ws
from fastfds_kernels.prune import prune

_LEAST_BUDGET = 2_000_000  # about a millisecond
_MOST_BUDGET = 100_000_000
_PAIRS_DEALT = 256
_STACK_ROOM = 256
_BOXES_BEFORE_CLOSING = 20_000
_MOST_CLOSED = 512
_NEAR_OPTIMAL = 1e-4


class Search:
    def __init__(self, incumbent: Incumbent, publish_bound: Callable[[float], None]) -> None:
        self._incumbent, self._publish_bound = incumbent, publish_bound
        self._instance, self._run = incumbent.instance, incumbent.run
        self._arrays = self._instance.arrays
        self._workspaces = [ws.new_workspace(self._arrays, self._run.stop)]
        self._closed = np.zeros((0, len(self._instance.kept)), np.uint8)
        self._floor = math.inf
        self._work_done = 0
        ends = [end(axis=0) for p in self._instance.polygons for end in (p.min, p.max)]
        self._frontier = np.append(np.concatenate(ends), 0.0)[None]

    def solve(self) -> None:
        # With one hub unused, all its sites are equally good.
        for hub in range(1 if self._instance.is_interchangeable else 2):
            self._close(np.full(len(self._instance.kept), float(hub)))
        self._incumbent.snap()
        with ThreadPoolExecutor(self._run.threads, thread_name_prefix="fastfds") as pool:
            while len(self._frontier):
                self._run.check()
                self._round(pool)
                self._close_plateaus()
        self._move_to_a_candidate()

    def _round(self, pool: ThreadPoolExecutor) -> None:
        threads = min(self._run.threads, len(self._frontier))
        while len(self._workspaces) < threads:
            self._workspaces.append(ws.new_workspace(self._arrays, self._run.stop))
        workspaces = self._workspaces[:threads]
        ordered = self._frontier[np.argsort(self._frontier[:, ws.BOUND], kind="stable")]
        dealt, waiting = np.split(ordered, [threads * _PAIRS_DEALT])
        hands = [dealt[thread::threads][::-1] for thread in range(threads)]

        budget = self._budget(threads)
        others = [
            pool.submit(self._prune, work, hand, budget)
            for work, hand in zip(workspaces[1:], hands[1:], strict=True)
        ]
        stacks = [self._prune(workspaces[0], hands[0], budget), *(job.result() for job in others)]

        found = np.vstack([self._collect(work) for work in workspaces])
        self._floor = min(self._floor, evaluate_candidates(self._incumbent, found))
        frontier = np.vstack([waiting, *stacks])
        self._frontier = frontier[~(frontier[:, ws.BOUND] >= self._incumbent.cutoff)]
        lowest = self._frontier[:, ws.BOUND].min(initial=min(self._floor, self._incumbent.cutoff))
        self._publish_bound(lowest - ws.LEAF_TOLERANCE * min(lowest, self._incumbent.best.cost))

    def _budget(self, threads: int) -> int:
        """Short rounds at first, so that threads get work and share the incumbent early."""
        sweep = len(self._arrays.graph.capacity) + 16 * len(self._instance.kept)
        if threads < self._run.threads:
            return max(_LEAST_BUDGET // 8, 8 * sweep)
        return max(_LEAST_BUDGET, 32 * sweep, min(self._work_done // 16 // threads, _MOST_BUDGET))

    def _prune(self, work: ws.Workspace, pairs: Floats, budget: int) -> Floats:
        stack = np.vstack([pairs, np.empty((_STACK_ROOM, ws.PAIR_COLUMNS))])
        work.values[ws.UPPER] = self._incumbent.best.cost
        return stack[: prune(self._arrays, self._closed, work, stack, len(pairs), budget)]

    def _collect(self, work: ws.Workspace) -> Floats:
        """Take over what a kernel found, and return its candidates."""
        if work.values[ws.UPPER] < self._incumbent.best.cost:
            cost = max(float(work.values[ws.UPPER]), 0.0)
            self._incumbent.offer(Solution(cost, work.best_sites.copy(), work.best_hubs.copy()))
        self._floor = min(self._floor, work.values[ws.FLOOR])
        self._run.stats["boxes"] += int(work.counts[ws.BOXES])
        self._run.stats["leaves"] += int(work.counts[ws.LEAVES])
        self._work_done += int(work.counts[ws.WORK])
        found = work.leaf.found[: work.counts[ws.FOUND]].copy()
        work.counts[:] = 0
        return found

    def _close_plateaus(self) -> None:
        """In a long search, close the assignments that keep boxes alive at nearly the best cost."""
        if self._run.stats["boxes"] < _BOXES_BEFORE_CLOSING or not len(self._frontier):
            return
        for work in self._workspaces:
            near = work.values[ws.WITNESS_COST] <= self._incumbent.best.cost * (1 + _NEAR_OPTIMAL)
            if near and len(self._closed) < _MOST_CLOSED:
                self._close(work.witness.copy())

    def _close(self, hub_of: Floats) -> None:
        if (self._closed == hub_of).all(axis=1).any():
            return
        bound, located = self._incumbent.located(hub_of, FULL_PRECISION)
        self._incumbent.offer(located)
        # The cutoff only falls, so an assignment that cannot beat it now never will.
        if bound >= self._incumbent.cutoff:
            rows = [hub_of, 1 - hub_of] if self._instance.is_interchangeable else [hub_of]
            self._closed = np.vstack([self._closed, np.array(rows, np.uint8)])

    def _move_to_a_candidate(self) -> None:
        """Prefer a candidate next to the best sites: it has round numbers where the input has."""
        best, work = self._incumbent.best, self._workspaces[0]
        sites = best.sites.reshape(2, 2)
        pair = np.append(np.hstack([sites - 1e-7, sites + 1e-7]), 0.0)[None]
        work.values[ws.UPPER] = 1.001 * best.cost
        prune(self._arrays._replace(ordered_axis=-1), self._closed, work, pair, 1, 0)
        for candidate in work.leaf.found[: work.counts[ws.FOUND]].copy():
            self._run.stats["candidates_evaluated"] += 1
            self._incumbent.offer(self._incumbent.moved_to(candidate, best.hub_of), on_ties=True)
