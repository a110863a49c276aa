"""Catch a slow-down that the counters miss: time this tree and its base in turns."""

import statistics

from bench.instances import TRACKED
from bench.tracking.comparing import THRESHOLDS
from bench.tracking.turns import git, solvers_of
from fastfds.studies.comparison import compare

_FIRST_ROUNDS, _ROUNDS_TO_ACCUSE, _MOST_ROUNDS = 3, 7, 15
_HARMLESS = 1.2


def last_renewal():
    """The commit that last renewed the baseline, which is how a slow-down is accepted."""
    return git("find the base", "log", "-1", "--format=%h", "--", "bench/baseline.json") or "HEAD"


def gate(commit):
    pairs = []
    with solvers_of(commit) as turns_for:
        for name, (make, options) in TRACKED.items():
            next_turn, turns = turns_for(name, make(), options | {"threads": 1}), []
            while not is_settled([turn.new.seconds / turn.old.seconds for turn in turns]):
                turns.append(next_turn())
            pairs.append(typical(turns))
    return compare(pairs, THRESHOLDS)


def is_settled(ratios):
    """Noise comes in bursts, so only what looks slow gets more rounds."""
    if len(ratios) < _FIRST_ROUNDS:
        return False
    is_plain = len(ratios) >= _ROUNDS_TO_ACCUSE and sorted(ratios)[1] > THRESHOLDS.time
    return statistics.median(ratios) <= _HARMLESS or is_plain or len(ratios) >= _MOST_ROUNDS


def typical(turns):
    """The turn with the median ratio. Its two solves met the machine in the same state."""
    return sorted(turns, key=lambda turn: turn.new.seconds / turn.old.seconds)[
        (len(turns) - 1) // 2
    ]
