"""A fixed job whose time says how fast the machine is just now.

It uses nothing of fastfds, and must never change: records of all versions are compared by it.
"""

import time
from functools import lru_cache

import numpy as np

_GOOD_FOR_SECONDS, _TRIES = 2, 5


def calibration_seconds() -> float:
    return _measured_in(int(time.monotonic() / _GOOD_FOR_SECONDS))


@lru_cache(maxsize=1)
def _measured_in(period: int) -> float:
    values, times = np.arange(1.0, 100_001.0), []
    scattered = np.arange(len(values)) * 7919 % len(values)
    for _ in range(_TRIES):
        started = time.perf_counter()
        for _ in range(10):
            np.sqrt(values[scattered]).sum()
        sum(number * number % 7 for number in range(30_000))
        times.append(time.perf_counter() - started)
    return min(times)
