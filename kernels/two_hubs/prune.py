"""Discard the candidates in whole blocks: a depth-first search over pairs of boxes."""

from ..compiler.by_reference import by_reference
from ..compiler.jit import Flags, kernel, step
from ..compiler.records import Records
from ..hubs.boxes import halve, split_axis, take_boxes
from ..hubs.instance import HubArrays
from ..hubs.search import Node, defer, goal_of
from .bounds import bound_pair
from .corners import has_true_corners, larger_box
from .leaves import list_leaf
from .workspace import MOST_FOUND_IN_A_LEAF, Workspace, cutoff_of

_WORK_OF_A_PAIR = 4000  # besides its passes over points and edges


@kernel
def prune(
    problem: HubArrays, no_goods: Flags, room: Workspace, stack: Records, size: int, budget: int
) -> int:
    """Work on a stack of pairs until it is empty or the budget is spent. Returns its new size.

    With no budget, only list the candidates of the top pair. A kernel of its own for that would
    compile the leaves twice.
    """
    hubs, work = by_reference(problem), by_reference(room)
    if budget == 0 and take_boxes(hubs, work.pair, stack[size - 1].sides):
        list_leaf(hubs, work)
    last_work = work.state.work + budget
    most_found = len(work.leaf.found) - MOST_FOUND_IN_A_LEAF
    while 0 < size < len(stack) and work.state.work < last_work and not work.search.stop[0]:
        if work.state.found > most_found or work.tally.deferred == len(work.search.deferred):
            break
        size -= 1
        node = stack[size]
        if node.bound >= cutoff_of(work):
            continue
        if node.bound >= goal_of(work.tally):
            defer(work.search, node)
            continue
        if not take_boxes(hubs, work.pair, node.sides):
            continue
        work.tally.boxes += 1
        work.state.work += _WORK_OF_A_PAIR + 8 * len(work.trial)
        passed, bound = bound_pair(hubs, no_goods, work)
        node.bound = max(node.bound, bound)
        if work.search.stop[0] or (passed and bound >= goal_of(work.tally)):
            size += 1  # to be dropped or deferred
        elif passed:
            work.tally.floor = min(work.tally.floor, node.bound)
        elif list_leaf(hubs, work):
            work.tally.leaves += 1
        elif _split(work, node, stack[size + 1]):
            size += 2
        else:
            work.tally.floor = min(work.tally.floor, node.bound)
    return size


@step
def _split(work: Workspace, node: Node, other_half: Node) -> bool:
    """Halve the box whose tangents are to blame. So a hub that serves nobody is left alone."""
    blamed = larger_box(work.pair)
    own_error = work.state.hub_errors[blamed] + work.state.link_error
    if work.state.hub_errors[1 - blamed] > own_error and has_true_corners(work.pair):
        blamed = 1 - blamed
    box = work.pair.tight[blamed]
    axis = split_axis(box)
    if axis < 0:
        return False
    halve(node, other_half, 4 * blamed + axis, work.failed_at[2 * blamed + axis])
    return True
