"""The stages of a 2-hub solve, in order. This is the first module that needs Numba."""

import numpy as np

from fastfds.engine.run import Run
from fastfds.hub.closing import ClosedAssignments
from fastfds.hub.draft import Draft
from fastfds.hub.incumbent import FULL_PRECISION, Incumbent
from fastfds.hub.instance import Instance, build_instance, with_true_norm
from fastfds.hub.publishing import Publisher
from fastfds.hub.search import Search
from fastfds.hub.start import find_start

_POLISH_ROUNDS = 5


def run_pipeline(draft: Draft, run: Run, method: str, assignment: str) -> None:
    instance = build_instance(draft.problem, draft.vertices)
    publisher = Publisher(draft, instance, run)
    incumbent = Incumbent(instance, run, assignment, publisher.solution)
    if method == "exhaustive":
        from fastfds.hub.exhaustive import try_every_candidate

        publisher.bound(try_every_candidate(draft.problem, draft.vertices, incumbent))
    else:
        find_start(incumbent)
        Search(incumbent, ClosedAssignments(draft, incumbent), publisher.bound).solve()
    if draft.vertices:
        _polish(with_true_norm(instance, draft.problem), incumbent)
    else:
        incumbent.snap()
        incumbent.reassign()


def _polish(true_instance: Instance, incumbent: Incumbent) -> None:
    """Alternate under the Euclidean norm itself, from the polygon's optimum."""
    incumbent.instance = true_instance
    incumbent.offer(incumbent.moved_to(incumbent.best.sites, incumbent.best.hub_of))
    for _ in range(_POLISH_ROUNDS):
        hub_of = incumbent.best.hub_of
        incumbent.offer(incumbent.located(hub_of, FULL_PRECISION / 100))
        incumbent.snap()
        incumbent.reassign()
        if np.array_equal(hub_of, incumbent.best.hub_of):
            return
