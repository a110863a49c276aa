"""The stages of a solve for one hub, for three, and for more."""

import math

from fastfds.engine.run import Run
from fastfds.hub.draft import Draft
from fastfds.hub.instance import build_instance
from fastfds.hub.location import STEPS_LIKE_AN_LP, count_assignments, every_assignment
from fastfds.hub.publishing import Publisher
from fastfds.many_hubs.best import Best
from fastfds.many_hubs.direct_bound import direct_bound
from fastfds.many_hubs.local_search import LocalSearch
from fastfds.many_hubs.three_hubs import TripleSearch

_RELOCATIONS_FOR_A_HUB = 20
_RELOCATIONS_BEFORE_A_PROOF = 4


def run_pipeline(draft: Draft, run: Run, eps: float, seed: int) -> None:
    problem = draft.problem
    run.lower_bound = direct_bound(problem)
    instance = build_instance(problem, None)
    publisher = Publisher(draft, instance, run)
    best = Best(draft, instance, run, publisher.solution)
    if problem.hubs == 1:
        publisher.bound(best.locate(best.solution))
        return

    covered = problem.link_gauge.is_symmetric or instance.arrays.link_weight == 0
    search = LocalSearch(best, seed)
    search.search(
        _RELOCATIONS_BEFORE_A_PROOF if problem.hubs == 3 and covered else _RELOCATIONS_FOR_A_HUB
    )
    if best.solution.cost * instance.cost_unit <= run.lower_bound:
        return
    if problem.hubs > 3:
        draft.notes = ("No proof is sought for more than three hubs.",)
        return

    assignments = count_assignments(instance)
    most_steps = STEPS_LIKE_AN_LP * (assignments + 16)
    if covered and TripleSearch(best, eps, publisher.bound).prove(search.polish, most_steps):
        return
    if assignments < math.inf:
        trials = (best.solution._replace(hub_of=hub_of) for hub_of in every_assignment(instance))
        publisher.bound(min(best.locate(trial, best.solution.cost) for trial in trials))
    elif covered:
        draft.notes = ("At some sites too many assignments tie for the bound to close.",)
    else:
        draft.notes = ("The bound for three hubs needs a symmetric gauge between them.",)
