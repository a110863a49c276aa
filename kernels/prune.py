"""Discard the candidates in whole blocks: a depth-first search over pairs of boxes."""

from .bounds import bound_pair
from .corners import halve, has_true_corners, larger_box, split_axis, take_boxes
from .instance import HubArrays
from .jit import Flags, Floats, kernel, step
from .leaves import list_leaf
from .reference import by_reference
from .workspace import (
    BOUND,
    BOXES,
    DEFERRED,
    FLOOR,
    FOUND,
    HUB_ERROR,
    LEAVES,
    LINK_ERROR,
    MOST_FOUND_IN_A_LEAF,
    WORK,
    Workspace,
    copy_values,
    cutoff_of,
    goal_of,
)

_WORK_OF_A_PAIR = 4000  # besides its passes over points and edges


@kernel
def prune(
    problem: HubArrays, closed: Flags, room: Workspace, stack: Floats, size: int, budget: int
) -> int:
    """Work on a stack of pairs until it is empty or the budget is spent. Returns its new size.

    With no budget, only list the candidates of the top pair. A kernel of its own for that would
    compile the leaves twice.
    """
    hubs, work = by_reference(problem), by_reference(room)
    if budget == 0 and take_boxes(hubs, work.pair, stack[size - 1]):
        list_leaf(hubs, work)
    last_work = work.counts[WORK] + budget
    most_found = len(work.leaf.found) - MOST_FOUND_IN_A_LEAF
    while 0 < size < len(stack) and work.counts[WORK] < last_work and not work.stop[0]:
        if work.counts[FOUND] > most_found or work.counts[DEFERRED] == len(work.deferred):
            break
        size -= 1
        boxes = stack[size]
        if boxes[BOUND] >= cutoff_of(work):
            continue
        if boxes[BOUND] >= goal_of(work):
            copy_values(boxes, work.deferred[work.counts[DEFERRED]])
            work.counts[DEFERRED] += 1
            continue
        if not take_boxes(hubs, work.pair, boxes):
            continue
        work.counts[BOXES] += 1
        work.counts[WORK] += _WORK_OF_A_PAIR + 8 * len(work.witness)
        passed, bound = bound_pair(hubs, closed, work)
        boxes[BOUND] = max(boxes[BOUND], bound)
        if work.stop[0] or (passed and bound >= goal_of(work)):
            size += 1  # to be dropped or deferred
        elif passed:
            work.values[FLOOR] = min(work.values[FLOOR], boxes[BOUND])
        elif list_leaf(hubs, work):
            work.counts[LEAVES] += 1
        elif _split(work, boxes, stack[size + 1]):
            size += 2
        else:
            work.values[FLOOR] = min(work.values[FLOOR], boxes[BOUND])
    return size


@step
def _split(work: Workspace, boxes: Floats, other_half: Floats) -> bool:
    """Halve the box whose tangents are to blame. So a hub that serves nobody is left alone."""
    values, blamed = work.values, larger_box(work.pair)
    own_error = values[HUB_ERROR + blamed] + values[LINK_ERROR]
    if values[HUB_ERROR + 1 - blamed] > own_error and has_true_corners(work.pair):
        blamed = 1 - blamed
    box = work.pair.tight[blamed]
    axis = split_axis(box)
    if axis < 0:
        return False
    halve(boxes, other_half, 4 * blamed + axis, work.failed_at[2 * blamed + axis])
    return True
