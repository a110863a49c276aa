"""One hub, three, and more."""

from fastfds.base.options import Options
from fastfds.engine.run import Run
from fastfds.hubs.common.answer import Answer
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.common.location import can_locate_all
from fastfds.hubs.common.passes import search_in_passes
from fastfds.hubs.many.direct_bound import direct_bound
from fastfds.hubs.many.local_search import LocalSearch
from fastfds.hubs.many.three_hubs import TriplePruner

_RELOCATIONS_FOR_A_HUB = 20
_RELOCATIONS_BEFORE_A_PROOF = 4


def solve(answer: Answer, run: Run, options: Options) -> None:
    problem, run.lower_bound = answer.problem, direct_bound(answer.problem)
    instance = build_instance(problem, None)
    incumbent = Incumbent(answer, instance, run, options.eps)
    if problem.hubs == 1:
        incumbent.raise_bound(incumbent.locate(incumbent.best))
        return
    splits = problem.hubs == 3 and (
        problem.link_gauge.is_symmetric or not instance.arrays.link_weight
    )
    search = LocalSearch(incumbent, options.seed)
    search.search(_RELOCATIONS_BEFORE_A_PROOF if splits else _RELOCATIONS_FOR_A_HUB)
    if incumbent.best.cost * instance.cost_unit <= run.lower_bound:
        return
    if problem.hubs > 3:
        answer.notes = ("No proof is sought for more than three hubs.",)
    elif splits and search_in_passes(TriplePruner(incumbent, search), incumbent):
        return
    elif can_locate_all(instance):
        incumbent.locate_every_assignment()
    elif splits:
        answer.notes = ("At some sites too many assignments tie for the bound to close.",)
    else:
        answer.notes = ("The bound for three hubs needs a symmetric gauge between them.",)
