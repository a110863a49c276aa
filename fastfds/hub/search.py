"""The pruned search of the finite dominating set: rounds of kernels, then their candidates.

Threads share nothing within a round and budgets count work, not time, so a run with a given
number of threads always takes the same path.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fastfds.hub.batch import evaluate_candidates
from fastfds.hub.closing import ClosedAssignments
from fastfds.hub.frontier import Frontier
from fastfds.hub.incumbent import FULL_PRECISION, Incumbent
from fastfds.hub.instance import Solution
from fastfds.hub.location import STEPS_LIKE_AN_LP, count_assignments
from fastfds.hub.start import START_TOLERANCE, alternate
from fastfds.model.arrays import Floats
from fastfds.model.result import OPTIMAL_GAP
from fastfds_kernels import workspace as ws
from fastfds_kernels.prune import prune

_BUDGET = 40_000_000  # a few hundredths of a second
_REACHES = 1e-8 * 2.0 ** np.arange(14)
_STACK_ROOM = 256
_BOXES_BEFORE_CLOSING = 20_000
_POLISH_BELOW_MARGIN = 16


class Search:
    def __init__(
        self,
        incumbent: Incumbent,
        closed: ClosedAssignments,
        publish_bound: Callable[[float], None],
    ) -> None:
        self._incumbent, self._closed, self._publish_bound = incumbent, closed, publish_bound
        self._instance, self._run = incumbent.instance, incumbent.run
        self._arrays = self._instance.arrays
        self._workspaces = {0: ws.new_workspace(self._arrays, self._run.stop)}
        self._floor = math.inf
        self._frontier = Frontier(self._instance.boxes)

    def solve(self) -> None:
        incumbent, closed = self._incumbent, self._closed
        # With one hub unused, all its sites are equally good.
        for hub in range(1 if self._instance.is_interchangeable else 2):
            closed.consider(np.full(len(self._instance.kept), float(hub)))
        incumbent.snap()
        with ThreadPoolExecutor(self._run.threads, thread_name_prefix="fastfds") as pool:
            finished = self._passes(
                pool, STEPS_LIKE_AN_LP * (count_assignments(self._instance) + 16)
            )
        self._report_bound()
        proved = finished and self._floor >= incumbent.best.cost * (1 - OPTIMAL_GAP / 2)
        if not proved and count_assignments(self._instance) < math.inf:
            bound = closed.close_all()
            self._publish_bound(min(bound, incumbent.cutoff))
        self._move_to_a_candidate()

    def _passes(self, pool: ThreadPoolExecutor, most_steps: float) -> bool:
        """Returns whether they came to an end within so many boxes and price renewals."""
        run, stats = self._run, self._run.stats
        while self._frontier.begin_pass(self._incumbent.cutoff, run.threads):
            self._polish()
            boxes_before = stats["boxes"]
            while threads := self._frontier.share_out():
                run.check()
                if stats["boxes"] + stats["price_renewals"] > most_steps:
                    return False
                self._round(pool, threads)
                if stats["boxes"] > boxes_before + _BOXES_BEFORE_CLOSING:
                    self._close_plateaus()
        return True

    def _polish(self) -> None:
        """Bring a new incumbent well within the margin of its local optimum."""
        incumbent, margin = self._incumbent, self._frontier.margin
        tolerance = max(margin / _POLISH_BELOW_MARGIN / (incumbent.best.cost or 1), FULL_PRECISION)
        if tolerance < START_TOLERANCE:
            alternate(incumbent, incumbent.best.hub_of, tolerance)

    def _round(self, pool: ThreadPoolExecutor, threads: list[int]) -> None:
        for thread in set(threads) - set(self._workspaces):
            self._workspaces[thread] = ws.new_workspace(self._arrays, self._run.stop)
        budget = self._budget(len(threads))
        others = [pool.submit(self._prune, thread, budget) for thread in threads[1:]]
        self._prune(threads[0], budget)
        for job in others:
            job.result()
        found = np.vstack([self._collect(thread) for thread in threads])
        self._floor = min(self._floor, evaluate_candidates(self._incumbent, found))
        self._report_bound()

    def _report_bound(self) -> None:
        lowest = min(self._frontier.lowest_bound(), self._floor, self._incumbent.cutoff)
        self._publish_bound(lowest * (1 - ws.LEAF_TOLERANCE))

    def _budget(self, threads: int) -> int:
        """Short rounds while some threads wait for work."""
        sweep = len(self._arrays.graph.capacity) + 16 * len(self._instance.kept)
        if threads < self._run.threads:
            return max(_BUDGET // 64, 8 * sweep)
        return max(_BUDGET, 256 * sweep)

    def _prune(self, thread: int, budget: int) -> None:
        work, pairs = self._workspaces[thread], self._frontier.stacks[thread]
        stack = np.vstack([pairs, np.empty((_STACK_ROOM, ws.PAIR_COLUMNS))])
        work.values[[ws.UPPER, ws.MARGIN]] = self._incumbent.best.cost, self._frontier.margin
        work.pair.sloped[:] = np.nan  # the tangents in hand may be of the other legs
        arrays = self._instance.arrays_for(self._frontier.margin / (self._incumbent.best.cost or 1))
        size = prune(arrays, self._closed.rows, work, stack, len(pairs), budget)
        self._frontier.stacks[thread] = stack[:size]

    def _collect(self, thread: int) -> Floats:
        """Take over what a kernel found, and return its candidates."""
        work = self._workspaces[thread]
        self._frontier.defer(thread, work.deferred[: work.counts[ws.DEFERRED]].copy())
        if work.values[ws.UPPER] < self._incumbent.best.cost:
            cost = max(float(work.values[ws.UPPER]), 0.0)
            self._incumbent.offer(Solution(cost, work.best_sites.copy(), work.best_hubs.copy()))
        self._floor = min(self._floor, work.values[ws.FLOOR])
        self._run.stats["boxes"] += int(work.counts[ws.BOXES])
        self._run.stats["leaves"] += int(work.counts[ws.LEAVES])
        self._run.stats["price_renewals"] += int(work.counts[ws.RENEWALS])
        self._run.stats["mincut_solves"] += int(work.counts[ws.MAXIMUM_FLOWS])
        found = work.leaf.found[: work.counts[ws.FOUND]].copy()
        work.counts[:] = 0
        return found

    def _close_plateaus(self) -> None:
        """In a long pass, close the assignments that keep boxes alive."""
        for work in self._workspaces.values():
            self._closed.consider(work.witness.copy())

    def _move_to_a_candidate(self) -> None:
        """Prefer a candidate next to the best sites: it has round numbers where the input has."""
        best, work = self._incumbent.best, self._workspaces[0]
        sites = best.sites.reshape(2, 2)
        unordered = self._arrays._replace(ordered_axis=-1)
        work.values[ws.UPPER] = 1.001 * best.cost
        work.pair.sloped[:] = np.nan
        for reach in _REACHES:
            pair = np.append(np.hstack([sites - reach, sites + reach]), 0.0)[None]
            prune(unordered, self._closed.rows, work, pair, 1, 0)
            if work.counts[ws.FOUND]:
                break
        for candidate in work.leaf.found[: work.counts[ws.FOUND]].copy():
            self._run.stats["candidates_evaluated"] += 1
            self._incumbent.offer(self._instance.costed(candidate, best.hub_of), on_ties=True)
