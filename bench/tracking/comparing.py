"""Compare a run with a baseline."""

from typing import NamedTuple

from bench.tracking.records import relative_time

# Another processor rounds sums in another order, which moves the counters a little.
COUNTER_GROWTH = 1.25
# One tie that falls the other way can add this much, however small the counter.
SMALL_COUNTS = {"boxes": 50, "price_renewals": 50, "leaves": 200, "candidates_evaluated": 100}
SMALL_COUNT = 2
TIME_GROWTH = 1.6


class Row(NamedTuple):
    case: str
    measure: str
    before: float
    now: float | None
    regressed: bool


def compare(baseline, run, *, times=True):
    """A row for each measure of the baseline. One that the run lacks is a regression."""
    rows = []
    for name, old in baseline["cases"].items():
        new = run["cases"].get(name)
        for counter, before in old.get("counters", {}).items():
            now = new and new.get("counters", {}).get(counter)
            allowed = max(before * COUNTER_GROWTH, before + SMALL_COUNTS.get(counter, SMALL_COUNT))
            rows.append(Row(name, counter, before, now, now is None or not now <= allowed))
        if times:
            before, now = relative_time(baseline, name), new and relative_time(run, name)
            slower = now is None or not now <= before * TIME_GROWTH
            rows.append(Row(name, "time / calibration", before, now, slower))
    return rows


def as_table(rows):
    def cells(row):
        now = "missing" if row.now is None else f"{row.now:.6g}"
        ratio = f"{row.now / row.before:.2f}" if row.now is not None and row.before else ""
        return [
            row.case,
            row.measure,
            f"{row.before:.6g}",
            now,
            ratio,
            "REGRESSION" * row.regressed,
        ]

    shown = [cells(row) for row in rows if row.before or row.now != 0]
    return [["Case", "Measure", "Baseline", "Now", "Ratio", ""], *shown]
