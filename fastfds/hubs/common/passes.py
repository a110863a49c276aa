"""The loop of a search over boxes, one for each hub. A solver supplies the kernel that prunes.

A pass is depth first, so each node finds the prices of a neighbour, but it defers every node whose
bound is within a margin of the best cost. So the lower bound rises steadily, and no time goes into
the last digits of a solution that is beaten later. Threads share nothing within a round and budgets
count work, not time, so a run with a given number of threads always takes the same path.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import Solution
from fastfds.hubs.common.location import STEPS_LIKE_AN_LP, count_assignments
from fastfds.model.result import OPTIMAL_GAP
from fastfds_kernels.compiler.records import Records
from fastfds_kernels.hubs.search import Search, new_nodes

_GAP_SHRINKS_BY = 16
_RUNS = 16
_LAST_GAP = 1e-7
_STACK_ROOM = 400


class Pruner(Protocol):
    boxes_before_no_goods: int
    loss: float
    """The share by which its bounds may be too high."""

    def begin_pass(self, margin: float) -> None: ...

    def prune(self, thread: int, nodes: Records, all_busy: bool) -> tuple[Records, Search]:
        """One round of one thread. Returns the nodes that are left, and what it found."""

    def end_round(self, threads: list[int], on_plateau: bool) -> float:
        """Returns a bound on what the kernels handed on."""

    def end_pass(self) -> None: ...


def search_in_passes(pruner: Pruner, incumbent: Incumbent) -> bool:
    """Returns whether it proved the cutoff. It gives up once trying all assignments is faster."""
    run, stats, floor = incumbent.run, incumbent.run.stats, math.inf
    frontier = _Frontier(incumbent.instance.boxes)
    most_steps = STEPS_LIKE_AN_LP * (count_assignments(incumbent.instance) + 16)

    def report_bound() -> None:
        lowest = min(frontier.lowest_bound(), floor, incumbent.cutoff)
        incumbent.raise_bound(lowest * (1 - pruner.loss))

    def prune(thread: int) -> tuple[Records, Search]:
        return pruner.prune(thread, frontier.stacks[thread], len(threads) == run.threads)

    with ThreadPoolExecutor(run.threads, thread_name_prefix="fastfds") as pool:
        while frontier.begin_pass(incumbent.cutoff, run.threads):
            pruner.begin_pass(frontier.margin)
            plateau = stats["boxes"] + pruner.boxes_before_no_goods
            while threads := frontier.share_out():
                run.check()
                if stats["boxes"] + stats["price_renewals"] > most_steps:
                    return False
                others = [pool.submit(prune, thread) for thread in threads[1:]]
                rounds = [prune(threads[0]), *(job.result() for job in others)]
                for thread, (frontier.stacks[thread], search) in zip(threads, rounds, strict=True):
                    frontier.defer(thread, _collect(search, incumbent))
                    floor = min(floor, search.tally.floor)
                floor = min(floor, pruner.end_round(threads, stats["boxes"] > plateau))
                report_bound()
            pruner.end_pass()
    report_bound()
    return floor >= min(incumbent.cutoff, incumbent.best.cost * (1 - OPTIMAL_GAP / 2))


def with_room(nodes: Records) -> Records:
    """A stack that starts with these nodes."""
    stack = np.zeros(len(nodes) + _STACK_ROOM, nodes.dtype)
    stack[: len(nodes)] = nodes
    return stack


def root_of(boxes: Floats) -> Records:
    nodes = new_nodes(len(boxes), 1)
    nodes["sides"] = boxes.ravel()
    return nodes


def _collect(search: Search, incumbent: Incumbent) -> Records:
    """Take over what a kernel found. Returns the nodes that it deferred."""
    tally = search.tally
    if tally.upper < incumbent.best.cost:
        cost = max(float(tally.upper), 0.0)
        incumbent.offer(Solution(cost, search.best_sites.copy(), search.best_hubs.copy()))
    for counter in ("boxes", "leaves", "price_renewals", "mincut_solves"):
        incumbent.run.stats[counter] += int(getattr(tally, counter))
        setattr(tally, counter, 0)
    deferred, tally.deferred = search.deferred[: tally.deferred], 0
    return deferred[~(deferred["bound"] >= incumbent.cutoff)]


class _Frontier:
    """The open nodes, and the order in which threads take them."""

    def __init__(self, boxes: Floats) -> None:
        self._deferred, self._lowest_deferred = [[root_of(boxes)]], 0.0
        self.stacks: list[Records] = []
        """One for each thread at work, with its next node last."""
        self.margin = 0.0

    def lowest_bound(self) -> float:
        lowest = (stack["bound"].min(initial=math.inf) for stack in self.stacks)
        return float(min([self._lowest_deferred, *lowest]))

    def begin_pass(self, cutoff: float, threads: int) -> bool:
        """Take up the deferred nodes. Returns whether any is still open."""
        parts = [some for own in self._deferred for some in own]
        nodes = np.concatenate(parts, dtype=parts[0].dtype)
        nodes = nodes[~(nodes["bound"] >= cutoff)]
        gap = cutoff - nodes["bound"].min(initial=cutoff)
        self.margin = gap / _GAP_SHRINKS_BY if gap > _LAST_GAP * cutoff else 0.0
        # Runs of neighbours, dealt in turn: prices stay of use, and the loads even out.
        owners = np.arange(len(nodes)) * (threads * _RUNS) // max(len(nodes), 1) % threads
        self.stacks = [nodes[owners == thread] for thread in range(threads)]
        self._deferred, self._lowest_deferred = [[] for _ in range(threads)], math.inf
        return len(nodes) > 0

    def share_out(self) -> list[int]:
        """Give each idle thread half of the longest stack. Returns the threads that have work."""
        stacks = self.stacks
        for idle in (thread for thread, stack in enumerate(stacks) if not len(stack)):
            longest = max(range(len(stacks)), key=lambda thread: len(stacks[thread]))
            if len(whole := stacks[longest]) < 2:
                break
            stacks[idle], stacks[longest] = whole[-2::-2][::-1], whole[::-2][::-1]
        return [thread for thread, stack in enumerate(stacks) if len(stack)]

    def defer(self, thread: int, nodes: Records) -> None:
        self._deferred[thread].append(nodes)
        self._lowest_deferred = nodes["bound"].min(initial=self._lowest_deferred)
