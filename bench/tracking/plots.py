"""The history of recorded runs, and the scaling within one run."""

from matplotlib.figure import Figure

from bench.tracking.records import relative_time


def history_figure(runs):
    runs = sorted(runs, key=lambda run: run["time"])
    figure = Figure(figsize=(11, 7), layout="constrained")
    times, work = figure.subplots(2, sharex=True)
    for name in [name for name in runs[-1]["cases"] if name.startswith("test_tracked")]:
        having = {index: run for index, run in enumerate(runs) if name in run["cases"]}
        label = name.partition("[")[2].rstrip("]")
        times.plot(
            list(having), [relative_time(r, name) for r in having.values()], "o-", label=label
        )
        counted = [sum(run["cases"][name]["counters"].values()) for run in having.values()]
        work.plot(list(having), counted, "o-")
    times.set(yscale="log", ylabel="time / calibration job")
    work.set(yscale="log", ylabel="sum of the work counters")
    work.set_xticks(range(len(runs)), [run["commit"][:7] for run in runs], rotation=60)
    figure.legend(loc="outside right upper")
    return figure


def scaling_figure(run):
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, cases = figure.subplots(), [case for case in run["cases"].values() if "family" in case]
    for family in dict.fromkeys(case["family"] for case in cases):
        own = sorted(
            (case["points"], case["seconds"]) for case in cases if case["family"] == family
        )
        axes.loglog(*zip(*own, strict=True), "o-", label=family)
    axes.set(
        xlabel="points", ylabel="seconds to a proof", title="Two hubs, Euclidean, ε = 1e-6, α = 0.5"
    )
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
