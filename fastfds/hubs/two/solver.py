"""Two hubs, exactly: the best candidate of Theorem 5.1."""

from fastfds.base.importing import imported
from fastfds.base.options import Options
from fastfds.engine.run import Run
from fastfds.hubs.common.answer import Answer
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.common.location import can_locate_all
from fastfds.hubs.common.passes import search_in_passes
from fastfds.hubs.two.alternation import Alternation
from fastfds.hubs.two.search import PairPruner


def solve(answer: Answer, run: Run, options: Options) -> None:
    incumbent = Incumbent(answer, build_instance(answer.problem, answer.vertices), run)
    alternation = Alternation(incumbent, options.assignment)
    if options.method == "exhaustive":
        imported("fastfds.hubs.two.exhaustive").try_every_candidate(incumbent, alternation.assigner)
    else:
        alternation.start()
        pruner = PairPruner(alternation)
        pruner.rule_out_unused_hubs()
        if not search_in_passes(pruner, incumbent) and can_locate_all(incumbent.instance):
            incumbent.locate_every_assignment()
        pruner.move_to_a_candidate()
    alternation.finish()
