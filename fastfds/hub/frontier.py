"""The open pairs of boxes, or triples, and the order in which threads take them.

The search goes through them in passes. A pass is depth first, so each pair finds the prices of a
neighbour, but it defers every pair whose bound is within a margin of the best cost. So the lower
bound rises steadily, and no time goes into the last digits of a solution that is beaten later.
"""

import math

import numpy as np

from fastfds.model.arrays import Floats

_GAP_SHRINKS_BY = 16
_RUNS = 16
_LAST_GAP = 1e-7
_BOUND = -1  # a row is the boxes, and then their bound


class Frontier:
    def __init__(self, boxes: Floats) -> None:
        self._deferred = [[np.append(boxes, 0.0)[None]]]
        self._lowest_deferred, self._none = 0.0, np.zeros((0, boxes.size + 1))
        self.stacks: list[Floats] = []
        """One for each thread at work, with its next pair last."""
        self.margin = 0.0

    def lowest_bound(self) -> float:
        lowest = (stack[:, _BOUND].min(initial=math.inf) for stack in self.stacks)
        return float(min([self._lowest_deferred, *lowest]))

    def begin_pass(self, cutoff: float, threads: int) -> bool:
        """Take up the deferred pairs. Returns whether any is still open."""
        pairs = np.vstack([self._none, *(some for own in self._deferred for some in own)])
        pairs = pairs[~(pairs[:, _BOUND] >= cutoff)]
        gap = cutoff - pairs[:, _BOUND].min(initial=cutoff)
        self.margin = gap / _GAP_SHRINKS_BY if gap > _LAST_GAP * cutoff else 0.0
        # Runs of neighbours, dealt in turn: prices stay of use, and the loads even out.
        owners = np.arange(len(pairs)) * (threads * _RUNS) // max(len(pairs), 1) % threads
        self.stacks = [pairs[owners == thread] for thread in range(threads)]
        self._deferred, self._lowest_deferred = [[] for _ in range(threads)], math.inf
        return len(pairs) > 0

    def share_out(self) -> list[int]:
        """Give each idle thread half of the longest stack. Returns the threads that have work."""
        stacks = self.stacks
        for idle in (thread for thread, stack in enumerate(stacks) if not len(stack)):
            longest = max(range(len(stacks)), key=lambda thread: len(stacks[thread]))
            if len(stacks[longest]) < 2:
                break
            stacks[idle], stacks[longest] = (
                stacks[longest][-2::-2][::-1],
                stacks[longest][::-2][::-1],
            )
        return [thread for thread, stack in enumerate(stacks) if len(stack)]

    def defer(self, thread: int, pairs: Floats) -> None:
        self._deferred[thread].append(pairs)
        self._lowest_deferred = pairs[:, _BOUND].min(initial=self._lowest_deferred)
