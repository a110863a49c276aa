"""The cost of a solution, straight from the problem's definition."""

import numpy as np
from numpy.typing import ArrayLike

from fastfds.errors import InputError, quoted
from fastfds.model import checks
from fastfds.model.arrays import Floats, Ints
from fastfds.model.hub_problem import HubProblem


def evaluate(
    problem: HubProblem, locations: ArrayLike, assignment: ArrayLike | None = None
) -> float:
    """The cost of hubs at ``locations`` when point m uses hub ``assignment[m]``.

    Regions are not checked.
    """
    check_problem(problem)
    sites = checks.table("locations", locations, 2, signed=True)
    if len(sites) != problem.hubs:
        raise InputError(f"locations has {len(sites)} rows, expected {problem.hubs}: one a hub")
    if assignment is None:
        raise InputError("a hub problem needs an assignment: the hub of each point")
    column = checks.vector("assignment", assignment, len(problem.points))
    hub_of = checks.indices("assignment[{}]", column, problem.hubs)
    return sum(hub_costs(problem, sites, hub_of).values())


def check_problem(problem: object) -> None:
    if not isinstance(problem, HubProblem):
        raise InputError(f"expected a problem, not {quoted(problem)}; fastfds.read opens a file")


def hub_costs(problem: HubProblem, sites: Floats, hub_of: Ints) -> dict[str, float]:
    """The three parts of the cost."""
    to_hub = sites[hub_of] - problem.points
    outbound, inbound = problem.gauge(to_hub), problem.gauge(-to_hub)
    for hub, point, gauge in problem.leg_gauges:
        if hub_of[point] == hub:
            outbound[point], inbound[point] = gauge([to_hub[point], -to_hub[point]])

    transfer = 0.0
    if problem.flows is not None:
        for hub in np.unique(hub_of):
            sent = (hub_of == hub).astype(np.float64) @ problem.flows
            transfer += float(sent @ problem.link_gauge(sites - sites[hub])[hub_of])

    scale = problem.distance_scale
    return {
        "collection": scale * problem.collection * float(problem.outflow @ outbound),
        "transfer": scale * problem.alpha * transfer,
        "distribution": scale * problem.distribution * float(problem.inflow @ inbound),
    }


def hub_loads(problem: HubProblem, hub_of: Ints) -> Floats:
    """The flow that each hub's points send, or their weight."""
    return np.bincount(hub_of, problem.outflow, problem.hubs).astype(np.float64)
