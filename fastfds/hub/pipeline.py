"""The stages of a 2-hub solve, in order. This is the first module that needs Numba."""

import numpy as np

from fastfds.engine.run import Run
from fastfds.hub.closing import ClosedAssignments
from fastfds.hub.draft import Draft
from fastfds.hub.incumbent import FULL_PRECISION, Incumbent
from fastfds.hub.instance import Solution, build_instance, with_true_norm
from fastfds.hub.publishing import Publisher
from fastfds.hub.search import Search
from fastfds.hub.start import find_start
from fastfds.importing import import_lock
from fastfds.model.arrays import Floats

_POLISH_ROUNDS = 5


def run_pipeline(draft: Draft, run: Run, method: str, assignment: str) -> None:
    instance = build_instance(draft.problem, draft.vertices)
    publisher = Publisher(draft, instance, run)
    true_instance = with_true_norm(instance, draft.problem) if draft.vertices else instance

    def publish(solution: Solution) -> None:
        """What is better under the polygon may be worse under the norm."""
        if incumbent.instance is not true_instance:
            solution = true_instance.costed(solution.sites, solution.hub_of)
        publisher.solution(solution)

    incumbent = Incumbent(instance, run, assignment, publish)
    if method == "exhaustive":
        with import_lock:
            from fastfds.hub.exhaustive import try_every_candidate

        publisher.bound(try_every_candidate(draft.problem, draft.vertices, incumbent))
    else:
        find_start(incumbent)
        Search(incumbent, ClosedAssignments(draft, incumbent), publisher.bound).solve()
    if draft.vertices:
        incumbent.instance = true_instance
        _polish(incumbent, incumbent.best.sites, incumbent.best.hub_of)
        # An earlier solution may be better still, and a proof promises its best assignment.
        if draft.beats(incumbent.best.cost * instance.cost_unit):
            sites, hub_of = draft.finished()
            sites, hub_of = instance.frame.into(sites).ravel(), hub_of[instance.kept]
            _polish(incumbent, sites, hub_of.astype(np.float64))
    else:
        incumbent.snap()
        incumbent.reassign()


def _polish(incumbent: Incumbent, sites: Floats, hub_of: Floats) -> None:
    """Alternate under the Euclidean norm itself."""
    incumbent.offer(incumbent.instance.costed(sites, hub_of))
    for _ in range(_POLISH_ROUNDS):
        hub_of = incumbent.best.hub_of
        incumbent.offer(incumbent.located(hub_of, FULL_PRECISION / 100))
        incumbent.snap()
        incumbent.reassign()
        if np.array_equal(hub_of, incumbent.best.hub_of):
            return
