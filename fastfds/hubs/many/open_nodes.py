"""The open nodes, lowest bound first, within a cap on their memory."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from fastfds.base import limits
from fastfds.hubs.many.node import Node, arcs_where


class OpenNodes:
    def __init__(self, root: Node) -> None:
        self._root, self._numbers = root, itertools.count()
        self._heap: list[tuple[float, int, Node]] = []
        self._bytes = 0
        self.lowest_dropped = math.inf
        """The bound of the nodes that found no room."""

    @property
    def lowest_bound(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def pop(self) -> Node:
        node = heapq.heappop(self._heap)[2]
        self._bytes -= node.bytes
        return node

    def push(self, node: Node, cutoff: float) -> None:
        heapq.heappush(self._heap, (node.bound, next(self._numbers), node))
        self._bytes += node.bytes
        if self._bytes > limits.QUEUE_BYTES:
            self._shrink(cutoff)

    def _shrink(self, cutoff: float) -> None:
        """To three quarters. The worst nodes lose their duals first, and then their place.

        The best one keeps both, or the search could not go on.
        """
        self._heap.sort()  # which leaves it a heap
        heap, goal = self._heap, 0.75 * limits.QUEUE_BYTES
        for index in reversed(range(1, len(heap))):
            bound, number, node = heap[index]
            if self._bytes > goal or bound >= cutoff:
                heap[index] = bound, number, (cold := self._cooled(node))
                self._bytes += cold.bytes - node.bytes
        while self._bytes > goal and len(heap) > 1:
            bound, _, node = heap.pop()
            self._bytes -= node.bytes
            self.lowest_dropped = min(bound, self.lowest_dropped)

    def _cooled(self, node: Node) -> Node:
        """It keeps its sites, among which each point has one that it may use."""
        no_arcs = arcs_where(node.arcs, np.zeros(len(node.arcs.point), np.bool_))
        cold = replace(self._root, sites=node.sites, arcs=no_arcs, is_cold=True)
        return replace(cold, branches=node.branches, bound=node.bound)
