"""Two hubs, exactly: the best candidate of Theorem 5.1."""

from fastfds.base.importing import imported
from fastfds.base.options import Options
from fastfds.engine.run import Run
from fastfds.hubs.common.answer import Answer
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.common.location import can_locate_all
from fastfds.hubs.common.one_hub import prove_one_hub
from fastfds.hubs.common.passes import search_in_passes
from fastfds.hubs.two.alternation import Alternation
from fastfds.hubs.two.search import PairPruner

STOP_AT_EPS_FROM = 256  # points. With fewer, the exact end takes a few hundredths of a second.


def solve(answer: Answer, run: Run, options: Options) -> None:
    # To a gap of eps, tangents of the norm itself will do, and no polygon is needed.
    to_eps = options.is_auto and answer.vertices and len(answer.problem.points) >= STOP_AT_EPS_FROM
    instance = build_instance(answer.problem, None if to_eps else answer.vertices)
    incumbent = Incumbent(answer, instance, run, options.eps - PairPruner.loss if to_eps else 0.0)
    alternation = Alternation(incumbent, options.assignment)
    if options.method == "exhaustive":
        imported("fastfds.hubs.two.exhaustive").try_every_candidate(incumbent, alternation.assigner)
    else:
        _search(alternation, is_exact=not to_eps)
    alternation.finish()


def _search(alternation: Alternation, is_exact: bool) -> None:
    incumbent, pruner = alternation.incumbent, PairPruner(alternation)
    alternation.start()
    alone = alternation.with_one_hub()
    if not prove_one_hub(incumbent):
        pruner.rule_out(alone)
        if not search_in_passes(pruner, incumbent) and can_locate_all(incumbent.instance):
            incumbent.locate_every_assignment()
    if is_exact:
        pruner.move_to_a_candidate()
