"""A result as CSV: each point with its hub, or each facility."""

import csv
import io
import re
from typing import Any

from fastfds.model.problem import Problem
from fastfds.model.result import Result


def result_csv(problem: Problem, result: Result) -> str:
    axes = ("lon", "lat") if problem.projection else ("x", "y")
    columns: dict[str, Any]
    if result.assignment is None:
        columns = {"facility": range(len(result.locations))}
        columns.update(zip(axes, result.locations.T.tolist(), strict=True))
    else:
        columns = {"point": range(len(problem.points))}
        for title, labels in (("id", problem.ids), ("name", problem.names)):
            if labels:
                columns[title] = map(_as_text, labels)
        columns.update(zip(axes, problem.coordinates.T.tolist(), strict=True))
        columns["hub"] = result.assignment.tolist()
        hubs = result.locations[result.assignment].T.tolist()
        columns.update(zip((f"hub_{axis}" for axis in axes), hubs, strict=True))
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _as_text(label: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    risky = label[:1].isspace() or label.startswith(tuple("=+-@＝＋－＠"))
    # One that expects semicolons starts a new cell after each, whatever the quotes.
    guarded = re.sub(r"([;\t\r\n]\s*\"*)(?=[=+\-@])", r"\1'", label)
    return "'" + guarded if risky else guarded
