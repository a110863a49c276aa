"""`solve`: check the options, start the clock, and hand the problem to its solver."""

import time
from collections.abc import Callable

from fastfds import limits
from fastfds.engine.run import Run
from fastfds.environment import available_cores
from fastfds.errors import InputError, quoted
from fastfds.hub.solver import solve_hubs
from fastfds.model import checks
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.problem import Problem, check_problem
from fastfds.model.result import Progress, Result
from fastfds.multifacility.solver import solve_multifacility
from fastfds.options import ASSIGNMENTS, DEFAULT_EPS, METHODS


def solve(
    problem: Problem,
    eps: float = DEFAULT_EPS,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    method: str = "auto",
    assignment: str = "auto",
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find an optimal solution and prove it.

    Ctrl-C does not raise: it returns the best solution so far with the status ``interrupted``.

    Args:
        problem: what to solve.
        eps: the relative gap to prove under the Euclidean norm, and for three hubs.
        time_limit: seconds from this call, not counting compilation.
        threads: how many to use; by default one for each available core.
        method: ``auto``, ``fds`` (the pruned candidates), ``exhaustive`` (all of them), or ``lp``
            for a multifacility problem on any graph.
        assignment: what solves the assignment LPs: ``auto``, ``highs`` or ``mincut``.
        seed: for the search with three hubs or more.
        progress: called with a `Progress` about ten times a second, in the calling thread.
    """
    started = time.perf_counter()
    check_problem(problem)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {quoted(progress)}")
    run = Run(started, check_time_limit(time_limit), check_threads(threads))
    eps, method = check_eps(eps), checks.choice("method", method, METHODS)
    assignment = checks.choice("assignment", assignment, ASSIGNMENTS)
    seed = checks.whole("seed", seed, 0, 2**53)
    if isinstance(problem, MultifacilityProblem):
        return solve_multifacility(problem, run, eps=eps, method=method, progress=progress)
    return solve_hubs(
        problem, run, eps=eps, method=method, assignment=assignment, seed=seed, progress=progress
    )


def check_eps(eps: object) -> float:
    value = checks.number("eps", eps)
    if not limits.SMALLEST_EPS <= value <= 1:
        raise InputError(f"eps must be from {limits.SMALLEST_EPS:g} to 1, not {value:g}")
    return value


def check_time_limit(seconds: object) -> float | None:
    unlimited = seconds is None or (isinstance(seconds, float) and seconds == float("inf"))
    return None if unlimited else checks.number("time_limit", seconds)


def check_threads(threads: object) -> int:
    if threads is not None:
        return checks.whole("threads", threads, 1, limits.THREADS)
    return available_cores()
