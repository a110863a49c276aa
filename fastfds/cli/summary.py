"""A result in a few lines, for a person."""

from collections.abc import Sequence

import numpy as np

from fastfds.cli.terminal import printable
from fastfds.model import polygons
from fastfds.model.arrays import Floats
from fastfds.model.hub_problem import HubProblem
from fastfds.model.result import Result

_MEANINGS = {
    "optimal": "proved",
    "eps_optimal": "proved to within eps",
    "time_limit": "the best found in time; only the lower bound is proved",
    "interrupted": "the best found so far; only the lower bound is proved",
    "heuristic": "nothing was proved beyond the lower bound",
}


def summary(problem: HubProblem, result: Result) -> str:
    facts = [
        ("Status", f"{result.status} ({_MEANINGS[result.status]})"),
        ("Cost", _number(result.objective)),
        *((f"  {part}", _number(cost)) for part, cost in result.costs.items()),
        ("Lower bound", _number(result.lower_bound)),
        ("Gap", f"{result.gap:.2g}"),
    ]
    if result.approximation:
        eps, vertices = result.approximation["eps"], result.approximation["R"]
        facts.append(("Euclidean", f"eps = {eps:g}, by a polygon with R = {vertices} vertices"))
    seconds, compiling = result.stats["seconds"], result.stats["compile_seconds"]
    facts.append(("Time", f"{seconds:.2f} s" + f" ({compiling:.1f} s compiling)" * (compiling > 0)))
    return f"{aligned(facts)}\n{aligned(_hub_rows(problem, result))}"


def _hub_rows(problem: HubProblem, result: Result) -> list[list[str]]:
    assert result.assignment is not None
    assert result.loads is not None
    served = np.bincount(result.assignment, minlength=problem.hubs)
    rows = [["Hub", "x", "y", "Points", "Load", "Nearest point"]]
    for hub, site in enumerate(result.locations):
        near = _nearest(problem, site) if served[hub] else "(this hub is unused)"
        load = _number(result.loads[hub])
        rows.append([str(hub), *(f"{c:.10g}" for c in site), f"{served[hub]:,}", load, near])
    return rows


def _nearest(problem: HubProblem, site: Floats) -> str:
    point = int(polygons.lengths(problem.points - site).argmin())
    return printable(problem.names[point]) if problem.names else str(point)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e10 <= value < 1e15 else f"{value:,.10g}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)
