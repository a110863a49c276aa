"""The plots of a sweep, and of a comparison of two."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.base.errors import printable
from fastfds.plots.colours import colours_of
from fastfds.plots.solution import new_figure
from fastfds.studies.comparison import Comparison
from fastfds.studies.report import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_IN_A_LEGEND = 10


def report_figure(rows: list[Row], studies: list[list[Row]]) -> Figure:
    """Cost against hubs for each of the ``studies``; time against size; and all against ε."""
    solved = [row for row in rows if row["error"] is None]
    varies = any(len({row[key] for row in solved} - {None}) > 1 for key in ("points", "eps"))
    count = bool(studies) + 2 * (varies or not studies)
    figure = new_figure(10, 0.5 + 3.3 * count)
    panels = list(figure.subplots(count, 2, squeeze=False).flat)
    if studies:
        _hub_study(panels.pop(0), panels.pop(0), studies)
    if panels:
        by_size, time, vertices, gap = panels
        _curves(by_size, solved, "points", "seconds", free=("input", "flows"))
        for axes, measure in ((time, "seconds"), (vertices, "R"), (gap, "gap")):
            _curves(axes, solved, "eps", measure, free=())
        if every_eps := sorted({row["eps"] for row in solved if isinstance(row["eps"], float)}):
            line = gap.plot(every_eps, every_eps, "--", color="grey")
            gap.legend(line, ["gap = ε"])
    return figure


def _hub_study(costs: Axes, savings: Axes, studies: list[list[Row]]) -> None:
    from matplotlib.ticker import MaxNLocator

    varied, lines, bands = _varied([study[-1] for study in studies], ("hubs",)), [], []
    for number, study in enumerate(studies):
        colour, width = str(colours_of(number)), 0.8 / len(studies)
        hubs, upper, lower = np.array(
            [[r["hubs"], r["objective"], r["lower_bound"]] for r in study]
        ).T
        lines += costs.plot(hubs, upper, "o-", markersize=4, color=colour)
        bands.append(costs.fill_between(hubs, lower, upper, color=colour, alpha=0.25, linewidth=0))
        # Both optima lie within their gaps, and so the true saving within these.
        doubts = np.array([(upper - lower)[:-1], (upper - lower)[1:]]).clip(min=0) / np.diff(hubs)
        at, saved = hubs[1:] + width * (number + 0.5) - 0.4, [row["saving"] for row in study[1:]]
        savings.bar(
            at,
            saved,
            width,
            color=colour,
            yerr=doubts if doubts.max() > 1e-3 * max(saved) else None,
        )
    costs.set(xlabel="hubs", ylabel="cost")
    savings.set(xlabel="hubs", ylabel="saved by each further hub")
    for axes in (costs, savings):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
    names = [_label(study[-1], varied) or "cost" for study in studies][
        : len(lines) * (len(lines) <= _MOST_IN_A_LEGEND)
    ]
    _legend(costs, [*lines[: len(names)], bands[0]], [*names, "down to the lower bound"])


def _curves(axes: Axes, rows: list[Row], x: str, y: str, free: tuple[str, ...]) -> None:
    """A curve for each combination of the input and the options, other than x and ``free``."""
    rows = [
        row
        for row in rows
        if all(isinstance(row[key], int | float) and row[key] > 0 for key in (x, y))
    ]
    axes.set(xlabel=x.replace("eps", "ε"), ylabel="achieved gap" if y == "gap" else y)
    if not rows:
        _say_empty(axes)
        return
    curves, varied = defaultdict(list), _varied(rows, (x, *free))
    for row in rows:
        curves[_label(row, varied)].append((row[x], row[y]))
    lines = [
        axes.loglog(*zip(*sorted(pairs), strict=True), "o-", markersize=4)[0]
        for pairs in curves.values()
    ]
    if y == "seconds" and 1 < len(curves) <= _MOST_IN_A_LEGEND:
        _legend(axes, lines, list(curves))
    axes.grid(alpha=0.3)


def _varied(rows: list[Row], free: tuple[str, ...]) -> list[str]:
    columns = list(rows[0])[: list(rows[0]).index("points")]
    return [key for key in columns if key not in free and len({row[key] for row in rows}) > 1]


def _label(row: Row, keys: list[str]) -> str:
    return ", ".join(f"{key} {row[key]}" for key in keys if row[key] is not None)


def _legend(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    for text in axes.legend(handles, list(map(printable, labels)), fontsize=8).get_texts():
        text.set_parse_math(False)


def _say_empty(axes: Axes) -> None:
    axes.text(0.5, 0.5, "no such runs", ha="center", color="grey", transform=axes.transAxes)


def performance_ratios(comparison: Comparison, measure: str, floor: float) -> Floats:
    """By side and run: its ``measure`` over the better side's (Dolan and Moré 2002).

    All under ``floor`` is the same. A failed or stopped run is infinitely worse, and so is one
    without the other's proof.
    """
    efforts = []
    for pair in (run.pair for run in comparison.runs):
        best = max(own.is_proved for own in pair)
        efforts.append(
            [
                math.inf
                if own.error is not None or own.was_stopped or own.is_proved < best
                else max(effort, floor)
                for own, effort in zip(pair, getattr(pair, measure) or (floor, floor), strict=True)
            ]
        )
    table = np.array(efforts, np.float64).reshape(-1, 2).T
    least = table.min(axis=0, initial=1e300)
    ratios: Floats = table / least
    return ratios


def profile_figure(comparison: Comparison, names: tuple[str, str]) -> Figure:
    figure = new_figure(10, 3.8)
    measures = ("seconds", "time", 1e-3), ("steps", "work", 1.0)
    for axes, (measure, title, floor) in zip(figure.subplots(1, 2), measures, strict=True):
        axes.set(
            xlabel=f"τ: {title} over that of the better side",
            ylabel="share of the runs within τ",
            ylim=(-0.02, 1.02),
        )
        axes.set_title(f"performance profile: {title}", fontsize=10)
        if not (ratios := performance_ratios(comparison, measure, floor)).size:
            _say_empty(axes)
            continue
        finite, lines = ratios[np.isfinite(ratios)], []
        factors = np.unique([1.0, *finite, max(2.0, 1.15 * finite.max(initial=1.0))])
        for side, own in enumerate(np.sort(ratios)):
            shares = np.searchsorted(own, factors, side="right") / len(own)
            lines += axes.step(
                factors,
                shares,
                "--" if side == 0 else "-",
                where="post",
                color=str(colours_of(1 - side)),
            )
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        _legend(axes, lines, [f"baseline: {names[0]}", f"new: {names[1]}"])
    return figure
