"""Either kind of problem."""

from typing import TypeAlias

import numpy as np

from fastfds.base.errors import InputError, quoted
from fastfds.model.hub_problem import HubProblem, gauges_of
from fastfds.model.multifacility_problem import MultifacilityProblem

Problem: TypeAlias = HubProblem | MultifacilityProblem


def is_euclidean(problem: Problem) -> bool:
    """Whether the Euclidean norm measures anything in it."""
    if isinstance(problem, HubProblem):
        return any(gauge.is_euclidean for gauge in gauges_of(problem))
    euclidean = np.array([gauge.is_euclidean for gauge in problem.gauges])
    return any(euclidean[t.gauge[t.weight > 0]].any() for t in (problem.demands, problem.links))


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, not {quoted(problem)}; fastfds.read opens a file")
