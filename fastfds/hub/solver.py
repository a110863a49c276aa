"""Solve a hub problem: run the pipeline under the clock, and report what it proved."""

from collections.abc import Callable

from fastfds import limits
from fastfds.engine.compiling import compile_clock
from fastfds.engine.euclidean import vertices_for
from fastfds.engine.run import Run
from fastfds.errors import InputError
from fastfds.hub.draft import Draft
from fastfds.importing import import_lock
from fastfds.model.cost import hub_costs, hub_loads
from fastfds.model.hub_problem import HubProblem, gauges_of
from fastfds.model.places import as_given, projection_facts
from fastfds.model.result import Progress, Result


def require_two_hubs(problem: HubProblem) -> None:
    if problem.hubs != 2:
        raise InputError(
            f"the finite dominating set is for 2 hubs, and the problem asks for {problem.hubs}; "
            "give --hubs 2, or hubs=2 in Python"
        )


def _method_for(problem: HubProblem, method: str) -> str:
    if method == "auto":
        return {1: "lp", 2: "fds", 3: "branch_and_bound"}.get(problem.hubs, "local_search")
    if method != "lp":
        require_two_hubs(problem)
    elif problem.hubs > 1:
        raise InputError("the method lp is for one hub, and for multifacility problems")
    return method


def polygon_size(problem: HubProblem, eps: float) -> int | None:
    return vertices_for(eps) if any(gauge.is_euclidean for gauge in gauges_of(problem)) else None


def solve_hubs(
    problem: HubProblem,
    run: Run,
    *,
    eps: float,
    method: str,
    assignment: str,
    seed: int,
    progress: Callable[[Progress], object] | None,
) -> Result:
    method = _method_for(problem, method)
    limits.check_size("points times hubs", len(problem.points) * problem.hubs, limits.LEGS)
    euclidean = polygon_size(problem, eps)
    draft = Draft(problem, euclidean if problem.hubs == 2 else None)

    def solver() -> None:
        compile_clock.listen()
        if problem.hubs == 2:
            with import_lock:
                from fastfds.hub import pipeline

            pipeline.run_pipeline(draft, run, method, assignment)
        else:
            with import_lock:
                from fastfds.many_hubs.pipeline import run_pipeline

            run_pipeline(draft, run, eps, seed)

    # If no leg costs anything, the first draft is free: it sends nothing between hubs.
    if (problem.collection * problem.outflow + problem.distribution * problem.inflow).any():
        run.supervise(solver, progress)

    sites, hub_of = draft.finished()
    costs = hub_costs(problem, sites, hub_of)
    objective = sum(costs.values())
    lower_bound = min(run.lower_bound, objective)
    approximation = {"eps": eps} | ({"R": draft.vertices} if draft.vertices else {})
    return Result(
        status=run.status(objective, lower_bound, eps if problem.hubs <= 3 else 0.0),
        objective=objective,
        lower_bound=lower_bound,
        locations=as_given(problem, sites),
        projection=projection_facts(problem),
        assignment=hub_of,
        loads=hub_loads(problem, hub_of),
        costs=costs,
        method=method,
        approximation=approximation
        if problem.hubs == 3 or (euclidean and problem.hubs < 3)
        else None,
        notes=draft.notes,
        stats=run.final_stats(),
    )
