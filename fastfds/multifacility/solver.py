"""Solve a multifacility problem under the clock, and report what its certificate proves."""

from collections.abc import Callable

import numpy as np

from fastfds.engine.compiling import compile_clock
from fastfds.engine.euclidean import vertices_for
from fastfds.engine.run import Run
from fastfds.importing import import_lock
from fastfds.model.certificate import Certificate
from fastfds.model.multifacility_problem import MultifacilityProblem, is_euclidean
from fastfds.model.places import as_given, projection_facts
from fastfds.model.result import Progress, Result
from fastfds.multifacility.draft import Draft
from fastfds.multifacility.duality import Duality
from fastfds.multifacility.graph import Forest, edges_of, require_forest

_ROUNDING = 1e-11  # far more than the sums in the bound can lose


def solve_multifacility(
    problem: MultifacilityProblem,
    run: Run,
    *,
    eps: float,
    method: str,
    progress: Callable[[Progress], object] | None,
) -> Result:
    method = "lp" if method == "auto" else method  # the others end with its last LPs as well
    forest = (
        Forest(problem.facilities, edges_of(problem)) if method == "lp" else require_forest(problem)
    )
    euclidean = is_euclidean(problem)
    # The LP takes tangents of the norm itself, and needs no polygon.
    draft = Draft(problem, vertices_for(eps) if euclidean and method != "lp" else None)

    def solver() -> None:
        compile_clock.listen()
        with import_lock:
            from fastfds.multifacility.lp import EXACT_GAP
            from fastfds.multifacility.pipeline import Pipeline

        pipeline = Pipeline(draft, run)
        if method == "lp":
            pipeline.lp(eps / 4 if euclidean else EXACT_GAP, None if forest.cycle() else forest)
        elif method == "fds":
            pipeline.fds(forest)
        else:
            pipeline.exhaustive(forest)

    run.supervise(solver, progress)
    sites, certificate = draft.finished(), draft.certificate
    costs = draft.costs(sites)
    objective = sum(costs.values())
    if objective == 0:  # exact, where the LP's duals are only noise
        certificate = Certificate(*map(np.zeros_like, certificate))
    proven = Duality(problem).conditions(sites, certificate).lower_bound * problem.distance_scale
    lower_bound = min(proven * (1 - _ROUNDING), objective)
    approximation = {"eps": eps} | ({"R": draft.vertices} if draft.vertices else {})
    return Result(
        status=run.status(objective, lower_bound, eps),
        objective=objective,
        lower_bound=lower_bound,
        locations=as_given(problem, sites),
        projection=projection_facts(problem),
        costs=costs,
        method=method,
        approximation=approximation if euclidean else None,
        certificate=certificate,
        derivation=draft.derivation,
        stats=run.final_stats(),
    )
