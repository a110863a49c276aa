"""Solve a hub problem: run the pipeline under the clock, and report what it proved."""

from collections.abc import Callable

from fastfds.engine.compiling import compile_clock
from fastfds.engine.euclidean import vertices_for
from fastfds.engine.run import Run
from fastfds.errors import InputError
from fastfds.hub.draft import Draft
from fastfds.model.cost import hub_costs, hub_loads
from fastfds.model.hub_problem import HubProblem, gauges_of
from fastfds.model.places import as_given, projection_facts
from fastfds.model.result import Progress, Result


def require_two_hubs(problem: HubProblem) -> None:
    if problem.hubs != 2:
        raise InputError(
            f"the problem asks for {problem.hubs} hubs, and fastfds places exactly 2; "
            "give --hubs 2, or hubs=2 in Python"
        )


def polygon_size(problem: HubProblem, eps: float) -> int | None:
    return vertices_for(eps) if any(gauge.is_euclidean for gauge in gauges_of(problem)) else None


def solve_hubs(
    problem: HubProblem,
    run: Run,
    *,
    eps: float,
    method: str,
    assignment: str,
    progress: Callable[[Progress], object] | None,
) -> Result:
    require_two_hubs(problem)
    if method == "lp":
        raise InputError("the method lp is for multifacility problems; use fds or exhaustive")
    method = "fds" if method == "auto" else method
    draft = Draft(problem, polygon_size(problem, eps))

    def solver() -> None:
        compile_clock.listen()
        from fastfds.hub.pipeline import run_pipeline

        run_pipeline(draft, run, method, assignment)

    # If no leg costs anything, the first draft is free: it sends nothing between hubs.
    if (problem.collection * problem.outflow + problem.distribution * problem.inflow).any():
        run.supervise(solver, progress)

    sites, hub_of = draft.finished()
    costs = hub_costs(problem, sites, hub_of)
    objective = sum(costs.values())
    lower_bound = min(run.lower_bound, objective)
    return Result(
        status=run.status(objective, lower_bound, eps),
        objective=objective,
        lower_bound=lower_bound,
        locations=as_given(problem, sites),
        projection=projection_facts(problem),
        assignment=hub_of,
        loads=hub_loads(problem, hub_of),
        costs=costs,
        method=method,
        approximation={"eps": eps, "R": draft.vertices} if draft.vertices else None,
        stats=run.final_stats(),
    )
