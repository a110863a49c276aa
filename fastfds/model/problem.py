"""Either kind of problem."""

from typing import TypeAlias

from fastfds.errors import InputError, quoted
from fastfds.model.hub_problem import HubProblem
from fastfds.model.multifacility_problem import MultifacilityProblem

Problem: TypeAlias = HubProblem | MultifacilityProblem


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, not {quoted(problem)}; fastfds.read opens a file")
