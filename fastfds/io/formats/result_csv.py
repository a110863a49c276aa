"""A result as CSV: each point with its hub, or each facility."""

from typing import Any

from fastfds.io.formats.csv_text import csv_text
from fastfds.model.places import site_names
from fastfds.model.problem import Problem
from fastfds.model.result import Result


def result_csv(problem: Problem, result: Result) -> str:
    axes = ("lon", "lat") if problem.projection else ("x", "y")
    columns: dict[str, Any]
    names = site_names(problem, result.locations)
    if result.assignment is None:
        columns = {"facility": range(len(result.locations))}
        columns.update(zip(axes, result.locations.T.tolist(), strict=True))
        columns |= {"site": names} if names else {}
    else:
        columns = {"point": range(len(problem.points))}
        for title, labels in (("id", problem.ids), ("name", problem.names)):
            if labels:
                columns[title] = labels
        columns.update(zip(axes, problem.coordinates.T.tolist(), strict=True))
        columns["hub"] = result.assignment.tolist()
        hubs = result.locations[result.assignment].T.tolist()
        columns.update(zip((f"hub_{axis}" for axis in axes), hubs, strict=True))
        columns |= {"hub_site": [names[hub] for hub in columns["hub"]]} if names else {}
    return csv_text([columns, *zip(*columns.values(), strict=True)])
