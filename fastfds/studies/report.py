"""A sweep's records as a table and as plots."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from fastfds.plots.solution import new_figure
from fastfds.studies.journal import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Row = dict[str, Any]
_MOST_IN_A_LEGEND = 10


def rows_of(records: list[Record]) -> list[Row]:
    """One flat row for each run, sorted by input and options. All rows have the same keys."""
    options = list(dict.fromkeys(name for record in records for name in record["options"]))
    # A file that changed between two sweeps is two inputs.
    contents: dict[str, set[str]] = defaultdict(set)
    for record in records:
        contents[record["input"]].add(_input_hash(record))
    rows = []
    for record in records:
        result, name = record["result"] or {}, record["input"]
        approximation, stats = result.get("approximation") or {}, result.get("stats") or {}
        given = {key: record["options"].get(key) for key in options}
        rows.append(
            {
                "input": f"{name} ({_input_hash(record)})" if len(contents[name]) > 1 else name,
                **{
                    key: json.dumps(v) if isinstance(v, dict | list) else v
                    for key, v in given.items()
                },
                "eps": approximation.get("eps", given.get("eps")),
                "points": record.get("points"),
                "status": result.get("status", "failed"),
                **{key: result.get(key) for key in ("objective", "lower_bound", "gap")},
                "R": approximation.get("R"),
                "seconds": stats.get("seconds", 0) - stats.get("compile_seconds", 0)
                if stats
                else None,
                "error": record["error"],
            }
        )
    return sorted(
        rows,
        key=lambda row: [
            (v, "") if isinstance(v, int | float) else (0, str(v)) for v in row.values()
        ],
    )


def _input_hash(record: Record) -> str:
    hashes = record.get("sha256")
    return str(hashes.get("input"))[:8] if isinstance(hashes, dict) else ""


def report_figure(rows: list[Row]) -> Figure:
    """Time against size; and, where ε took part, time, R and the achieved gap against ε."""
    figure, solved = new_figure(10, 7), [row for row in rows if row["error"] is None]
    by_size, time, vertices, gap = figure.subplots(2, 2).flat
    _curves(by_size, solved, "points", "seconds", free=("input", "flows"))
    for axes, measure in ((time, "seconds"), (vertices, "R"), (gap, "gap")):
        _curves(axes, solved, "eps", measure, free=())
    if every_eps := sorted({row["eps"] for row in solved if isinstance(row["eps"], float)}):
        line = gap.plot(every_eps, every_eps, "--", color="grey")
        gap.legend(line, ["gap = ε"])
    return figure


def _curves(axes: Axes, rows: list[Row], x: str, y: str, free: tuple[str, ...]) -> None:
    """A curve for each combination of the input and the options, other than x and ``free``."""
    rows = [
        row
        for row in rows
        if all(isinstance(row[key], int | float) and row[key] > 0 for key in (x, y))
    ]
    axes.set(xlabel=x.replace("eps", "ε"), ylabel="achieved gap" if y == "gap" else y)
    if not rows:
        axes.text(0.5, 0.5, "no such runs", ha="center", color="grey", transform=axes.transAxes)
        return
    columns = list(rows[0])[: list(rows[0]).index("points")]
    varied = [
        key for key in columns if key not in (x, *free) and len({row[key] for row in rows}) > 1
    ]
    curves = defaultdict(list)
    for row in rows:
        curves[", ".join(f"{key} {row[key]}" for key in varied)].append((row[x], row[y]))
    lines = [
        axes.loglog(*zip(*sorted(pairs), strict=True), "o-", markersize=4)[0]
        for pairs in curves.values()
    ]
    if y == "seconds" and 1 < len(curves) <= _MOST_IN_A_LEGEND:
        for text in axes.legend(lines, list(curves), fontsize=7).get_texts():
            text.set_parse_math(False)
    axes.grid(alpha=0.3)
