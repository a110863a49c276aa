"""Prune the finite dominating set by pairs of boxes, and evaluate the candidates that are left."""

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.hubs.common.no_goods import NEAR_OPTIMAL, NoGoods
from fastfds.hubs.common.passes import root_of, with_room
from fastfds.hubs.two.alternation import FULL_PRECISION, START_TOLERANCE, Alternation
from fastfds.hubs.two.batch import evaluate_candidates
from fastfds_kernels.compiler.records import Records
from fastfds_kernels.hubs.search import Search
from fastfds_kernels.two_hubs.prune import prune
from fastfds_kernels.two_hubs.workspace import LEAF_TOLERANCE, Workspace, new_workspace

_BUDGET = 40_000_000  # a few hundredths of a second
_REACHES = 1e-8 * 2.0 ** np.arange(14)
_POLISH_BELOW_MARGIN = 16


class PairPruner:
    boxes_before_no_goods, loss = 20_000, LEAF_TOLERANCE

    def __init__(self, alternation: Alternation) -> None:
        self._alternation, self._incumbent = alternation, alternation.incumbent
        self._instance, self._run = self._incumbent.instance, self._incumbent.run
        self._no_goods, self._margin = NoGoods(self._incumbent), 0.0
        self._workspaces: dict[int, Workspace] = {}

    def rule_out_unused_hubs(self) -> None:
        """With one hub unused, all its sites are equally good."""
        for hub in range(1 if self._instance.is_interchangeable else 2):
            self._consider(np.full(len(self._instance.kept), float(hub)))
        self._alternation.snap()

    def begin_pass(self, margin: float) -> None:
        """Bring a new incumbent well within the margin of its local optimum."""
        self._margin, best = margin, self._incumbent.best
        tolerance = max(margin / _POLISH_BELOW_MARGIN / (best.cost or 1), FULL_PRECISION)
        if tolerance < START_TOLERANCE:
            self._alternation.alternate(best.hub_of, tolerance)

    def prune(self, thread: int, nodes: Records, all_busy: bool) -> tuple[Records, Search]:
        upper, stack = self._incumbent.best.cost, with_room(nodes)
        work, arrays = (
            self._workspace(thread, upper),
            self._instance.arrays_for(self._margin / (upper or 1)),
        )
        size = prune(arrays, self._no_goods.rows, work, stack, len(nodes), self._budget(all_busy))
        return stack[:size], work.search

    def end_round(self, threads: list[int], on_plateau: bool) -> float:
        found = np.vstack([_take_candidates(self._workspaces[thread]) for thread in threads])
        floor = evaluate_candidates(self._incumbent, self._alternation.assigner, found)
        for thread in sorted(self._workspaces) if on_plateau else ():
            self._consider(self._workspaces[thread].trial.copy())
        return floor

    def end_pass(self) -> None:
        """The next pass begins with a polish."""

    def move_to_a_candidate(self) -> None:
        """Prefer a candidate next to the best sites: it has round numbers where the input has."""
        best, unordered = self._incumbent.best, self._instance.arrays._replace(ordered_axis=-1)
        sites, work = best.sites.reshape(2, 2), self._workspace(0, 1.001 * best.cost)
        for reach in _REACHES:
            pair = root_of(np.hstack([sites - reach, sites + reach]))
            prune(unordered, self._no_goods.rows, work, pair, 1, 0)
            if work.state.found:
                break
        for candidate in _take_candidates(work):
            self._run.stats["candidates_evaluated"] += 1
            self._incumbent.offer(self._instance.costed(candidate, best.hub_of), on_ties=True)

    def _workspace(self, thread: int, upper: float) -> Workspace:
        if thread not in self._workspaces:
            self._workspaces[thread] = new_workspace(self._instance.arrays, self._run.stop)
        work = self._workspaces[thread]
        work.tally.upper, work.tally.margin = upper, self._margin
        work.pair.sloped[:] = np.nan  # the tangents in hand may be of the other legs
        return work

    def _budget(self, all_busy: bool) -> int:
        """Short rounds while some threads wait for work."""
        sweep = len(self._instance.arrays.graph.capacity) + 16 * len(self._instance.kept)
        return max(_BUDGET, 256 * sweep) if all_busy else max(_BUDGET // 64, 8 * sweep)

    def _consider(self, hub_of: Floats) -> None:
        if self._no_goods.is_untried(hub_of):
            rough = self._alternation.located(hub_of, NEAR_OPTIMAL)
            if rough.cost <= self._incumbent.best.cost * (1 + 2 * NEAR_OPTIMAL):
                self._no_goods.try_to_add(rough)


def _take_candidates(work: Workspace) -> Floats:
    found, work.state.found = work.leaf.found[: work.state.found].copy(), 0
    return found
